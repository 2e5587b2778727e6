"""Tags that rules give to a few forms which a treebank may have too seldom to teach."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import after, ranges
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.tagger.labeller import Labelled
from sureparse.models.tagger.sentences.rules import ITEM_NUMBER
from sureparse.models.tagger.tagging import Sentences

# The rules split these off even if the treebank, being formal prose, has none to learn from.
_CLITIC_TAGS = {"n't": "RB", "'re": "VBP", "'m": "VBP", "'ll": "MD", "wo": "MD", "ca": "MD"}
# Korean keyboards and statutes put these for the middle dot. The first is a letter to Unicode.
_MIDDLE_DOTS, _SEJONG_SEPARATOR = "\u318d\u30fb\uff65\u2219\u2027", "SP"
# (가) and 2) and 1. open an item, but 5. 18 is a date. Only digits do so without a space.
_ITEM = rf"^(?:\(?(?:{ITEM_NUMBER.pattern})\)|(?:{ITEM_NUMBER.pattern})\.)"
_OPENS_ITEM = rf"{_ITEM} +(?:[^\d ]|\d+[가-힣])|^(?:\(?\d{{1,3}}\)|\d{{1,3}}\.)[가-힣]"
_SEJONG_SYMBOL = "SW"


def tag_clitics(sentences: Sentences, tags: NDArray[np.int32], names: Vocabulary) -> None:
    coded = sentences.tokens.forms
    forms = pc.replace_substring(pc.ascii_lower(coded.dictionary), "’", "'")
    numbers = Vocabulary(_CLITIC_TAGS).encode(forms).astype(np.int8)[np.asarray(coded.indices)]
    places = np.flatnonzero(numbers)
    clitics = numbers[places]
    fixed = np.array([UNKNOWN, *(names[tag] for tag in _CLITIC_TAGS.values())])[clitics]
    is_negated = after(numbers == 1)[places] & ~np.isin(places + 1, sentences.bounds)
    has_apostrophe = np.array([False, *("'" in form for form in _CLITIC_TAGS)])[clitics]
    known = (fixed != UNKNOWN) & (has_apostrophe | is_negated)
    tags[places[known]] = fixed[known]


def tag_middle_dots(sentences: Sentences, tags: NDArray[np.int32], names: Vocabulary) -> None:
    if _SEJONG_SEPARATOR in names:
        coded = sentences.tokens.forms
        is_dot = np.array(pc.is_in(coded.dictionary, pa.array(list(_MIDDLE_DOTS))))
        tags[is_dot[np.asarray(coded.indices)]] = names[_SEJONG_SEPARATOR]


def tag_item_numbers(
    texts: pa.Array, sentences: Sentences, labelled: Labelled, names: Vocabulary
) -> None:
    """A number that opens a list's item is a symbol, as ① is, and no part of a noun phrase."""
    rows = np.flatnonzero(np.array(pc.match_substring_regex(texts, _OPENS_ITEM).fill_null(False)))
    if not len(rows) or _SEJONG_SYMBOL not in names:
        return
    tokens, bounds, _ = sentences
    items = pc.extract_regex(texts.take(rows), f"(?P<item>{_ITEM})").field("item")
    at = ranges(bounds[rows], bounds[rows + 1])
    at = at[tokens.end[at] <= np.repeat(pc.utf8_length(items).to_numpy(), np.diff(bounds)[rows])]
    at = at[np.array(pc.match_substring_regex(tokens.forms.take(at).dictionary_decode(), "[^.()]"))]
    labelled.labels[at], labelled.chances[at] = names[_SEJONG_SYMBOL], 1
