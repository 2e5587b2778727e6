import random
from collections import Counter

import pyarrow as pa

from sureparse.analysis.extraction import tally


def tally_of(keys, examples):
    columns = pa.array(keys, pa.large_string()), [1] * len(keys), examples
    return pa.table(columns, ["key", "frequency", "example"])


def test_tallies_add_up_alike_however_they_are_split():
    generator = random.Random(1)
    keys = [f"밥{generator.randrange(60)}" for _ in range(600)]
    pieces = [tally_of(keys[at : at + 50], range(at, at + 50)) for at in range(0, 600, 50)]
    generator.shuffle(pieces)
    groups = zip(*(tally.split(piece, 3) for piece in pieces), strict=True)
    rows = tally.gather(map(tally.merge, groups)).to_pylist()
    assert sorted((row["key"], row["frequency"], row["example"]) for row in rows) == sorted(
        (key, count, keys.index(key)) for key, count in Counter(keys).items()
    )


def test_memory_follows_the_distinct_items(monkeypatch):
    monkeypatch.setattr(tally, "_LEAST_MERGED_ROWS", 1000)
    keys = [f"item {number}" for number in range(1000)]
    held = []

    def stream():
        for _ in range(200):
            held.append(pa.total_allocated_bytes())
            yield tally_of(keys, range(1000))

    assert set(tally.merge(stream())["frequency"].to_pylist()) == {200}
    assert max(held[100:]) <= max(held[:10])
