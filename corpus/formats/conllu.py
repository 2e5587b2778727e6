"""CoNLL-U, and the CoNLL-X that came before it."""

import re
from collections.abc import Iterator, Sequence

from sureparse.corpus.formats.conllu_lemmas import PLUS, split_lemma
from sureparse.corpus.formats.dependencies import (
    NO_VALUE,
    cells,
    check_number,
    pair_morphemes,
    read_arcs,
)
from sureparse.corpus.formats.records import MalformedError, Record, comment_values
from sureparse.corpus.io.source import Source
from sureparse.corpus.languages.ko.hangul import HANGUL
from sureparse.corpus.sentence import Morphology, Sentence, Token
from sureparse.corpus.syntax.conllu_record import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    UPOS,
    XPOS,
)
from sureparse.corpus.text.offsets import Span, find_words, place_word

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
    given = (
        [None if word[at] == NO_VALUE else word[at] for at in (UPOS, LEMMA, FEATS)]
        for word in words
    )
    yield Sentence(
        tokens,
        morphology=[Morphology(*each) for each in given],
        arcs=arcs,
        text=text,
        id=values.get("sent_id"),
        conllu="\n".join(kept),
    )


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
    forms = split_lemma(lemma, len(tags))
    return pair_morphemes(word[FORM], [form.replace(PLUS, "+") for form in forms], tags)
