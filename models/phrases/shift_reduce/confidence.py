"""The confidence model: a network that learns from parses of sentences the parser never saw."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.models.nn.feedforward import Network, fit, probabilities
from sureparse.models.phrases.calibrated.curves import HeldOut

WRONG_OR_RIGHT = 2
PARTS = 5
_STRETCHES = 100


class Examples(NamedTuple):
    """Held-out phrases, each with its row of evidence."""

    evidence: Ints  # (phrases, EVIDENCE)
    held_out: HeldOut

    @classmethod
    def concat(cls, parts: Sequence["Examples"]) -> Self:
        evidence = np.concatenate([part.evidence for part in parts])
        return cls(evidence, HeldOut.concat([part.held_out for part in parts]))

    def parts(self) -> Ints:
        """Divides them for testing the confidence model. Each part has some of every fold."""
        sentence = self.held_out.sentence.astype(np.int64)
        sentences = int(sentence.max(initial=0)) + 1
        return sentence * min(_STRETCHES, sentences) // sentences % PARTS


def learn_confidence(examples: Examples, rows: int, chosen: Ints | slice = slice(None)) -> Network:
    evidence, correct = (
        np.asarray(examples.evidence[chosen], np.int32),
        examples.held_out.correct[chosen],
    )
    return fit(
        evidence,
        correct,
        rows,
        WRONG_OR_RIGHT,
        epochs=3,
        rate=0.04,
        dropout=0.2,
        feature_dropout=0.25,
    )


def confidences(confidence_model: Network, evidence: Ints) -> Floats:
    return probabilities(confidence_model, evidence)[:, 1]
