"""Rereads an uncertain Korean noun as a verb where it stands as a relative clause's verb does.

산, 선 and 문 are mostly nouns, and a corpus has too few of the verbs 사 + ㄴ, 서 + ㄴ and 물 + ㄴ
to teach their contexts. The grammar is the same for all: a word that wants a verb comes before,
and the noun that the clause describes comes after.
"""

import re
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints
from sureparse.models.tagger.rereading.recutting import Rereader, Rereading
from sureparse.models.tagger.segmenting.by_word import readings_of
from sureparse.models.tagger.segmenting.tokens import Segmented

COMMON_NOUN, _VERB, _ADNOMINAL, _ENDING = "NNG", "VV", "ETM", "ㄴ"
# An adverb, and the particles of a subject, an object and an adverbial.
_WANT_A_VERB = ("MAG", "JKS", "JKO", "JKB")
# A noun that is likelier than this stays one.
_MOST_CHANCE = 0.8


def _verb_stem(readings: list[list[str]]) -> str | None:
    """The regular stem wins over one that drops its ㄹ: 사 over 살. It comes first in Unicode."""
    return min((forms[0] for forms in readings if forms[1:] == [_ENDING]), default=None)


class Adnominals(Rereader):
    @cached_property
    def _positions(self) -> str:
        """A pattern for the nouns of position or part."""
        words = [*map(re.escape, self.step.words("positions"))]
        words += [f".*{re.escape(each)}" for each in self.step.words("position-suffixes")]
        return f"^(?:{'|'.join(words)})$"

    def _suspects(self, segmented: Segmented, tags: Ints) -> Ints:
        """The uncertain nouns that are whole words, and stand where a clause's verb would."""
        tokens, bounds, _ = segmented.sentences
        noun = self.tags[COMMON_NOUN]
        at = np.flatnonzero(segmented.chances[1:-1] <= _MOST_CHANCE) + 1
        at = at[(tags[at] == noun) & (tags[at + 1] == noun)]
        at = at[np.isin(tags[at - 1], [self.tags[tag] for tag in _WANT_A_VERB])]
        at = at[~tokens.joined[at] & ~tokens.joined[at + 1]]
        at = at[np.searchsorted(bounds, at) == np.searchsorted(bounds, at + 2)]
        following = tokens.forms.take(at + 1).dictionary_decode()
        return np.delete(at, np.array(pc.match_substring_regex(following, self._positions)))

    def find(self, texts: pa.Array, segmented: Segmented, tags: Ints) -> list[Rereading]:
        """Only a reading that training met is taken."""
        places = self._suspects(segmented, tags)
        if not len(places):
            return []
        words = segmented.sentences.tokens.forms.take(places).dictionary_decode()
        readings = readings_of(words, self.known, self.tokenisation)
        return [
            Rereading(place, 1, word, [stem, _ENDING], _VERB, _ADNOMINAL)
            for place, word in zip(places.tolist(), words.to_pylist(), strict=True)
            if (stem := _verb_stem(readings.get(word, [])))
        ]
