"""A Korean word and its morphemes on each line, as in the Sejong tagged corpus and from khaiii.

BTAA0001-00000002 <tab> 고양이가 <tab> 고양이/NNG + 가/JKS     the ID may be missing
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.format import Match
from sureparse.corpus.formats.base.line_format import LineFormat
from sureparse.corpus.formats.base.records import Record, is_blank, paragraphs
from sureparse.corpus.formats.base.sample import Sample, mostly
from sureparse.corpus.formats.tagged import split_word
from sureparse.corpus.io.lines import Line
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.languages.ko.tags import KOREAN_TAGSETS
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.text.offsets import place_word

_MARKUP = re.compile(r"\s*<[^\t]*\s*|EOS\s*")
# Sejong's edition with senses numbers its homographs.
_SENSE = re.compile(r"(?<=.)__\d+$")


def _morphemes(analysis: str) -> list[tuple[str, str]] | None:
    parts = [split_word(part) if " " not in part else None for part in analysis.split(" + ")]
    return [pair for part in parts for pair in part or ()] if all(parts) else None


def _cells(line: str) -> list[str]:
    return [cell.strip(" ") for cell in line.strip(" \t").split("\t")]


def _is_word(line: str) -> bool:
    cells = _cells(line)
    if len(cells) not in (2, 3) or " " in cells[-2] or split_word(cells[-2]):
        return False
    morphemes = _morphemes(cells[-1]) or []
    return bool(morphemes) and detect_tagset(tag for _, tag in morphemes) in KOREAN_TAGSETS


@dataclass(frozen=True, kw_only=True)
class Eojeol(LineFormat):
    name = "eojeol"
    gives = "tokens"
    has_text = True
    spans_lines = True

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        rows = [text for text in sample.texts if "\t" in text.strip()]
        others = [text for text in sample.texts if not _MARKUP.fullmatch(text)]
        are_words = mostly(_is_word, rows) and not all(_cells(row)[-2].isdecimal() for row in rows)
        return Match.clear_if(are_words and len(rows) * 10 >= len(others))

    def is_cut(self, previous: str, line: Line) -> bool:
        return "\t" in previous.strip() and _ends_sentence(line)

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        """Blank lines and XML tags part the sentences. A header may have text between its tags."""
        in_header = False

        def separates(line: Line) -> bool:
            nonlocal in_header
            if "teiHeader" in line.text:
                in_header = "</teiHeader" not in line.text
            in_header = in_header and not _is_word(line.text)
            return in_header or _ends_sentence(line)

        return paragraphs(lines, separates)

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        text, tokens = "", []
        for row, line in enumerate(record.lines):
            cells = _cells(line)
            morphemes = _morphemes(cells[-1]) if len(cells) in (2, 3) else None
            if not morphemes:
                raise MalformedError(
                    f"{quoted(line)} is not a word, a tab, and morphemes as form/tag + form/tag",
                    row,
                )
            forms = [_SENSE.sub("", form) for form, _ in morphemes]
            start, text = len(text), f"{text}{cells[-2]} "
            tokens += place_word(forms, [tag for _, tag in morphemes], text, (start, len(text) - 1))
        first = _cells(record.lines[0])
        yield Sentence(tokens, text=text[:-1], id=first[0] if len(first) == 3 else None)


def _ends_sentence(line: Line) -> bool:
    return is_blank(line) or (not line.fault and _MARKUP.fullmatch(line.text) is not None)
