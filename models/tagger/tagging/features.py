"""What the tagger knows about a token: its spelling, its neighbours, and their usual tags."""

import unicodedata
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, after, before, bounds_at, counts_in, owners_of
from sureparse.corpus.compiled.hashing import Keys, combined, span_keys
from sureparse.corpus.languages.profiles import Profile
from sureparse.corpus.text.characters import EMOJI, Characters
from sureparse.corpus.text.spelling import Tokens, visible_forms
from sureparse.corpus.text.surface import odd_occurrences
from sureparse.models.tagger.labelling.memory import two_commonest, with_evidence
from sureparse.models.tagger.labelling.problem import Neighbourhood
from sureparse.models.tagger.segmenting.advice import Advice
from sureparse.models.tagger.segmenting.features import symbols_of

# Each lexical feature of a token, with the distances at which the network looks at it.
SHIFTS = {
    "spelling": (-2, -1, 0, 1, 2),
    "shape": (-1, 0, 1, 2),
    "usual tags": (0, 1, 2),
    "usual tag": (-1, 0),
    "tag in role": (0, 1, 2, 3),
    "tag by ending": (0, 1),
    "tag by long ending": (0,),
    "tag by start": (0,),
    "tag in corpus": (0, 1),
    "length": (0,),
    "last 1": (0, 1),
    "last 2": (-1, 0, 1),
    "last 3": (0,),
    "last 4": (0,),
    "first 1": (0,),
    "first 2": (0,),
    "first 3": (0,),
}
# Of use only where a character is a letter, not a syllable.
LONG_AFFIXES = ("last 3", "last 4", "first 3")
# Memories of a type's tag. Those of affixes count each form once, since they serve new forms.
OF_FORMS = ("usual tag", "tag in role")
OF_AFFIXES = ("tag by ending", "tag by long ending", "tag by start")
IN_CORPUS = "tag in corpus"
# Memories of a token's tag in its context, which are slower to consult.
IN_CONTEXT = ("form", "cased form", "word", "left pair", "right pair", "suffix", "prefix")
_ROLES = 8
_CIRCLED = 0x2460, 0x2500


def _first_characters(forms: Characters) -> Ints:
    """The code of each form of one character, and 0 for the others."""
    return np.where(np.diff(forms.bounds) == 1, forms.codes[forms.bounds[:-1]], 0)


class Types:
    """The distinct tokens of some sentences: `of_token` gives each token's.

    Tokens are alike if they have the same form and the same role: whether they continue a word or
    start a sentence, whether the word goes on, and whether they seem to open a quotation.
    """

    def __init__(
        self,
        forms: pa.Array,
        joined: Flags,
        bounds: Ints,
        language: Profile,
        folds: Ints | None = None,
    ) -> None:
        """In training, tokens of different `folds` recall different things and so are not alike."""
        self.language = language
        if not isinstance(forms, pa.DictionaryArray):
            forms = forms.dictionary_encode()
        self._spelled = spelled = Characters.of(visible_forms(forms.dictionary))
        numbers = np.asarray(forms.indices)
        if language.morphemes:
            roles = joined.view(np.int8) + 2 * after(joined).view(np.int8)
        else:
            roles = np.zeros(len(numbers), np.int8)
            roles[bounds[bounds < len(roles)]] = 1
        singles = _first_characters(spelled)
        for quote in "\"'":
            places = np.flatnonzero((singles == ord(quote))[numbers])
            is_odd = odd_occurrences(places >= 0, np.searchsorted(places, bounds))
            roles[places[is_odd]] += 4
        count = 1 if folds is None else int(folds.max()) + 1
        codes = (
            numbers * _ROLES + roles
            if folds is None
            else (numbers * _ROLES + roles) * count + folds
        )
        occurs = np.zeros(len(forms.dictionary) * _ROLES * count, np.bool_)
        occurs[codes] = True
        found, renumbered = np.flatnonzero(occurs), np.empty(len(occurs), np.int32)
        renumbered[found] = np.arange(len(found))
        self.of_token: NDArray[np.int32] = renumbered[codes]
        self._form, self.roles = np.divmod(found // count, _ROLES)
        self.folds, self.singles = found % count, singles[self._form]
        self._symbols = symbols_of(spelled)
        self._starts, self._ends = spelled.bounds[self._form], spelled.bounds[self._form + 1]
        self.lengths, self.first_kinds = self._ends - self._starts, spelled.kinds[self._starts]
        self.forms = span_keys(self._symbols, self._starts, self._ends)
        self.is_symbol: Flags = (counts_in(spelled.kinds < EMOJI, spelled.bounds) == 0)[self._form]

    def set_circled_apart(self) -> None:
        """① numbers an item, and is no more a numeral than a bullet is."""
        circled = (self.singles >= _CIRCLED[0]) & (self.singles < _CIRCLED[1])
        self.forms[circled], self.first_kinds[circled] = _CIRCLED[0], EMOJI
        self.is_symbol |= circled

    def suffixes(self, length: int) -> Keys:
        return span_keys(self._symbols, np.maximum(self._starts, self._ends - length), self._ends)

    def prefixes(self, length: int) -> Keys:
        return span_keys(self._symbols, self._starts, np.minimum(self._ends, self._starts + length))

    @cached_property
    def shapes(self) -> Keys:
        """The kinds of a token's first and last runs of characters: Pax6 is upper, lower, digit."""
        kinds = np.minimum(self._spelled.kinds, EMOJI)
        changes = (kinds != before(kinds)) | self._spelled.spaced
        runs = np.append(0, np.cumsum(changes))
        starts = runs[self._starts]
        shapes = span_keys(kinds[changes], starts, np.minimum(runs[self._ends], starts + 3))
        return combined(shapes, kinds[self._ends - 1])

    @cached_property
    def categories(self) -> Ints:
        """Unicode's category of a symbol, which tells a new bracket from a new currency."""
        categories = np.zeros(len(self.forms), np.int32)
        codes = self._spelled.codes[self._starts[self.is_symbol]].tolist()
        names = (unicodedata.category(chr(code)) for code in codes)
        categories[self.is_symbol] = [ord(name[0]) << 8 | ord(name[1]) for name in names]
        return categories

    def memory_key(self, name: str) -> Keys:
        affix = 3 if self.language.alphabetic else 1
        match name:
            case "usual tag":
                return self.forms
            case "tag in role":
                return combined(self.forms, self.first_kinds, self.roles)
            case "tag in corpus":
                return combined(self.forms, self.first_kinds)
            case "tag by ending":
                return combined(self.suffixes(affix), self.first_kinds, self.lengths > affix + 1)
            case "tag by long ending":
                return combined(self.suffixes(affix + 1 + (affix > 1)), self.first_kinds)
        return combined(self.prefixes(affix + 2 * (affix > 1)), np.minimum(self.lengths, affix + 2))

    def lexical_feature(self, name: str, recalled: Mapping[str, Keys]) -> NDArray[Any]:
        match name.split():
            case ["spelling"]:
                return self.forms
            case ["shape"]:
                return combined(self.shapes, self.roles)
            case ["length"]:
                return combined(np.minimum(self.lengths, 6), self.categories, self.roles)
            case ["usual", "tags"]:
                return two_commonest(recalled["usual tag"])
            case ["last", length]:
                return self.suffixes(int(length))
            case ["first", length]:
                return self.prefixes(int(length))
        return with_evidence(recalled[name])


def pair_features(types: Types, window: Neighbourhood, joined: Flags) -> Iterator[NDArray[Any]]:
    """Pairs of forms near the token, and how this Korean word and the next end."""
    forms = types.forms[types.of_token]
    previous, own, following = window.at(forms, -1), forms[window.places], window.at(forms, 1)
    yield combined(previous, own)
    yield combined(own, following)
    yield combined(following, window.at(forms, 2))
    if not types.language.morphemes:
        yield combined(window.at(forms, -2), previous)
    else:
        lasts = np.flatnonzero(~after(joined))
        word = np.cumsum(~joined, dtype=np.int32)[window.places]
        # A mark at a word's end says less than the particle or ending before it.
        telling = forms[lasts - (types.is_symbol[types.of_token[lasts]] & joined[lasts])]
        yield telling[word - 1]
        yield telling.take(word, mode="clip") * (lasts[word - 1] + 1 < window.end)


class Context:
    """Each token among its neighbours, with Kiwi's advice on it."""

    def __init__(self, types: Types, tokens: Tokens, bounds: Ints, advice: Advice) -> None:
        self._types, self._bounds, self._joined = types, bounds, tokens.joined
        self._forms = types.forms[types.of_token]
        self._words = bounds_at(~tokens.joined)
        self._word = owners_of(self._words)
        own = tokens.opens_character()
        self._advised = np.where(
            own, advice.first_tags[tokens.first], advice.last_tags[tokens.first]
        )
        # Kiwi's tag says more of a token that Kiwi also found.
        opens = np.append(advice.openings > 0, True)
        self._agrees = (opens[tokens.first] + 2 * opens[tokens.end]) * (self._advised > 0)
        self._last_advised = advice.last_tags[tokens.end - 1]

    def _quotes(self) -> NDArray[Any]:
        """1 for a quotation mark that seems to open, and 2 for one that seems to close."""
        codes, states = self._types.singles, np.zeros(len(self._types.forms), np.int32)
        for plain, opening, closing in ('"“”', "'‘’"):
            states += (codes == ord(plain)) * (2 - self._types.roles // 4)
            states += (codes == ord(opening)) + 2 * (codes == ord(closing))
        return states[self._types.of_token]

    def memory_keys(self) -> dict[str, Keys]:
        at, forms, types = Neighbourhood(self._bounds).at, self._forms, self._types
        words = span_keys(forms.view(np.int32), self._words[:-1], self._words[1:])
        in_word = np.arange(len(forms)) - self._words[self._word]
        affix = 3 if types.language.alphabetic else 1
        lengths = np.minimum(types.lengths, affix + 2)
        keys = (
            forms,
            combined(forms, types.first_kinds[types.of_token], self._joined, after(self._joined)),
            combined(words[self._word], in_word),
            combined(at(forms, -1), forms),
            combined(forms, at(forms, 1)),
            combined(types.suffixes(affix + (affix > 1)), types.first_kinds, lengths)[
                types.of_token
            ],
            combined(types.prefixes(affix + 2 * (affix > 1)), lengths)[types.of_token],
        )
        return dict(zip(IN_CONTEXT, keys, strict=True))

    def features(
        self, window: Neighbourhood, recalled: Mapping[str, Keys]
    ) -> Iterator[NDArray[Any]]:
        at, types, language = window.at, self._types, self._types.language
        shapes = types.shapes[types.of_token]
        yield from (at(self._forms, shift) for shift in range(-2, 3))
        yield from (at(with_evidence(recalled[name])) for name in IN_CONTEXT)
        yield from (at(two_commonest(recalled["form"]), shift) for shift in (0, 1))
        yield from (at(with_evidence(recalled["cased form"]), shift) for shift in (1, 2))
        yield at(with_evidence(recalled["left pair"]), 1)
        yield combined(at(shapes), window.places == window.start)
        yield from (at(shapes, shift) for shift in (-1, 1))
        suffixes = [types.suffixes(length)[types.of_token] for length in (1, 2)]
        yield from (at(each) for each in suffixes)
        yield at(types.prefixes(1)[types.of_token])
        yield at(suffixes[language.alphabetic], 1)
        lengths = np.minimum(types.lengths, 6)[types.of_token]
        yield combined(at(lengths), at(self._quotes()), np.minimum(window.end - window.places, 4))
        if language.alphabetic:
            yield from (at(each[types.of_token]) for each in (types.suffixes(3), types.prefixes(3)))
        if language.morphemes:
            yield from self._morpheme_features(window, recalled)

    def _morpheme_features(
        self, window: Neighbourhood, recalled: Mapping[str, Keys]
    ) -> Iterator[Keys]:
        at, word = window.at, self._word[window.places]
        words = Neighbourhood(np.searchsorted(self._words, self._bounds), word)
        yield combined(*(at(self._joined, shift) for shift in range(-1, 3)))
        yield from (words.at(self._forms[self._words[1:] - 1], shift) for shift in (0, 1))
        yield words.at(with_evidence(recalled["cased form"])[self._words[:-1]], 1)
        yield combined(at(self._advised), at(self._agrees))
        yield combined(at(self._last_advised), at(self._advised, 1))
