"""However files are cut and packed, the same records come out."""

import gzip
import io
import pickle
import random
import tracemalloc

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.base import line_format
from sureparse.corpus.formats.base.format import Window, in_pieces
from sureparse.corpus.io.lines import read_blocks
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.limits import MAX_RECORD_BYTES
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.shards import plan_shards, read_shard
from tests.corpus.formats.samples import PENN, READ_ONLY, SAMPLES

LAYOUTS = {
    **SAMPLES,
    **{name: text for name, text in READ_ONLY.items() if name != "json"},
    "ids": "".join(f"s{n}\t(S (NN a))\n" for n in range(2)),
    "indented": "  " + PENN.replace("\n", "\n  ").rstrip(" "),
    "flush left": PENN.replace("\n  ", "\n"),
    "lone comments": "# newdoc\n\n" + SAMPLES["conllu"],
}
STORES = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "utf-16": lambda text: text.encode("utf-16"),
}


@pytest.mark.slow
@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_ranges_share_no_record_and_miss_none(sift, layout, store):
    text = LAYOUTS[layout]
    content = STORES[store](text * 3 + '("broken (\n\n' + text * 2)
    whole, whole_bad = sift(content)
    assert len(whole) >= 10
    for shard_bytes in (7, 150):
        good, bad = sift(content, shard_bytes)
        assert good == whole
        assert [(e.offset, e.reason) for e in bad] == [(e.offset, e.reason) for e in whole_bad]


@pytest.mark.parametrize("format", ["penn", "sinica"])
def test_a_title_may_be_longer_than_a_range(sift, format):
    good, bad = sift("A small treebank\nSecond edition\n" + SAMPLES[format], 5)
    assert (len(good), bad) == (2, [])


@pytest.mark.parametrize("group_rows", [7, 1000])
def test_parquet_is_cut_by_rows(sift, group_rows):
    file = io.BytesIO()
    pq.write_table(pa.table({"text": [f"Row {row}." for row in range(300)]}), file, group_rows)
    good, _ = sift(file.getvalue(), 500)
    assert [(each.offset, each.text) for each in good] == [(r, f"Row {r}.") for r in range(300)]


def test_large_files_are_cut_and_small_ones_packed(save):
    line = "A line of raw text.\n"
    small = [save(line, f"small-{number:02}") for number in range(40)]
    large = [save(line * 25_000, "large"), save(gzip.compress(line.encode() * 25_000), "packed")]
    shards = pickle.loads(pickle.dumps(plan_shards(find_sources(small + large), 100_000)))
    assert [len(shard.ranges) for shard in shards] == [40] + [1] * 10
    assert [sum(map(len, read_shard(shard))) for shard in shards] == [40] + [5000] * 10
    assert [shard.ranges for shard in plan_shards([], 100)] == [()]


def test_a_huge_line_is_refused_without_being_held():
    chunks = [b"first\n", *[b"x" * 2**20] * 100, b"\nlast\n"]
    tracemalloc.start()
    blocks = list(read_blocks(chunks, InputFile("huge")))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < MAX_RECORD_BYTES
    assert [list(block.faults) for block in blocks] == [[], [0], []]
    assert (blocks[2].data, blocks[2].offsets[0]) == (b"last\n", 100 * 2**20 + 7)


@pytest.mark.parametrize("format", ["tagged", "penn", "conllu", "jsonl", "text"])
def test_a_compressed_line_over_the_limit_spares_its_neighbours(sift, format):
    text = SAMPLES[format].encode()
    good, (bad,) = sift(gzip.compress(b"x" * (MAX_RECORD_BYTES + 9) + b"\n\n" + text, 1))
    assert len(good) == 2
    assert (bad.line, "limit of 16 MiB" in bad.reason) == (1, True)


@pytest.mark.parametrize(
    ("format", "long"),
    [
        ("penn", "(S" + " (NN a)" * 10_001 + ")"),
        ("kaist", "(S" + " 개/ncn" * 10_001 + ")"),
        ("sinica", "NP(" + "|".join(["Head:Nab:山"] * 10_001) + ")"),
        ("klue", "".join(f"{n + 1}\t개\t개\tNNG\t{n}\tNP\n" for n in range(10_001))),
        ("bio", "1\t개\tNNG\t1\tO\n" * 10_001),
    ],
    ids=lambda value: value[:6],
)
def test_a_sentence_over_the_limit_is_set_aside(sift, format, long):
    good, (bad,) = sift(f"{SAMPLES[format]}{long}\n\n{SAMPLES[format]}")
    assert (len(good), "limit of 10,000 tokens" in bad.reason) == (4, True)


@pytest.mark.parametrize("format", ["conllu", "bio", "sinica", "tagged", "penn"])
def test_quick_readers_give_each_record_of_a_range_once(sift, monkeypatch, format):
    content = (SAMPLES[format] * 9 + '("broken (\n\n') * 3
    expected, expected_bad = sift(content)
    monkeypatch.setattr(line_format, "LEAST_COMPILED_BYTES", 0)
    good, bad = sift(content, 400)
    assert good == expected
    assert [each.offset for each in bad] == [each.offset for each in expected_bad]


def test_gzip_ranges_give_the_same_batches_in_any_order(save):
    rng = random.Random(5)
    lines = [rng.randbytes(20).hex() + " and so on" for _ in range(40_000)]
    halves = ("\n".join(each).encode() + b"\n" for each in (lines[:25_000], lines[25_000:]))
    content = b"\0\0".join(gzip.compress(each, 1) for each in halves)

    def batches(name, order):
        shards = plan_shards(find_sources(save(content, name)), 300_000)
        read = {at: list(read_shard(shards[at])) for at in order(range(len(shards)))}
        return [batch.rows["text"].to_pylist() for at in sorted(read) for batch in read[at]]

    forwards = batches("one", list)
    assert [text for batch in forwards for text in batch] == lines
    assert batches("other", reversed) == forwards


@pytest.mark.parametrize("format", ["conllu", "bio", "wikiextractor"])
def test_records_may_straddle_the_chunks_that_are_read(read, save, format):
    text = LAYOUTS[format] * 4
    (source,) = find_sources(save(text))
    for size in (1, 13, 100):
        chunks = in_pieces([text.encode()], size)
        batch = Batch.concat(source.reader.read_content(chunks, source, Window()))
        assert batch.sentences() == read(text)
