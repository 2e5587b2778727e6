"""Makes input agree with a treebank on which tags are written as part of the word before.

KAIST trees attach a full stop to its word (`다/ef + ./sf`), while CoNLL-U and tagged text may
space it off. Rules contain the `+`, so they would otherwise not match.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import Flags
from sureparse.corpus.vocabulary import Vocabulary

# Tags under "joined" always continue a word, and tags under "spaced" always start one.
Spacing = Mapping[str, Sequence[str]]

_NEARLY_ALWAYS = 0.995


def learn_spacing(treebank: Batch) -> dict[str, list[str]]:
    """The tags that a treebank always joins or always spaces, for `manifest.details`."""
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
    joined, spaced = (batch.has_tag(spacing.get(key, [])) for key in ("joined", "spaced"))
    return (batch.joined | joined) & ~spaced & _not_first(batch)


def _not_first(batch: Batch) -> Flags:
    flags = np.ones(len(batch.tags) + 1, np.bool_)
    flags[batch.bounds] = False
    return flags[:-1]
