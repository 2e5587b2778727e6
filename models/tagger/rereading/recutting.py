"""Puts a rule's reading of a Korean predicate in place of the networks', if the tagger agrees."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints, bounds_from, owners_of, ranges, spread
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.text.spelling import Spelling, Tokens
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.tagger.labelling.problem import Labelled
from sureparse.models.tagger.segmenting.known_words import KnownWords
from sureparse.models.tagger.segmenting.tokens import Segmented, Tokenisation, Tokenised
from sureparse.models.tagger.steps import TaggerStep
from sureparse.models.tagger.tagging.token_tagger import TokenTagger


class Rereading(NamedTuple):
    """`size` tokens from the `first` are `written` so, and may be a stem with any endings.

    The stem and the token after it must then get tags that start as the two patterns say.
    """

    first: int
    size: int
    written: str
    forms: list[str]
    stem_tag: str
    ending_tag: str = "E"


class Analyser(NamedTuple):
    """The parts of a tagger that cuts by word and has Sejong's `tags`."""

    known: KnownWords
    tokenisation: Tokenisation
    tagger: TokenTagger
    tags: Vocabulary


class Rereader(ABC):
    """A step that proposes rereadings."""

    def __init__(self, step: TaggerStep, analyser: Analyser) -> None:
        self.step = step
        self.known, self.tokenisation, self.tagger, self.tags = analyser

    @abstractmethod
    def find(self, texts: pa.Array, segmented: Segmented, tags: Ints) -> list[Rereading]:
        """The `texts` are those of the sentences, and the `tags` those of their tokens."""


@lru_cache(maxsize=256)
def tags_like(pattern: str, tags: Vocabulary) -> Flags:
    """For each tag's number, whether the tag starts as this regular expression says."""
    return np.array([False] + [bool(re.match(pattern, tag)) for tag in tags.symbols])


def _recut(
    segmented: Segmented, firsts: Ints, rereadings: Sequence[Rereading]
) -> tuple[Segmented, Ints, Ints]:
    """The new tokens, the old one that each comes from, and the place of each new stem."""
    sizes = np.array([each.size for each in rereadings])
    edges = bounds_from(np.array([len(each.forms) for each in rereadings]))
    old, copies = ranges(firsts, firsts + sizes), np.ones(len(segmented.ends), np.int32)
    copies[old] = 0
    copies[firsts] = np.diff(edges)
    sources = owners_of(bounds_from(copies))
    stems = np.searchsorted(sources, firsts)
    places = ranges(stems, stems + np.diff(edges))
    forms = pa.array(chain.from_iterable(each.forms for each in rereadings))
    recut = segmented.respelled(sources, places, forms)

    words = Characters.of(pa.array([each.written for each in rereadings]))
    joined = places != spread(stems, edges)
    aligned = Spelling.align(words, forms, joined, edges).tokens
    shifts = spread(segmented.starts[firsts] - words.bounds[:-1], edges)
    recut.starts[places], recut.ends[places] = aligned.first + shifts, aligned.end + shifts
    recut.sentences.tokens.joined[places] |= joined
    # A new cut stays uncertain, so that no sure phrase rests on a rule alone.
    chances = np.minimum.reduceat(segmented.chances[old], bounds_from(sizes)[:-1])
    is_recut = np.diff(edges) > 1
    recut.chances[places] = spread(np.minimum(chances, 1 - chances * is_recut), edges)
    return recut, sources, stems


def _excerpt(segmented: Segmented, rows: Ints) -> tuple[Segmented, Ints]:
    """Some of the sentences, and where their tokens were."""
    (tokens, bounds, _), starts, ends, chances = segmented
    which = ranges(bounds[rows], bounds[rows + 1])
    forms = tokens.forms.take(which).dictionary_decode().dictionary_encode()
    tokens = Tokens(forms, tokens.joined[which], tokens.first[which], tokens.end[which])
    sentences = Tokenised(tokens, bounds_from(np.diff(bounds)[rows]))
    return Segmented(sentences, starts[which], ends[which], chances[which]), which


def reread(
    segmented: Segmented,
    labelled: Labelled,
    rereadings: Sequence[Rereading],
    tagger: TokenTagger,
    tags: Vocabulary,
) -> tuple[Segmented, Labelled]:
    """Their sentences are tagged again, and one that is not then a stem and ending is withdrawn."""
    by_place = {each.first: each for each in rereadings}
    if not by_place:
        return segmented, labelled
    kept = [by_place[first] for first in sorted(by_place)]
    rows = np.unique(np.searchsorted(segmented.sentences.bounds, list(by_place), "right") - 1)
    excerpt, which = _excerpt(segmented, rows)
    while kept:
        firsts = np.searchsorted(which, [each.first for each in kept])
        trial, _, stems = _recut(excerpt, firsts, kept)
        found = tagger.tag(trial.sentences)
        agreed = [
            tags_like(each.stem_tag, tags)[found.labels[stem]]
            and tags_like(each.ending_tag, tags)[found.labels[stem + 1]]
            for each, stem in zip(kept, stems, strict=True)
        ]
        if all(agreed):
            recut, sources, _ = _recut(segmented, which[firsts], kept)
            labels, chances = labelled.labels[sources], labelled.chances[sources]
            changed = ranges(recut.sentences.bounds[rows], recut.sentences.bounds[rows + 1])
            labels[changed], chances[changed] = found
            return recut, Labelled(labels, chances)
        kept = list(compress(kept, agreed))
    return segmented, labelled
