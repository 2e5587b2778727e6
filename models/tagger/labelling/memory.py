"""What a treebank did each time that it met a hashed key."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sureparse.corpus.arrays import Ints, bounds_at
from sureparse.corpus.compiled import kernel
from sureparse.corpus.compiled.hashing import Keys, KeyTable
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.base.folds import FOLDS

LABEL_BITS = 14
_LABEL_MASK = (1 << LABEL_BITS) - 1
_EVIDENCE_BITS = 4
# A memory that would hold more forgets its rarest keys.
_MOST_KEYS = 110_000


def commonest(summaries: Keys) -> Keys:
    return summaries >> np.uint32(LABEL_BITS + _EVIDENCE_BITS)


def two_commonest(summaries: Keys) -> Keys:
    return summaries >> np.uint32(_EVIDENCE_BITS)


def second_commonest(summaries: Keys) -> Keys:
    return two_commonest(summaries) & np.uint32(_LABEL_MASK)


def with_evidence(summaries: Keys) -> Keys:
    """The commonest label, with how often and how regularly it was given."""
    return summaries & ~np.uint32(_LABEL_MASK << _EVIDENCE_BITS)


def evidence(summaries: Keys) -> Keys:
    return summaries & np.uint32((1 << _EVIDENCE_BITS) - 1)


@kernel
def _summarise(labels: Ints, counts: Ints, bounds: Ints, least: int) -> Keys:
    """For each line of `counts`, each stretch's two commonest labels and their evidence."""
    summaries = np.zeros((len(counts), len(bounds) - 1), np.uint32)
    for line in range(len(counts)):
        for key in range(len(bounds) - 1):
            best = second = total = 0
            for i in range(bounds[key], bounds[key + 1]):
                total += counts[line, i]
                if labels[i] > 0 and counts[line, i] >= least:
                    rank = counts[line, i] << LABEL_BITS | labels[i]
                    best, second = max(best, rank), max(second, min(best, rank))
            count = best >> LABEL_BITS
            if count:
                share = count / total
                regular = (share >= 0.3) + (share >= 0.65) + (share >= 0.95)
                pair = (best & _LABEL_MASK) << LABEL_BITS | second & _LABEL_MASK
                often = 1 + (count >= 2) + (count >= 6)
                summaries[line, key] = pair << _EVIDENCE_BITS | regular * 4 + often
    return summaries


@dataclass(frozen=True)
class LabelMemory:
    """A summary of the labels of each key. Label 0 is "none": it only lowers the others' share."""

    table: KeyTable
    summaries: Keys

    @classmethod
    def of(cls, keys: Keys, summaries: Keys) -> Self:
        if keys.size != summaries.size:
            raise ValueError("a lexicon's keys and values differ in number")
        return cls(KeyTable(keys), np.append(np.uint32(0), summaries.astype(np.uint32, copy=False)))

    @classmethod
    def learn(cls, keys: Keys, labels: Ints, folds: Ints, least: int = 1) -> tuple[Self, Keys]:
        """The memory, and what each example would recall if its own fold had not been seen.

        A network trained on the latter trusts the memory only as far as new text bears it out.
        """
        often = np.sort(np.unique(keys[labels > 0], return_counts=True)[1])
        if len(often) > _MOST_KEYS:
            least = max(least, int(often[-_MOST_KEYS - 1]) + 1)
        table = KeyTable.counted(keys[labels > 0], least)
        numbers = table.find(keys).astype(np.int64)
        if not len(table.keys):
            return cls.of(table.keys, table.keys), numbers.astype(np.uint32)
        facts = (numbers << LABEL_BITS | labels & _LABEL_MASK) * FOLDS + folds
        facts, counts = np.unique(facts[numbers > 0], return_counts=True)
        pairs, fold_of = np.divmod(facts, FOLDS)
        is_new = np.diff(pairs, prepend=-1) > 0
        pair_of, pairs = np.cumsum(is_new) - 1, pairs[is_new]
        # The last line leaves no fold out.
        left_out = np.zeros((FOLDS + 1, len(pairs)), np.int64)
        left_out[fold_of, pair_of] = counts
        bounds = bounds_at(np.diff(pairs >> LABEL_BITS, prepend=-1) > 0)
        summaries = np.zeros((FOLDS + 1, len(table)), np.uint32)
        summaries[:, 1:] = _summarise(
            pairs & _LABEL_MASK, left_out.sum(0) - left_out, bounds, least
        )
        kept = summaries[FOLDS, 1:] > 0
        return cls.of(table.keys[kept], summaries[FOLDS, 1:][kept]), summaries[folds, numbers]

    def without_rivals(self) -> Self:
        """The smaller memory that serves where only the commonest label is asked for."""
        return replace(self, summaries=with_evidence(self.summaries))

    def recall(self, keys: Keys) -> Keys:
        """The summary of each key, or 0."""
        return self.summaries.take(self.table.find(keys))


@dataclass(frozen=True)
class Lexicon:
    """Memories by name."""

    memories: dict[str, LabelMemory]

    @classmethod
    def learn(
        cls, keys: Mapping[str, Keys], labels: Mapping[str, Ints], folds: Ints
    ) -> tuple[Self, dict[str, Keys]]:
        """As `LabelMemory.learn`. Pairs of words are many, so those seen once are forgotten."""
        learned = {
            name: LabelMemory.learn(
                keys[name], labels[name], folds, 2 if name.endswith("pair") else 1
            )
            for name in keys
        }
        memories = {
            name: memory if name in ("form", "word") else memory.without_rivals()
            for name, (memory, _) in learned.items()
        }
        return cls(memories), {name: recalled for name, (_, recalled) in learned.items()}

    def recall(self, keys: Mapping[str, Keys]) -> dict[str, Keys]:
        return {name: self.memories[name].recall(keys[name]) for name in keys}

    def to_bytes(self) -> bytes:
        memories = self.memories.items()
        # The gaps between sorted keys compress, which the keys do not.
        zero = np.uint32(0)
        arrays = {f"{name} gaps": np.diff(each.table.keys, prepend=zero) for name, each in memories}
        return arrays_to_bytes(arrays | {name: memory.summaries[1:] for name, memory in memories})

    @classmethod
    def read(cls, files: ModelFiles, file: str) -> Self:
        arrays = files.arrays(file)
        names = [name for name in arrays if not name.endswith((" keys", " gaps"))]
        for name in names:
            if f"{name} gaps" in arrays:
                arrays[f"{name} keys"] = np.cumsum(arrays[f"{name} gaps"], dtype=np.uint32)
        return cls({name: LabelMemory.of(arrays[f"{name} keys"], arrays[name]) for name in names})
