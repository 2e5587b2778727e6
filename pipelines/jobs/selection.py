"""How `extract`, `search` and `sketch` open a dataset."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict, Unpack

from sureparse.analysis.selection import Selection
from sureparse.corpus.errors import SureparseError, counted
from sureparse.corpus.io.routed import LANGUAGE
from sureparse.corpus.reading.combining import open_datasets
from sureparse.pipelines.jobs.paths import Path, paths_of

_NOTICES = logging.getLogger("sureparse")


class Choices(TypedDict, total=False):
    also: Path | Iterable[Path]
    where: str | Iterable[str]
    precision: float | None
    min_confidence: float


def open_together(
    dataset: Path,
    *,
    also: Path | Iterable[Path] = (),
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
) -> Selection:
    """Whatever its languages."""
    opened = open_datasets([dataset, *paths_of(also)])
    return Selection(opened, where, min_confidence, precision, _curves_in_folder)


def open_selections(
    dataset: Path, *, uses_word_classes: bool = True, **choices: Unpack[Choices]
) -> list[Selection]:
    """One for each language of a dataset of `--model auto`, and one of any other."""
    whole = open_together(dataset, **choices)
    found = whole.by_language()
    _give_notices(whole, found, uses_word_classes)
    return found


def open_selection(
    dataset: Path, *, uses_word_classes: bool = True, **choices: Unpack[Choices]
) -> Selection:
    """Refuses a dataset of several languages, unless the conditions leave one."""
    whole = open_together(dataset, **choices)
    selection = whole.in_one_language()
    _give_notices(whole, [selection], uses_word_classes)
    return selection


def _give_notices(whole: Selection, parts: Sequence[Selection], uses_word_classes: bool) -> None:
    dataset = whole.dataset
    left = len(dataset) - sum(len(dataset.only(each)) for each in dataset.languages)
    if dataset.languages and left and LANGUAGE.name not in (x.column for x in whole.conditions):
        _NOTICES.warning(
            f"Left out {counted(left, 'sentence')} with no letters, and so no language."
        )
    surveys = (each.survey for each in parts if uses_word_classes)
    if any(each.tagset is None and not each.is_blank for each in surveys):
        _NOTICES.warning(
            "The tag set is unknown, so every token with a letter counts as a content word."
        )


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
