"""What CoNLL-U and KLUE share: a row for each word, with its morphemes and its head."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.line_format import LineFormat
from sureparse.corpus.formats.base.records import Record, ends_paragraph, is_blank
from sureparse.corpus.formats.base.sample import often
from sureparse.corpus.io.lines import Line
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, SENTENCE_TOO_LONG
from sureparse.corpus.sentence import Arc, Sentence
from sureparse.corpus.syntax.conllu_record import NO_VALUE

_WORD_NUMBER = re.compile(r"\d+([-.]\d+)?")
_HEAD = re.compile(r"-?\d+|_")
_NAMES_SENTENCE = re.compile(r"\s*(#\s*(sent_id|text)\s*=|##[^\t]*\t[^\t]*$)")


@dataclass(frozen=True, kw_only=True)
class WordRows(LineFormat):
    gives = "arcs"
    has_text = True
    spans_lines = True

    def is_cut(self, previous: str, line: Line) -> bool:
        if line.text.startswith("#") and not previous.lstrip(" ").startswith("#"):
            return _NAMES_SENTENCE.match(line.text) is not None
        return ends_paragraph(previous, line)

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        """Blank lines separate records. Comments that stand alone go with the next sentence."""
        record, has_words, is_named = None, False, False
        for line in lines:
            is_comment = line.text.lstrip(" ").startswith("#")
            names = is_comment and _NAMES_SENTENCE.match(line.text) is not None
            blank = is_blank(line)
            if record and ((blank and (has_words or is_named)) or (names and has_words)):
                yield record
                record, has_words, is_named = None, False, False
            if record:
                record.add(line)
            elif not blank:
                record = Record.starting(line)
            has_words, is_named = has_words or not (is_comment or blank), is_named or names
        if record:
            yield record


def word_cells(texts: Sequence[str]) -> list[list[str]]:
    """The cells of those lines of a sample that are not comments."""
    rows = (text for text in texts if not text.lstrip().startswith("#"))
    return [
        [cell.strip() for cell in row.strip().split("\t" if "\t" in row else None)] for row in rows
    ]


def has_heads(rows: list[list[str]], widths: range, column: int) -> bool:
    """Whether these are numbered words, with their heads in this column."""

    def fits(row: list[str]) -> object:
        return (
            len(row) in widths and _WORD_NUMBER.fullmatch(row[0]) and _HEAD.fullmatch(row[column])
        )

    # A table numbers its rows on and on, under a header; a sentence starts again at 1.
    starts = [row for row in rows if row[0] == "1" and fits(row)]
    return often(fits, rows) and (len(starts) > 1 or bool(starts and fits(rows[0])))


def cells(line: str, count: int, row: int, format_name: str, word: int = 1) -> list[str]:
    """The columns of a row, also where an editor has padded them or turned tabs to spaces."""
    found = line.split("\t")
    if len(found) != count or " \t" in line or "\t " in line or line[0] == " " or line[-1] == " ":
        found = [cell.strip(" ") for cell in line.strip(" \t").split("\t")]
        if len(found) == 1:
            found = re.split(" +", found[0])
    if len(found) != count:
        raise MalformedError(
            f"{format_name} has {count} tab-separated columns, and this line has {len(found)}", row
        )
    if not found[word]:
        raise MalformedError("the word is empty", row)
    return found


def check_number(written: str, expected: int, row: int) -> None:
    if expected > MAX_SENTENCE_TOKENS:
        raise MalformedError(SENTENCE_TOO_LONG)
    if written != str(expected):
        hint = "; is a blank line missing above?" if written == "1" else ""
        raise MalformedError(f"expected word {expected}, not {quoted(written)}{hint}", row)


def read_arcs(heads: Sequence[str], labels: Sequence[str], rows: Sequence[int]) -> list[Arc] | None:
    """The arcs of the words that have a head, or None if none. `rows` gives each word's line."""
    if all(head == NO_VALUE for head in heads):
        return None
    numbers = [0]
    for head, row in zip(heads, rows, strict=True):
        head = "0" if head == NO_VALUE else head
        if not (head.isdecimal() and len(head) < 10 and int(head) <= len(heads)):
            raise MalformedError(f"the head {quoted(head)} is not from 0 to {len(heads)}", row)
        numbers.append(int(head))
    # Each word is marked by the first climb to reach it; a climb that meets its own mark loops.
    marks = [-1] + [0] * len(heads)
    for start in range(1, len(numbers)):
        word = start
        while not marks[word]:
            marks[word] = start
            word = numbers[word]
        if marks[word] == start:
            raise MalformedError(f"the heads form a cycle through word {word}", rows[word - 1])
    return [
        Arc(word, numbers[word], None if label == NO_VALUE else label)
        for word, label in enumerate(labels, 1)
        if heads[word - 1] != NO_VALUE
    ]


def pair_morphemes(
    word: str, forms: list[str], tags: list[str]
) -> tuple[Sequence[str], Sequence[str]]:
    """A word whose analysis does not match its tags stays one token, with the first tag."""
    if len(forms) == len(tags) and all(forms) and all(tags):
        return forms, tags
    return [word], [tags[0] or "+".join(tags) or NO_VALUE]


def id_comments(sentence: Sentence) -> list[str]:
    """A `sent_id` must be unique, so a record's later sentences add their number to its ID."""
    number = f"-{sentence.sentence + 1}" if sentence.sentence else ""
    return [f"# sent_id = {one_line(sentence.id)}{number}"] if sentence.id else []


def one_line(text: str) -> str:
    return re.sub(r"[\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]", " ", text)
