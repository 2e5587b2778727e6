"""Teaches a tagger Korean as it is spoken and mistyped: 좋네용, 샀습니당, 삿는데, 조아요.

Each kind of variation is applied to the text's own predicates. Where the result is no word of
edited text, it gets the predicate's analysis: wherever it stands already, which mends the teacher's
mistakes, and in place of some of the predicate's occurrences.
"""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, before, bounds_at, bounds_from, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.hangul import INITIALS, letters_of, syllable_of, with_final
from sureparse.corpus.languages.ko.tags import is_ending
from sureparse.corpus.text.characters import HANGUL, joined_strings
from sureparse.corpus.text.surface import align_with_text, lacks_text
from sureparse.models.tagger.training.conventions import (
    Morpheme,
    Run,
    runs_of,
    spelled_runs,
    tokens_of_runs,
)

_VARIED_SHARE, _LEAST_COUNT = 0.1, 3
# A spelling that has more than this share of its occurrences in edited text is a word itself.
_MOST_EDITED = 0.1
# The ends of endings as they are said. The last morpheme keeps such a spelling.
_SPOKEN = {
    "요$": ("여", "염", "유"),
    "고$": ("구",),
    "고요$": ("구요",),
    "습니다$": ("슴다", "슴당"),
}
# A consonant that is added in play to an ending's last syllable.
_PLAYFUL = {"요": "ㅇㅇㅇㅁㅂㅅ", "다": "ㅇㅇㅇ", "네": "ㅇ", "어": "ㅇ", "아": "ㅇ", "지": "ㅇ"}
_PLAYFUL |= {"죠": "ㅇ", "데": "ㅇ"}
_MISSPELT = {"돼": "되", "됐": "됬", "찮": "찬", "않": "안", "많": "만"}
_PAST = {"앗": "았", "엇": "었", "엿": "였", "겟": "겠"}


def _as_pronounced(word: str) -> str:
    """A final consonant moves on to a following vowel, and ㅎ is silent there."""
    syllables = [list(letters_of(each)) for each in word]
    for this, following in pairwise(syllables):
        final = {"ㄶ": "ㄴ", "ㅀ": "ㄹ", "ㅎ": "ㅇ"}.get(this[2], this[2])
        if following[0] == "ㅇ" and this[2] not in ("", "ㅇ") and final in INITIALS:
            this[2], following[0] = "", final
    return "".join(syllable_of(*each) for each in syllables)


def _variants(word: str, run: Run) -> Iterator[tuple[str, Run]]:
    """A variant that is listed twice is twice as common."""
    form, tag = run[-1]
    for final in _PLAYFUL.get(word[-1], "") if tag != "ETM" else "":
        yield with_final(word, final), run
    for pattern, spellings in _SPOKEN.items():
        for each in spellings if re.search(pattern, form) and re.search(pattern, word) else ():
            ending = Morpheme(re.sub(pattern, each, form), tag)
            yield re.sub(pattern, each, word), (*run[:-1], ending)
    unshifted = "".join(with_final(s, "ㅅ") if letters_of(s)[2] == "ㅆ" else s for s in word)
    for misspelt in (unshifted, unshifted, word.translate(str.maketrans(_MISSPELT))):
        yield misspelt, run
    yield _as_pronounced(word), run


def _standard(run: Run) -> Run:
    """Kiwi leaves the past tense as it was mistyped."""
    return tuple(Morpheme(_PAST.get(f, f) if tag == "EP" else f, tag) for f, tag in run)


def _commonest(groups: Ints, values: Ints, size: int) -> Ints:
    pairs, counts = np.unique(groups.astype(np.int64) << 32 | values, return_counts=True)
    found = np.zeros(size, np.int64)
    pairs = pairs[np.argsort(counts, kind="stable")]
    found[pairs >> 32] = pairs & 0xFFFFFFFF
    return found


def with_informal_spellings(tagged: Batch, edited: Flags) -> Batch:
    """The same words. Those of the `edited` sentences are spelled as they were."""
    spelling = align_with_text(tagged, lacks_text(tagged))
    text, first = spelling.text, spelling.tokens.first
    # A run is the Hangul of a word, or what else the word has.
    is_hangul = text.kinds[first] == HANGUL
    edges = bounds_at(~tagged.joined | (is_hangul != before(is_hangul)))
    starts, bounds = first[edges[:-1]], np.searchsorted(edges, tagged.bounds)
    written = text.spelled(starts, np.append(starts[1:], len(text))).dictionary_encode()
    analysed = spelled_runs(tagged, edges).dictionary_encode()
    word_of, run_of = np.array(written.indices), np.array(analysed.indices)
    words, runs = written.dictionary.to_pylist(), [*map(_standard, runs_of(analysed.dictionary))]

    is_edited, numbers = spread(edited, bounds), {word: n for n, word in enumerate(words)}
    counts, in_edited = np.bincount(word_of), np.bincount(word_of, is_edited)
    usual = _commonest(word_of, run_of, len(words))
    are_hangul = np.array(pc.match_substring_regex(written.dictionary, "^[가-힣]{2,}$"))
    options: list[list[tuple[int, int]]] = [[] for _ in words]
    mended = np.full(len(words), -1)
    # Where two predicates have one variant, the commoner comes last and wins.
    common = np.flatnonzero(are_hangul & (counts >= _LEAST_COUNT))
    for number in common[np.argsort(counts[common], kind="stable")].tolist():
        run = runs[usual[number]]
        is_predicate = any(is_ending(tag) for _, tag in run[-2:]) and run[-1].tag != "ETN"
        for word, analysis in _variants(words[number], run) if is_predicate else ():
            known = numbers.get(word, -1)
            if known >= 0 and (known == number or in_edited[known] > _MOST_EDITED * counts[known]):
                continue
            if known >= 0 and counts[known] < counts[number]:
                mended[known] = len(runs)
            options[number].append((len(words), len(runs)))
            words.append(word)
            runs.append(analysis)

    run_of = np.where(mended[word_of] >= 0, mended[word_of], run_of)
    random, choices = np.random.default_rng(0), bounds_from(np.array([*map(len, options)]))
    sizes = np.diff(choices)[word_of]
    varied = np.flatnonzero(~is_edited & (sizes > 0) & (random.random(len(sizes)) < _VARIED_SHARE))
    chosen = choices[word_of[varied]] + random.integers(sizes[varied])
    word_of[varied], run_of[varied] = np.array([*chain(*options)]).reshape(-1, 2)[chosen].T

    spaces = pa.array(np.where(text.spaced[starts], " ", ""))
    pieces = pc.binary_join_element_wise(spaces, pa.array(words).take(word_of), "")
    tokens = tokens_of_runs(runs, run_of, tagged.joined[edges[:-1]], bounds)
    texts = pc.utf8_ltrim(joined_strings(pieces, bounds), " ")
    return tagged.with_column("tokens", tokens).with_column("text", texts)
