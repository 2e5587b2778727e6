"""Vertical files, as CWB, Sketch Engine and TreeTagger have them.

A token, its tag and its lemma are on each line. `<s>` encloses a sentence, `<text>` or `<doc>` a
document, and `<g/>` stands between tokens that no space parts.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import unescape
from typing import Any, Self

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.format import Match
from sureparse.corpus.formats.base.line_format import LineFormat
from sureparse.corpus.formats.base.records import Record, is_blank
from sureparse.corpus.formats.base.sample import Sample, mostly, share
from sureparse.corpus.io.lines import Line
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.sentence import Morphology, Sentence, Token
from sureparse.corpus.syntax.conllu_record import NO_VALUE

_MARKUP = re.compile(r"\s*<(/?)([A-Za-z?!][\w:.-]*)([^\t]*)>\s*")
_ID = re.compile(r"""\s(?:xml:)?id\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s/]+))""")
_ENTITY = re.compile(r"&(amp|lt|gt|quot|apos|#\d{1,6});")
_TAG = re.compile(r"[A-Z][\w$:.+-]*|\W+")
_DOCUMENTS = frozenset({"text", "doc"})
_SENTENCES = frozenset({"s", "sentence", "sent", "seg"})
_ENCLOSING = _DOCUMENTS | _SENTENCES | {"p", "head"}
_GLUE, _LAST_TAG, _NO_LEMMA = "g", "SENT", ("<unknown>", "--", NO_VALUE, "")


def _element(text: str) -> str:
    """The name in an XML tag that fills a line, after a slash if it closes; else nothing."""
    match = _MARKUP.fullmatch(text)
    return match[1] + match[2].lower() if match else ""


def _cells(line: str) -> list[str]:
    cells = [cell.strip(" ") for cell in line.strip(" \t").split("\t")]
    return [_ENTITY.sub(lambda entity: unescape(entity[0]), cell) for cell in cells]


def _tag_column(rows: list[list[str]]) -> int:
    """Corpora differ on whether the tag or the lemma comes first."""
    rows = [row for row in rows if len(row) > 1]
    columns = list(zip(*rows, strict=False))[1:4]
    known = [bool(detect_tagset(tag for tag in each if tag != _LAST_TAG)) for each in columns]
    if any(known):
        return 1 + known.index(True)
    unlikeness = [(share(_TAG.fullmatch, each) < 0.9, len(set(each))) for each in columns]
    return 1 + unlikeness.index(min(unlikeness)) if columns else 1


@dataclass(frozen=True, kw_only=True)
class Vertical(LineFormat):
    name = "vertical"
    gives = "tokens"
    spans_lines = True

    tag_column: int = 1
    lemma_column: int | None = None
    # Whether sentences take the ID of their document, so that a range must start with one.
    has_documents: bool = False
    # Whether `<s>` marks the sentences, and not TreeTagger's tag SENT.
    has_sentences: bool = True

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        rows = [_cells(text) for text in sample.texts if not _element(text)]
        if not mostly(lambda row: len(row) > 1 and " " not in row[0] + row[1], rows):
            return Match.NONE
        is_marked = any(_element(text) in _ENCLOSING for text in sample.texts)
        triples = [row for row in rows if len(row) == 3]
        has_ends = any(row[1] == _LAST_TAG for row in triples)
        has_lemmas = share(lambda row: row[0][:2].lower() == row[2][:2].lower(), triples) > 0.5
        is_tagged = has_ends or (has_lemmas and detect_tagset(row[1] for row in triples))
        return Match.clear_if(is_marked or (len(triples) * 2 >= len(rows) and is_tagged))

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        rows = [_cells(text) for text in sample.texts if not _element(text)]
        tag, elements = _tag_column(rows), set(map(_element, sample.texts))
        lemma = 2 if tag == 1 else 1
        both = [(row[0], row[lemma]) for row in rows if len(row) > max(tag, lemma)]
        are_lemmas = mostly(lambda pair: pair[0][:1].lower() == pair[1][:1].lower(), both)
        return cls(
            tag_column=tag,
            lemma_column=lemma if are_lemmas else None,
            has_documents=bool(elements & _DOCUMENTS),
            has_sentences=bool(elements & _SENTENCES),
        )

    def describe(self) -> dict[str, Any]:
        return {"tag_column": self.tag_column + 1}

    def is_cut(self, previous: str, line: Line) -> bool:
        if self.has_documents:
            return _element(line.text) in _DOCUMENTS
        return _element(line.text) in _SENTENCES or self._is_last(previous)

    def _is_last(self, text: str) -> bool:
        return not self.has_sentences and _LAST_TAG in text.split("\t")[1:]

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        record, document, name = None, None, None
        for line in lines:
            element = "" if line.fault else _element(line.text)
            ends = element.lstrip("/") in _ENCLOSING or (is_blank(line) and not self.has_sentences)
            if record and not ends:
                record.add(line)
            elif not (element or is_blank(line)):
                record = Record.starting(line)
                record.id = name or document
            if record and (ends or self._is_last(line.text)):
                yield record
                record = None
            if element.lstrip("/") in _DOCUMENTS | _SENTENCES:
                given = _ID.search(line.text.rstrip("> "))
                name = given and unescape(given[given.lastindex or 0])
                if element.lstrip("/") in _DOCUMENTS:
                    document, name = name if self.has_documents else None, None
        if record:
            yield record

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        text, tokens, lemmas, gap = "", [], [], ""
        for row, line in enumerate(record.lines):
            if (element := _element(line)) or not line.strip():
                gap = "" if element == _GLUE else gap
                continue
            cells = _cells(line)
            if len(cells) <= self.tag_column or not cells[self.tag_column]:
                raise MalformedError(
                    f"{quoted(line)} has no tag in column {self.tag_column + 1}", row
                )
            text, gap = text + gap + cells[0], " "
            end = len(text)
            tokens.append(Token(cells[0], cells[self.tag_column], False, end - len(cells[0]), end))
            lemma = dict(enumerate(cells)).get(self.lemma_column or -1, "")
            lemmas.append(Morphology(lemma=None if lemma in _NO_LEMMA else lemma))
        morphology = lemmas if self.lemma_column else None
        yield Sentence(tokens, text=text, id=record.id, morphology=morphology)
