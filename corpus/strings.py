"""Arrow strings as flat UTF-8, to be cut at code points without decoding."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints


@dataclass(frozen=True, eq=False)
class Utf8:
    """String `i` is `data[byte_bounds[i]:byte_bounds[i + 1]]`. Code points count through all."""

    data: NDArray[np.uint8]
    byte_bounds: NDArray[np.int32]

    @classmethod
    def of(cls, strings: pa.Array) -> Self:
        """A null is an empty string."""
        if not len(strings):
            return cls(np.zeros(0, np.uint8), np.zeros(1, np.int32))
        strings = strings.fill_null("") if strings.null_count else strings
        _, offsets, content = strings.buffers()
        bounds = np.frombuffer(offsets, np.int32, len(strings) + 1, 4 * strings.offset)
        data = np.frombuffer(content or b"", np.uint8)
        return cls(data[bounds[0] : bounds[-1]], bounds - bounds[0])

    @cached_property
    def places(self) -> Ints:
        """The first byte of each code point, and last the number of bytes."""
        # As signed numbers, the bytes that continue a character are those below -64.
        opens = np.ones(len(self.data) + 1, np.bool_)
        np.greater_equal(self.data.view(np.int8), -64, out=opens[:-1])
        return np.flatnonzero(opens)

    @cached_property
    def bounds(self) -> Ints:
        """String `i` has the code points `bounds[i]:bounds[i + 1]`."""
        return np.searchsorted(self.places, self.byte_bounds)

    def cut(self, starts: Ints, ends: Ints) -> pa.StringArray:
        """These stretches of code points, which must be in order and must not overlap."""
        offsets = np.zeros(2 * len(starts) + 1, np.int32)
        offsets[1::2], offsets[2::2] = self.places[starts], self.places[ends]
        buffers = pa.py_buffer(offsets), pa.py_buffer(self.data)
        with_gaps = pa.StringArray.from_buffers(2 * len(starts), *buffers)
        return with_gaps.take(np.arange(1, 2 * len(starts), 2))
