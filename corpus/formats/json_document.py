"""One JSON document of any size, with its texts in lists at any depth."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from sureparse.corpus.errors import BadRecordError, MalformedError, SureparseError, listed
from sureparse.corpus.formats.base.format import Match, TextFormat, Window
from sureparse.corpus.formats.base.raw import RawRecord, gather_texts
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.json_lines import objects_in
from sureparse.corpus.formats.structured.field_choice import FieldFormat, Survey
from sureparse.corpus.formats.structured.fields import TextField, name_of, no_field, values_at
from sureparse.corpus.formats.structured.json_events import (
    DAMAGE,
    InvalidJsonError,
    plain_value,
    read_events,
    value_builder,
)
from sureparse.corpus.formats.structured.json_scanner import Found, Scanner
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.kept.cells import as_text

_OPENING = re.compile(
    r'\s*((\[\s*)++(\{\s*"[^"]*"\s*:|"([^"\\\n]|\\.)*+"\s*,\s*")|\{\s*\n\s*"[^"]*"\s*:)'
)
_OBJECT = re.compile(r'\{\s*"[^"]*"\s*:')
_STRING = re.compile(r'"([^"\\]|\\.)*+"')
_ESCAPE = re.compile(r'\\(u[\dA-Fa-f]{4}|[n"])')
_BARE_LISTS = (
    "it looks like lists of tokens or rows, and each string is read as a text of its own. "
    "Write an object for each text; if the strings are texts, give --format json."
)
_FOOTNOTES = re.compile(r"(\s*\[\d+\])+\s*")
_SAMPLE_BYTES = 2**18
_TYPED_SAMPLE_BYTES = 2**22
# Texts wait in memory for an ID or a kept field that follows them.
_MOST_WAITING_BYTES = 32 * 2**20
# Each range parses all that precedes it.
_MOST_RANGES = 4


def _first_values(sample: Sample, size: int) -> tuple[list[Any], bool]:
    """A file's values, as far as its first bytes have them; and whether that is all."""
    builder = value_builder()
    for offset, events in read_events(sample.content(), sample.source, is_whole=False):
        for event, value in events:
            builder.event(event, plain_value(value))
        if offset >= size:
            return builder.value, False
    # Of a pipe, only what has come so far is known.
    return builder.value, bool(sample.source.size)


def _has_lists_of_objects(value: object) -> bool:
    if isinstance(value, list):
        return any(isinstance(item, dict | list) for item in value)
    return isinstance(value, dict) and any(map(_has_lists_of_objects, value.values()))


@dataclass(frozen=True, kw_only=True)
class JsonDocument(FieldFormat, TextFormat):
    name = "json"

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        first = sample.texts[0].lstrip()
        if not first.startswith(("[", "{")):
            are_strings = all(map(_STRING.fullmatch, sample.texts))
            return Match.clear_if(are_strings and any(map(_ESCAPE.search, sample.texts)))
        objects = objects_in(sample.filled[:20]) if first.startswith("{") else []
        if _OPENING.match("\n".join(sample.texts[:5])):
            return Match.CLEAR
        # One line may be a whole document, unless a pipe may bring more.
        if objects and (len(sample.filled) > 1 or not sample.source.size):
            return Match.NONE
        try:
            values = _first_values(sample, _SAMPLE_BYTES)[0]
        except InvalidJsonError:
            is_json = not objects and _OBJECT.match(first) and len(sample.filled) == 1
            return Match.clear_if(is_json)
        if objects:
            return Match.clear_if(_has_lists_of_objects(values[0]))
        # Footnotes are numbers in brackets too.
        is_begun = any(values) or "".join(sample.texts).strip() == "[]"
        return Match.clear_if(is_begun and not all(map(_FOOTNOTES.fullmatch, sample.texts)))

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        size = _TYPED_SAMPLE_BYTES if sample.options.keep else _SAMPLE_BYTES
        values, is_all = _first_values(sample, size) if sample.filled else ([], True)
        if not (survey := Survey(values)).values:
            return cls(fields=(TextField(()),))
        doubts = (_BARE_LISTS,) if _has_bare_lists(values) and not sample.options.format else ()
        return cls(notices=doubts).choosing(survey, sample.source, is_partial=not is_all)

    @property
    def needs_start(self) -> bool:
        return True

    def most_ranges(self, source: InputFile) -> int | None:
        return min(super().most_ranges(source) or _MOST_RANGES, _MOST_RANGES)

    def read_content(self, chunks: Iterable[bytes], source: InputFile, window: Window) -> Reading:
        found = (
            each for each in self._scan(chunks, source, window.end) if each.offset >= window.start
        )
        return gather_texts((self._record(each, source) for each in found), source)

    def _scan(self, chunks: Iterable[bytes], source: InputFile, end: int | None) -> Iterator[Found]:
        scanner = Scanner(self.fields)
        for offset, events in read_events(chunks, source):
            scanner.feed(events, offset)
            for found in scanner.complete(offset):
                if end is not None and found.offset >= end:
                    return
                yield found
            oldest = scanner.waiting[0].offset if scanner.waiting else offset
            if end is not None and oldest >= end:
                return
            if offset - oldest > _MOST_WAITING_BYTES:
                wanted = [each.id or () for each in self.fields] + [
                    k.path for k in self.fields[0].kept
                ]
                raise SureparseError(
                    f"{source.path}: one of {listed([name_of(path) for path in wanted if path])} "
                    f"comes over {_MOST_WAITING_BYTES >> 20} MiB after its text, or never. "
                    "Give an --id-column and --keep that stand nearer to it."
                )
        if not scanner.count and self.known_names and source.options.text_columns:
            raise SureparseError(
                f"{source.path} has no text in {listed(source.options.text_columns)}; "
                f"it has {listed(self.known_names)}"
            )

    def _record(self, found: Found, source: InputFile) -> RawRecord | BadRecordError:
        try:
            if not found.texts:
                raise MalformedError(no_field(self.fields))
            texts = [field.text(value, owners, source) for field, value, owners in found.texts]
            for text, name, kept in texts:
                if DAMAGE in text or DAMAGE in (name or "") or (kept and _is_damaged(kept)):
                    raise MalformedError(
                        f"the record is not valid {source.encoding}; mend it, or give --encoding"
                    )
        except MalformedError as error:
            return BadRecordError(source.path, found.number, None, error.reason)
        return RawRecord(found.number, texts)


def _has_bare_lists(values: list[Any]) -> bool:
    """Whether strings stand in several lists with no names, as tokens or the cells of rows do."""
    items = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    lists = [each for each in items if isinstance(each, list)]
    return any(isinstance(value, str) for value, _ in values_at(lists, ()))


def _is_damaged(kept: dict[str, object]) -> bool:
    return any(DAMAGE in as_text(value) for value in kept.values())
