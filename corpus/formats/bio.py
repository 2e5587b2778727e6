"""Chunk tags in columns, a token a line.

cat NN I-NP            CoNLL-2000
Kim NNP B-NP B-PER     of several columns of chunk tags, the first is read
1 고양이 NNG 0 B-NX     numbered, with 1 where a space follows
서 B-LC                 a character a line, where a line for a space ends a word
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.dependencies import id_comments, one_line
from sureparse.corpus.formats.base.escapes import SPACE, escape
from sureparse.corpus.formats.base.format import Match, Output, Window, Writer, by_sentence
from sureparse.corpus.formats.base.line_format import LineFormat, Taken
from sureparse.corpus.formats.base.records import Record, comment_values, is_blank, paragraphs
from sureparse.corpus.formats.base.sample import Sample, mostly
from sureparse.corpus.formats.korean import has_morphemes
from sureparse.corpus.io.lines import Block, Line
from sureparse.corpus.io.source import InputFile, Reading, Source
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, SENTENCE_TOO_LONG
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.chunk_tags import CHUNK_TAG, chunks_from_tags, tags_from_chunks
from sureparse.corpus.syntax.conllu_record import NO_VALUE
from sureparse.corpus.text.offsets import Morpheme, place

_COMMENT = re.compile(r"#\s*[\w.-]+( [\w.-]+)? =( |$)")
_NAMED_TEXT = re.compile(r"## (\S+)\t")
_SPACE_TOKEN = re.compile(r" \t(?:\S+\t)?(O|[BIESLU]-\S+)\s*")
_LABELLED = re.compile(r"O$|.-")


def columns_of(line: str) -> list[str] | None:
    """A token's columns, or None for a comment or a space. `# # O` is a token."""
    if _SPACE_TOKEN.fullmatch(line):
        return None
    line = line.strip(" \t")
    if "\t" in line:
        columns = [cell.strip(" ") for cell in line.split("\t")]
    else:
        columns = [cell for cell in line.split(" ") if cell]
    if line.startswith("#"):
        is_token = len(columns) <= 5 and CHUNK_TAG.fullmatch(columns[-1])
        if _COMMENT.match(line) or not (is_token or columns == ["#", "#"]):
            return None
    return None if columns[0] == "-DOCSTART-" else columns


def write(sentence: Sentence, numbered: bool) -> str:
    """Three columns, or five for languages whose words have several tokens."""
    tokens = sentence.tokens
    chunk_tags = map(escape, tags_from_chunks(sentence.chunks or [], len(tokens)))
    lines = []
    if numbered:
        lines += id_comments(sentence)
        lines.append(f"# text = {one_line(sentence.text)}")
    for number, (token, chunk_tag) in enumerate(zip(tokens, chunk_tags, strict=True), 1):
        form, tag = escape(token.form), escape(token.tag)
        if numbered:
            spaced = number < len(tokens) and not tokens[number].joined
            lines.append(f"{number}\t{form}\t{tag}\t{spaced:d}\t{chunk_tag}")
        else:
            lines.append(f"{form} {tag} {chunk_tag}")
    return "\n".join(lines) + "\n\n"


def _start_writing(first: Sentence) -> Writer:
    return by_sentence(partial(write, numbered=has_morphemes(first)))


@dataclass(frozen=True, kw_only=True)
class ChunkColumns(LineFormat):
    name = "bio"
    gives = "chunks"
    spans_lines = True
    output = Output(_start_writing, "chunks")

    columns: int = 3
    # Whether the first column counts the tokens.
    numbered: bool = False
    chunk_column: int | None = 2
    # Whether spaces are tokens, so that the others are parts of words.
    has_spaces: bool = False

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        return Match.clear_if(cls._layout(sample.texts)[1])

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        return cls._layout(sample.texts)[0]

    @classmethod
    def _layout(cls, texts: Sequence[str]) -> tuple[Self, bool]:
        """The columns of a token a line, and whether the lines do look so."""
        rows = [columns for text in texts if (columns := columns_of(text))]
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 3
        fitting = [row for row in rows if len(row) == width]
        numbered = width > 2 and bool(fitting) and all(row[0].isdecimal() for row in fitting)
        numbered = numbered and (width > 3 or len(fitting) > 1)
        cells = list(zip(*fitting, strict=True)) or [()] * width
        chunked = [
            at for at in range(1 + numbered, width) if mostly(CHUNK_TAG.fullmatch, cells[at])
        ]
        # A tag set may have tags such as S and E, so only the last column may lack labels.
        chunked = [at for at in chunked if at == width - 1 or mostly(_LABELLED.match, cells[at])]
        is_narrow = width == 2 + numbered
        has_tags = width > 1 + numbered and (chunked or is_narrow)
        tagset = detect_tagset(cells[1 + numbered]) if has_tags else None
        layout = cls(
            columns=max(width, 2),
            numbered=numbered,
            chunk_column=chunked[0] if chunked else None,
            has_spaces=any(map(_SPACE_TOKEN.fullmatch, texts)),
            tagset=tagset,
        )
        if chunked:
            tags = cells[chunked[0]]
            is_labelled = (
                len(tags) > 1 and "-" in "".join(tags) and all(map(CHUNK_TAG.fullmatch, tags))
            )
            is_clear = len(fitting) > 3 or bool(tagset) or is_labelled
        else:
            is_clear = bool(tagset) and len(fitting) > 1
        return layout, is_clear and len(fitting) * 2 > len(rows)

    @property
    def marks_spaces(self) -> bool:
        """Whether the fourth column says that a space follows."""
        return self.numbered and self.columns == 5

    def is_cut(self, previous: str, line: Line) -> bool:
        return is_blank(line)

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        return paragraphs(lines)

    def read_blocks(self, blocks: Iterable[Block], source: InputFile, window: Window) -> Reading:
        if self.has_spaces:
            return super().read_blocks(blocks, source, window)
        return self.quickly_by_blocks(self._read_ordinary, blocks, source, window)

    def _read_ordinary(self, block: Block, source: InputFile) -> Taken:
        from sureparse.corpus.formats.quick.bio import Layout, read_block  # imports Numba

        chunks = -1 if self.chunk_column is None else self.chunk_column
        layout = Layout(self.columns, int(self.numbered), chunks, self.marks_spaces)
        return read_block(block, source.path, layout)

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        first = int(self.numbered)
        morphemes: list[Morpheme] = []
        comments, chunk_tags, joined, opens = [], [], False, False
        for row, line in enumerate(record.lines):
            if space := _SPACE_TOKEN.fullmatch(line):
                joined, opens = False, space[1][0] in "BO"
            elif columns := columns_of(line):
                if len(morphemes) == MAX_SENTENCE_TOKENS:
                    raise MalformedError(SENTENCE_TOO_LONG)
                self._check(columns, line, row)
                if self.chunk_column is not None:
                    written = columns[self.chunk_column]
                    chunk_tags.append("B" + written[1:] if opens and written[0] == "I" else written)
                tag = NO_VALUE if self.chunk_column == first + 1 else columns[first + 1]
                morphemes.append((columns[first].replace(SPACE, " "), tag, joined))
                joined, opens = self.has_spaces or (self.marks_spaces and columns[3] == "0"), False
            else:
                comments.append(line.strip(" \t"))
        if morphemes:
            values = comment_values(comments)
            named = _NAMED_TEXT.match(comments[-1]) if comments else None
            text, tokens = place(morphemes, values.get("text"))
            chunks = chunks_from_tags(chunk_tags) if chunk_tags else None
            name = values.get("sent_id", named[1] if named else None)
            yield Sentence(tokens, chunks=chunks, text=text, id=name)

    def _check(self, columns: list[str], line: str, row: int) -> None:
        if len(columns) != self.columns or not all(columns):
            raise MalformedError(
                f"the file has {self.columns} columns, and this line has "
                f"{sum(map(bool, columns))}: {quoted(line)}",
                row,
            )
        if self.chunk_column is not None and not CHUNK_TAG.fullmatch(columns[self.chunk_column]):
            raise MalformedError(
                f"{quoted(columns[self.chunk_column])} is not a chunk tag such as B-NP, I-NP or O",
                row,
            )


def chunk_columns(source: Source) -> ChunkColumns | None:
    """A file's layout, if it is in this format."""
    return source.reader if isinstance(source.reader, ChunkColumns) else None
