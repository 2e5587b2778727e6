import random
from collections import Counter

import numpy as np
import pyarrow as pa

from sureparse.analysis import tally


def tally_of(items, examples):
    return pa.table(
        {"item": items, "frequency": [1] * len(items), "example": examples, "of": examples}
    )


def test_tallies_add_up_alike_however_they_are_split():
    generator = random.Random(1)
    items = [generator.randrange(-30, 30) for _ in range(600)]
    pieces = [tally_of(items[at : at + 50], range(at, at + 50)) for at in range(0, 600, 50)]
    generator.shuffle(pieces)
    parts = zip(*(tally.split(each, np.array(each["item"]) % 3, 3) for each in pieces), strict=True)
    rows = pa.concat_tables(map(tally.merge, parts)).to_pylist()
    assert sorted(tuple(row.values()) for row in rows) == sorted(
        (item, count, items.index(item), items.index(item))
        for item, count in Counter(items).items()
    )


def test_memory_follows_the_distinct_items(monkeypatch):
    monkeypatch.setattr(tally, "_LEAST_MERGED_ROWS", 1000)
    held = []

    def stream():
        for _ in range(200):
            held.append(pa.total_allocated_bytes())
            yield tally_of(list(range(1000)), list(range(1000)))

    assert set(tally.merge(stream())["frequency"].to_pylist()) == {200}
    assert max(held[100:]) <= max(held[:10])
