"""The nine attributes by which Park and Zhang compare words, and the types of error."""

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Ints
from sureparse.models.chunker.tags import ChunkTags
from sureparse.models.chunker.units import Attributes

# Each attribute, and the word attribute that it reads how many words back.
_SOURCES = {
    "word": ("word", 0),
    "word[-1]": ("word", 1),
    "word[-2]": ("word", 2),
    "tag": ("both tags", 0),
    "tag[-1]": ("tag", 1),
    "tag[-2]": ("tag", 2),
    "ending[-1]": ("ending", 1),
    "chunk[-1]": ("chunk", 1),
    "chunk[-2]": ("chunk", 2),
}
ATTRIBUTES = list(_SOURCES)
_THREE_TAGS = ("B-NP", "I-NP", "B-NP")


def describe(words: Attributes, proposed: Ints, tags: ChunkTags, bounds: Ints) -> Attributes:
    """Each word's attributes, and its `type`: the rules' tags for it and for the word before.

    The paper's first type looks back one word further.
    """
    known = words | {
        "chunk": pa.DictionaryArray.from_arrays(proposed, pa.array(tags.names)),
        "both tags": _both_tags(words["tag"], words["ending_tag"]),
    }
    place = np.arange(len(proposed))
    position = place - np.repeat(bounds[:-1], np.diff(bounds))
    described = {
        key: known[name].take(pa.array(place - back, mask=position < back))
        for key, (name, back) in _SOURCES.items()
    }
    earlier, before = (described[f"chunk[-{n}]"].indices.fill_null(-1).to_numpy() for n in (2, 1))
    types = [f"{a} & {b}" for a in ("start", *tags.names) for b in tags.names]
    numbers = (before + 1) * len(tags) + proposed
    if "NP" in tags.labels:
        a, b, c = (tags[name] for name in _THREE_TAGS)
        numbers[(earlier == a) & (before == b) & (proposed == c)] = len(types)
    types.append("{}, {} & {}".format(*_THREE_TAGS))
    return {"type": pa.DictionaryArray.from_arrays(numbers, pa.array(types)), **described}


def _both_tags(stems: pa.DictionaryArray, endings: pa.DictionaryArray) -> pa.DictionaryArray:
    """As in NNG+JKO. No other attribute says how the word itself ends."""
    firsts = stems.dictionary.to_pylist()
    seconds = ["", *(f"+{tag}" for tag in endings.dictionary.to_pylist())]
    second = endings.indices.fill_null(-1).to_numpy().astype(np.int64) + 1
    pairs = stems.indices.to_numpy().astype(np.int64) * len(seconds) + second
    numbered = pa.array(pairs).dictionary_encode()
    names = [
        firsts[pair // len(seconds)] + seconds[pair % len(seconds)]
        for pair in numbered.dictionary.to_pylist()
    ]
    return pa.DictionaryArray.from_arrays(numbered.indices, pa.array(names, pa.string()))
