"""Compares what was found in raw text with a treebank, whose tokens may be different ones.

Both sides' tokens are aligned with the text's characters. Two token boundaries are the same when
they fall before the same character, or at the same place inside a contracted Korean syllable.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, bounds_at, counts_in, owners_of
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.errors import SureparseError, counted
from sureparse.corpus.text.characters import Characters, joined_strings
from sureparse.corpus.text.spelling import Spelling
from sureparse.corpus.text.surface import written_texts

_NO_MATCH = -1
_UNMATCHED_TAG = "_"
# Contraction changes a quarter of a Korean sentence's characters, and more of a short one's.
_LEAST_SHARED, _CONTRACTED = 0.4, 4


def as_raw(gold: Batch, texts: pa.Array | None = None) -> Batch:
    """A raw record for each sentence: its own text, a rebuilt one, or the one in `texts`."""
    columns = {name: gold.rows[name] for name in ("source", "offset", "id")}
    return Batch.from_columns(
        len(gold),
        "none",
        **columns,
        sentence=pa.array(np.zeros(len(gold), np.int32)),
        text=written_texts(gold) if texts is None else texts,
    )


def texts_for(gold: Batch, other: Batch) -> pa.Array:
    """The text that `other` has for each gold sentence, paired by ID or else by order."""
    name = other.rows["source"][0].as_py() if len(other) else "The file of texts"
    ids = gold.rows["id"]
    found = pc.index_in(ids, other.rows["id"], skip_nulls=True)
    if not found.null_count and len(ids.unique()) == len(ids):
        other = other.select(found.to_numpy())
    if len(other) != len(gold):
        raise SureparseError(
            f"{name} has {counted(len(other), 'sentence')} and the gold {len(gold)}, and their "
            "IDs do not pair them. Give the same sentences in the same order."
        )
    texts = other.rows["text"] if other.tagging == "none" else written_texts(other)
    text = Characters.of(texts)
    differs = np.diff(text.bounds) == 0
    if not differs.any():
        spelling = Spelling.align(text, gold.forms, gold.joined, gold.bounds)
        bounds = spelling.spelled.bounds[gold.bounds]
        shared = counts_in(spelling.spelled.folded == text.folded[spelling.sources], bounds)
        longer = np.maximum(np.diff(bounds), np.diff(text.bounds))
        differs = shared < _LEAST_SHARED * (longer - _CONTRACTED)
    if differs.any():
        row = int(differs.argmax())
        raise SureparseError(
            f"{name}: {str(texts[row])[:40]!r} is not the text of gold sentence {row + 1}, "
            f"{str(gold.rows['text'][row])[:40]!r}. Give the same sentences in the same order."
        )
    return texts


def _positions(text: Characters, batch: Batch, bounds: Ints) -> NDArray[np.int64]:
    """A rising number for the start of each token, and one for the end of the last."""
    spelling = Spelling.align(text, batch.forms, batch.joined, bounds)
    first = spelling.tokens.first
    inside = spelling.spelled.bounds[:-1] - spelling.bounds[first]
    positions = np.append(first.astype(np.int64) << 32 | inside, len(text) << 32)
    positions[bounds] = text.bounds.astype(np.int64) << 32
    return positions


def _places_in(values: Ints, wanted: Ints) -> NDArray[np.int32]:
    """The index of each wanted number among rising values."""
    places = np.searchsorted(values, wanted)
    return np.where(values.take(places, mode="clip") == wanted, places, _NO_MATCH).astype(np.int32)


def _same_units(boundaries: Ints) -> NDArray[np.int32]:
    """For each stretch between two predicted boundaries, the gold one that has the same two."""
    starts = boundaries[:-1]
    return np.where((starts >= 0) & (boundaries[1:] == starts + 1), starts, _NO_MATCH)


class Alignment(NamedTuple):
    """Gold sentence `i` became the predicted rows `rows[i]:rows[i + 1]`.

    `boundaries` has the gold token that starts where each predicted token does, or -1, and ends
    with the number of gold tokens. `covering` has the gold token in which each starts.
    """

    rows: NDArray[np.int32]
    boundaries: NDArray[np.int32]
    covering: NDArray[np.int32]

    @property
    def tokens(self) -> NDArray[np.int32]:
        """The gold token that has the same extent as each predicted token, or -1."""
        return _same_units(self.boundaries)


def align(predicted: Batch, gold: Batch) -> Alignment:
    """`predicted` has a row for each gold sentence, or several where a tagger split it."""
    is_split = len(predicted) != len(gold)
    opens = np.array(predicted.rows["sentence"].fill_null(0)) == 0
    rows = bounds_at(opens | (not is_split))
    if len(rows) - 1 != len(gold):
        raise SureparseError(
            f"The gold has {counted(len(gold), 'sentence')} and the prediction {len(rows) - 1}. "
            "Give both the same sentences."
        )
    if not is_split and predicted.forms == gold.forms and (predicted.bounds == gold.bounds).all():
        same = np.arange(len(gold.forms) + 1, dtype=np.int32)
        return Alignment(rows, same, same[:-1])
    text = Characters.of(joined_strings(predicted.rows["text"].fill_null(""), rows, " "))
    if ((np.diff(text.bounds) == 0) & (np.diff(gold.bounds) > 0)).any():
        raise SureparseError("A predicted sentence has no text, so it cannot be aligned.")
    found = _positions(text, predicted, predicted.bounds[rows])
    expected = _positions(text, gold, gold.bounds)
    covering = np.searchsorted(expected, found[:-1], side="right") - 1
    return Alignment(rows, _places_in(expected, found), covering.astype(np.int32))


def _fields(batch: Batch, column: str) -> dict[str, pa.Array]:
    items = batch.rows[column].flatten()
    return {field.name: items.field(field.name) for field in items.type}


def _spans_onto(column: str, predicted: Batch, gold: Batch, alignment: Alignment) -> pa.Array:
    bounds = predicted.bounds_of(column)
    rows = owners_of(bounds)
    gold_rows = owners_of(alignment.rows)[rows]
    first, gold_first = predicted.bounds[rows], gold.bounds[gold_rows]
    starts, ends = predicted.indices(column, "start"), predicted.indices(column, "end")
    new_starts, new_ends = alignment.boundaries[first + starts], alignment.boundaries[first + ends]
    matches = (new_starts >= 0) & (new_ends >= 0)
    fields = _fields(predicted, column)
    fields["start"] = np.where(matches, new_starts - gold_first, _NO_MATCH)
    # Scores by length still see the length of a span that matches nothing.
    fields["end"] = np.where(matches, new_ends - gold_first, ends - starts + _NO_MATCH)
    merged = bounds[alignment.rows]
    if column == "phrases":
        heads, parents = predicted.indices(column, "head"), predicted.indices(column, "parent")
        fields["head"] = np.where(heads < 0, heads, alignment.covering[first + heads] - gold_first)
        fields["parent"] = np.where(
            parents < 0, parents, parents + bounds[rows] - merged[gold_rows]
        )
    return nest(column, merged, **fields)


def _arcs_onto(predicted: Batch, gold: Batch, alignment: Alignment) -> pa.Array:
    words = _same_units(_places_in(gold.word_starts, alignment.boundaries[predicted.word_starts]))
    bounds = predicted.bounds_of("arcs")
    rows = owners_of(bounds)
    first, gold_first = (
        predicted.word_bounds[rows],
        gold.word_bounds[owners_of(alignment.rows)[rows]],
    )
    fields = _fields(predicted, "arcs")
    for name in ("dependent", "head"):
        numbers = predicted.indices("arcs", name)
        found = words[first + np.maximum(numbers - 1, 0)]
        renumbered = np.where(found < 0, _NO_MATCH, found - gold_first + 1)
        fields[name] = np.where(numbers > 0, renumbered, numbers)
    return nest("arcs", bounds[alignment.rows], **fields)


def _tokens_onto(predicted: Batch, gold: Batch, alignment: Alignment) -> pa.Array:
    found = pc.index_in(np.arange(len(gold.forms), dtype=np.int32), pa.array(alignment.tokens))
    tags = predicted.tags.take(found).fill_null(_UNMATCHED_TAG)
    return nest("tokens", gold.bounds, **{**_fields(gold, "tokens"), "tag": tags})


def onto_gold(predicted: Batch, gold: Batch) -> Batch:
    """The gold rows and tokens, with the predicted tags, phrases, chunks and arcs.

    All keep their number and order. A span that starts or ends where no gold token does has a null
    start, and a word that the gold lacks is null in an arc, so that they match nothing.
    """
    alignment = align(predicted, gold)
    result = Batch(gold.unannotated().rows, predicted.tagging)
    result = result.with_column("tokens", _tokens_onto(predicted, gold, alignment))
    for column in ("phrases", "chunks"):
        if predicted.has(column):
            result = result.with_column(column, _spans_onto(column, predicted, gold, alignment))
    if predicted.has("arcs"):
        result = result.with_column("arcs", _arcs_onto(predicted, gold, alignment))
    return result
