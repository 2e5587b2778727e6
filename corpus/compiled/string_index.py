"""Looks many strings up in a long list, which Arrow would hash anew on each call."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.compiled.hashing import KeyTable, fingerprints

_LAST = np.iinfo(np.uint64).max


def _keys(prints: NDArray[np.uint64]) -> NDArray[np.uint32]:
    return (prints >> np.uint64(32)).astype(np.uint32)


class StringIndex:
    """Numbers distinct strings from 1, in the order given. Any other string, or null, is 0."""

    def __init__(self, strings: pa.StringArray) -> None:
        prints = fingerprints(strings).view(np.uint64)
        order = np.argsort(prints)
        self._table = KeyTable(_keys(prints[order]))
        self._prints = np.pad(prints[order], 1, constant_values=_LAST)
        self._numbers = np.pad(order + 1, 1).astype(np.int32)

    def find(self, strings: pa.StringArray) -> NDArray[np.int32]:
        prints = fingerprints(strings).view(np.uint64)
        places = self._table.find(_keys(prints)).astype(np.intp)
        # The table finds the first of the fingerprints that start alike.
        while (is_early := self._prints.take(places) < prints).any():
            places += is_early
        is_found = self._prints.take(places) == prints
        if strings.null_count:
            is_found &= np.array(strings.is_valid())
        numbers: NDArray[np.int32] = self._numbers.take(places) * is_found
        return numbers
