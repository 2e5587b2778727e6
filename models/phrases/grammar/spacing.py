"""Makes input agree with a treebank on which tags are written as part of the word before.

KAIST trees attach a full stop to its word (`다/ef + ./sf`), while CoNLL-U and tagged text may
space it off. Rules contain the `+`, so they would otherwise not match.
"""

from typing import TypedDict

import numpy as np

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import Vocabulary

_NEARLY_ALWAYS = 0.995


class Spacing(TypedDict):
    """The tags that always continue a word, and those that always start one."""

    joined: list[str]
    spaced: list[str]


def learn_spacing(treebank: Batch) -> Spacing:
    """The tags that a treebank always joins or always spaces."""
    tags = Vocabulary.counted(treebank.tags)
    inner = _not_first(treebank)
    numbers = tags.encode(treebank.tags)[inner]
    counts = np.bincount(numbers, minlength=len(tags))[1:]
    joined = np.bincount(numbers[treebank.joined[inner]], minlength=len(tags))[1:]
    shares = dict(zip(tags.symbols, (joined / np.maximum(counts, 1)).tolist(), strict=True))
    seen = sorted(tag for tag, count in zip(tags.symbols, counts, strict=True) if count)
    return {
        "joined": [tag for tag in seen if shares[tag] >= _NEARLY_ALWAYS],
        "spaced": [tag for tag in seen if shares[tag] <= 1 - _NEARLY_ALWAYS],
    }


def usual_joins(batch: Batch, spacing: Spacing) -> Flags:
    """`batch.joined` as the treebank would have it."""
    joined, spaced = map(batch.has_tag, (spacing.get("joined", []), spacing.get("spaced", [])))
    return (batch.joined | joined) & ~spaced & _not_first(batch)


def _not_first(batch: Batch) -> Flags:
    flags = np.ones(len(batch.tags) + 1, np.bool_)
    flags[batch.bounds] = False
    return flags[:-1]
