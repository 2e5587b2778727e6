"""Many trees at once, from text to columns, with Arrow and NumPy.

Only ordinary records are taken: one whole tree, with nothing doubtful in it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import bounds_from, owners_of
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.formats.base.escapes import unescape, unescape_tag
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.formats.bracketing import brackets, penn_dialects
from sureparse.corpus.formats.bracketing.tree_builder import UNDERSPECIFIED
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, MAX_TREE_DEPTH
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.syntax.productions import with_heads

Flags = NDArray[np.bool_]
_MORPHEME = r"^(?P<form>[^/+]+)/(?P<tag>[A-Za-z][^/+]*)$"


class _Pieces:
    """The brackets and words of all the records, end to end."""

    def __init__(self, texts: list[str]) -> None:
        spaced = [text.replace("(", " (").replace(")", " ) ").strip(" \t\n") for text in texts]
        split = pc.ascii_split_whitespace(pa.array(spaced, pa.string()))
        encoded = split.flatten().dictionary_encode()
        self.bounds = split.offsets.to_numpy()
        self.rows = owners_of(self.bounds)
        self.distinct, self.codes = encoded.dictionary, encoded.indices.to_numpy()
        self.opens = self.where(pc.starts_with(self.distinct, "("))
        self.closes = self.where(pc.equal(self.distinct, ")"))

    def where(self, is_so: pa.Array) -> Flags:
        """Spread a fact about each distinct piece over its occurrences."""
        return np.asarray(np.array(is_so)[self.codes], dtype=np.bool_)

    def match(self, pattern: str) -> Flags:
        return self.where(pc.match_substring_regex(self.distinct, pattern))

    def at(self, places: NDArray[Any]) -> pa.Array:
        return self.distinct.take(self.codes[places])

    def count(self, flags: Flags) -> NDArray[Any]:
        """How many flagged pieces each record has."""
        return np.bincount(self.rows[flags], minlength=len(self.bounds) - 1)


def _each_distinct(function: Callable[[str], str], values: pa.Array) -> pa.Array:
    encoded = values.dictionary_encode()
    results = pa.array(map(function, encoded.dictionary.to_pylist()), pa.string())
    return results.take(encoded.indices)


def _penn_leaves(pieces: _Pieces) -> tuple[Flags, Flags]:
    """Which pieces are tokens, and which doubtful. A leaf's brackets cease to count."""
    words = ~pieces.opens & ~pieces.closes
    tagged = (
        words & np.roll(pieces.opens & ~pieces.match(r"^\((ID)?$"), 1) & np.roll(pieces.closes, -1)
    )
    pieces.opens, pieces.closes = (
        pieces.opens & ~np.roll(tagged, -1),
        pieces.closes & ~np.roll(tagged, 1),
    )
    tokens = tagged & ~np.roll(pieces.match(r"^\((-NONE-|CODE)$"), 1)
    places = np.flatnonzero(tokens & pieces.match(r"^(\*|0$)"))
    for place, word, tag in zip(
        places, pieces.at(places).to_pylist(), pieces.at(places - 1).to_pylist(), strict=True
    ):
        tokens[place] = not penn_dialects.is_empty_element(word, tag[1:], has_id=False)
    return tokens, words & ~tagged


def _korean_leaves(pieces: _Pieces) -> tuple[Flags, Flags]:
    tokens, pluses = pieces.match(_MORPHEME) & ~pieces.opens, pieces.match(r"^\+$")
    is_label = pieces.opens & ~pieces.match("[/+]")
    misplaced = pluses & (np.roll(pluses | pieces.closes, -1) | np.roll(pieces.opens, 1))
    # A word after a space and a bracket could be the bracket's label.
    misplaced |= pieces.match(r"^\($") & ~np.roll(pieces.opens, -1)
    return tokens, misplaced | ~(tokens | pluses | is_label | pieces.closes)


def _find(pieces: _Pieces, is_penn: bool) -> tuple[Flags, Flags]:
    """Which pieces are tokens, and which records are ordinary."""
    tokens, doubtful = _penn_leaves(pieces) if is_penn else _korean_leaves(pieces)
    doubtful |= pieces.opens & np.roll(pieces.closes, -1)
    steps = pieces.opens.astype(np.int32) - pieces.closes
    depths = np.cumsum(steps)
    depths -= (depths - steps)[pieces.bounds[:-1]][pieces.rows]
    is_last = np.zeros(len(depths), np.bool_)
    is_last[pieces.bounds[1:] - 1] = True
    doubtful |= np.where(is_last, depths != 0, (depths <= 0) | (depths >= MAX_TREE_DEPTH))
    wrappers = pa.array([f"({label}" for label in brackets.WRAPPERS])
    doubtful |= (depths > 1) & pieces.where(pc.is_in(pieces.distinct, wrappers))
    doubtful |= pieces.opens & pieces.where(pc.ends_with(pieces.distinct, UNDERSPECIFIED))
    lengths = pieces.count(tokens)
    return tokens, (pieces.count(doubtful) == 0) & (lengths > 0) & (lengths <= MAX_SENTENCE_TOKENS)


def _tokens(pieces: _Pieces, tokens: Flags, bounds: NDArray[Any], is_penn: bool) -> dict[str, Any]:
    """The columns of tokens and of the text that they spell."""
    places = np.flatnonzero(tokens)
    if is_penn:
        forms = pc.replace_substring(pieces.at(places), "\\/", "/")
        tags = pc.utf8_slice_codeunits(pieces.at(places - 1), 1)
    else:
        forms, tags = (
            pc.extract_regex(pieces.distinct, _MORPHEME).take(pieces.codes[places]).flatten()
        )
    escaped = pc.match_substring_regex(forms, "-[A-Z]+-|␣")
    forms = pc.replace_with_mask(forms, escaped, _each_distinct(unescape, forms.filter(escaped)))
    pluses = np.cumsum(pieces.match(r"^\+$") & (not is_penn))[places]
    joined = np.diff(pluses, prepend=0) > 0
    joined[bounds[:-1]] = False
    spaced = ~joined
    spaced[bounds[:-1]] = False
    lengths = pc.utf8_length(forms).to_numpy()
    totals = np.append(0, np.cumsum(lengths + spaced))
    ends = totals[1:] - np.repeat(totals[bounds[:-1]], np.diff(bounds))
    written = pc.binary_join_element_wise(pc.if_else(pa.array(spaced), " ", ""), forms, "")
    fields = {"form": forms, "tag": _each_distinct(unescape_tag, tags), "joined": joined}
    return {
        "text": pc.binary_join(pa.ListArray.from_arrays(bounds, written), ""),
        "tokens": nest("tokens", bounds, **fields, start=ends - lengths, end=ends),
    }


def _phrases(pieces: _Pieces, tokens: Flags, taken: Flags, source: InputFile) -> pa.Array:
    marks = np.flatnonzero((pieces.opens | pieces.closes) & taken[pieces.rows])
    is_open = pieces.opens[marks]
    levels = np.cumsum(np.where(is_open, 1, -1)) + ~is_open
    # Sorted by level, each bracket is next to its partner.
    by_level = np.argsort(levels, kind="stable")
    opens, closes, levels = marks[by_level[::2]], marks[by_level[1::2]], levels[by_level[::2]]
    keys = levels * len(tokens) + opens
    above = np.where(levels > 1, np.searchsorted(keys, keys - len(tokens)) - 1, -1)
    seen = np.append(0, np.cumsum(tokens))
    labels = _each_distinct(
        lambda piece: brackets.read_label(piece[1:], True, source.options.function_tags),
        pieces.at(opens),
    )
    kept = np.flatnonzero((seen[closes] > seen[opens]) & np.array(pc.not_equal(labels, "")))
    kept = kept[np.argsort(opens[kept])]
    rows = pieces.rows[opens[kept]]
    bounds = bounds_from(np.bincount(rows, minlength=len(taken)))
    numbers = np.full(len(opens) + 1, -1)
    numbers[kept] = np.arange(len(kept)) - bounds[rows]
    first = seen[pieces.bounds[rows]]
    return nest(
        "phrases",
        bounds[np.append(True, taken)],
        label=labels.take(kept),
        start=seen[opens[kept]] - first,
        end=seen[closes[kept]] - first,
        parent=numbers[above[kept]],
    )


def _text_of(record: Record) -> str:
    """A lone bracket, which is never ordinary, stands in for a record that needs more care."""
    text = "\n".join(record.lines)
    return ")" if record.fault or record.text or len(text) >= brackets.LONG_RECORD else text


def read_trees(
    records: Sequence[Record], source: InputFile, tagset: str | None, is_penn: bool
) -> tuple[Batch, Flags]:
    """The sentences of the ordinary records, and which records those are."""
    pieces = _Pieces(list(map(_text_of, records)))
    tokens, taken = _find(pieces, is_penn)
    size = int(taken.sum())
    if not size:
        return Batch.from_sentences([]), taken
    tokens &= taken[pieces.rows]
    batch = Batch.from_columns(
        size,
        source=pa.repeat(source.path, size),
        offset=pa.array(np.array([record.offset for record in records], np.int64)[taken]),
        sentence=pa.array(np.zeros(size, np.int32)),
        id=pa.array([record.id for record in records], pa.string()).filter(taken),
        phrases=_phrases(pieces, tokens, taken, source),
        **_tokens(pieces, tokens, bounds_from(pieces.count(tokens)[taken]), is_penn),
    )
    return with_heads(batch, HeadRules.for_tagset(tagset).head_child), taken
