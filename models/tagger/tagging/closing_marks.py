"""The step `closing-mark`: a sentence that ends in a word is tagged as if a mark followed."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.text.spelling import Tokens
from sureparse.models.tagger.labelling.problem import Labelled
from sureparse.models.tagger.segmenting.tokens import Tokenised
from sureparse.models.tagger.tagging.token_tagger import TokenTagger


def tag_as_closed(tagger: TokenTagger, sentences: Tokenised, marks: list[str]) -> Labelled:
    """The first of the `marks` is the one that is put in, if there is any."""
    (forms, joined, starts, ends), bounds, advice = sentences
    if advice or not marks:
        return tagger.tag(sentences)
    is_open = np.diff(bounds) > 0
    lasts = forms.take(bounds[1:][is_open] - 1).dictionary_decode()
    is_open[is_open.copy()] = np.array(pc.utf8_is_alnum(pc.utf8_slice_codeunits(lasts, -1)))
    if not len(places := bounds[1:][is_open]):
        return tagger.tag(sentences)
    coded = pa.concat_arrays([forms.dictionary, pa.array(marks[:1])]).dictionary_encode()
    numbers = np.insert(np.asarray(forms.indices), places, coded.indices[-1].as_py())
    closed = pa.DictionaryArray.from_arrays(numbers, coded.dictionary, safe=False)
    tokens = Tokens._make(
        [closed, *(np.insert(each, places, 0) for each in (joined, starts, ends))]
    )
    found = tagger.tag(Tokenised(tokens, bounds + bounds_from(is_open)))
    return Labelled._make(np.delete(each, places + np.arange(len(places))) for each in found)
