"""A function for each job. They return tables, and raise `SureparseError`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sureparse.pipelines.api.annotating import annotate as annotate
    from sureparse.pipelines.api.auditing import audit as audit
    from sureparse.pipelines.api.calibrating import calibrate as calibrate
    from sureparse.pipelines.api.contrasting import contrast as contrast
    from sureparse.pipelines.api.evaluating import evaluate as evaluate
    from sureparse.pipelines.api.exporting import export as export
    from sureparse.pipelines.api.extracting import extract as extract
    from sureparse.pipelines.api.searching import search as search
    from sureparse.pipelines.api.sketching import sketch as sketch
    from sureparse.pipelines.api.training import train as train
    from sureparse.pipelines.api.words import read_words as read_words
    from sureparse.pipelines.api.words import to_spacy as to_spacy

# Named, not imported, so that a search does not load the models. No module has a function's name.
_MODULES = {
    "contrast": "contrasting",
    "search": "searching",
    "sketch": "sketching",
    "annotate": "annotating",
    "export": "exporting",
    "extract": "extracting",
    "calibrate": "calibrating",
    "evaluate": "evaluating",
    "train": "training",
    "audit": "auditing",
    "read_words": "words",
    "to_spacy": "words",
}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
