"""The step `truecasing`: a headline's words in the case that they have in ordinary sentences."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, after, before, counts_in, ranges, spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.text.casing import capitalised, lower
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.tagger.steps import Steps, TaggerStep

TRUECASING = "truecasing"
# With fewer words in capitals, a line is as often a name.
_LEAST_CAPITALISED = 3
# In a large text, a rarer word is mostly a slip.
_TOKENS_A_SLIP, _MOST_SLIPS = 3_000_000, 2
# Longer names need no list: a word that is not listed keeps its capital.
LONGEST_LISTED_NAME = 5
_WORD = r"^'?\pL+(?:'\pL+)?$"


def _where(test: pa.Array, forms: pa.DictionaryArray) -> Flags:
    """`test` is of the distinct forms."""
    return np.asarray(np.array(test, np.bool_)[np.asarray(forms.indices)])


@dataclass(frozen=True)
class Truecaser:
    steps: Steps

    @cached_property
    def _minor(self) -> pa.Array:
        return pa.array(self.steps.words("title-case", "minor"), pa.string())

    @cached_property
    def _lists(self) -> list[frozenset[str]]:
        return [
            frozenset(self.steps.words(TRUECASING, name)) for name in ("lower", "upper", "pairs")
        ]

    def headlines(self, forms: pa.DictionaryArray, bounds: Ints) -> Flags:
        """The sentences in Title Case or in capitals."""
        words = forms.dictionary
        is_small = pc.and_(pc.utf8_is_lower(words), pc.utf8_is_alpha(words))
        is_small = pc.and_not(is_small, pc.is_in(words, self._minor))
        has_capital = pc.or_(pc.utf8_is_title(words), pc.utf8_is_upper(words))
        small, capitals = (
            counts_in(_where(each, forms), bounds) for each in (is_small, has_capital)
        )
        return np.asarray((small == 0) & (capitals >= _LEAST_CAPITALISED))

    def _sentence(self, written: list[str], small: list[str], titled: list[str]) -> list[str]:
        common, acronyms, pairs = self._lists
        named = {at for at, pair in enumerate(pairwise(titled)) if "_".join(pair) in pairs}
        is_shouted, is_first, words = "".join(written).isupper(), True, []
        for at, word in enumerate(written):
            is_common = small[at] in common and not named & {at - 1, at}
            if is_shouted and (is_common or word.isalpha()) and word not in acronyms:
                word = titled[at]
            words.append(small[at] if is_common and word == titled[at] and not is_first else word)
            is_first &= not word[:1].isalnum()
        return words

    def recased(self, forms: pa.DictionaryArray, bounds: Ints) -> pa.DictionaryArray:
        """Sentence `i` has `forms[bounds[i]:bounds[i + 1]]`. With no headline they are returned."""
        if not (self.steps.get(TRUECASING) and self.steps.language.alphabetic):
            return forms
        rows = np.flatnonzero(self.headlines(forms, bounds))
        if not len(rows):
            return forms
        places, dotless = ranges(bounds[rows], bounds[rows + 1]), self.steps.language.dotless
        words = forms.take(places).dictionary_decode()
        cases = [e.to_pylist() for e in (words, lower(words, dotless), capitalised(words, dotless))]
        edges = pairwise([0, *np.cumsum(np.diff(bounds)[rows]).tolist()])
        new = [w for start, end in edges for w in self._sentence(*(c[start:end] for c in cases))]
        coded = pa.concat_arrays([forms.dictionary, pa.array(new)]).dictionary_encode()
        numbers = np.array(forms.indices)
        numbers[places] = np.asarray(coded.indices)[len(forms.dictionary) :]
        return pa.DictionaryArray.from_arrays(numbers, coded.dictionary, safe=False)

    def recased_batch(self, tagged: Batch) -> Batch:
        forms = self.recased(tagged.coded_forms, tagged.bounds)
        if forms is tagged.coded_forms:
            return tagged
        kept = {name: tagged.flat("tokens", name) for name in ("tag", "joined", "start", "end")}
        tokens = nest("tokens", tagged.bounds, form=forms.dictionary_decode(), **kept)
        return tagged.with_column("tokens", tokens)


def with_usual_cases(steps: Steps, forms: pa.Array, bounds: Ints) -> Steps:
    """The steps, with the case that each word has inside these sentences."""
    coded, dotless = forms.dictionary_encode(), steps.language.dotless
    words, numbers = coded.dictionary, np.asarray(coded.indices)
    inner = ~spread(Truecaser(steps).headlines(coded, bounds), bounds)
    inner[bounds[bounds < len(inner)]] = False
    # A capital after a mark may open a quotation.
    inner &= before(_where(pc.match_substring_regex(words, r"[\pL\pN,]"), coded))
    inner &= _where(pc.match_substring_regex(words, _WORD), coded)
    is_titled = inner & _where(pc.utf8_is_title(words), coded)
    opens_pair = is_titled & after(is_titled)
    least = 1 + min(len(numbers) // _TOKENS_A_SLIP, _MOST_SLIPS)

    # A word's capital in a longer name, as in Bank Street, says nothing of the word alone.
    counts = np.bincount(numbers[inner & ~opens_pair & ~before(opens_pair)], minlength=len(words))
    spelled = Vocabulary(words.to_pylist())
    small = np.append(0, counts)[spelled.encode(lower(words, dotless))]
    titled = np.append(0, counts)[spelled.encode(capitalised(words, dotless))]
    is_common = (small >= least) & (2 * small >= titled)
    is_short = pc.utf8_length(words).to_numpy() <= LONGEST_LISTED_NAME
    is_name = (np.bincount(numbers[is_titled], minlength=len(words)) >= least) & is_short
    is_acronym = np.array(pc.utf8_is_upper(words)) & (counts >= least) & (counts > small + titled)

    firsts = np.flatnonzero(opens_pair & (is_common[numbers] | after(is_common[numbers])))
    pairs = pc.binary_join_element_wise(forms.take(firsts), forms.take(firsts + 1), "_")
    lists = {
        "lower": words.filter(is_common & np.array(pc.utf8_is_lower(words))),
        "names": words.filter(is_name & ~is_common),
        "upper": words.filter(is_acronym),
        "pairs": pa.array(Vocabulary.counted(pairs, least).symbols, pa.string()),
    }
    joined = {name: " ".join(sorted(each.to_pylist())) for name, each in lists.items()}
    return steps.with_step(TaggerStep(TRUECASING, steps.version(TRUECASING), joined))
