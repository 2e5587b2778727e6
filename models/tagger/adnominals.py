"""Rereads a doubted Korean noun as a verb where it stands as a relative clause's verb does.

산, 선 and 문 are mostly nouns, and a corpus has too few of the verbs 사 + ㄴ, 서 + ㄴ and 물 + ㄴ
to teach their contexts. The grammar is the same for all: a word that wants a verb comes before,
and the noun that the clause describes comes after.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, bounds_from, ranges
from sureparse.corpus.text.spelling import Tokens
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.tagger.by_word import Segmented, readings_of
from sureparse.models.tagger.known_words import KnownWords
from sureparse.models.tagger.labeller import Labelled
from sureparse.models.tagger.segmenter import Language
from sureparse.models.tagger.tagging import Sentences, TokenTagger

COMMON_NOUN, _VERB, _ADNOMINAL, _ENDING = "NNG", "VV", "ETM", "ㄴ"
# An adverb, and the particles of a subject, an object and an adverbial.
_WANT_A_VERB = ("MAG", "JKS", "JKO", "JKB")
# A bare noun is at home before a noun of position or part: 문 앞, 산 정상.
_RELATIONAL = (
    "^(?:위|아래|밑|앞|뒤|옆|곁|안|속|밖|끝|너머|근처|부근|주변|가운데|사이|.*쪽"
    "|전체|부분|입구|바닥|정상|꼭대기|중턱|기슭)$"
)
# A noun that is likelier than this stays one.
_MOST_CHANCE = 0.8


def _verb_stem(readings: list[list[str]]) -> str | None:
    """The regular stem wins over one that drops its ㄹ: 사 over 살. It comes first in Unicode."""
    return min((forms[0] for forms in readings if forms[1:] == [_ENDING]), default=None)


def _split(segmented: Segmented, places: Ints, stems: list[str]) -> tuple[Segmented, Ints]:
    """The tokens with a stem and its ending at each place, and where each one came from."""
    sources = np.insert(np.arange(len(segmented.ends)), places, places)
    firsts = np.searchsorted(sources, places)
    both, forms = np.append(firsts, firsts + 1), pa.array(stems + [_ENDING] * len(stems))
    split = segmented.respelled(sources, both, forms)
    split.sentences.tokens.joined[firsts + 1] = True
    split.starts[firsts + 1] = split.ends[firsts] - 1
    # The network's doubt stands, so that no sure phrase rests on the rule alone.
    split.chances[both] = np.minimum(split.chances[both], 1 - split.chances[both])
    return split, sources


@dataclass(frozen=True)
class Adnominals:
    """For a tagger that cuts by word and has Sejong's `tags`."""

    known: KnownWords
    language: Language
    tagger: TokenTagger
    tags: Vocabulary

    def _suspects(self, segmented: Segmented, tags: Ints) -> Ints:
        """The doubted nouns that are whole words, and stand where a clause's verb would."""
        tokens, bounds, _ = segmented.sentences
        noun = self.tags[COMMON_NOUN]
        at = np.flatnonzero(segmented.chances[1:-1] <= _MOST_CHANCE) + 1
        at = at[(tags[at] == noun) & (tags[at + 1] == noun)]
        at = at[np.isin(tags[at - 1], [self.tags[tag] for tag in _WANT_A_VERB])]
        for place in (0, 1):
            at = at[~tokens.joined[at + place] & ~np.isin(at + place, bounds)]
        following = tokens.forms.take(at + 1).dictionary_decode()
        return np.delete(at, np.array(pc.match_substring_regex(following, _RELATIONAL)))

    def _with_verbs(
        self, segmented: Segmented, labelled: Labelled, stems: dict[int, str]
    ) -> tuple[Segmented, Labelled]:
        """Their sentences are tagged again, and a stem that is not then a verb is withdrawn."""
        if not stems:
            return segmented, labelled
        places = np.array(list(stems))
        rows = np.unique(np.searchsorted(segmented.sentences.bounds, places, "right") - 1)
        split, sources = _split(segmented, places, list(stems.values()))
        tokens, bounds, _ = split.sentences
        which = ranges(bounds[rows], bounds[rows + 1])
        forms = tokens.forms.take(which).dictionary_decode().dictionary_encode()
        changed = Tokens(forms, tokens.joined[which], tokens.first[which], tokens.end[which])
        tags, chances = labelled.labels[sources], labelled.chances[sources]
        tags[which], chances[which] = self.tagger.tag(
            Sentences(changed, bounds_from(np.diff(bounds)[rows]))
        )
        firsts = np.searchsorted(sources, places)
        agreed = (tags[firsts] == self.tags[_VERB]) & (tags[firsts + 1] == self.tags[_ADNOMINAL])
        if agreed.all():
            return split, Labelled(tags, chances)
        return self._with_verbs(segmented, labelled, dict(compress(stems.items(), agreed)))

    def reread(self, segmented: Segmented, labelled: Labelled) -> tuple[Segmented, Labelled]:
        """Only a reading that training met is taken."""
        places = self._suspects(segmented, labelled.labels)
        if not len(places):
            return segmented, labelled
        words = segmented.sentences.tokens.forms.take(places).dictionary_decode()
        stems = map(_verb_stem, readings_of(words, self.known, self.language))
        found = {place: stem for place, stem in zip(places.tolist(), stems, strict=True) if stem}
        return self._with_verbs(segmented, labelled, found)
