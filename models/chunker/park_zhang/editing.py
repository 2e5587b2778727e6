"""From the training words of one type to that type's memory.

A memory that holds every error and weighs all attributes alike overrules many right answers,
because it has never seen one. Editing finds, for each error, the attributes that set it apart from
the words that the rules get right, and keeps it only if those foretell other errors too.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.contacts import are_contacts
from sureparse.models.chunker.park_zhang.attributes import ATTRIBUTES
from sureparse.models.chunker.park_zhang.gold import word_tags
from sureparse.models.chunker.park_zhang.memory import ERRORS
from sureparse.models.chunker.park_zhang.model import MemoryChunker

# A set of attributes is a number with a bit for each.
_SETS = np.arange(1 << len(ATTRIBUTES))
_EVERY = int(_SETS[-1])
# A word two places back is rare enough to single out a few errors by chance.
_ELIGIBLE = _SETS >> ATTRIBUTES.index("word[-2]") & 1 == 0
_COST_OF_HARM, _COST_OF_ATTRIBUTE, _LEAST_GAIN = 2.0, 0.5, 2
# Editing compares each error with each word, so it works on a sample of a very large type.
_MOST_WORDS, _MOST_SEEDS = 100_000, 5_000


def checked_words(treebank: Batch, rules: MemoryChunker) -> Iterator[tuple[str, pa.Table]]:
    """The words of each type: attributes, the right tag as `outcome`, and whether it is `wrong`."""
    proposal = rules.propose(treebank)
    gold = word_tags(treebank, rules.tags)
    columns = {name: column.dictionary_decode() for name, column in proposal.described.items()}
    outcomes = pa.array(rules.tags.names).take(gold)
    words = pa.table({**columns, "outcome": outcomes, "wrong": gold != proposal.tags})
    for name in pc.unique(words["type"]).to_pylist():
        yield name, words.filter(pc.field("type") == name)


def memory_of(parts: Iterable[pa.Table], edit: bool) -> pa.Table:
    """The errors to store, given the `checked_words` of one type."""
    words = pa.concat_tables(parts).combine_chunks()
    spelled = (words[name].combine_chunks() for name in ("word", "word[-1]", "word[-2]"))
    words = words.filter(~np.any([are_contacts(each) for each in spelled], axis=0))
    if edit:
        words = words.take(np.arange(0, len(words), len(words) // _MOST_WORDS + 1))
        sets = _essential_sets(words)
        words = words.filter(sets >= 0)
        essential = [_names(each) for each in sets[sets >= 0].tolist()]
    else:
        words = words.filter(words["wrong"])
    named = pa.array(essential if edit else [None] * len(words), ERRORS.field("essential").type)
    return words.append_column("essential", named).select(ERRORS.names)


def _names(attribute_set: int) -> list[str]:
    return [name for bit, name in enumerate(ATTRIBUTES) if attribute_set >> bit & 1]


def _numbered(column: pa.ChunkedArray) -> NDArray[np.int32]:
    return np.asarray(column.combine_chunks().dictionary_encode().indices.fill_null(-1), np.int32)


def _essential_sets(words: pa.Table) -> Ints:
    """The essential attributes of each error that is worth keeping, and -1 for other words."""
    values = np.stack([_numbered(words[name]) for name in ATTRIBUTES])
    outcomes, wrong = _numbered(words["outcome"]), words["wrong"].to_numpy()
    sets = np.full(len(words), -1)

    def shared_with(word: int) -> Ints:
        shared = np.zeros(len(words), np.uint16)
        for bit, column in enumerate(values):
            shared |= (column == column[word]) * np.uint16(1 << bit)
        return shared

    errors = np.flatnonzero(wrong)
    candidates = []
    for seed in errors[:: len(errors) // _MOST_SEEDS + 1].tolist():
        merit = _merits(shared_with(seed), outcomes == outcomes[seed])
        if merit[_EVERY] + _COST_OF_ATTRIBUTE * len(ATTRIBUTES) > 0:
            sets[seed] = _EVERY
        best = int(np.where(_ELIGIBLE, merit, -np.inf).argmax())
        if merit[best] > 0:
            candidates.append((-merit[best], seed, best))

    unclaimed = np.ones(len(words), np.bool_)
    for _, seed, best in sorted(candidates):
        reached = unclaimed & (shared_with(seed) & best == best)
        mended = reached & (outcomes == outcomes[seed])
        if mended.sum() - (reached & ~wrong).sum() >= _LEAST_GAIN:
            sets[mended] = best
            unclaimed &= ~reached
    return sets


def _merits(shared: Ints, alike: Flags) -> NDArray[np.float64]:
    """For each set of attributes, the good done by overruling all words that share it."""
    merit = np.bincount(shared, np.where(alike, 1, -_COST_OF_HARM), len(_SETS))
    for bit in range(len(ATTRIBUTES)):
        halves = merit.reshape(-1, 2, 1 << bit)
        halves[:, 0] += halves[:, 1]
    return np.asarray(merit - _COST_OF_ATTRIBUTE * np.bitwise_count(_SETS))
