"""How `extract`, `search` and `sketch` open a dataset."""

import logging
import os
from collections.abc import Iterable

from sureparse.analysis.selection import Selection
from sureparse.corpus.io.dataset import open_dataset
from sureparse.pipelines.jobs.cutoffs import cutoffs_for


def open_selection(
    dataset: str | os.PathLike[str],
    *,
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
    uses_word_classes: bool = True,
) -> Selection:
    opened = open_dataset(os.fspath(dataset))
    selection = Selection(opened, where, min_confidence, precision, cutoffs_for)
    if uses_word_classes and selection.survey.tagset is None and not selection.survey.is_blank:
        logging.getLogger("sureparse").warning(
            "The tag set is unknown, so every token with a letter counts as a content word."
        )
    return selection
