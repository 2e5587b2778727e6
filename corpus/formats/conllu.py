"""CoNLL-U, and the CoNLL-X that came before it."""

import re
from collections.abc import Iterator, Sequence

from sureparse.corpus.formats.dependencies import (
    HANGUL,
    NO_VALUE,
    cells,
    check_number,
    id_comments,
    one_line,
    pair_morphemes,
    read_arcs,
)
from sureparse.corpus.formats.escapes import escape
from sureparse.corpus.formats.offsets import Span, find_words, place_word
from sureparse.corpus.formats.records import MalformedError, Record, comment_values
from sureparse.corpus.formats.words import Word, written_words
from sureparse.corpus.sentence import Arc, Sentence, Token
from sureparse.corpus.source import Source
from sureparse.corpus.tagsets import universal_tag

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)
_PLUS = escape("+", "+")
_RANGE = re.compile(r"(\d{1,9})-(\d{1,9})")
_EMPTY_NODE = re.compile(r"\d+\.\d+")
_ORIGINAL_LEMMA = re.compile(r"(?:^|\|)OrigLemma=([^|]+)")


def parse(record: Record, source: Source) -> Iterator[Sentence]:
    comments, words, rows, kept = [], list[list[str]](), [], []
    # What is written in the text: a word, or a contraction with its first and last word.
    written: list[tuple[list[str], int, int]] = []
    for row, line in enumerate(record.lines):
        if not line.strip():
            continue
        if line.lstrip(" ").startswith("#"):
            comments.append(line.strip(" \t"))
            kept.append(comments[-1])
            continue
        columns = cells(line, 10, row, "CoNLL-U")
        kept.append("\t".join(columns))
        if not columns[ID].isdecimal():
            if contraction := _RANGE.fullmatch(columns[ID]):
                written.append((columns, int(contraction[1]), int(contraction[2])))
                continue
            if _EMPTY_NODE.fullmatch(columns[ID]):
                continue
        words.append(columns)
        rows.append(row)
        check_number(columns[ID], len(words), row)
        if not written or written[-1][2] < len(words):
            written.append((columns, len(words), len(words)))
    values = comment_values(comments)
    if not words:
        if "text" in values or written:
            raise MalformedError("the sentence has no words")
        return
    arcs = read_arcs([word[HEAD] for word in words], [word[DEPREL] for word in words], rows)
    text = values.get("text") or _spell_out([columns for columns, _, _ in written])
    spans = _word_spans(text, written, words)
    is_korean = HANGUL.search(text) is not None or source.tagset in ("kaist", "sejong")
    tokens: list[Token] = []
    for word, span in zip(words, spans, strict=True):
        tokens += place_word(*_morphemes(word, is_korean), text, span)
    yield Sentence(tokens, arcs=arcs, text=text, id=values.get("sent_id"), conllu="\n".join(kept))


def _spell_out(written: list[list[str]]) -> str:
    pieces = [each[FORM] + " " * ("SpaceAfter=No" not in each[MISC]) for each in written]
    return "".join(pieces).removesuffix(" ")


def _word_spans(
    text: str, written: list[tuple[list[str], int, int]], words: list[list[str]]
) -> list[Span | None]:
    spans: list[Span | None] = [None] * len(words)
    found = find_words(text, [columns[FORM] for columns, _, _ in written]) or []
    for (_, first, last), span in zip(written, found, strict=False):
        if first == last and 0 < first <= len(words):
            spans[first - 1] = span
        elif forms := [word[FORM] for word in words[first - 1 : last]]:
            for index, part in enumerate(place_word(forms, forms, text, span), first - 1):
                spans[index] = part.start or 0, part.end or 0
    return spans


def _morphemes(word: list[str], is_korean: bool) -> tuple[Sequence[str], Sequence[str]]:
    tag = word[XPOS] if word[XPOS] not in (NO_VALUE, "") else word[UPOS] or NO_VALUE
    if not is_korean or "+" not in tag:
        return [word[FORM]], [tag]
    tags = tag.split("+")
    original = _ORIGINAL_LEMMA.search(word[MISC])
    lemma = original[1] if original else word[LEMMA]
    forms = _split_lemma(lemma, len(tags))
    return pair_morphemes(word[FORM], [form.replace(_PLUS, "+") for form in forms], tags)


def _split_lemma(lemma: str, count: int) -> list[str]:
    forms = lemma.split("+")
    if "" not in forms:
        return forms
    # A plus sign is a morpheme, or ends one, as in C++.
    forms = re.findall(r"(\+|[^+]+)(?:\+|$)", lemma)
    return (
        forms if "+".join(forms) == lemma and len(forms) == count else lemma.rsplit("+", count - 1)
    )


def _join_lemma(forms: list[str]) -> str:
    lemma = "+".join(forms)
    if len(forms) == 1 or _split_lemma(lemma, len(forms)) == forms:
        return lemma
    return "+".join(form.replace("+", _PLUS) for form in forms)


def word_rows(record: str) -> list[list[str]]:
    """The columns of each word in a sentence's `conllu`."""
    rows = (line.split("\t") for line in record.split("\n"))
    return [columns for columns in rows if columns[ID].isdecimal()]


def write(sentence: Sentence) -> str:
    """The record that was read, if any, with only HEAD and DEPREL replaced."""
    record = sentence.conllu
    if not record or len(word_rows(record)) != len(sentence.words()):
        record = _new_record(sentence)
    arcs = {arc.dependent: arc for arc in sentence.arcs or []}
    lines = []
    for line in record.split("\n"):
        columns = line.split("\t")
        if columns[ID].isdecimal():
            columns[HEAD], columns[DEPREL] = arc_cells(arcs.get(int(columns[ID])))
        lines.append("\t".join(columns))
    return "\n".join(lines) + "\n\n"


def arc_cells(arc: Arc | None) -> tuple[str, str]:
    return (str(arc.head), one_line(arc.label or NO_VALUE)) if arc else (NO_VALUE, NO_VALUE)


def _new_record(sentence: Sentence) -> str:
    text, words = written_words(sentence)
    rows, number = [], 1
    for run in _letter_runs(words):
        # Spanish "al" is a + el: the text's spelling gets a row above those of its words.
        if len(run) > 1 and any(word.surface != word.tokens[0].form for word in run):
            span = f"{number}-{number + len(run) - 1}"
            rows.append(_row(span, "".join(word.surface for word in run), run[-1].space_after))
            run = [Word(word.tokens[0].form, word.tokens, True) for word in run]
        rows += [_word_row(place, word) for place, word in enumerate(run, number)]
        number += len(run)
    comments = [*id_comments(sentence), f"# text = {one_line(text).strip()}"]
    return "\n".join(comments + ["\t".join(map(one_line, row)) for row in rows])


def _letter_runs(words: list[Word]) -> list[list[Word]]:
    """Each word alone, except that plain words with no space between their letters go together."""
    runs: list[list[Word]] = []
    is_open = False
    for word in words:
        fits = len(word.tokens) == 1 and word.surface.isalpha() and not HANGUL.search(word.surface)
        if not (is_open and fits):
            runs.append([])
        runs[-1].append(word)
        is_open = fits and not word.space_after
    return runs


def _row(number: str, form: str, space_after: bool) -> list[str]:
    return [number, form, *[NO_VALUE] * 7, NO_VALUE if space_after else "SpaceAfter=No"]


def _word_row(number: int, word: Word) -> list[str]:
    columns = _row(str(number), word.surface, word.space_after)
    tags = [token.tag for token in word.tokens]
    if len(tags) > 1 or HANGUL.search(word.surface):
        columns[LEMMA] = _join_lemma([token.form for token in word.tokens])
    columns[UPOS], columns[XPOS] = universal_tag(tags) or NO_VALUE, "+".join(tags)
    return columns
