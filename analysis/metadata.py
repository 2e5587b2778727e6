"""The columns that describe a dataset's sentences: `--by` groups by one, and `--where` tests it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset

MOST_GROUPS = 1000

_COMPARISONS = {
    "=": pc.equal,
    "==": pc.equal,
    "!=": pc.not_equal,
    "<": pc.less,
    "<=": pc.less_equal,
    ">": pc.greater,
    ">=": pc.greater_equal,
}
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
            values = pc.unique(pa.concat_arrays([values, batch.rows[column].cast(values.type)]))
            if len(values) > MOST_GROUPS:
                raise SureparseError(
                    f"The column {column!r} has more than {MOST_GROUPS:,} distinct values. "
                    "Give --by a column of categories."
                )
        return cls(column, values.take(pc.sort_indices(values)))

    def numbers(self, batch: Batch) -> Ints:
        """The group of each sentence."""
        return np.asarray(pc.index_in(batch.rows[self.column].cast(self.values.type), self.values))


@dataclass(frozen=True)
class Condition:
    """As in `rating>=4`. A sentence with no value in the column meets no condition."""

    column: str
    sign: str
    value: pa.Scalar

    @classmethod
    def parse(cls, text: str, dataset: Dataset) -> Self:
        if not (parts := _CONDITION.fullmatch(text)):
            raise SureparseError(f"{text!r} is no condition. Give one such as 'rating>=4'.")
        column, sign, value = parts.groups()
        wanted = _type_of(dataset, column)
        for kind in [wanted, *[pa.float64()] * pa.types.is_integer(wanted)]:
            try:
                return cls(column, sign, pa.scalar(value).cast(kind))
            except (pa.ArrowException, UnicodeError):
                continue
        raise SureparseError(f"The column {column!r} is of type {wanted}, and {value!r} is not.")

    def holds(self, batch: Batch) -> Flags:
        values = batch.rows[self.column].cast(self.value.type, safe=False)
        return np.array(_COMPARISONS[self.sign](values, self.value).fill_null(False))
