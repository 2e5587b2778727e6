"""Why each token or word has its chunk tag."""

from itertools import pairwise
from typing import NamedTuple

from sureparse.corpus.compiled import Ints
from sureparse.models.chunker.matching import Verdicts
from sureparse.models.chunker.tags import ChunkTags, as_iob2


class Reason(NamedTuple):
    """The tokens `start` to `end`, the index of their rule, its tag, and their final tag."""

    start: int
    end: int
    rule: int | None
    proposed: str
    tag: str


def list_reasons(
    verdicts: Verdicts, chosen: Ints, tags: ChunkTags, bounds: Ints, token_starts: Ints
) -> list[list[Reason]]:
    """Sentence `i` has the units `bounds[i]:bounds[i + 1]`, which start at `token_starts`."""
    starts, rules = token_starts.tolist(), verdicts.rules.tolist()
    proposed, given = (
        [tags.names[tag] for tag in as_iob2(each, bounds).tolist()]
        for each in (verdicts.tags, chosen)
    )
    return [
        [
            Reason(
                starts[unit] - starts[first],
                starts[unit + 1] - starts[first],
                rules[unit] if rules[unit] >= 0 else None,
                proposed[unit],
                given[unit],
            )
            for unit in range(first, limit)
        ]
        for first, limit in pairwise(bounds.tolist())
    ]
