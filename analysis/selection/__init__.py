"""The sentences that a job reads, and how sure it must be of their phrases and arcs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.metadata import Condition, Groups
from sureparse.analysis.selection.precision import Curves, cutoffs_for
from sureparse.analysis.tasks import Slice, slices_of
from sureparse.analysis.words.reading import Reading, Survey, survey
from sureparse.corpus.arrays import Floats
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.io.routed import LANGUAGE

# The least confidence of an arc, in a whole batch or in each of its sentences.
ArcCutoff = Callable[[Batch], float | Floats]

_CHOOSE_ONE = "Give --where language={}, or another."


@dataclass(frozen=True)
class _Meeting(Slice):
    """The sentences of a slice that meet every condition."""

    conditions: tuple[Condition, ...]

    def batches(self, columns: Iterable[str]) -> Iterator[Batch]:
        for batch in super().batches([*columns, *(each.column for each in self.conditions)]):
            for condition in self.conditions:
                batch = batch.select(condition.holds(batch))
            if len(batch):
                yield batch


class Selection:
    """`where` has conditions such as `rating>=4`. Of two cut-offs, the stricter holds.

    `language` is that of a selection that `by_language` took from a dataset of `--model auto`.
    """

    def __init__(
        self,
        dataset: Dataset,
        where: str | Iterable[str] = (),
        min_confidence: float = 0.0,
        precision: float | None = None,
        old_curves: Curves | None = None,
    ) -> None:
        if not 0 <= min_confidence <= 1:
            raise SureparseError(f"A confidence is from 0 to 1, not {min_confidence}.")
        if precision and not 1 < precision <= 100:
            raise SureparseError(f"A precision is in percent, such as 95, not {precision}.")
        self.dataset = dataset
        self.language: str | None = None
        self.where = [where] if isinstance(where, str) else list(where)
        self.conditions = tuple(Condition.parse(each, dataset) for each in self.where)
        self.min_confidence, self.precision = min_confidence, precision
        self._old_curves = old_curves

    def by_language(self) -> list[Self]:
        """One for each language that the conditions leave, or just this one; never none."""
        languages = self.dataset.languages
        tests = [each.comparison for each in self.conditions if each.column == LANGUAGE.name]
        left = [code for code in languages if all(test.holds(code) for test in tests)]
        return [self.only(code) for code in left or languages[:1]] or [self]

    def in_one_language(self) -> Self:
        """Refuses unless the conditions leave one."""
        first, *others = self.by_language()
        if others:
            self.dataset.in_one_language(_CHOOSE_ONE)
        return first

    def only(self, language: str) -> Self:
        own = copy(self)
        own.dataset, own.language = self.dataset.only(language), language
        for cached in ("survey", "slices"):
            vars(own).pop(cached, None)
        return own

    @cached_property
    def survey(self) -> Survey:
        """Tags mean nothing across languages, so it refuses a selection of several."""
        return survey(self.dataset.in_one_language(_CHOOSE_ONE))

    @cached_property
    def slices(self) -> list[Slice]:
        """Their batches hold only the sentences that meet the conditions."""
        whole = slices_of(self.dataset)
        if not self.conditions:
            return whole
        return [_Meeting(each.groups, self.conditions) for each in whole]

    def groups(self, column: str | None) -> Groups | None:
        """For `--by`."""
        return None if column is None else Groups.of(self.dataset, column)

    def cutoffs(self, column: str) -> Cutoffs:
        asked = Cutoffs()
        if self.precision and not self.survey.is_blank:
            asked = cutoffs_for(self.dataset, column, self.precision, self._old_curves)
        if column == "chunks":
            return Cutoffs()
        return Cutoffs(*(max(each, self.min_confidence) for each in asked))

    def arc_cutoff(self) -> ArcCutoff:
        """For a writer, which takes all the languages together."""
        if not (self.dataset.languages and self.precision):
            cutoff = self.cutoffs("arcs").joining
            return lambda batch: cutoff
        by_code = {each.language: each.cutoffs("arcs").joining for each in self.by_language()}

        def of_each_sentence(batch: Batch) -> Floats:
            codes = batch.rows[LANGUAGE.name].to_pylist()
            return np.array([by_code.get(each, self.min_confidence) for each in codes], np.float32)

        return of_each_sentence

    def reading(self, columns: Sequence[str], purpose: str) -> Reading:
        """Of the first of these annotations that the dataset has."""
        column = self.survey.require(columns, purpose)
        return self.survey.reading(column, self.cutoffs(column))
