"""A treebank's chunks as chunks of whole words, which is what Park and Zhang's method finds."""

from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages import data_text
from sureparse.models.chunker.matching import RuleMatcher
from sureparse.models.chunker.notation import read_rules
from sureparse.models.chunker.park_zhang.words import outer_tokens, word_attributes
from sureparse.models.chunker.tags import ChunkTags

_MAPPING = "chunks-kmou.txt"
# Most of the chunks of the KMOU corpus have these labels.
_KMOU_LABELS = pa.array(["NX", "PX", "CX", "AX", "JKX", "JUX", "PUX", "EFX", "ECX", "ETX", "SYX"])


@cache
def _kmou_mapping() -> RuleMatcher:
    return RuleMatcher(read_rules(data_text(_MAPPING), _MAPPING, "kmou"))


def word_chunks(treebank: Batch) -> Batch:
    """KMOU's chunks are mapped by `corpus/languages/ko/data/chunks-kmou.txt`.

    With any other labels, a word takes the chunk tag of its first morpheme that is in a chunk.
    """
    tags = ChunkTags.of(treebank)
    given, starts, bounds = tags.of_tokens(treebank), treebank.word_starts, treebank.word_bounds
    found = treebank.flat("chunks", "label")
    if 2 * pc.is_in(found, _KMOU_LABELS).true_count > len(found):
        first, last = outer_tokens((given + 1) >> 1 != (tags.labels["SYX"] or -1), starts)
        labels = pa.array([name[2:] or name for name in tags.names])
        words = word_attributes(treebank) | {
            "first": pa.DictionaryArray.from_arrays(given[first], pa.array(tags.names)),
            "last": pa.DictionaryArray.from_arrays(given[last], labels),
        }
        tags, by_word = _kmou_mapping().tags, _kmou_mapping().match(words, bounds).tags
    else:
        by_word = np.asarray(given[outer_tokens(given > 0, starts)[0]])
    return treebank.with_column("chunks", tags.column(by_word, bounds, starts))


def word_tags(treebank: Batch, tags: ChunkTags) -> Ints:
    """The chunk tag of each word. A label that `tags` lacks counts as O."""
    return np.asarray(tags.of_tokens(word_chunks(treebank))[treebank.word_starts[:-1]])
