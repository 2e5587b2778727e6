"""Keeps given words whole under any tagger.

Each is hidden behind an ordinary word while the sentence is tagged, so that its particles and its
neighbours are analysed as they would be after a word that the tagger knows.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    before,
    bounds_at,
    bounds_from,
    counts_in,
    owners_of,
    ranges,
)
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled.hashing import Keys, KeyTable, combined, span_keys
from sureparse.corpus.languages.ko.hangul import is_syllable, letters_of
from sureparse.corpus.languages.ko.tags import PREDICATE_CLASSES, is_ending, korean_class
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.text.characters import (
    DIGIT,
    EMOJI,
    HANGUL,
    UNSPACED,
    Characters,
    joined_strings,
)
from sureparse.models.tagger.cleaning.cleaner import Cleaner
from sureparse.models.tagger.dictionary.user_dictionary import Entry

# A shorter Korean word is too often a chance part of another to be sought anywhere but at a start.
_LEAST_INSIDE = 3
_MARK = re.compile(r"[^\w\s]")


class _Match(NamedTuple):
    """Offsets are into the row's text."""

    row: int
    start: int
    end: int
    form: str
    tag: str


def _keys(text: Characters, starts: Ints, ends: Ints) -> Keys:
    return combined(span_keys(text.codes, starts, ends), ends - starts)


def _is_marked(form: str) -> bool:
    return bool(_MARK.search(form)) and any(map(str.isalnum, form))


class FixedWords:
    """Of two words that overlap, the first and then the longer wins."""

    def __init__(self, entries: Sequence[Entry], cleaner: Cleaner) -> None:
        """The words are sought in normalised text, so they are normalised too."""
        written = cleaner.normalised(pa.array([entry.form for entry in entries])).texts.to_pylist()
        clean = {
            " ".join(form.split()) or entry.form: entry
            for form, entry in zip(written, entries, strict=True)
        }
        self._steps, self._language = cleaner.steps, cleaner.steps.language
        self._fold = self._steps.variants.fold
        folded = self._fold(pa.array(list(clean), pa.string())).to_pylist()
        # An entry serves its word in both scripts, unless each spelling has its own.
        clean = dict(zip(folded, clean.values(), strict=True)) | clean
        self._tags = tags = {form: entry.tag for form, entry in clean.items()}
        self._has_marks = any(map(_is_marked, tags))
        self._lemmas = {form: entry.lemma for form, entry in clean.items() if entry.lemma}
        forms = Characters.of(pa.array(list(tags), pa.string()))
        self._table = KeyTable.counted(_keys(forms, forms.bounds[:-1], forms.bounds[1:]))
        self._lengths = np.unique(np.diff(forms.bounds)).tolist()
        self._initials = np.unique(forms.codes[forms.bounds[:-1]])
        self._stems = {form for form, tag in tags.items() if korean_class(tag) in PREDICATE_CLASSES}

    def _matches(self, texts: pa.Array) -> Iterator[_Match]:
        folded = self._fold(texts)
        text = Characters.of(folded)
        rows, scripts = owners_of(text.bounds), np.maximum(text.kinds, DIGIT)
        is_edge = text.spaced | (scripts != before(scripts)) | (scripts >= EMOJI)
        is_edge |= (scripts == UNSPACED) & (not self._language.morphemes)
        is_hangul = text.kinds == HANGUL
        may_end = np.append((is_edge | is_hangul) & ~text.is_mark, True)
        candidates = np.flatnonzero((is_edge | is_hangul) & np.isin(text.codes, self._initials))
        found = []
        for length in self._lengths:
            starts = candidates[candidates + length <= text.bounds[rows[candidates] + 1]]
            starts = starts[
                may_end[starts + length] & (is_edge[starts] | (length >= _LEAST_INSIDE))
            ]
            starts = starts[self._table.find(_keys(text, starts, starts + length)) > 0]
            offsets = text.offsets[starts], -text.offsets[starts + length - 1] - 1
            found += np.stack([rows[starts], *offsets], axis=1).tolist()
        for row, spans in groupby(sorted(found), lambda each: each[0]):
            written, read, reached = texts[row].as_py(), folded[row].as_py(), 0
            for _, start, negative_end in spans:
                form, usual = (" ".join(x[start:-negative_end].split()) for x in (written, read))
                tag = self._tags.get(form) or self._tags.get(usual)
                # A stem is mostly written with its ending, and is no stem at all without one.
                is_bare = form in self._stems and not is_syllable(
                    written[-negative_end:][:1] or " "
                )
                if start >= reached and tag and not is_bare:
                    reached = -negative_end
                    yield _Match(row, start, reached, form, tag)

    def without_marks(self, texts: pa.Array) -> pa.Array:
        """The texts with a letter for each mark in a word, so that it ends no sentence."""
        matches = self._matches(texts) if self._has_marks else ()
        marked = [match for match in matches if _is_marked(match.form)]
        if not marked:
            return texts
        hidden = texts.to_pylist()
        for row, in_row in groupby(marked, lambda match: match.row):
            characters = list(hidden[row])
            for _, start, end, *_ in in_row:
                characters[start:end] = _MARK.sub("X", hidden[row][start:end])
            hidden[row] = "".join(characters)
        return pa.array(hidden, pa.string())

    def _listed_as(self, forms: pa.Array) -> pa.Array:
        """The spelling under which each form is listed, or null."""
        listed = pa.array(list(self._tags), pa.string())
        found = (pc.index_in(each, listed) for each in (forms, self._fold(forms)))
        return listed.take(pc.coalesce(*found))

    def holds(self, tagged: Batch) -> Flags:
        """Whether each token is one of the words."""
        return np.array(self._listed_as(tagged.forms).is_valid())

    def with_lemmas(self, tagged: Batch) -> Batch:
        """In a word of several morphemes, whose lemma lists them, a lemma stands for its own."""
        keys = self._listed_as(tagged.forms)
        is_listed = np.array(pc.is_in(keys, pa.array(list(self._lemmas), pa.string())))
        changed = counts_in(is_listed, tagged.word_starts) > 0
        if not changed.any():
            return tagged
        listed = [self._lemmas[form] for form in keys.filter(is_listed).to_pylist()]
        forms = pc.replace_with_mask(tagged.forms, pa.array(is_listed), pa.array(listed))
        given = joined_strings(forms, tagged.word_starts, "+")
        upos, lemmas, feats = morphology_of(tagged)
        fields = {"upos": upos, "lemma": pc.if_else(changed, given, lemmas), "feats": feats}
        return tagged.with_column("morphology", nest("morphology", tagged.word_bounds, **fields))

    def _stand_in(self, form: str) -> str:
        if not self._language.morphemes:
            stand_in = self._steps.words("dictionary", "stand-in")
            return stand_in[0] if stand_in and self._language.spaces else form
        words = self._steps.words("stand-ins", korean_class(self._tags[form]) or "")
        words = words or self._steps.words("stand-ins", "noun") or [form]
        final = letters_of(form[-1])[2] if is_syllable(form[-1]) else ""
        return words[((final != "") + (final not in ("", "ㄹ"))) % len(words)]

    def tag(self, records: Batch, tag_block: Callable[[Batch], Batch]) -> Batch:
        """What `tag_block` makes of some raw sentences, with each fixed word as one token."""
        texts = records.rows["text"].fill_null("")
        matches = list(self._matches(texts))
        if matches:
            hidden, spans = self._hide(texts, matches)
            tagged = tag_block(records.with_column("text", hidden))
            tagged = self._restore(tagged, matches, spans).with_column("text", records.rows["text"])
        else:
            tagged = tag_block(records)
        return self._join_stems(tagged) if self._stems else tagged

    def _hide(self, texts: pa.Array, matches: list[_Match]) -> tuple[pa.Array, Ints]:
        """The texts with stand-ins, and the start and end of each of these."""
        hidden, spans = texts.to_pylist(), []
        for row, in_row in groupby(matches, lambda match: match.row):
            text, shift = hidden[row], 0
            for _, start, end, form, _ in in_row:
                word = self._stand_in(form)
                text = text[: start + shift] + word + text[end + shift :]
                spans.append((start + shift, start + shift + len(word)))
                shift += len(word) - (end - start)
            hidden[row] = text
        return pa.array(hidden, pa.string()), np.array(spans, np.int64)

    def _restore(self, tagged: Batch, matches: list[_Match], spans: Ints) -> Batch:
        """Tokens give way to the words that they overlap; what sticks out of a word stays."""
        rows, true_starts, true_ends = np.array([match[:3] for match in matches], np.int64).T
        # A place is a row and an offset in one number.
        opens, closes = (rows << 32 | spans[:, side] for side in (0, 1))
        token_rows = owners_of(tagged.bounds).astype(np.int64) << 32
        starts, ends = (token_rows | tagged.indices("tokens", name) for name in ("start", "end"))
        # A copula or an ending that is not written shares the syllable before it, and stays.
        unwritten = np.isin(ends, closes) & (ends == before(ends)) & ~np.isin(starts, opens)
        # Gap `g` lies before word `g`. A token has a piece in each gap that it reaches into.
        first_gaps = np.searchsorted(opens, starts, side="right")
        last_gaps = np.maximum(np.searchsorted(closes, ends, side="left") + 1, first_gaps)
        last_gaps += unwritten
        gaps, sources = (
            ranges(first_gaps, last_gaps),
            owners_of(bounds_from(last_gaps - first_gaps)),
        )
        lows = np.maximum(starts[sources], np.append(0, closes)[gaps])
        highs = np.minimum(ends[sources], np.append(opens, 1 << 62)[gaps])
        lows = np.where(unwritten[sources], highs - 1, lows)
        gaps, sources, lows, highs = (each[lows < highs] for each in (gaps, sources, lows, highs))

        forms = tagged.forms.take(sources)
        is_cut: Flags = highs - lows < (ends - starts)[sources]
        is_cut &= ~unwritten[sources]
        texts = tagged.rows["text"]
        pieces = [
            texts[low >> 32].as_py()[low & 0xFFFFFFFF : high & 0xFFFFFFFF].strip() or "_"
            for low, high in zip(lows[is_cut].tolist(), highs[is_cut].tolist(), strict=True)
        ]
        forms = pc.replace_with_mask(forms, pa.array(is_cut), pa.array(pieces, pa.string()))
        in_word = self._language.morphemes
        joined = np.where(lows > starts[sources], in_word, tagged.joined[sources])
        covering = np.minimum(
            np.searchsorted(np.maximum.accumulate(ends), opens, "right"), len(ends) - 1
        )
        words_joined = np.where(starts[covering] < opens, in_word, tagged.joined[covering])

        same_row = np.append(-1, rows)[gaps] == lows >> 32
        shifts = np.append(0, true_ends - spans[:, 1])[gaps] * same_row
        new_starts = np.append(lows + shifts, rows << 32 | true_starts)
        order = np.argsort(new_starts, kind="stable")
        words = [match.form for match in matches]
        tags = [tagged.tags.take(sources), pa.array([match.tag for match in matches])]
        tokens = nest(
            "tokens",
            bounds_from(np.bincount(new_starts >> 32, minlength=len(tagged))),
            form=pa.concat_arrays([forms, pa.array(words)]).take(order),
            tag=pa.concat_arrays(tags).take(order),
            joined=np.append(joined, words_joined)[order],
            start=new_starts[order] & 0xFFFFFFFF,
            end=np.append(highs + shifts, true_ends)[order] & 0xFFFFFFFF,
        )
        uncertainty = np.append(tagged.tag_uncertainty[sources], np.zeros(len(words), np.float32))
        return tagged.with_column("tokens", tokens).with_tag_uncertainty(uncertainty[order])

    def _join_stems(self, tagged: Batch) -> Batch:
        """A stem that conjugation changed is found among the morphemes: 했다 has 하."""
        starts, longest = tagged.word_starts, max(map(len, self._stems))
        words = joined_strings(tagged.forms, starts)
        beginnings = [pc.utf8_slice_codeunits(words, 0, size) for size in range(1, longest + 1)]
        stems = pa.array(sorted(self._stems))
        hits = np.any([np.array(pc.is_in(each, stems)) for each in beginnings], axis=0)
        opens, found = np.ones(len(tagged.forms), np.bool_), {}
        for word in np.flatnonzero(hits).tolist():
            first, limit = starts[word : word + 2].tolist()
            forms, tags = (each[first:limit].to_pylist() for each in (tagged.forms, tagged.tags))
            for size in range(len(forms) - 1, 0, -1):
                if (stem := "".join(forms[:size])) in self._stems and is_ending(tags[size]):
                    opens[first + 1 : first + size], found[first] = False, stem
                    break
        if not found:
            return tagged
        edges = bounds_at(opens)
        kept, changed = edges[:-1], pa.array(np.isin(edges[:-1], list(found)))
        new_tags = pa.array([self._tags[stem] for stem in found.values()])
        tokens = nest(
            "tokens",
            np.searchsorted(edges, tagged.bounds),
            form=pc.replace_with_mask(tagged.forms.take(kept), changed, pa.array(found.values())),
            tag=pc.replace_with_mask(tagged.tags.take(kept), changed, new_tags),
            joined=tagged.joined[kept],
            start=tagged.indices("tokens", "start")[kept],
            end=tagged.indices("tokens", "end")[edges[1:] - 1],
        )
        return tagged.with_column("tokens", tokens).with_tag_uncertainty(
            tagged.tag_uncertainty[kept]
        )
