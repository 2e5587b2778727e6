"""The confidence model: a network that learns from parses of sentences the parser never saw."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.models.nn.feedforward import (
    Learner,
    Network,
    finish_learning,
    learn_examples,
    probabilities,
    start_learning,
)
from sureparse.models.phrases.calibrated.curves import HeldOut

WRONG_OR_RIGHT = 2
PARTS = 5
_STRETCHES = 100
_EPOCHS, _RATE, _DROPOUT, _FEATURE_DROPOUT = 3, 0.04, 0.2, 0.25
# After a teacher's millions of examples, AdaGrad's steps are short unless the rate is higher.
_TAUGHT_EPOCHS, _TAUGHT_RATE, _LATER_RATE = 2, 0.08, 0.15


class PhraseExamples(NamedTuple):
    """Held-out phrases, each with its row of evidence."""

    evidence: Ints  # (phrases, features)
    held_out: HeldOut

    @classmethod
    def concat(cls, parts: Sequence["PhraseExamples"]) -> Self:
        evidence = np.concatenate([part.evidence for part in parts])
        return cls(evidence, HeldOut.concat([part.held_out for part in parts]))

    def parts(self) -> Ints:
        """Divides them for testing the confidence model. Each part has some of every fold."""
        sentence = self.held_out.sentence.astype(np.int64)
        sentences = int(sentence.max(initial=0)) + 1
        return sentence * min(_STRETCHES, sentences) // sentences % PARTS


def _new_learner(rows: int) -> Learner:
    return start_learning(rows, WRONG_OR_RIGHT, 0, _DROPOUT, _FEATURE_DROPOUT)


def pretrain_confidence(evidence: Ints, agrees: Flags, rows: int) -> Learner:
    """From a teacher's verdicts, which are less exact than a treebank's but far more."""
    learner = _new_learner(rows)
    learn_examples(learner, evidence, agrees, _TAUGHT_EPOCHS, _TAUGHT_RATE)
    return learner


def learn_confidence(
    examples: PhraseExamples,
    rows: int,
    chosen: Ints | slice = slice(None),
    start: Learner | None = None,
) -> Network:
    learner, rate = (_new_learner(rows), _RATE) if start is None else (deepcopy(start), _LATER_RATE)
    evidence, correct = examples.evidence[chosen], examples.held_out.correct[chosen]
    learn_examples(learner, evidence, correct, _EPOCHS, rate)
    return finish_learning(learner)


def confidences(confidence_model: Network, evidence: Ints) -> Floats:
    return probabilities(confidence_model, evidence)[:, 1]
