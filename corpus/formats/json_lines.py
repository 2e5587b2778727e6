"""JSON Lines: an object on each line."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import MalformedError
from sureparse.corpus.formats.base.format import Match, Output, Window
from sureparse.corpus.formats.base.line_format import RecordReader
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.structured.field_batches import read_fields
from sureparse.corpus.formats.structured.field_choice import FieldFormat, Survey
from sureparse.corpus.io.json_text import to_json
from sureparse.corpus.io.lines import Line
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.limits import JSON_TOO_DEEP, MAX_NESTING
from sureparse.corpus.sentence import Sentence

_DECODER = json.JSONDecoder(strict=False)


def parse_object(line: str) -> dict[str, Any]:
    try:
        content = _DECODER.decode(line)
    except (ValueError, RecursionError) as error:
        is_syntax = isinstance(error, json.JSONDecodeError)
        cause = error.args[0].partition(":")[0] if is_syntax else "it is too large or too deep"
        raise MalformedError(f"the line is not valid JSON ({cause})") from None
    if not isinstance(content, dict):
        raise MalformedError("the line is not a JSON object")
    if line.count("[") + line.count("{") > MAX_NESTING and _is_too_deep(content):
        raise MalformedError(JSON_TOO_DEEP)
    return content


def _is_too_deep(content: dict[str, Any]) -> bool:
    level: list[Any] = [content]
    for _ in range(MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        if not (
            level := [item for each in inner for item in each if isinstance(item, dict | list)]
        ):
            return False
    return True


def _fields_of(record: Record) -> dict[str, Any]:
    return parse_object(record.lines[0])


def objects_in(lines: Iterable[Line]) -> list[dict[str, Any]]:
    objects = []
    for line in lines:
        with suppress(MalformedError):
            objects.append(parse_object(line.text))
    return objects


def _write(sentence: Sentence, kept: dict[str, Any] | None) -> str:
    """The dataset's columns, without the annotations that the sentence lacks."""
    content = {name: getattr(sentence, name) for name in ("source", "offset", "sentence", "id")}
    content["text"] = sentence.text
    if sentence.start is not None:
        content["start"] = sentence.start
    for name in ("tokens", "phrases", "chunks", "arcs", "morphology"):
        if (items := getattr(sentence, name)) is not None:
            content[name] = [item._asdict() for item in items]
    return to_json(content | (kept or {})) + "\n"


def _write_batch(batch: Batch) -> pa.StringArray:
    names = [field.name for field in batch.kept_fields]
    kept = batch.rows.select(names).to_pylist() if names else [None] * len(batch)
    return pa.array(map(_write, batch.sentences(), kept), pa.string())


@dataclass(frozen=True, kw_only=True)
class JsonLines(FieldFormat, RecordReader):
    name = "jsonl"
    output = Output(lambda first: _write_batch, "text")

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        lines = [line for line in sample.filled if line.text.lstrip().startswith("{")]
        return Match.clear_if(len(lines) * 10 >= len(sample.filled) and objects_in(lines[:20]))

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        records = objects_in(sample.records_lines or sample.filled)
        return cls().choosing(Survey(records), sample.source) if records else cls()

    def read_records(self, found: Iterable[Record], source: InputFile, window: Window) -> Reading:
        return read_fields(found, _fields_of, self.fields, source, window)
