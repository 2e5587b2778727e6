"""Chunk tags in columns, a token a line.

cat NN I-NP            CoNLL-2000
Kim NNP B-NP B-PER     of several columns of chunk tags, the first is read
1 고양이 NNG 0 B-NX     numbered, with 1 where a space follows
"""

import re
from collections.abc import Iterator

from sureparse.corpus.formats.dependencies import NO_VALUE, id_comments, one_line
from sureparse.corpus.formats.escapes import SPACE, escape
from sureparse.corpus.formats.records import MalformedError, Record, comment_values, quoted
from sureparse.corpus.io.source import Source
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, SENTENCE_TOO_LONG
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.chunk_tags import CHUNK_TAG, chunks_from_tags, tags_from_chunks
from sureparse.corpus.text.offsets import Morpheme, place

_COMMENT = re.compile(r"#\s*[\w.-]+( [\w.-]+)? =( |$)")


def columns_of(line: str) -> list[str] | None:
    """A token's columns, or None for a comment. `# # O` is a token."""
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


def parse(record: Record, source: Source) -> Iterator[Sentence]:
    comments, rows = [], []
    for row, line in enumerate(record.lines):
        if columns := columns_of(line):
            rows.append((row, columns))
        else:
            comments.append(line.strip(" \t"))
        if len(rows) > MAX_SENTENCE_TOKENS:
            raise MalformedError(SENTENCE_TOO_LONG)
    if not rows:
        return
    first = int(source.numbered)
    morphemes: list[Morpheme] = []
    chunk_tags = []
    joined = False
    for row, columns in rows:
        if len(columns) != source.columns or not all(columns):
            raise MalformedError(
                f"the file has {source.columns} columns, and this line has "
                f"{sum(map(bool, columns))}: {quoted(record.lines[row])}",
                row,
            )
        if source.chunk_column is not None:
            chunk_tags.append(columns[source.chunk_column])
            if not CHUNK_TAG.fullmatch(chunk_tags[-1]):
                raise MalformedError(
                    f"{quoted(chunk_tags[-1])} is not a chunk tag such as B-NP, I-NP or O", row
                )
        tag = NO_VALUE if source.chunk_column == first + 1 else columns[first + 1]
        morphemes.append((columns[first].replace(SPACE, " "), tag, joined))
        joined = source.numbered and source.columns == 5 and columns[3] == "0"
    values = comment_values(comments)
    text, tokens = place(morphemes, values.get("text"))
    chunks = chunks_from_tags(chunk_tags) if chunk_tags else None
    yield Sentence(tokens, chunks=chunks, text=text, id=values.get("sent_id"))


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
