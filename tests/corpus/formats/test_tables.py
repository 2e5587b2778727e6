"""Headers, stray quotes and workbooks."""

import io
import random
import zipfile

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats import workbook
from tests.corpus.formats.samples import (
    as_table,
    as_workbook,
    named_texts,
    stored_records,
    texts_of,
)

TEXTS = ["방이 깨끗하다", "직원이 친절했다.", "또 오고 싶다"]
STORES = {
    "a.csv": as_table,
    "a.tsv": lambda rows: as_table(rows, "\t"),
    "a.xlsx": lambda rows: as_workbook(first=rows),
}


@pytest.mark.parametrize("name", STORES)
@pytest.mark.parametrize("title", [[], [("Guest book",), ()]])
@pytest.mark.parametrize(
    "header", [[("번호", "본문", "별점")], [("no", "guest review", "stars")], []]
)
def test_every_row_is_read_once(read, name, title, header):
    rows = [*title, *header, *((number, text, 5) for number, text in enumerate(TEXTS, 1))]
    assert texts_of(read(STORES[name](rows), name=name)) == TEXTS


@pytest.mark.parametrize("name", STORES)
@pytest.mark.parametrize("header", [[], ["문장"], ["리뷰"], ["utterance"]])
def test_a_single_column_loses_no_row(read, name, header):
    rows = [(cell,) for cell in [*header, "최고", *TEXTS]]
    assert texts_of(read(STORES[name](rows), name=name)) == ["최고", *TEXTS]


def test_a_doubtful_header_is_announced_and_can_be_denied(read, describe, caplog):
    content = as_table([("good", "fine room"), ("bad", "It was far too loud.")])
    assert describe(content, "a.csv", text_column="fine room")["header"] == ["good", "fine room"]
    assert len(read(content, name="a.csv", text_column="2")) == 2
    read("fine\n방이 넓다\n", name="a.csv")
    assert "'fine' is taken for the header" in caplog.text


def test_a_number_names_a_column_under_a_header_too(read):
    assert texts_of(read("id,text\n1,One\n2,Two\n", text_column="2")) == ["One", "Two"]


@pytest.mark.parametrize("ids", ["1 2 3", "s-01 s-02 t-01", "news_a news_b blog_a"])
def test_an_id_and_a_tab_start_each_line(read, caplog, ids):
    rows = list(zip(ids.split(), ['"Stop."', "It was late.", "We left it."], strict=True))
    assert named_texts(read("".join(f"{name}\t{text}\n" for name, text in rows))) == rows
    assert not caplog.text


@pytest.mark.parametrize("quiet_rows", [0, 500])
@pytest.mark.parametrize("width", [2, 3])
def test_stray_quotes_merge_no_rows_of_tsv(sift, quiet_rows, width):
    rng = random.Random(9)
    texts = ["Plain words."] * quiet_rows
    texts += [rng.choice(['"Go on.', 'so be it."', 'a 5" nail', "No mark."]) for _ in range(200)]
    rows = [("id", "text", "label"), *((f"r{rng.random()}", text, "x") for text in texts)]
    content = "".join("\t".join(row[:width]) + "\n" for row in rows)
    for shard_bytes in (2**40, 2000):
        good, bad = sift(content, shard_bytes)
        assert (texts_of(good), bad) == (texts, [])


def test_a_stray_quote_merges_no_numbered_rows_of_csv(sift):
    good, (bad,) = sift('id,text\n1,"Go on.\n2,Well.\n3,so be it."\n')
    assert ([each.id for each in good], bad.line) == (["2", "3"], 2)


def test_every_sheet_with_the_column_is_read(read, describe, caplog):
    content = as_workbook(
        notes=[("About these reviews, and more.",)],
        spring=[("id", "text"), (1, "One\ntwo"), (), (2, 1984)],
        autumn=[("text", "id"), ("Three", 3)],
    )
    assert named_texts(read(content)) == [("1", "One\ntwo"), ("2", "1984"), ("3", "Three")]
    assert describe(content)["sheets"] == ["spring", "autumn"]
    assert "passing over the sheets without 'text': 'notes'" in caplog.text


def test_random_texts_survive_a_workbook(sift):
    rng = random.Random(10)
    texts = [
        "x" + "".join(rng.choices('ab가 ,"\t\n<&😀', k=rng.randint(1, 12))) for _ in range(450)
    ]
    good, bad = sift(as_workbook(first=[("id", "text"), *enumerate(texts)]), 500)
    assert (texts_of(good), bad) == (texts, [])


def test_a_workbook_that_unpacks_too_far_is_refused(read, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 2**20)
    with pytest.raises(SureparseError, match="over the limit of 1 MiB for a workbook"):
        read(as_workbook(first=[("text",), *((f"{n}" + " " * 30_000,) for n in range(40))]))


def test_damaged_binary_tables_are_refused(read):
    whole, damaged = (
        zipfile.ZipFile(io.BytesIO(as_workbook(first=[("text",), ("a",)]))),
        io.BytesIO(),
    )
    with zipfile.ZipFile(damaged, "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, whole.read(name)[: -30 if "sheet1" in name else None])
    arrow = stored_records("arrow", [{"text": "Some words"}] * 20)
    for content in (damaged.getvalue(), damaged.getvalue()[:-99], arrow[:-40]):
        with pytest.raises(SureparseError, match="damaged"):
            read(content)


@pytest.mark.parametrize("first", ["Guest book\n1", "n/a", ""])
def test_an_odd_first_row_is_not_lost(read, first):
    content = f"{first}\tIt was fine.\n2\tIt was late.\n3\tWe left it.\n"
    assert len(read(content, name="a.tsv", text_column="2")) == 3
