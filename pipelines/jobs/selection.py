"""How `extract`, `search` and `sketch` open a dataset."""

import logging
import os
from collections.abc import Iterable, Mapping
from typing import Any

from sureparse.analysis.selection import Selection
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.combining import open_datasets
from sureparse.pipelines.jobs.paths import Path, paths_of


def open_selection(
    dataset: str | os.PathLike[str],
    *,
    also: Path | Iterable[Path] = (),
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
    uses_word_classes: bool = True,
) -> Selection:
    opened = open_datasets([dataset, *paths_of(also)])
    selection = Selection(opened, where, min_confidence, precision, _curves_in_folder)
    if uses_word_classes and selection.survey.tagset is None and not selection.survey.is_blank:
        logging.getLogger("sureparse").warning(
            "The tag set is unknown, so every token with a letter counts as a content word."
        )
    return selection


def _curves_in_folder(record: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """A dataset of the first format only names its models."""
    from sureparse.models.base.operating_point import cutoff_table
    from sureparse.models.loading import locate

    try:
        files = locate(record["path"])
    except SureparseError:
        return {}
    is_same = files.fingerprint() == record["fingerprint"]
    return cutoff_table(files.manifest()) if is_same else {}
