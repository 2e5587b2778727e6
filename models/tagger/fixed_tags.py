"""Tags that rules give to a few forms which a treebank may have too seldom to teach."""

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import after
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.tagger.sentences.rules import CIRCLED_NUMBERS
from sureparse.models.tagger.tagging import Sentences

# The rules split these off even if the treebank, being formal prose, has none to learn from.
_CLITIC_TAGS = {"n't": "RB", "'re": "VBP", "'m": "VBP", "'ll": "MD", "wo": "MD", "ca": "MD"}
SEJONG_SYMBOL = "SW"
# Korean keyboards and statutes put these for the middle dot. The first is a letter to Unicode.
_MARK_TAGS = dict.fromkeys("\u318d\u30fb\uff65\u2219\u2027", "SP")
_MARK_TAGS |= dict.fromkeys(CIRCLED_NUMBERS, SEJONG_SYMBOL)
_MARKS = Vocabulary(_MARK_TAGS)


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


def tag_korean_marks(sentences: Sentences, tags: NDArray[np.int32], names: Vocabulary) -> None:
    coded = sentences.tokens.forms
    fixed = np.array([UNKNOWN, *(names[tag] for tag in _MARK_TAGS.values())], np.int32)
    found = fixed[_MARKS.encode(coded.dictionary)][np.asarray(coded.indices)]
    np.copyto(tags, found, where=found != UNKNOWN)
