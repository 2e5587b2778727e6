"""CoNLL-U for sentences that were not read from it."""

import unicodedata
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, counts_in, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.conllu_writer.cells import (
    SPACE,
    CharacterClass,
    arc_columns,
    contains,
    flags_of,
    joined,
    may_contain,
    numerals,
    patched,
    tidy,
    word_numerals,
)
from sureparse.corpus.formats.conllu_writer.tokens import tokens_of
from sureparse.corpus.languages.ko.tags import universal_tag
from sureparse.corpus.syntax.conllu_record import NO_VALUE, join_lemma, morphology_of
from sureparse.corpus.text.characters import joined_strings

_SEPARATOR = "\x1f"
_HANGUL = CharacterClass("[\u1100-\u11ff\u3131-\u318e가-힣]", ("\u1100힣",))
# All but Latin letters, and most of Korean and Chinese.
_MAY_BE_UNNORMALISED = "\u0300\u30ff", "\uf900\U0010ffff"
# DEPS and MISC, by whether a space follows.
_LINE_ENDS = pa.array(["_\tSpaceAfter=No\n", "_\t_\n"])


def _by_word(batch: Batch, values: pa.Array, separator: str) -> pa.Array:
    has_morphemes = len(batch.word_starts) - 1 < len(values)
    return joined_strings(values, batch.word_starts, separator) if has_morphemes else values


@lru_cache(maxsize=1 << 15)
def _implied_upos(tags: str) -> str | None:
    return universal_tag(tags.split(_SEPARATOR))


def _tag_columns(batch: Batch, upos: pa.Array) -> tuple[pa.Array, pa.Array]:
    """UPOS and XPOS. A sentence whose tags only repeat its UPOS has no XPOS."""
    tags = batch.tags.fill_null(NO_VALUE) if batch.tags.null_count else batch.tags
    coded = _by_word(batch, tags, _SEPARATOR).dictionary_encode()
    xpos = tidy(pc.replace_substring(coded.dictionary, _SEPARATOR, "+"), "_").take(coded.indices)
    if upos.null_count:
        implied = map(_implied_upos, coded.dictionary.to_pylist())
        upos = pc.coalesce(upos, pa.array(implied, pa.string()).take(coded.indices))
    upos = tidy(upos, "_")
    repeats = counts_in(flags_of(pc.not_equal(upos, xpos)), batch.word_bounds) == 0
    if repeats.any():
        xpos = pc.if_else(spread(repeats, batch.word_bounds), NO_VALUE, xpos)
    return upos, xpos


def _with_morphemes(batch: Batch, lemmas: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The lemmas, and each word's morphemes, which are its lemma in Korean if it has no other."""
    plain, starts = _by_word(batch, batch.forms, "+"), batch.word_starts
    is_compound = np.diff(starts) > 1
    if lemmas.null_count:
        is_korean = is_compound.copy()
        is_korean[~is_compound] = contains(plain.filter(~is_compound), _HANGUL)
        lemmas = pc.coalesce(lemmas, pc.if_else(is_korean, plain, None))
    odd = is_compound & (counts_in(may_contain(batch.forms, "++"), starts) > 0)
    forms = (batch.forms[starts[at] : starts[at + 1]].to_pylist() for at in np.flatnonzero(odd))
    morphemes = patched(plain, odd, pa.array(map(join_lemma, forms), pa.string()))
    if odd.any():
        lemmas = pc.if_else(pc.equal(lemmas, plain), morphemes, lemmas)
    return lemmas, morphemes


def _with_misc(ends: pa.Array, words: Flags, name: str, values: pa.Array) -> pa.Array:
    """The line ends, with these words' values first in MISC."""
    rest = pc.if_else(pc.equal(ends.filter(words), _LINE_ENDS[0]), "|SpaceAfter=No\n", "\n")
    return patched(ends, words, joined(f"_\t{name}=", values.filter(words), rest))


def _lemma_columns(batch: Batch, lemmas: pa.Array, ends: pa.Array) -> tuple[pa.Array, pa.Array]:
    """LEMMA, and the line ends with `OrigLemma` where a lemma is not its word's morphemes."""
    is_compound = np.diff(batch.word_starts) > 1
    if lemmas.null_count or is_compound.any():
        lemmas, morphemes = _with_morphemes(batch, lemmas)
        differs = is_compound & flags_of(pc.not_equal(lemmas, morphemes))
        others = morphemes.filter(differs)
        differs[differs.copy()] = ~contains(others, SPACE) & ~may_contain(others, "||")
        ends = _with_misc(ends, differs, "OrigLemma", morphemes)
    return tidy(lemmas), ends


def _is_from_raw_text(batch: Batch) -> Flags:
    """Only such words may have been normalised."""
    return spread(flags_of(batch.rows["start"].is_valid()), batch.word_bounds)


def _with_clean_forms(batch: Batch, forms: pa.Array, ends: pa.Array) -> pa.Array:
    """FORM must spell the text, so `CorrectForm` has a word that normalising made of raw text."""
    clean = batch.forms.take(batch.word_starts[:-1])
    differs = _is_from_raw_text(batch)
    differs &= (np.diff(batch.word_starts) == 1) & flags_of(pc.not_equal(forms, clean))
    others = clean.filter(differs)
    differs[differs.copy()] = ~contains(others, SPACE) & ~may_contain(others, "||")
    return _with_misc(ends, differs, "CorrectForm", clean)


def _document_lines(batch: Batch, ids: pa.Array) -> pa.Array:
    """`# newdoc` above the first sentence of each record of raw text."""
    rows = batch.rows
    opens = flags_of(pc.and_(rows["start"].is_valid(), pc.equal(rows["sentence"], 0)))
    is_named = flags_of(pc.not_equal(rows["id"], ""))
    return pc.if_else(
        opens, pc.if_else(is_named, joined("# newdoc id = ", ids, "\n"), "# newdoc\n"), ""
    )


def _normalised(records: pa.Array, texts: pa.Array) -> pa.Array:
    """CoNLL-U is in NFC, which has no compatibility ideographs, for one."""
    odd = may_contain(texts, *_MAY_BE_UNNORMALISED)
    suspects = texts.filter(odd).to_pylist()
    odd[odd.copy()] = [not unicodedata.is_normalized("NFC", each) for each in suspects]
    mended = [unicodedata.normalize("NFC", each) for each in records.filter(odd).to_pylist()]
    return patched(records, odd, pa.array(mended, pa.string()))


def new_records(batch: Batch, ids: pa.Array) -> pa.Array:
    bounds, tokens = batch.word_bounds, tokens_of(batch)
    numbers = np.arange(bounds[-1]) - spread(bounds[:-1], bounds) + 1
    sizes = np.diff(tokens.bounds)
    is_multiword = sizes > 1
    forms, is_part = tokens.forms, np.repeat(is_multiword, sizes)
    if is_part.any():
        pieces = pc.if_else(_is_from_raw_text(batch)[is_part], tokens.pieces, None)
        parts = tidy(pc.coalesce(pieces, _by_word(batch, batch.forms, "").filter(is_part)))
        forms = patched(forms.take(np.repeat(np.arange(len(sizes)), sizes)), is_part, parts)

    upos, lemmas, feats = morphology_of(batch)
    ends = _LINE_ENDS.take((np.repeat(tokens.space_after, sizes) | is_part).astype(np.int8))
    lemmas, ends = _lemma_columns(batch, lemmas, _with_clean_forms(batch, forms, ends))
    openings = word_numerals(numbers)
    if is_part.any():
        # The token's own line goes before that of its first word.
        firsts = tokens.bounds[:-1][is_multiword]
        first, last = numerals(numbers[firsts]), numerals(numbers[firsts] + sizes[is_multiword] - 1)
        end = _LINE_ENDS.take(tokens.space_after[is_multiword].astype(np.int8))
        form = tokens.forms.filter(is_multiword)
        above = joined(first, "-", last, "\t", form, "\t_" * 6 + "\t", end, first)
        openings = patched(openings, np.bincount(firsts, minlength=len(numbers)) > 0, above)
    tags = *_tag_columns(batch, upos), tidy(feats, "_")
    lines = joined(openings, forms, lemmas, *tags, *arc_columns(batch), ends, by="\t")
    body = joined_strings(lines, bounds)
    comments = _document_lines(batch, ids), "# sent_id = ", ids, "\n# text = ", tokens.texts
    records = joined(*comments, "\n", body, "\n")
    return _normalised(records, joined(ids, tokens.texts, by=" "))
