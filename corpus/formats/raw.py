"""Text that still needs a tagger: plain lines and JSON Lines, and what all raw formats share."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.dependencies import one_line
from sureparse.corpus.formats.records import MalformedError, Record, quoted
from sureparse.corpus.io.lines import compose, may_be_decomposed
from sureparse.corpus.io.source import Source
from sureparse.corpus.sentence import Sentence

# The fields that are read if the user names none, in order of preference.
TEXT_NAMES = ("text", "sentence", "content", "body", "document")
_ID_NAMES = ("id", "sent_id", "doc_id")
_NAMES_SHOWN = 12


def find_name(names: Sequence[str], wanted: Sequence[str]) -> str | None:
    """The first wanted name that is there, as it is spelled there. Case only breaks ties."""
    folded = {name.strip().casefold(): name for name in reversed(names)}
    for name in wanted:
        if found := name if name in names else folded.get(name.strip().casefold()):
            return found
    return None


def choose_columns(
    source: Source, names: Sequence[str], textual: Sequence[str]
) -> tuple[str, str | None]:
    """The columns of the text and the ID. `textual` are the names that may hold text."""
    options = source.options
    shown = ", ".join(quoted(name) for name in names[:_NAMES_SHOWN])
    for flag, given in ("--text-column", options.text_column), ("--id-column", options.id_column):
        if given is not None and not find_name(names, [given]):
            raise SureparseError(f"{source.path} has no {quoted(given)} for {flag}; it has {shown}")
    text = find_name(names, [options.text_column] if options.text_column else TEXT_NAMES)
    name = find_name(names, [options.id_column] if options.id_column else _ID_NAMES)
    others = [each for each in textual if each != name]
    if text is None and len(others) != 1:
        raise SureparseError(
            f"{source.path}: name the field that holds the text with --text-column; it has {shown}"
        )
    return text or others[0], name


def parse_line(record: Record, source: Source) -> Iterator[Sentence]:
    yield Sentence(text=record.lines[0])


def json_fields(line: str) -> dict[str, Any]:
    """An object's fields. Those of an object inside it are named `outer.inner`."""
    try:
        content = json.loads(line, strict=False)
    except (ValueError, RecursionError) as error:
        cause = error.msg if isinstance(error, json.JSONDecodeError) else "it is too large"
        raise MalformedError(f"the line is not valid JSON ({cause})") from None
    if not isinstance(content, dict):
        raise MalformedError("the line is not a JSON object")
    inner = {
        f"{outer}.{name}": value
        for outer, values in content.items()
        if isinstance(values, dict)
        for name, value in values.items()
    }
    return inner | content


def parse_json(record: Record, source: Source) -> Iterator[Sentence]:
    fields = json_fields(record.lines[0])
    column = source.text_column or TEXT_NAMES[0]
    if column not in fields:
        raise MalformedError(f"the record has no field {quoted(column)}")
    text, name = fields[column], fields.get(source.id_column) if source.id_column else None
    if not isinstance(text, str | None):
        raise MalformedError(f"the field {quoted(column)} is not a string")
    if not isinstance(name, str | None):
        name = json.dumps(name, ensure_ascii=False)
    yield Sentence(text=clean(text or ""), id=name and clean(name))


def clean(text: str) -> str:
    """Text that did not come through the reader of lines, checked and composed as it would be."""
    try:
        data = text.encode()
    except UnicodeEncodeError:
        raise MalformedError("the text has half of a surrogate pair, or is not Unicode") from None
    return compose(text) if may_be_decomposed(data) else text


def write_line(sentence: Sentence) -> str:
    return one_line(sentence.text) + "\n"


def write_json(sentence: Sentence) -> str:
    """The dataset's columns, without the annotations that the sentence lacks."""
    content = {name: getattr(sentence, name) for name in ("source", "offset", "sentence", "id")}
    content["text"] = sentence.text
    if sentence.start is not None:
        content["start"] = sentence.start
    for name in ("tokens", "phrases", "chunks", "arcs", "morphology"):
        if (items := getattr(sentence, name)) is not None:
            content[name] = [item._asdict() for item in items]
    # Some readers end a line at these separators.
    line = json.dumps(content, ensure_ascii=False)
    return line.translate({code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}) + "\n"
