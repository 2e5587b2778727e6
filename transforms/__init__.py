"""Beam transforms for your own pipelines."""

import logging
from importlib import import_module
from typing import Any

# Named, not imported, so that using one transform does not load every kind of model.
_MODULES: dict[str, str] = {
    "Annotate": "annotation",
    "BatchTexts": "texts",
    "UnbatchSentences": "texts",
    "ReadCorpus": "corpora",
    "WriteDataset": "datasets",
}

__all__ = sorted(_MODULES)

# Importing Beam without its Google Cloud extra logs warnings about it.
_BEAM_REMARKS = "apitools not found", "crcmod package"
logging.getLogger().addFilter(lambda record: not str(record.msg).startswith(_BEAM_REMARKS))


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
