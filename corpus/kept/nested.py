"""The types of lists and objects, and of columns that several files give."""

from collections import Counter
from collections.abc import Iterable

import pyarrow as pa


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


def unless_spelled(kind: pa.DataType) -> pa.DataType:
    """Null for the types that text can spell too, which only all the values can settle."""
    is_spelled = kind in (pa.string(), pa.int64(), pa.float64(), pa.bool_(), pa.timestamp("us"))
    return pa.null() if is_spelled else kind


def widened(one: pa.DataType, other: pa.DataType) -> pa.DataType | None:
    """The type that holds the values of both, if there is one."""
    if pa.date32() in (one, other) and any(map(pa.types.is_timestamp, (one, other))):
        return one if other == pa.date32() else other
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
