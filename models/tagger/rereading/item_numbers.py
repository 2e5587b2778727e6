"""Makes the number of a Korean list's item one symbol, as ① is, so that no noun phrase holds it."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_from, counts_in, ranges
from sureparse.corpus.compiled.strings import substrings
from sureparse.models.tagger.labelling.problem import Labelled
from sureparse.models.tagger.segmenting.tokens import Segmented
from sureparse.models.tagger.sentences.rules import ITEM_DIGITS, ITEM_MARKER

SEJONG_SYMBOL = "SW"
# 5. 18 is a date. Only digits open an item without a space.
_OPENS_ITEM = (
    rf"^{ITEM_MARKER} +(?:[^\d ]|\d+[가-힣])"
    f"|^(?:[(\uff08]?{ITEM_DIGITS}[)\uff09]|{ITEM_DIGITS}[.\uff0e])[가-힣]"
)


def with_item_numbers(
    texts: pa.Array, segmented: Segmented, labelled: Labelled, tag: int
) -> tuple[Segmented, Labelled]:
    """The tokens of the sentences `texts`, with one that has the `tag` for 1. or (가) or 2)."""
    rows = np.flatnonzero(np.array(pc.match_substring_regex(texts, _OPENS_ITEM).fill_null(False)))
    if not len(rows):
        return segmented, labelled
    items = pc.extract_regex(texts.take(rows), f"^(?P<item>{ITEM_MARKER})").field("item")
    firsts, limits = (segmented.sentences.bounds[rows + side] for side in (0, 1))
    lengths = np.repeat(pc.utf8_length(items).to_numpy(), limits - firsts)
    sizes = counts_in(
        segmented.ends[ranges(firsts, limits)] <= lengths, bounds_from(limits - firsts)
    )
    # The segmenter may have run the number into the next word.
    rows, firsts, sizes = rows[sizes > 0], firsts[sizes > 0], sizes[sizes > 0]
    ends = segmented.ends[firsts + sizes - 1]
    sources = np.delete(np.arange(len(segmented.ends)), ranges(firsts + 1, firsts + sizes))
    places = np.searchsorted(sources, firsts)
    forms = substrings(texts.take(rows), np.arange(len(rows)), np.zeros_like(ends), ends)
    merged = segmented.respelled(sources, places, forms)
    tags, chances = labelled.labels[sources], labelled.chances[sources]
    merged.ends[places], merged.chances[places], tags[places], chances[places] = ends, 1, tag, 1
    return merged, Labelled(tags, chances)
