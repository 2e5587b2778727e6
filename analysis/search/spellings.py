"""How a dataset spells the words of a query that is in another script."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice, product

import pyarrow.compute as pc

from sureparse.analysis.tasks import Slice, Workers
from sureparse.corpus.languages.zh.scripts import in_any_script

_MOST_SPELLINGS = 6


def other_spellings(
    texts: Sequence[str | None], slices: Sequence[Slice], workers: Workers
) -> list[list[str | None]]:
    """The same texts in spellings that the sentences have, the commonest first.

    A conversion would only guess: 发 is 發 or 髮, and 台湾 is 台灣 or 臺灣.
    """
    expressions = in_any_script(" ".join(filter(None, texts)))
    if not expressions:
        return []
    counted = workers.map("Looking in other scripts", partial(_count, expressions), slices)
    counts = sum(counted, Counter[tuple[str, str]]())
    held = [
        [spelling for (own, spelling), _ in counts.most_common() if own == run] or [run]
        for run in expressions
    ]
    # The longer first, since one run may be the start of another.
    runs = re.compile("|".join(sorted(expressions, key=len, reverse=True)))

    def respelt(spellings: Sequence[str]) -> list[str | None]:
        table = dict(zip(expressions, spellings, strict=True))
        return [text and runs.sub(lambda found: table[found[0]], text) for text in texts]

    others = map(respelt, islice(product(*held), _MOST_SPELLINGS))
    return [each for each in others if each != list(texts)]


def _count(expressions: Mapping[str, str], piece: Slice) -> Counter[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for batch in piece.batches(["text"]):
        texts = batch.rows["text"]
        for run, expression in expressions.items():
            lines = "\n".join(texts.filter(pc.match_substring_regex(texts, expression)).to_pylist())
            counts.update((run, each) for each in re.findall(expression, lines))
    return counts
