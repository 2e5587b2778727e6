"""An example for each rule, which the grammar file has as a comment at the end of its line."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.wording import Wording
from sureparse.corpus.arrays import owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.contacts import are_contacts
from sureparse.corpus.drawing import printable

_MARK = "  # e.g. "
_MOST_WORDS = 5
_BEFORE, _AFTER = re.compile(r"\S*\s*$"), re.compile(r"\S*(\s+\S+){0,2}")
_MOST_CHARACTERS = 20


def _fragment(left: str, span: str, right: str) -> str:
    words = span.split()
    if len(words) > _MOST_WORDS:
        words[2:-2] = ["…"]
    before, after = _BEFORE.search(left[-_MOST_CHARACTERS:]), _AFTER.match(right[:_MOST_CHARACTERS])
    assert before and after  # both match the empty string
    return printable(f"{before[0]}[{' '.join(words)}]{after[0]}".strip())


def _quoted(places: Mapping[str, list[int]], batch: Batch) -> dict[str, str]:
    """`places` has a sentence, a start and an end for each rule's name."""
    if not places:
        return {}
    rows, starts, ends = np.array(list(places.values())).T
    quoted = batch.select(rows)
    parts = Wording(quoted, as_written=True).in_context(
        quoted.bounds[:-1] + starts, quoted.bounds[:-1] + ends
    )
    fragments = list(map(_fragment, *(each.to_pylist() for each in parts)))
    is_private = are_contacts(quoted.rows["text"]) | are_contacts(pa.array(fragments))
    return {n: f for n, f, hide in zip(places, fragments, is_private, strict=True) if not hide}


def examples_in(parsed: Batch) -> dict[str, str]:
    """For each rule's name, the first phrase that it built."""
    starts, ends = (parsed.indices("phrases", edge) for edge in ("start", "end"))
    is_whole = (starts >= 0) & (ends >= 0)
    rules = pc.dictionary_encode(parsed.flat("phrases", "rule").fill_null("").filter(is_whole))
    places = np.stack([owners_of(parsed.bounds_of("phrases")), starts, ends], axis=1)[is_whole]
    firsts = places[np.unique(rules.indices, return_index=True)[1]]
    return _quoted(dict(zip(rules.dictionary.to_pylist(), firsts.tolist(), strict=True)), parsed)


def with_examples(grammar: str, places: Mapping[str, list[int]], treebank: Batch) -> str:
    comments = {name: _MARK + text for name, text in _quoted(places, treebank).items()}
    lines = grammar.removesuffix("\n").split("\n")
    return "".join(f"{line}{comments.get(line.partition(':')[0], '')}\n" for line in lines)


def without_examples(grammar: str) -> str:
    return re.sub(f"{re.escape(_MARK)}.*", "", grammar)


def examples_by_line(grammar: str) -> dict[int, str]:
    lines = enumerate(re.split(r"\r\n?|\n", grammar), 1)
    return {number: line.partition(_MARK)[2] for number, line in lines if _MARK in line}
