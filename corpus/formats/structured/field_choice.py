"""Which fields of a file's records are read, judged from the first of them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import pyarrow as pa

from sureparse.corpus.errors import FieldChoiceError, SureparseError, listed, quoted
from sureparse.corpus.formats.base.format import Format
from sureparse.corpus.formats.base.sample import mostly, share
from sureparse.corpus.formats.structured.fields import (
    ANY_KEY,
    KeptField,
    Path,
    Route,
    TextField,
    name_of,
    value_at,
    values_at,
)
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.kept.flags import kept_flags
from sureparse.corpus.kept.nested import type_of, unless_spelled
from sureparse.corpus.limits import MAX_NESTING

# Fields that are read without a word, in order of preference.
TEXT_NAMES = ("text", "sentence", "content", "body", "document")
# These are read if they hold more text than any other, and the user is told.
OTHER_TEXT_NAMES = (
    *("texts", "sentences", "contents", "paragraph", "paragraphs", "documents", "form"),
    *("문장", "본문", "내용", "텍스트", "원문", "리뷰", "후기", "댓글"),
)
ID_NAMES = ("id", "sent_id", "doc_id", "guid", "uuid", "번호")
_NAMES_KEY = re.compile(r"(?i:(.*[\W_])?(id|guid|uuid|url|uri|link|href))|.*[a-z](Id|ID|Url|URL)")
_URL = re.compile(r"\w+://\S+|www\.\S+")
# A URL, or a number, a date or a code.
_KEY = re.compile(rf"{_URL.pattern}|(?=\D*+\d)([!-~]+|[\d\s.:/TZ+-]+)")
_FIELDS_SHOWN = 12


def find_name(names: Sequence[str], wanted: Iterable[str]) -> str | None:
    """The first wanted name that is there, as it is spelled there. Case only breaks ties."""
    folded = {name.strip().casefold(): name for name in reversed(names)}
    for name in wanted:
        if found := name if name in names else folded.get(name.strip().casefold()):
            return found
    return None


def is_key(text: str) -> bool:
    return len(text) < 2000 and _KEY.fullmatch(text.strip()) is not None


def is_name(cell: str) -> bool:
    cell = cell.strip()
    return len(cell.split()) <= 3 and len(cell) <= 40 and not cell.endswith((".", "!", "?", "。"))


def are_labels(cells: Sequence[str]) -> bool:
    """Whether they are names that recur, or end in a colon, as those of speakers do."""
    recur = 1 < len(set(cells)) < len(cells) * 0.8
    are_marked = all(cell.rstrip().endswith((":", "：")) for cell in cells)
    return (recur or are_marked) and share(is_name, cells) >= 0.8


def _is_table_of_records(content: Mapping[str, object]) -> bool:
    """Whether an object's keys are data, as in {"0": …, "1": …} and {"doc1": {…}, "doc2": {…}}."""
    if len(content) < 2 or not all(is_key(str(key)) for key in content):
        return False
    are_objects = all(isinstance(each, dict) for each in content.values())
    return are_objects or all(str(key).isdecimal() for key in content)


class Survey:
    """The values at each path of some records. `paths` are known without any record."""

    def __init__(
        self, records: Sequence[object], paths: Iterable[Path] = (), are_cells: bool = False
    ) -> None:
        self.records, self.are_cells = records, are_cells
        self.values = defaultdict[Path, list[object]](list, {path: [] for path in paths})
        self._add(list(records), (), 0)
        self.paths = {name_of(path): path for path in self.values}
        # Objects and lists can be kept whole.
        inner = {path[:end] for path in self.values for end in range(1, len(path))}
        self._all_paths = {name_of(path): path for path in sorted(inner)} | self.paths

    def _add(self, value: object, path: Path, depth: int) -> None:
        if depth > MAX_NESTING + 1:
            return
        if isinstance(value, dict):
            are_data = not self.are_cells and _is_table_of_records(value)
            for key, item in value.items():
                self._add(item, (*path, ANY_KEY if are_data else key), depth + 1)
        elif isinstance(value, list):
            for item in value or ([None] if path else []):
                self._add(item, path, depth + 1)
        else:
            if isinstance(value, bytes):
                with suppress(UnicodeDecodeError):
                    value = value.decode()
            self.values[path].append(value)

    def find(self, name: str, text: Path = ()) -> Path | None:
        """By its whole name, or else by its name in the nearest object that holds the text."""
        nearby = (name_of((*text[:depth], name)) for depth in range(len(text) - 1, 0, -1))
        found = find_name(list(self._all_paths), [name, *nearby])
        if found is not None:
            return self._all_paths[found]
        path = tuple(name.split("."))
        is_there = any(value is not None for value, _ in values_at(list(self.records), path))
        return path if is_there else None

    def strings(self, path: Path) -> list[str]:
        return [each for each in self.values.get(path, ()) if isinstance(each, str)]

    def amount(self, path: Path) -> int:
        """How much text a field has. IDs, URLs, numbers and dates are none."""
        strings = [each for each in self.strings(path) if each.strip()]
        is_named_key = path and (_NAMES_KEY.fullmatch(path[-1].strip()) or path[-1] in ID_NAMES)
        if is_named_key or share(is_key, strings) > 0.8:
            return 0
        return sum(map(len, strings))

    def may_be_text(self, path: Path) -> bool:
        given = [each for each in self.values.get(path, ()) if each is not None]
        return path in self.values and (not given or bool(self.strings(path)))

    def listing(self) -> str:
        """The fields for a message, those with the most text first."""

        def shown(path: Path) -> str:
            example = next((each for each in self.strings(path) if each.strip()), None)
            kind = type_of(self.values[path])
            note = f"as {quoted(example[:24])}" if example else f"holds {kind}"
            return f"{quoted(name_of(path))} ({note})"

        paths = sorted(self.values, key=self.amount, reverse=True)
        more = f" and {len(paths) - _FIELDS_SHOWN:,} more" if len(paths) > _FIELDS_SHOWN else ""
        return ", ".join(map(shown, paths[:_FIELDS_SHOWN])) + more or "no field"


def _guess_text(survey: Survey, source: InputFile) -> tuple[Path, str | None]:
    """The field of the text, and what is doubtful about it."""
    taken = survey.find(source.options.id_column) if source.options.id_column else None
    amounts = {path: survey.amount(path) for path in survey.values if path != taken}
    prose = sorted(filter(amounts.__getitem__, amounts), key=lambda path: -amounts[path])
    # A field named `document` may hold an address, or the number of the text beside it.
    is_no_text = is_key if prose else _URL.fullmatch
    top = [
        path[0]
        for path in amounts
        if len(path) == 1 and survey.may_be_text(path)
        if amounts[path] or not mostly(is_no_text, survey.strings(path))
    ]
    chosen: Path | None = None
    if usual := find_name(top, TEXT_NAMES):
        chosen = (usual,)
        objects = (each for each, _ in values_at(list(survey.records), ()))
        is_plain = not any(isinstance(value_at(each, chosen), list) for each in objects)
        if is_plain and (not prose or amounts[prose[0]] <= amounts[chosen]):
            return chosen, None
    else:
        known = (*TEXT_NAMES, *OTHER_TEXT_NAMES)
        named = [path for path in prose if path and find_name(path[-1:], known)]
        is_first = named and amounts[named[0]] * 1.2 >= amounts[prose[0]]
        if is_first and all(amounts[path] * 2 < amounts[named[0]] for path in named[1:]):
            chosen = named[0]
        elif len(prose) == 1:
            chosen = prose[0]
        elif survey.are_cells:
            longer = [path for path in prose if not are_labels(survey.strings(path))]
            chosen = longer[0] if len(longer) == 1 else None
    if chosen is None:
        raise FieldChoiceError(
            source.path,
            f"name the field that holds the text with --text-column; it has {survey.listing()}",
        )
    others = listed([name_of(path) for path in prose if path != chosen])
    if not chosen and not others:
        return chosen, None
    doubt = f"reading the field {quoted(name_of(chosen))}{f', and not {others}' * bool(others)}."
    return chosen, f"{doubt} To choose, give --text-column."


def _named(
    name: str, flag: str, survey: Survey, source: InputFile, is_partial: bool, text: Path = ()
) -> Path:
    path = survey.find(name, text)
    if path is None and not is_partial:
        raise SureparseError(
            f"{source.path} has no {quoted(name)} for {flag}; it has {survey.listing()}"
        )
    return path or tuple(name.split("."))


def _named_text(name: str, survey: Survey, source: InputFile, is_partial: bool) -> Path:
    path = _named(name, "--text-column", survey, source, is_partial)
    values = [value for value, _ in values_at(list(survey.records), path) if value is not None]
    if values and not any(isinstance(value, str | bytes) for value in values):
        raise SureparseError(
            f"{source.path}: {quoted(name)} holds no text; give another --text-column. "
            f"It has {survey.listing()}"
        )
    return path


def _nearest_id(text: Path, survey: Survey) -> Path | None:
    for depth in reversed(range(len(text))):
        beside = [path[-1] for path in survey.values if path and path[:-1] == text[:depth]]
        if (name := find_name(beside, ID_NAMES)) and (*text[:depth], name) != text:
            return *text[:depth], name
    return None


@dataclass(frozen=True, kw_only=True)
class FieldFormat(Format):
    """A format whose records have named fields, of which some hold raw text."""

    gives = "text"
    has_text = True

    fields: tuple[TextField, ...] = (TextField((TEXT_NAMES[0],)),)
    known_names: tuple[str, ...] = ()

    def choosing(self, survey: Survey, source: InputFile, is_partial: bool = False) -> Self:
        """With the fields that the options name, or else the likeliest.

        `is_partial` says that the survey may not have reached every field.
        """
        options, doubt = source.options, None
        texts = [_named_text(name, survey, source, is_partial) for name in options.text_columns]
        if not texts:
            guess, doubt = _guess_text(survey, source)
            texts = [guess]
        given_id = options.id_column and _named(
            options.id_column, "--id-column", survey, source, is_partial, texts[0]
        )
        flags = kept_flags(options.keep)
        found = {flag.name: survey.find(flag.field, texts[0]) for flag in flags}
        kept = tuple(
            KeptField(flag.name, found[flag.name] or tuple(flag.field.split("."))) for flag in flags
        )
        offered = tuple(
            pa.field(name, unless_spelled(type_of(_values_beside(survey, texts, path))))
            for name, path in found.items()
            if path
        )
        fields = tuple(
            TextField(path, given_id or _nearest_id(path, survey), kept)
            for path in dict.fromkeys(texts)
        )
        return replace(
            self,
            fields=fields,
            known_names=tuple(survey.paths)[: 10 * _FIELDS_SHOWN],
            offered=offered,
            has_records=any(map(survey.strings, texts)),
            notices=(*self.notices, *filter(None, [doubt])),
        )

    def describe(self) -> dict[str, Any]:
        texts = [name_of(field.path) for field in self.fields]
        name = next((name_of(field.id) for field in self.fields if field.id), None)
        return {"text_column": texts[0] if len(texts) == 1 else texts, "id_column": name}

    def field_names(self) -> Sequence[str]:
        return self.known_names


def _values_beside(survey: Survey, texts: Sequence[Path], path: Path) -> list[object]:
    return [
        Route.between(text, path).follow(owners)
        for text in texts
        for _, owners in values_at(list(survey.records), text)
    ]
