"""Which rule a chunker consulted for each token or word, and whether it took the advice."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.chunk_tags import tags_from_chunks
from sureparse.models.chunker.base import RuleChunker
from sureparse.models.inspection.listing import chunk_rule_name


class ChunkStep(NamedTuple):
    """The tokens `start` to `end`, their rule's name, the tag that it proposed, and their tag."""

    start: int
    end: int
    rule: str | None
    proposed: str
    tag: str


def chunk_steps(model: RuleChunker, chunked: Batch) -> list[list[ChunkStep]]:
    """The steps of each sentence of a batch that this chunker annotated."""
    firsts, rules = model.matched_rules(chunked)
    edges = np.searchsorted(firsts, chunked.bounds)
    steps: list[list[ChunkStep]] = []
    for row, sentence in enumerate(chunked.sentences()):
        units = slice(edges[row], edges[row + 1])
        starts = (firsts[units] - chunked.bounds[row]).tolist()
        tags = tags_from_chunks(sentence.chunks or [], len(sentence.tokens))
        steps.append([])
        for start, end, rule in zip(starts, [*starts[1:], len(tags)], rules[units], strict=False):
            proposed = model.rules[rule].outcome if rule >= 0 else "O"
            # I-NP starts a chunk where there is no NP to continue.
            if proposed.startswith("I-") and (start == 0 or tags[start - 1][2:] != proposed[2:]):
                proposed = "B" + proposed[1:]
            name = chunk_rule_name(rule) if rule >= 0 else None
            steps[-1].append(ChunkStep(start, end, name, proposed, tags[start]))
    return steps
