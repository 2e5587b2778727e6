"""Types of kept columns that Spark, DuckDB and Polars all read from Parquet."""

import pyarrow as pa
import pyarrow.compute as pc

_MOST_DECIMAL_DIGITS = 38


def portable_type(kind: pa.DataType) -> pa.DataType:
    """Only nanoseconds lose anything."""
    types = pa.types
    if types.is_timestamp(kind) and kind.unit == "ns":
        return pa.timestamp("us", kind.tz)
    if types.is_time(kind) or (types.is_decimal(kind) and kind.precision > _MOST_DECIMAL_DIGITS):
        return pa.string()
    if types.is_float16(kind):
        return pa.float32()
    if kind == pa.uuid():
        return kind.storage_type
    if types.is_struct(kind):
        return pa.struct([field.with_type(portable_type(field.type)) for field in kind])
    if types.is_map(kind):
        changed = pa.map_(portable_type(kind.key_type), portable_type(kind.item_type))
        return kind if changed == pa.map_(kind.key_type, kind.item_type) else changed
    if (item := getattr(kind, "value_type", None)) is None or portable_type(item) == item:
        return kind
    return portable_type(item) if types.is_dictionary(kind) else pa.list_(portable_type(item))


def portable(values: pa.Array) -> pa.Array:
    if (kind := portable_type(values.type)) == values.type:
        return values
    return pc.cast(values, options=pc.CastOptions(kind, allow_time_truncate=True))
