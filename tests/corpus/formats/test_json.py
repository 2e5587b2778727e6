"""JSON documents."""

import json
import tracemalloc

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats import json_document
from sureparse.corpus.formats.base.format import Window
from sureparse.corpus.formats.structured import json_events
from sureparse.corpus.reading.batches import ReadOptions, find_sources, read_corpus, read_texts
from tests.corpus.formats.samples import named_texts, texts_of

CORPUS = {
    "id": "C1",
    "document": [
        {
            "paragraph": [
                {"form": "첫 문단이다.", "id": "C1.1"},
                {"id": "C1.2", "form": "둘째다."},
            ],
            "topic": "가",
        },
        {"topic": "나", "paragraph": [{"id": "C2.1", "form": "셋째 문단이다."}]},
    ],
}


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(json_events, "_PIECE_BYTES", 7)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("ensure_ascii", [False, True])
@pytest.mark.parametrize("shard_bytes", [2**40, 20])
def test_texts_have_the_ids_of_their_own_objects(
    sift, small_pieces, indent, ensure_ascii, shard_bytes
):
    content = json.dumps(CORPUS, indent=indent, ensure_ascii=ensure_ascii)
    good, bad = sift(
        content, shard_bytes, text_column="document.paragraph.form", keep=["document.topic"]
    )
    assert named_texts(good) == [
        ("C1.1", "첫 문단이다."),
        ("C1.2", "둘째다."),
        ("C2.1", "셋째 문단이다."),
    ]
    assert ([each.offset for each in good], bad) == ([0, 1, 2], [])


@pytest.mark.parametrize(
    "content",
    [
        '["One here.", "Two here."]',
        '[\n{"text": "One here."},\n{"text": "Two here."}\n]',
        '{\n "text": "One here."\n}\n{\n "text": "Two here."\n}\n',
        '{"data": [[{"text": "One here."}], [{"text": "Two here."}]]}',
        '{"doc1": {"text": "One here."}, "doc2": {"text": "Two here."}}',
        '{"text": {"0": "One here.", "1": "Two here."}}',
        '[{"text": "One here.", "n": NaN}, {"n": -Infinity, "text": "Two here."}]',
        '"One\\u0020here."\n"Two here."\n',
    ],
)
def test_layouts(read, content):
    assert texts_of(read(content)) == ["One here.", "Two here."]


def test_strings_in_bare_lists_draw_a_notice(read, caplog):
    read('[["cats", "NNS"], ["sleep", "VBP"]]\n[["go", "VB"]]\n')
    assert "lists of tokens" in caplog.text


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (b'{"text": 7}', "not a string"),
        (b'{"text": {"a": "b"}}', "not a string"),
        (b'{"other": "b"}', "no field 'text'"),
        (b'{"text": "\\ud800 half"}', "not valid utf-8"),
        (b'{"text": "\xff \xea\xb0\x80\xea\xb0\x80"}', "not valid utf-8"),
    ],
)
def test_a_bad_item_spares_its_neighbours(sift, small_pieces, item, cause):
    content = b'[{"text": "NaN \\\\"},\n%s,\n{"text": "\\ud83d\\ude00 NaN"}]' % item
    good, (bad,) = sift(content, text_column="text")
    assert (texts_of(good), bad.offset) == (["NaN \\", "😀 NaN"], 1)
    assert cause in bad.reason


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"text": "a"}, {"text": "b', "truncated"),
        ('[{"text": "a"}\n{"text": "b"}]', "lines 1 to 2: the JSON is not valid near"),
        ('{"data": [{"text": "a"}, {"text": ', "truncated"),
        ("[" * 100_000, "limit of 100 levels"),
        ('[{"text": "a", "b": ' + '{"c":' * 5000, "limit of 100 levels"),
    ],
    ids=range(5),
)
def test_a_broken_document_is_refused(read, content, message):
    with pytest.raises(SureparseError, match=message):
        read(content)


def test_a_field_may_first_appear_beyond_the_sample(read, monkeypatch, small_pieces):
    monkeypatch.setattr(json_document, "_SAMPLE_BYTES", 20)
    content = json.dumps({"notes": ["Some words"] * 9, "rows": [{"line": "Late."}]}, indent=1)
    assert texts_of(read(content, text_column="rows.line")) == ["Late."]
    with pytest.raises(SureparseError, match=r"no text in 'typo\.line'"):
        read(content, text_column="typo.line")


@pytest.mark.parametrize("item", [b'{"text": "%s"},', b'"%s",'])
@pytest.mark.slow
def test_memory_does_not_grow_with_the_document(save, item):
    opening = b'{"id": "c", "documents": [{"id": "d", "sentences": ['
    chunk, closing = item % (b"word " * 200) * 500, item[:-1] % b"End." + b"]}]}"
    (source,) = find_sources(save(opening + chunk + closing))
    tracemalloc.start()
    batches = source.reader.read_content([opening, *[chunk] * 60, closing], source, Window())
    count = sum(len(batch) for batch in batches if isinstance(batch, Batch))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 60 * 500 + 1
    assert peak < 8 * 2**20


def test_nulls_are_blank_and_raw_line_breaks_are_kept(read, small_pieces):
    content = '[{"text": null, "id": 1}, {"id": 2, "text": "One\n\ttwo \\" and\nthree"}]'
    assert named_texts(read(content)) == [("1", ""), ("2", 'One\n\ttwo " and\nthree')]


def test_fields_beside_the_text_go_by_their_short_names(save):
    content = '{"rows": [{"key": "k", "stars": 3, "text": "Fine."}]}'
    rows = read_corpus(save(content), ReadOptions(id_column="key", keep=["stars"])).rows
    assert (rows["id"].to_pylist(), rows["stars"].to_pylist()) == (["k"], [3])


def test_a_line_that_is_nested_too_deeply_is_set_aside(sift):
    good, (bad,) = sift('{"text": "a"}\n{"text": ' + "[" * 101 + '"b"' + "]" * 101 + "}\n")
    assert (len(good), "limit of 100 levels" in bad.reason) == (1, True)


def test_a_string_may_be_given_a_format():
    (batch,) = read_texts(['{"text": "One."}', '{"text": "Two."}'], ReadOptions("jsonl"))
    assert [(each.offset, each.text) for each in batch.sentences()] == [(0, "One."), (1, "Two.")]
