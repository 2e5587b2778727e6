"""Park and Zhang's Tables 5 and 6 and Figure 3, for a trained chunker and a treebank."""

from collections import Counter

import numpy as np

from sureparse.analysis.scoring.score import Table, percent
from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.models.chunker.park_zhang.gold import word_tags
from sureparse.models.chunker.park_zhang.model import MemoryChunker
from sureparse.models.chunker.tags import as_iob2

_THETAS = [tenths / 10 for tenths in range(18, 31)]


def paper_tables(chunker: MemoryChunker, treebank: Batch, name: str) -> list[Table]:
    """`name` says what the treebank is, for the titles."""
    gold, proposal = word_tags(treebank, chunker.tags), chunker.propose(treebank)
    k, theta = chunker.settings.k, chunker.settings.theta
    recalled = {n: chunker.memory.recall(proposal.described, n, 0) for n in sorted({1, 3, k})}

    def errors(neighbours: int, threshold: float) -> Flags:
        tags = chunker.decide(proposal, recalled[neighbours], threshold).tags
        return np.asarray(as_iob2(tags, proposal.bounds) != gold)

    def accuracy(wrong: Flags) -> float:
        return percent(int((~wrong).sum()), len(wrong))

    alone, combined = np.asarray(proposal.tags != gold), errors(k, theta)
    before, after = (
        Counter(proposal.described["type"].filter(wrong).to_pylist()) for wrong in (alone, combined)
    )
    removed = percent(before.total() - after.total(), before.total())
    types = sorted(before + after, key=lambda each: (-before[each], each))
    return [
        Table(
            f"Word accuracy over θ, on {name}",
            ["θ", *(f"k = {n}" for n in recalled)],
            [[each, *(accuracy(errors(n, each)) for n in recalled)] for each in _THETAS],
        ),
        Table(
            f"Errors by type, on {name}",
            ["The rules' tags", "Rules alone", "With memory"],
            [[each, before[each], after[each]] for each in types],
        ),
        Table(
            f"Rules alone and with memory, on {name}",
            ["Method", "Word accuracy", "Errors", "Errors removed %"],
            [
                ["Rules alone", accuracy(alone), before.total(), 0.0],
                [
                    f"With memory (k = {k}, θ = {theta:g})",
                    accuracy(combined),
                    after.total(),
                    removed,
                ],
            ],
        ),
    ]
