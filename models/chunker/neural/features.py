"""What the network sees of a token: its rule's verdict, and the words and tags around it."""

from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.base.words import common_words
from sureparse.models.chunker.matching import encode
from sureparse.models.chunker.units import Attributes
from sureparse.models.nn.feedforward import Layout

_WINDOWS = {
    "word": (-2, -1, 0, 1, 2),
    "shape": (-1, 0, 1),
    "last two": (-1, 0, 1),
    "last three": (-1, 0, 1),
    "tag": (-3, -1, 0, 1, 3),
    "tag pair": (-2, -1, 0, 1),
    "word pair": (-1, 0),
    "spacing": (-1, 0),
    "rule": (0,),
}
TAG_COLUMN = list(_WINDOWS).index("tag")
_TEXTS = ("word", "last two", "last three", "tag")
_PAIRS = {"tag pair": "tag", "word pair": "word"}
_SHAPES = 256
_MOST_VALUES = 100_000
# In every feature, 0 is beyond the sentence's edge and 1 is a value that training did not keep.
_EDGE, _FIRST_KNOWN = 0, 2


class Features:
    """`slots` has a line for each input: its column of `table`, its offset, and its first row."""

    def __init__(self, texts: dict[str, Vocabulary], pairs: dict[str, pa.Array], tags: int) -> None:
        """`tags` is the number of chunk tags in the treebank."""
        self._texts, self._pairs, self._tags = texts, pairs, tags
        sizes = {name: len(known) - 1 for name, known in texts.items()}
        sizes |= {name: len(known) for name, known in pairs.items()}
        sizes |= {"shape": _SHAPES, "spacing": 4 * len(texts["tag"]), "rule": tags}
        places = [(n, name, at) for n, name in enumerate(_WINDOWS) for at in _WINDOWS[name]]
        layout = Layout([sizes[name] + _FIRST_KNOWN for _, name, _ in places])
        self.size = layout.size
        self.tag_values = sizes["tag"] + _FIRST_KNOWN
        self.slots = np.array(
            [(n, at, first) for (n, _, at), first in zip(places, layout.offsets, strict=True)],
            np.int32,
        )

    @classmethod
    def learn(cls, tokens: Attributes, bounds: Ints, tags: int) -> Self:
        columns = _text_columns(tokens)
        texts = {
            name: common_words(column.dictionary_decode(), 2, _MOST_VALUES)
            for name, column in columns.items()
        }
        pairs = {}
        for name, part in _PAIRS.items():
            keys = _pair_keys(encode(columns[part], texts[part], UNKNOWN) + 1, bounds)
            distinct, counts = np.unique(keys, return_counts=True)
            ranked = np.argsort(-counts, kind="stable")[: min((counts >= 3).sum(), _MOST_VALUES)]
            pairs[name] = pa.array(distinct[ranked])
        return cls(texts, pairs, tags)

    @classmethod
    def from_table(cls, table: pa.Table, tags: int) -> Self:
        texts = {name: Vocabulary(table[name][0].as_py()) for name in _TEXTS}
        return cls(texts, {name: table[name][0].values.cast(pa.int64()) for name in _PAIRS}, tags)

    def to_table(self) -> pa.Table:
        texts = {n: pa.array([v.symbols], pa.list_(pa.string())) for n, v in self._texts.items()}
        pairs = {n: pa.ListArray.from_arrays([0, len(v)], v) for n, v in self._pairs.items()}
        return pa.table(texts | pairs)

    def table(self, tokens: Attributes, bounds: Ints, proposals: Ints) -> NDArray[np.int32]:
        """Each token's own value of each feature, a line for each feature."""
        values = {
            name: encode(column, self._texts[name], UNKNOWN) + 1
            for name, column in _text_columns(tokens).items()
        }
        for name, part in _PAIRS.items():
            found = pc.index_in(_pair_keys(values[part], bounds), self._pairs[name])
            values[name] = found.fill_null(-1).to_numpy() + _FIRST_KNOWN
        words, joined = tokens["word"], tokens["joined"].indices.to_numpy()
        values["shape"] = _shapes(words.dictionary)[words.indices.to_numpy()] + _FIRST_KNOWN
        values["spacing"] = 4 * values["tag"] - 2 + 2 * joined + np.append(joined, 0)[1:]
        values["rule"] = np.where(proposals < self._tags, proposals, -1) + _FIRST_KNOWN
        return np.stack([values[name] for name in _WINDOWS], dtype=np.int32)


def _text_columns(tokens: Attributes) -> Attributes:
    words = _digits_as_zero(pc.utf8_lower(tokens["word"].dictionary))
    spellings = [words, *(pc.utf8_slice_codeunits(words, -size) for size in (2, 3))]
    indices = tokens["word"].indices
    columns = [pa.DictionaryArray.from_arrays(indices, each, safe=False) for each in spellings]
    return dict(zip(_TEXTS, [*columns, tokens["tag"]], strict=True))


def _digits_as_zero(words: pa.StringArray) -> pa.StringArray:
    # On the bytes, since a regular expression would take longer than all the other features.
    nulls, offsets, content = words.buffers()
    text = np.frombuffer(content or b"", np.uint8)
    text = np.where((text >= ord("0")) & (text <= ord("9")), np.uint8(ord("0")), text)
    buffers = [nulls, offsets, pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.string(), len(words), buffers, offset=words.offset)


def _shapes(forms: pa.StringArray) -> NDArray[np.int32]:
    initials = pc.utf8_slice_codeunits(forms, 0, 1)
    features = [
        *(pc.utf8_is_upper(initials), pc.utf8_is_numeric(initials)),
        *(pc.utf8_is_upper(forms), pc.utf8_is_lower(forms)),
        *(pc.utf8_is_alpha(forms), pc.utf8_is_alnum(forms)),
        *(pc.match_substring(forms, "-"), pc.ends_with(forms, ".")),
    ]
    return np.asarray(np.packbits([np.asarray(each) for each in features], axis=0)[0], np.int32)


def _pair_keys(values: Ints, bounds: Ints) -> NDArray[np.int64]:
    """Each value with the next one of its sentence."""
    following = np.append(values, _EDGE)
    following[bounds] = _EDGE
    return np.asarray(values.astype(np.int64) << 32 | following[1:])


@step
def fill_rows(rows: Ints, table: Ints, slots: Ints, token: int, first: int, limit: int) -> None:
    """The network's input rows for a token of the sentence `first:limit`."""
    for slot in range(len(slots)):
        place = token + slots[slot, 1]
        value = table[slots[slot, 0], place] if first <= place < limit else _EDGE
        rows[slot] = slots[slot, 2] + value


@kernel
def all_rows(table: Ints, slots: Ints, bounds: Ints) -> NDArray[np.int32]:
    rows = np.empty((table.shape[1], len(slots)), np.int32)
    for sentence in range(len(bounds) - 1):
        for token in range(bounds[sentence], bounds[sentence + 1]):
            fill_rows(rows[token], table, slots, token, bounds[sentence], bounds[sentence + 1])
    return rows
