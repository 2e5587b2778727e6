"""Remembers the options for the symbols on top of the stack, as the same few recur all the time."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import step
from sureparse.models.phrases.shift_reduce.stack import (
    BOTTOM,
    CHAIN,
    JOINED,
    LONGEST_CHAIN,
    START,
    SYMBOL,
    Stack,
    find_options,
)
from sureparse.models.phrases.shift_reduce.tables import Tables

_ENTRIES = 8191
_MOST_OPTIONS = 31
# A key holds four items, each a symbol and its `+`.
_ITEMS, _ITEM_BITS = 4, 15


class Memo(NamedTuple):
    keys: Ints
    entries: Ints  # what `find_options` returned, then each option and its action


def new_memo() -> Memo:
    return Memo(np.zeros(_ENTRIES, np.int64), np.empty((_ENTRIES, 2 + 2 * _MOST_OPTIONS), np.int32))


@step
def _key(stack: Stack, top: int) -> int:
    """All that decides which regular rules fit, or 0 if that is too much for a key."""
    key = 0
    for slot in range(top, top - _ITEMS, -1):
        if slot < BOTTOM:
            return key
        node = stack.items[slot]
        joined = stack.tokens[stack.nodes[node, START], JOINED]
        item = 2 * (stack.nodes[node, SYMBOL] + 1) + joined
        if item >> _ITEM_BITS or stack.nodes[node, CHAIN] >= LONGEST_CHAIN:
            return 0
        key = key << _ITEM_BITS | item
        if slot < top and not joined:
            return int(key)
    return 0


@step
def recall_options(
    memo: Memo, stack: Stack, tables: Tables, top: int, size: int
) -> tuple[int, int]:
    """What `find_options` gives."""
    key = _key(stack, top) if tables.regular else 0
    entry = memo.entries[key % _ENTRIES]
    if key and memo.keys[key % _ENTRIES] == key:
        for option in range(entry[0]):
            stack.options[option] = entry[2 + 2 * option]
            stack.actions[option] = entry[3 + 2 * option]
        return entry[0], entry[1]
    count, merges = find_options(stack, tables, top, size)
    if key and count <= _MOST_OPTIONS:
        memo.keys[key % _ENTRIES], entry[0], entry[1] = key, count, merges
        for option in range(count):
            entry[2 + 2 * option] = stack.options[option]
            entry[3 + 2 * option] = stack.actions[option]
    return count, merges
