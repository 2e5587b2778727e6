"""CoNLL-U, CoNLL-U Plus, and the CoNLL-X and CoNLL-2009 that came before them."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from sureparse.corpus.errors import MalformedError, SureparseError
from sureparse.corpus.formats.base.dependencies import (
    WordRows,
    cells,
    check_number,
    has_heads,
    pair_morphemes,
    read_arcs,
    word_cells,
)
from sureparse.corpus.formats.base.format import Match, Output, Window, Writer
from sureparse.corpus.formats.base.line_format import Taken
from sureparse.corpus.formats.base.records import Record, comment_values
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.io.lines import Block
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.languages.ko.hangul import HANGUL
from sureparse.corpus.languages.ko.tags import KOREAN_TAGSETS
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.sentence import Morphology, Sentence, Token
from sureparse.corpus.syntax.conllu_record import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    NO_VALUE,
    PLUS,
    UPOS,
    XPOS,
    split_lemma,
)
from sureparse.corpus.text.offsets import Span, find_words, place_word

_COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
_COLUMNS_2009 = (
    *("ID", "FORM", "LEMMA", "PLEMMA", "XPOS", "PPOS", "FEATS", "PFEAT"),
    *("HEAD", "PHEAD", "DEPREL", "PDEPREL", "FILLPRED"),
)
_GLOBAL_COLUMNS = re.compile(r"\s*#\s*global\.columns\s*=(.*)")
_RANGE = re.compile(r"(\d{1,9})-(\d{1,9})")
_EMPTY_NODE = re.compile(r"\d+\.\d+")
_ORIGINAL_LEMMA = re.compile(r"(?:^|\|)OrigLemma=([^|]+)")


def _start_writing(first: Sentence) -> Writer:
    from sureparse.corpus.formats.conllu_writer import ConlluWriter  # slow to import

    return ConlluWriter().write


@dataclass(frozen=True, kw_only=True)
class Conllu(WordRows):
    name = "conllu"
    output = Output(_start_writing, "arcs", shows_words=True)

    # The file's columns. Those that CoNLL-U does not have are passed over.
    columns: tuple[str, ...] = _COLUMNS

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        rows = word_cells(sample.texts)
        is_plus = any(map(_GLOBAL_COLUMNS.match, sample.texts))
        return Match.clear_if(is_plus or has_heads(rows, range(7, 13), HEAD) or _is_2009(rows))

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        rows = word_cells(sample.texts)
        declared = next(filter(None, map(_GLOBAL_COLUMNS.match, sample.texts)), None)
        columns: tuple[str, ...] = _COLUMNS_2009 if _is_2009(rows) else _COLUMNS
        columns = tuple(declared[1].split()) if declared else columns
        if "FORM" not in columns:
            raise SureparseError(f"{sample.source.path}: `# global.columns` names no FORM")
        at = columns.index("XPOS") if "XPOS" in columns else sys.maxsize
        tags = [tag for row in rows if len(row) > at for tag in row[at].split("+")]
        return cls(columns=columns, tagset=detect_tagset(tags))

    def describe(self) -> dict[str, Any]:
        return {} if self.columns == _COLUMNS else {"columns": list(self.columns)}

    def read_blocks(self, blocks: Iterable[Block], source: InputFile, window: Window) -> Reading:
        if self.columns != _COLUMNS:
            return super().read_blocks(blocks, source, window)
        return self.quickly_by_blocks(self._read_ordinary, blocks, source, window)

    def _read_ordinary(self, block: Block, source: InputFile) -> Taken:
        from sureparse.corpus.formats.quick.conllu import read_block  # imports Numba

        return read_block(block, source.path, self.tagset in KOREAN_TAGSETS)

    def _cells(self, line: str, row: int, number: int) -> list[str]:
        """A row in CoNLL-U's own ten columns."""
        if self.columns == _COLUMNS:
            return cells(line, len(_COLUMNS), row, "CoNLL-U")
        if self.columns == _COLUMNS_2009:  # a column follows for each predicate
            line = "\t".join(line.split("\t" if "\t" in line else None)[: len(self.columns)])
        found = cells(line, len(self.columns), row, "the file", self.columns.index("FORM"))
        named = {"ID": str(number), **dict(zip(self.columns, found, strict=True))}
        return [named.get(name, NO_VALUE) for name in _COLUMNS]

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        comments, words, rows, kept = [], list[list[str]](), [], []
        # What is written in the text: a word, or a contraction with its first and last word.
        written: list[tuple[list[str], int, int]] = []
        for row, line in enumerate(record.lines):
            if not line.strip():
                continue
            if line.lstrip(" ").startswith("#"):
                if not _GLOBAL_COLUMNS.match(line):
                    comments.append(line.strip(" \t"))
                    kept.append(comments[-1])
                continue
            columns = self._cells(line, row, len(words) + 1)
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
        is_korean = HANGUL.search(text) is not None or self.tagset in KOREAN_TAGSETS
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


def _is_2009(rows: list[list[str]]) -> bool:
    return has_heads(rows, range(len(_COLUMNS_2009), sys.maxsize), _COLUMNS_2009.index("HEAD"))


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
