"""Symbols as integers."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import filled

UNKNOWN = 0
_FEW = 48


class Vocabulary:
    """Numbers distinct symbols from 1, in the order given. Any other symbol is `UNKNOWN`."""

    def __init__(self, symbols: Iterable[str]) -> None:
        self.symbols = list(dict.fromkeys(symbols))
        self._numbers = {symbol: number for number, symbol in enumerate(self.symbols, 1)}
        self._array = pa.array([None, *self.symbols], pa.string())

    @classmethod
    def counted(cls, values: pa.Array, least: int = 1, most: int | None = None) -> Self:
        """The `most` commonest values that occur `least` times or more, commonest first."""
        counts = pa.Table.from_struct_array(pc.value_counts(values.drop_null()))
        counts = counts.filter(pc.field("counts") >= least)
        ranked = counts.sort_by([("counts", "descending"), ("values", "ascending")])
        return cls(ranked["values"].to_pylist()[:most])

    def __len__(self) -> int:
        """How many numbers are in use, `UNKNOWN` included."""
        return len(self._array)

    def __getitem__(self, symbol: str) -> int:
        return self._numbers.get(symbol, UNKNOWN)

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._numbers

    def encode(self, values: pa.Array) -> NDArray[np.int32]:
        if isinstance(values, pa.DictionaryArray):
            return self.encode(values.dictionary).take(np.asarray(values.indices))
        # Arrow hashes the whole vocabulary on each call, which a few values do not repay.
        if len(values) < _FEW + len(self) // 20:
            number = self._numbers.get
            return np.array([number(value, UNKNOWN) for value in values.to_pylist()], np.int32)
        return np.array(filled(pc.index_in(values, self._array), UNKNOWN), np.int32)

    def decode(self, numbers: NDArray[Any]) -> pa.StringArray:
        """The symbols of these numbers, with null for `UNKNOWN`."""
        return self._array.take(numbers)
