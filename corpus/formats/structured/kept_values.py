"""The columns that `--keep` names: their types, and values made to fit them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import SCHEMA, TAG_UNCERTAINTY
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.base.records import MalformedError, quoted
from sureparse.corpus.io.source import ReadOptions

_TYPES = {"string": pa.string(), "int": pa.int64(), "float": pa.float64(), "bool": pa.bool_()}
_PYTHON_TYPES = {
    pa.string().id: str,
    pa.int64().id: int,
    pa.float64().id: float,
    pa.bool_().id: bool,
}
_COLUMN = re.compile(rf"(?:([^=]+)=)?(.+?)(?::({'|'.join(_TYPES)}))?", re.DOTALL)
# A leading zero or plus makes a code, such as a postcode.
_INTEGER = re.compile(r"-?(0|[1-9][0-9]*)")
_DECIMAL = re.compile(r"-?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_TRUTHS = {"true": True, "false": False}
_MOST_DIGITS = 18
_EXACT_IN_FLOAT = 2**53


class KeptColumn(NamedTuple):
    """`[name=]field[:type]`"""

    name: str
    field: str
    type: pa.DataType | None


def kept_columns(options: ReadOptions) -> list[KeptColumn]:
    """Refuses names that clash. SQL ignores their case, so this does too."""
    taken = dict.fromkeys([*SCHEMA.names, TAG_UNCERTAINTY.name], "the dataset has its own")
    columns = []
    for given in options.keep:
        if not (match := _COLUMN.fullmatch(given)):
            raise SureparseError("--keep needs the name of a field")
        name, field = match[1] or match[2], match[2]
        if holder := taken.get(name.casefold()):
            raise SureparseError(
                f"--keep {given} clashes: {holder} column {quoted(name.casefold())}. "
                f"Give it another name, as in --keep my_{name}={field}."
            )
        taken[name.casefold()] = "another --keep names the"
        columns.append(KeptColumn(name, field, _TYPES.get(match[3])))
    return columns


def cell_value(cell: str) -> object:
    """What a cell of text spells."""
    bare = cell.strip()
    if _INTEGER.fullmatch(bare):
        return int(bare) if len(bare) <= _MOST_DIGITS else cell
    if _DECIMAL.fullmatch(bare):
        return float(bare)
    return _TRUTHS.get(bare.lower(), cell) if bare else None


def type_of_cells(cells: Iterable[object]) -> pa.DataType:
    """Numbers or truth values if all the cells are, and else strings."""
    values = [cell_value(cell) if isinstance(cell, str) else cell for cell in cells]
    is_uniform = len({_kind(value) for value in values if value is not None}) <= 1
    return type_of(values) if is_uniform else pa.string()


def doubt_about_cells(name: str, cells: Iterable[object]) -> str | None:
    """A notice, if a few cells that are no numbers make strings of all."""
    values = [cell_value(cell) if isinstance(cell, str) else cell for cell in cells]
    numbers = [value for value in values if _kind(value) is float]
    odd = [value for value in values if isinstance(value, str) and not value.isdecimal()]
    if not odd or len(numbers) < len(odd):
        return None
    return (
        f"the kept column {quoted(name)} is read as strings, since {quoted(odd[0])} is no number. "
        "To set such records aside, add :int or :float to its --keep."
    )


def _kind(value: object) -> type:
    return float if type(value) is int else type(value)


def type_of(values: Iterable[object]) -> pa.DataType:
    """The type of most of the values. Whole numbers among fractions count as fractions."""
    given = [value for value in values if value is not None and value != {}]
    if not given:
        return pa.null()
    kind = Counter(map(_kind, given)).most_common(1)[0][0]
    given = [value for value in given if _kind(value) is kind]
    if kind is list:
        return pa.list_(type_of(item for each in given if isinstance(each, list) for item in each))
    if kind is dict:
        objects = [each for each in given if isinstance(each, dict)]
        keys = dict.fromkeys(key for each in objects for key in each)
        return pa.struct({key: type_of(each.get(key) for each in objects) for key in keys})
    if kind is float:
        return pa.int64() if all(type(each) is int for each in given) else pa.float64()
    return pa.string() if kind is str else pa.infer_type(given)


def widened(one: pa.DataType, other: pa.DataType) -> pa.DataType | None:
    """The type that holds the values of both, if there is one."""
    schemas = [pa.schema({"": one}), pa.schema({"": other})]
    try:
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    except pa.ArrowException:
        return None


def without_nulls(kind: pa.DataType) -> pa.DataType:
    """Strings stand for the values of which none was seen."""
    if pa.types.is_list(kind):
        return pa.list_(without_nulls(kind.value_type))
    if pa.types.is_struct(kind):
        return pa.struct({field.name: without_nulls(field.type) for field in kind})
    return pa.string() if pa.types.is_null(kind) else kind


def fitted(value: object, field: pa.Field, converts: bool) -> object:
    """The value as the column holds it. With `converts`, text and numbers pass for each other."""
    usual = _PYTHON_TYPES.get(field.type.id)
    if converts and value is not None:
        if usual is str:
            value = as_text(value)
        elif isinstance(value, str):
            value = cell_value(value)
    is_small = not isinstance(value, int) or abs(value) <= _EXACT_IN_FLOAT
    if type(value) is usual and is_small and (not isinstance(value, str) or value.isprintable()):
        return value
    try:
        return _fitted(value, field.type)
    except (TypeError, ValueError, OverflowError, pa.ArrowException):
        wider = "float" if pa.types.is_integer(field.type) and type(value) is float else "string"
        raise MalformedError(
            f"the kept column {quoted(field.name)} holds {field.type}, and this record has "
            f"{quoted(as_text(value))}; mend it, or add :{wider} to its --keep"
        ) from None


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def _fitted(value: object, kind: pa.DataType) -> object:
    """Arrow alone would cut 4.5 to 4, take a string for a list, and drop unknown keys."""
    if value is None or (value == {} and not pa.types.is_struct(kind)):
        return None
    if isinstance(value, list) and (pa.types.is_list(kind) or pa.types.is_large_list(kind)):
        return [_fitted(item, kind.value_type) for item in value]
    if isinstance(value, dict) and pa.types.is_struct(kind):
        types = {field.name: field.type for field in kind}
        if value.keys() <= types.keys():
            return {key: _fitted(item, types[key]) for key, item in value.items()}
    if type(value) is float and pa.types.is_integer(kind) and value.is_integer():
        value = int(value)
    elif type(value) is int and pa.types.is_floating(kind) and abs(value) <= _EXACT_IN_FLOAT:
        value = float(value)
    if pa.types.is_nested(kind) or type(value) is not _python_type(kind, value):
        raise TypeError
    if isinstance(value, str):
        value.encode()
    elif kind.id not in _PYTHON_TYPES or (isinstance(value, int) and abs(value) > _EXACT_IN_FLOAT):
        pa.scalar(value, kind)
    return value


def _python_type(kind: pa.DataType, value: object) -> type | None:
    """Beyond JSON's types, Arrow judges the value."""
    if kind.id in _PYTHON_TYPES:
        return _PYTHON_TYPES[kind.id]
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return int if pa.types.is_integer(kind) else float
    return None if isinstance(value, int | float) else type(value)


def offered_fields(
    columns: Sequence[KeptColumn], types: dict[str, pa.DataType]
) -> tuple[pa.Field, ...]:
    """Those of the columns that have a type in a file, unless the user gave them another."""
    present = (column for column in columns if column.name in types)
    return tuple(pa.field(each.name, each.type or types[each.name]) for each in present)
