"""Learns how a Korean treebank's morphemes differ from a tagger's, and rewrites the tagger's so.

Kiwi gives 깨끗/XR + 하/XSA where KLUE has 깨끗하/VA. A small treebank cannot teach a tagger the
language, but it can teach such conventions, which then correct a large automatic corpus.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.batch import SCHEMA, Batch, nest
from sureparse.corpus.languages.ko.hangul import surface
from sureparse.corpus.languages.ko.tags import is_ending
from sureparse.corpus.text.characters import joined_strings


class Morpheme(NamedTuple):
    """In a rule, an empty form stands for any. Morphemes that match such forms are merged."""

    form: str
    tag: str


Run = tuple[Morpheme, ...]

_LONGEST_RUN = 4
# A rule needs this many more successes than failures; one with open forms needs more.
_LEAST_GAIN, _LEAST_OPEN_GAIN = 2, 3
_BETWEEN_MORPHEMES, _BEFORE_TAG = "\x1f", "\x1e"
# The spellings of one ending, which depend on the stem before it.
_ALTERNATIONS = {
    "^으(?=.)": "",
    "^[아여]": "어",
    "^[았였]": "었",
    "^은": "ㄴ",
    "^을": "ㄹ",
    "^음": "ㅁ",
}


def _canonical(morpheme: Morpheme) -> Morpheme:
    form, tag = morpheme
    for pattern, replacement in _ALTERNATIONS.items() if is_ending(tag) else ():
        form = re.sub(pattern, replacement, form)
    return Morpheme(form, tag)


def spelled_runs(batch: Batch, bounds: Ints) -> pa.StringArray:
    """Each stretch of tokens as one string, which `runs_of` reads."""
    pairs = pc.binary_join_element_wise(batch.forms, batch.tags, _BEFORE_TAG)
    return joined_strings(pairs, bounds, _BETWEEN_MORPHEMES)


def _words(batch: Batch) -> pa.StringArray:
    return spelled_runs(batch, batch.word_starts)


def runs_of(spelled: pa.Array) -> list[Run]:
    return [
        tuple(Morpheme(*each.split(_BEFORE_TAG)) for each in run.split(_BETWEEN_MORPHEMES))
        for run in spelled.to_pylist()
    ]


def tokens_of_runs(
    runs: Sequence[Run], which: Ints, joined: Flags | bool, bounds: Ints
) -> pa.Array:
    """The tokens column whose row `i` has the runs `which[bounds[i]:bounds[i + 1]]`."""
    forms, tags = (
        pa.array([[each[side] for each in run] for run in runs]).take(which) for side in (0, 1)
    )
    starts = bounds_from(forms.value_lengths().to_numpy())
    continues = np.ones(starts[-1], np.bool_)
    continues[starts[:-1]] = joined
    return nest(
        "tokens", starts[bounds], form=forms.flatten(), tag=tags.flatten(), joined=continues
    )


def _patterns(run: Run) -> Iterator[Run]:
    """The run itself, then with only its last form, then with its tags alone."""
    yield run
    if len(run) > 1:
        tags = tuple(Morpheme("", tag) for _, tag in run)
        yield from ((*tags[:-1], run[-1]), tags)


def _outcomes(found: Run, gold: Run) -> Iterator[tuple[Run, Run | None]]:
    """Each run of a word, with what the treebank has for it: None if it has the same."""
    matcher = SequenceMatcher(None, [*map(_canonical, found)], [*map(_canonical, gold)])
    for kind, start, end, gold_start, gold_end in matcher.get_opcodes():
        if kind == "replace" and end - start <= _LONGEST_RUN:
            yield found[start:end], gold[gold_start:gold_end]
        for first in range(start, end) if kind == "equal" else ():
            for limit in range(first + 1, min(first + _LONGEST_RUN, end) + 1):
                yield found[first:limit], None


def as_written(run: Run) -> str:
    return surface([form for form, _ in run], [tag for _, tag in run])


def _is_respelling(run: Run, target: Run) -> bool:
    """Whether both are written alike and end alike. Otherwise one of them is a mere error."""
    loses_ending = is_ending(run[-1].tag) and not any(is_ending(tag) for _, tag in target)
    return as_written(run) == as_written(target) and not loses_ending


@dataclass(frozen=True)
class MorphemeConventions:
    """A rule gives the morphemes that stand for a run. One that gives None protects the run."""

    rules: Mapping[Run, Run | None]

    @classmethod
    def learn(cls, tagged: Batch, gold: Batch, is_wanted: Callable[[Run, Run], bool]) -> Self:
        """From the same words in two analyses. Only differences that are wanted are learned."""
        seen: dict[Run, Counter[Run | None]] = {}
        for words in zip(runs_of(_words(tagged)), runs_of(_words(gold)), strict=True):
            for run, outcome in _outcomes(*words):
                if outcome and not (_is_respelling(run, outcome) and is_wanted(run, outcome)):
                    continue
                exact, *open_patterns = _patterns(run)
                seen.setdefault(exact, Counter())[outcome] += 1
                merged = "".join(form for form, _ in run)
                merges = outcome and [form for form, _ in outcome] == [merged]
                for pattern in open_patterns:
                    target = (Morpheme("", outcome[0].tag),) if outcome and merges else None
                    seen.setdefault(pattern, Counter())[target] += 1
        rules: dict[Run, Run | None] = {}
        for pattern, outcomes in seen.items():
            (best, count), is_open = outcomes.most_common(1)[0], not pattern[0].form
            gain = 2 * count - outcomes.total()
            least = _LEAST_OPEN_GAIN if is_open else _LEAST_GAIN if best else 1
            if gain >= least and (best or len(pattern) > 1):
                rules[pattern] = best
        return cls(rules)

    @cached_property
    def _tag_runs(self) -> set[tuple[str, ...]]:
        return {tuple(tag for _, tag in run) for run, target in self.rules.items() if target}

    def rewrite(self, word: Run) -> Run:
        """From left to right, by the longest run that has a rule, and by its narrowest rule."""
        written: list[Morpheme] = []
        at, tags = 0, tuple([tag for _, tag in word])
        while at < len(word):
            for end in range(min(len(word), at + _LONGEST_RUN), at, -1):
                if tags[at:end] in self._tag_runs and (target := self._target(word[at:end])):
                    written += target
                    break
            else:
                written.append(word[at])
            at = end
        return tuple(written)

    def _target(self, run: Run) -> Run | None:
        for pattern in _patterns(run):
            if pattern in self.rules:
                merged = "".join(form for form, _ in run)
                return tuple(
                    Morpheme(form or merged, tag) for form, tag in self.rules[pattern] or ()
                )
        return None

    def apply(self, tagged: Batch) -> Batch:
        """The same words in the treebank's morphemes, which have no offsets."""
        coded = _words(tagged).dictionary_encode()
        runs = [*map(self.rewrite, runs_of(coded.dictionary))]
        tokens = tokens_of_runs(runs, coded.indices, False, tagged.word_bounds)
        return Batch(tagged.unannotated().with_column("tokens", tokens).conformed(SCHEMA))
