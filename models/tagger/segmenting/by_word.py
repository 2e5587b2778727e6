"""Cuts text word by word: each distinct word once, and by the segmenter only if it is new."""

from dataclasses import replace
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import (
    Flags,
    Floats,
    Ints,
    bounds_at,
    bounds_from,
    counts_in,
    ranges,
    spread,
)
from sureparse.corpus.compiled.hashing import span_keys, wide_keys
from sureparse.corpus.languages.profiles import Profile
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.text.spelling import Spelling, Tokens
from sureparse.models.tagger.labelling.problem import Labelled
from sureparse.models.tagger.segmenting.known_words import KnownWords, WordKeys
from sureparse.models.tagger.segmenting.segmenter import Segmenter, gold_labels, tokens_from
from sureparse.models.tagger.segmenting.tokens import Segmented, Tokenisation, Tokenised

_LONGEST_OUTLINE = 3
_SURE = 0.95


def _have_periods(words: Characters, language: Profile) -> Flags:
    """The words that are cut in another way at a sentence's end: etc. is one token elsewhere."""
    flags: Flags = counts_in(words.codes == ord("."), words.bounds) > 0
    return flags & language.alphabetic


def _distinct_words(texts: pa.Array, language: Profile) -> tuple[Characters, Ints, Ints, Ints]:
    """The distinct words; the type and offset of each word; and the sentences' bounds."""
    split = pc.split_pattern(texts.fill_null(""), " ")
    coded, bounds = split.flatten().dictionary_encode(), np.array(split.offsets, np.int32)
    types, distinct = np.array(coded.indices, np.int32), coded.dictionary
    lasts = bounds[1:] - 1
    finals, numbers = np.unique(
        types[lasts] if language.alphabetic else lasts[:0], return_inverse=True
    )
    lengths = pc.utf8_length(distinct).to_numpy().take(types)
    offsets = bounds_from(lengths + 1)
    offsets = offsets[:-1] - spread(offsets[bounds[:-1]], bounds)
    types[lasts[: len(numbers)]] = len(distinct) + numbers
    if not lengths.all():
        types, offsets, bounds = (
            types[lengths > 0],
            offsets[lengths > 0],
            bounds_from(lengths > 0)[bounds],
        )
    words = Characters.of(pa.concat_arrays([distinct, distinct.take(finals)]))
    unfinished = _have_periods(words, language)
    unfinished[len(distinct) :] = False
    return replace(words, unfinished=unfinished), types, offsets, bounds


class Cutter(Protocol):
    def cut(self, words: Characters, are_new: Flags) -> tuple[Characters, Ints, Floats]:
        """The pieces of some words, the bounds of each word's, and the chance of each piece."""


def segment_by_word(
    texts: pa.Array, known: KnownWords, segmenter: Segmenter, spacer: Cutter | None = None
) -> Segmented:
    """Some of the texts are not blank."""
    words, types, offsets, bounds = _distinct_words(texts, segmenter.tokenisation.language)
    table, spellings = known.table, WordKeys(words)
    found, spaced = table.find(spellings), np.ones(len(types), np.float32)
    if spacer:
        words, firsts, chances = spacer.cut(words, found == 0)
        sizes, spellings = np.diff(firsts).take(types), WordKeys(words)
        starts = firsts.take(types)
        types, offsets = ranges(starts, starts + sizes), np.repeat(offsets, sizes)
        found, spaced, bounds = (
            table.find(spellings),
            chances.take(types),
            bounds_from(sizes)[bounds],
        )
    ranks, chosen = known.choose(spellings, found, types, bounds)

    # Each word's first reading keeps the word's number, and the others that were chosen follow.
    unusual = np.flatnonzero(ranks)
    others, numbers = np.unique(
        types[unusual].astype(np.int64) << 8 | ranks[unusual], return_inverse=True
    )
    types[unusual] = len(found) + numbers
    owners = np.append(np.arange(len(found)), others >> 8)
    readings = table.first_readings[found[owners]]
    readings[len(found) :] += others & 0xFF
    text = words.select(owners) if len(others) else words

    is_new = spread(readings == 0, text.bounds)
    labels, chances = np.zeros(len(text), np.int32), np.ones(len(text), np.float32)
    labels[~is_new] = table.labels_of(readings)
    if is_new.any():
        labels[is_new], chances[is_new] = segmenter.label(words.select(np.flatnonzero(found == 0)))[
            0
        ]
    tokens, cut = tokens_from(
        text, Labelled(labels, chances), known.rewrites, segmenter.tokenisation
    )

    firsts = tokens.bounds_in(text)
    sizes = np.diff(firsts).take(types)
    edges = bounds_from(sizes)
    word = np.repeat(np.arange(len(sizes)), sizes)
    which = np.arange(len(word)) + (firsts.take(types) - edges[:-1])[word]
    forms, shifts = tokens.forms.dictionary_encode(), offsets[word]
    forms = pa.DictionaryArray.from_arrays(
        np.asarray(forms.indices)[which], forms.dictionary, safe=False
    )
    starts = text.offsets.take(tokens.first)[which] + shifts
    ends = (text.offsets.take(tokens.end - 1) + 1)[which] + shifts
    sentences = Tokenised(Tokens(forms, tokens.joined[which], starts, ends), edges[bounds])
    return Segmented(sentences, starts, ends, cut[which] * (chosen * spaced)[word])


def readings_of(
    texts: pa.Array, known: KnownWords, tokenisation: Tokenisation
) -> dict[str, list[list[str]]]:
    """For each known word, the forms of each way in which training saw it cut."""
    table, words = known.table, Characters.of(texts)
    words = replace(words, unfinished=_have_periods(words, tokenisation.language))
    found = table.find(WordKeys(words))
    which = np.flatnonzero(found)
    if not len(which):
        return {}
    found = found[which]
    counts = table.counts[found]
    readings = ranges(table.first_readings[found], table.first_readings[found] + counts)
    labels = table.labels_of(readings).astype(np.int32)
    text = words.select(np.repeat(which, counts))
    sure = Labelled(labels, np.ones(len(labels), np.float32))
    tokens, _ = tokens_from(text, sure, known.rewrites, tokenisation)
    cuts = pa.ListArray.from_arrays(tokens.bounds_in(text), tokens.forms)
    listed = pa.ListArray.from_arrays(bounds_from(counts), cuts).to_pylist()
    return dict(zip(texts.take(which).to_pylist(), listed, strict=True))


def learn_by_word(
    spelling: Spelling, tags: Ints, folds: Ints, tokenisation: Tokenisation, epochs: int
) -> tuple[KnownWords, Segmenter]:
    """The segmenter learns from each distinct word once, which makes it fit for new words."""
    text, tokens = spelling.text, spelling.tokens
    words = replace(text, bounds=bounds_at(text.spaced))
    firsts, bounds = tokens.bounds_in(words), np.searchsorted(words.bounds, text.bounds)
    unfinished = _have_periods(words, tokenisation.language)
    unfinished[bounds[1:] - 1] = False
    forms = np.asarray(tokens.forms.dictionary_encode().indices)
    keys: list[Ints] = [
        span_keys(text.codes, words.bounds[:-1], words.bounds[1:]),
        unfinished.view(np.int8),
    ]
    keys += [span_keys(each, firsts[:-1], firsts[1:]) for each in (forms * 2 + tokens.joined, tags)]
    # A word that lies within another's token has nothing to teach.
    has_tokens = np.diff(firsts) > 0
    usable = np.flatnonzero(has_tokens)
    _, samples, types = np.unique(wide_keys(keys)[usable], return_index=True, return_inverse=True)
    samples = usable[samples]

    which = ranges(firsts[samples], firsts[samples + 1])
    edges, tags = bounds_from(np.diff(firsts)[samples]), tags[which]
    words = replace(words, unfinished=unfinished).select(samples)
    spelling = Spelling.align(words, tokens.forms.take(which), tokens.joined[which], edges)
    gold = gold_labels(spelling, tokenisation)
    folds = spread(folds, bounds)[samples]
    segmenter, _ = Segmenter.learn(spelling, gold, tags, folds, tokenisation, epochs)

    sizes = np.minimum(np.diff(edges), _LONGEST_OUTLINE)
    ends = wide_keys([tags[edges[:-1]], tags[edges[1:] - 1], sizes])
    outlines, sentences = np.unique(ends, return_inverse=True)[1], bounds_from(has_tokens)[bounds]
    return KnownWords.learn(words, gold, outlines, types, sentences, epochs), segmenter


def with_common_words(known: KnownWords, segmenter: Segmenter, texts: pa.Array) -> KnownWords:
    """Cut the commonest new words of some raw text ahead, where the segmenter is sure of them."""
    words, types, _, _ = _distinct_words(texts, segmenter.tokenisation.language)
    spellings, counts = WordKeys(words), np.bincount(types, minlength=len(words.bounds) - 1)
    new = np.flatnonzero(
        (known.table.find(spellings) == 0) & (spellings.lengths > 0) & (counts > 1)
    )
    if not len(new):
        return known
    words = words.select(new[np.argsort(-counts[new], kind="stable")])
    labels, chances = segmenter.label(words)[0]
    is_sure = counts_in(chances < _SURE, words.bounds) == 0
    table = known.table.extended(
        words.select(np.flatnonzero(is_sure)), labels[spread(is_sure, words.bounds)]
    )
    return replace(known, table=table)
