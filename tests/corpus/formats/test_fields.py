"""Which fields of a record are read, and the columns that are kept beside them."""

import datetime
import io
import random
import unicodedata

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.structured import columnar, field_batches
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.writing.conversion import convert
from tests.corpus.formats.samples import (
    NESTING_FORMATS,
    as_table,
    as_workbook,
    named_texts,
    stored_records,
    texts_of,
)

each_format = pytest.mark.parametrize("format", NESTING_FORMATS)
LONG = "A sentence that is long enough to be the text."


@each_format
@pytest.mark.parametrize(
    ("record", "field"),
    [
        ({"site": "blog", "turns": [{"role": "guest", "content": LONG}]}, "turns.content"),
        ({"title": "Headline", "sentences": [LONG]}, "sentences"),
        ({"text": [LONG]}, "text"),
        ({"url": "https://a.example/1", "post": {"words": LONG}}, "post.words"),
        ({"document": "doc-17", "review": LONG}, "review"),
    ],
)
def test_a_guessed_field_is_announced_and_recorded(read, describe, caplog, format, record, field):
    content = stored_records(format, [record] * 2)
    assert texts_of(read(content)) == [LONG] * 2
    assert f"reading the field '{field}'" in caplog.text
    assert describe(content)["text_column"] == field


@each_format
@pytest.mark.parametrize(
    "record",
    [
        {"guid": "a-1", "pair": {"left": LONG, "right": LONG}},
        {"link": "https://a.example/page", "key": "0af3-77", "stars": 3},
        {"context": LONG, "answers": [{"text": "A few"}]},
    ],
)
def test_without_a_likely_field_all_are_listed(read, format, record):
    with pytest.raises(SureparseError, match=f"--text-column; it has .*'{list(record)[-1]}"):
        read(stored_records(format, [record] * 2))


@each_format
def test_a_usual_name_is_doubted_only_beside_more_text(read, caplog, format):
    read(stored_records(format, [{"title": "Short", "text": LONG}] * 2))
    assert not caplog.text
    read(stored_records(format, [{"content": "news", "story": LONG}] * 2))
    assert "and not 'story'" in caplog.text


@each_format
def test_several_fields_are_all_read(read, format):
    records = [{"id": name, "ask": f"Why {name}?", "reply": f"So {name}."} for name in "ab"]
    sentences = read(stored_records(format, records), text_column=["ask", "reply"])
    assert named_texts(sentences) == [
        ("a", "Why a?"),
        ("a", "So a."),
        ("b", "Why b?"),
        ("b", "So b."),
    ]
    assert [each.sentence for each in sentences] == [0, 1, 0, 1]


@each_format
def test_random_nested_records_give_each_text_once(sift, kept, format):
    rng = random.Random(6)

    def shuffled(**fields):
        return dict(rng.sample(list(fields.items()), len(fields)))

    def text():
        return "".join(rng.choices('가a "\\\n😀{[,NaN', k=rng.randint(1, 9)))

    records, expected = [], []
    for number in range(120):
        parts = [
            shuffled(
                id=f"p{number}.{n}", lines=[text() for _ in range(rng.randint(1, 3))], other=[[1]]
            )
            for n in range(rng.randint(1, 3))
        ]
        records.append(shuffled(id=str(number), body={"parts": parts}, meta={"year": number}))
        expected += [(part["id"], line, number) for part in parts for line in part["lines"]]
    content = stored_records(format, records)
    for shard_bytes in (2**40, 3000):
        good, bad = sift(content, shard_bytes, text_column="body.parts.lines")
        assert (named_texts(good), bad) == ([each[:2] for each in expected], [])
        places = [(each.offset, each.sentence) for each in good]
        assert places == sorted(set(places))
    years = kept(content, keep=["meta.year"], text_column="body.parts.lines")["meta.year"]
    assert years == (pa.int64(), [each[2] for each in expected])


@each_format
def test_kept_fields_have_their_types(kept, format):
    records = [
        {"text": "a", "stars": 5, "score": 1, "new": True, "tags": ["x"], "by": {"age": 3}},
        {"text": "b", "stars": None, "score": 2.5, "new": False, "tags": [], "by": {"age": None}},
    ]
    columns = kept(stored_records(format, records), keep=["stars", "score", "new", "tags", "by"])
    assert [kind for kind, _ in columns.values()] == [
        pa.int64(), pa.float64(), pa.bool_(), pa.list_(pa.string()), pa.struct({"age": pa.int64()}),
    ]  # fmt: skip
    for name, (_, values) in columns.items():
        assert values == [record[name] for record in records]


def test_parquet_keeps_types_that_python_lacks(save):
    columns = {
        "at": pa.array([1, 2], pa.timestamp("ns", "UTC")),
        "small": pa.array([1, None], pa.int8()),
        "price": pa.array([1, 2]).cast(pa.decimal128(22, 2)),
    }
    file = io.BytesIO()
    pq.write_table(pa.table({"text": ["a", "b"], **columns}), file)
    rows = read_corpus(save(file.getvalue()), ReadOptions(keep=list(columns))).rows
    assert {name: rows[name] for name in columns} == columns


def test_cells_are_typed_by_what_they_spell(kept):
    rows = [
        ("text", "stars", "score", "zip", "new"),
        ("a", 5, 1, "01234", "TRUE"),
        ("b", "", 2.5, "9", "false"),
    ]
    assert kept(as_table(rows), keep=rows[0][1:]) == {
        "stars": (pa.int64(), [5, None]),
        "score": (pa.float64(), [1, 2.5]),
        "zip": (pa.string(), ["01234", "9"]),
        "new": (pa.bool_(), [True, False]),
    }


def test_a_workbook_keeps_its_dates(kept):
    day = datetime.datetime(2021, 3, 14)
    content = as_workbook(one=[("text", "day", "stars"), ("a", day, 4)])
    columns = kept(content, keep=["day", "stars"])
    assert columns == {"day": (pa.timestamp("us"), [day]), "stars": (pa.int64(), [4])}


def test_one_type_is_declared_for_all_files(kept):
    whole, absent, fraction = ({"text": "a", **each} for each in ({"n": 1}, {}, {"n": 0.5}))
    files = (
        stored_records("parquet", [whole]),
        stored_records("jsonl", [absent]),
        stored_records("json", [fraction]),
    )
    assert kept(*files, "Plain text.\n", keep=["n"]) == {"n": (pa.float64(), [1, None, 0.5, None])}
    words = stored_records("jsonl", [{"text": "a", "n": "many"}])
    with pytest.raises(
        SureparseError, match=r"'n' holds int64 in .*input-0 and string in .*input-1"
    ):
        kept(files[0], words, keep=["n"])
    assert kept(files[0], words, keep=["n:string"]) == {"n": (pa.string(), ["1", "many"])}


@pytest.mark.parametrize("format", ["jsonl", "json"])
@pytest.mark.parametrize("odd", ["five", True, [5], {"of": 5}])
def test_a_value_of_another_type_is_reported_by_name(sift, format, odd):
    records = [{"text": "a", "stars": each} for each in (4, odd, 5)]
    good, (bad,) = sift(stored_records(format, records), keep=["stars"])
    assert len(good) == 2
    assert "the kept column 'stars' holds int64" in bad.reason


@pytest.mark.slow
def test_a_late_fraction_is_never_cut(sift, kept):
    content = as_table([("text", "stars"), *[("a", 4)] * 10_050, ("b", 4.5)])
    assert kept(content, keep=["stars"])["stars"][1][-1] == 4.5
    _, (bad,) = sift(content, keep=["stars:int"])
    assert ":float" in bad.reason and bad.line == 10_052


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        (["source"], "clashes: the dataset has its own column 'source'"),
        (["Text"], "clashes"),
        (["n", "N=source"], "clashes: another --keep"),
        (["missing"], "has no 'missing' for --keep; it has 'text', 'source', 'n'"),
    ],
)
def test_a_column_that_cannot_be_kept_is_named(kept, keep, message):
    with pytest.raises(SureparseError, match=message):
        kept('{"text": "a", "source": "blog", "n": 1}\n', keep=keep)


def test_a_kept_column_may_be_renamed_and_is_written_to_json_lines(save):
    batch = read_corpus(
        save('{"text": "a", "source": "blog"}\n'), ReadOptions(keep=["site=source"])
    )
    assert next(convert([batch], "jsonl")).endswith('"site": "blog"}\n')


@pytest.mark.parametrize("format", ["jsonl", "parquet", "csv"])
def test_whole_columns_give_what_single_records_give(save, monkeypatch, format):
    rng = random.Random(14)
    texts = ["가 나", unicodedata.normalize("NFD", "한글"), "", " a ", "😀"]
    records = [
        {
            "id": rng.choice([None, " ", " k ", texts[1]]),
            "text": rng.choice(texts),
            "n": rng.choice([1, None]),
        }
        for _ in range(300)
    ]
    rows = [records[0].keys(), *(record.values() for record in records)]
    path = save(as_table(rows) if format == "csv" else stored_records(format, records))
    at_once = read_corpus(path, ReadOptions(keep=["n"])).rows
    for module in (field_batches, columnar):
        monkeypatch.setattr(module, "is_flat", lambda *_: False)
    assert read_corpus(path, ReadOptions(keep=["n"])).rows == at_once
