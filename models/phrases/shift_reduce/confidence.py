"""Gives each phrase a confidence, learned from parses of sentences that the parser never saw."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.models.nn.feedforward import Network, fit, probabilities
from sureparse.models.phrases.shift_reduce.evidence import EVIDENCE
from sureparse.models.phrases.shift_reduce.features import sizes_of
from sureparse.models.phrases.shift_reduce.inventory import Inventory

VERDICTS = 2
PARTS = 5
_STRETCHES = 100


class Cases(NamedTuple):
    """Phrases whose correctness is known. `sentence` numbers them within the treebank."""

    evidence: Ints
    correct: Flags
    sentence: Ints
    predicted_tags: Flags

    @classmethod
    def concat(cls, parts: Sequence["Cases"]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def parts(self) -> Ints:
        """Divides the cases for testing the judge. Each part has some of every parser's fold."""
        sentences = int(self.sentence.max(initial=0)) + 1
        stretch = self.sentence.astype(np.int64) * min(_STRETCHES, sentences) // sentences
        return stretch % PARTS


def judge_rows(inventory: Inventory) -> int:
    sizes = sizes_of(inventory)
    return 1 + EVIDENCE * max(sizes.symbols, sizes.small, len(inventory.actions))


def learn_judge(cases: Cases, inventory: Inventory, chosen: Flags | slice = slice(None)) -> Network:
    return fit(
        np.asarray(cases.evidence[chosen], np.int32),
        cases.correct[chosen],
        judge_rows(inventory),
        VERDICTS,
        epochs=3,
        rate=0.05,
        dropout=0.2,
    )


def confidences(judge: Network, evidence: Ints) -> Floats:
    return probabilities(judge, evidence)[:, 1]


def judge_unseen(cases: Cases, inventory: Inventory, part: int) -> Floats:
    """The confidences of one part of the cases, from a judge that learned from the others."""
    inside = cases.parts() == part
    return confidences(learn_judge(cases, inventory, ~inside), cases.evidence[inside])
