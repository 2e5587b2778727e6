"""The columns that describe a dataset's sentences: `--by` groups by one, and `--where` tests it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.comparisons import Comparison, comparison, in_natural_order
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.kept.column import KeptColumn
from sureparse.corpus.kept.flags import KeptFlag, typed_name

MOST_GROUPS = 1000

_CONDITION = re.compile(r"\s*(.+?)\s*([=!<>]=|[=<>])\s*(.*?)\s*", re.DOTALL)


def _type_of(dataset: Dataset, name: str) -> pa.DataType:
    fields = [*dataset.kept_fields, SCHEMA.field("source"), SCHEMA.field("id")]
    types = {field.name: field.type for field in fields}
    if name not in types:
        raise SureparseError(
            f"{dataset.path} has no column {name!r}. Give one of {', '.join(types)}, "
            "or annotate with --keep."
        )
    if pa.types.is_nested(types[name]) or pa.types.is_null(types[name]):
        raise SureparseError(f"The column {name!r} is of type {types[name]}: give a plain one.")
    return types[name].value_type if pa.types.is_dictionary(types[name]) else types[name]


def _values(batch: Batch, column: str) -> pa.Array:
    """Earlier releases stored NaN for a missing number."""
    values = batch.rows[column]
    values = values.dictionary_decode() if pa.types.is_dictionary(values.type) else values
    return (
        pc.if_else(pc.is_nan(values), None, values) if pa.types.is_floating(values.type) else values
    )


def free_name(name: str, taken: Collection[str]) -> str:
    """What to call the user's column in a result that has columns of its own."""
    return free_name(f"kept_{name}", taken) if name in taken else name


@dataclass(frozen=True)
class Groups:
    """The distinct values of a column, in order. Sentences without one are the last group."""

    column: str
    values: pa.Array

    @classmethod
    def of(cls, dataset: Dataset, column: str) -> Self:
        values = pa.array([], _type_of(dataset, column))
        for batch in dataset.batches([column]):
            values = pc.unique(pa.concat_arrays([values, _values(batch, column)]))
            if len(values) > MOST_GROUPS:
                raise SureparseError(
                    f"The column {column!r} has more than {MOST_GROUPS:,} distinct values. "
                    "Give --by a column of categories."
                )
        return cls(column, in_natural_order(values))

    def numbers(self, batch: Batch) -> Ints:
        """The group of each sentence."""
        return np.asarray(pc.index_in(_values(batch, self.column), self.values))


@dataclass(frozen=True)
class Condition:
    """As in `rating>=4`. A sentence with no value in the column meets no condition."""

    column: str
    comparison: Comparison

    @classmethod
    def parse(cls, text: str, dataset: Dataset) -> Self:
        if not (parts := _CONDITION.fullmatch(text)):
            raise SureparseError(f"{text!r} is no condition. Give one such as 'rating>=4'.")
        name, sign, value = parts.groups()
        fields = {field.name: field for field in dataset.kept_fields}
        flag = KeptFlag(name, name) if name in fields else typed_name(name)
        kind = _type_of(dataset, flag.name)
        spelling = KeptColumn.of(fields[flag.name]).spelling if flag.name in fields else ""
        cells = (_values(batch, flag.name) for batch in dataset.batches([flag.name]))
        return cls(
            flag.name, comparison(KeptColumn(flag.name, kind, spelling), flag, sign, value, cells)
        )

    def holds(self, batch: Batch) -> Flags:
        values = _values(batch, self.column)
        if pa.types.is_timestamp(values.type):  # Python has no nanoseconds
            values = values.cast(pa.timestamp("us", values.type.tz), safe=False)
        coded = values.dictionary_encode(null_encoding="encode")
        met = np.array(list(map(self.comparison.holds, coded.dictionary.to_pylist())), np.bool_)
        return met.take(np.asarray(coded.indices))
