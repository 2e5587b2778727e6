"""A job on each language of a dataset of `--model auto`, whose counts are never pooled."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from sureparse.analysis.selection import Selection
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError

Plan = TypeVar("Plan")


def in_each_language(
    selections: Sequence[Selection], plan: Callable[[Selection], Plan]
) -> list[Plan]:
    """A language for which the job makes no sense is left out with a notice, unless all are."""
    plans, errors = [], {}
    for selection in selections:
        try:
            plans.append(plan(selection))
        except SureparseError as error:
            errors[selection.language] = error
    if not plans:
        raise next(iter(errors.values()))
    for language, cause in errors.items():
        logging.getLogger("sureparse").warning("%s", printable(f"Left out {language}: {cause}"))
    return plans


def of_language(selection: Selection, notices: Iterable[str]) -> list[str]:
    return [f"{selection.language}: {each}" if selection.language else each for each in notices]
