"""Dumps, transcripts, workbooks and folders, as they come."""

import gzip
import io
import random
import re
import zipfile

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import find_sources, read_corpus, read_stream
from tests.corpus.formats.samples import as_table, as_workbook, named_texts, texts_of


def warc_record(kind, content, url="https://example.org/"):
    content = content.encode(errors="surrogateescape")
    headers = (
        f"WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: {url}\r\n"
        f"WARC-Date: 2024-03-05T10:00:00Z\r\nContent-Length: {len(content)}\r\n\r\n"
    )
    return headers.encode() + content + b"\r\n\r\n"


INFO = warc_record("warcinfo", "isPartOf: a crawl\r\n")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_wet_file_gives_each_page_once(sift, kept, pack):
    rng = random.Random(4)
    lines = ["한 줄이다.", "WARC/1.0", "Content-Length: 3", "", '{"text": "a"}', "a\tb"]
    pages = [(f"https://example.org/{n}", "\n".join(rng.choices(lines, k=5))) for n in range(80)]
    records = [INFO, *(warc_record("conversion", text, url) for url, text in pages)]
    content = b"".join(map(pack, records))
    for shard_bytes in (2**40, 900):
        good, bad = sift(content, shard_bytes)
        assert (named_texts(good), bad) == (pages, [])
    assert good[0].offset == len(INFO)
    assert sum(map(len, read_stream(io.BytesIO(content)))) == len(pages)
    assert kept(content, keep=["date"])["date"][1][0].isoformat() == "2024-03-05T10:00:00+00:00"


def test_a_damaged_wet_file_loses_nothing_in_silence(read, sift):
    page = warc_record("conversion", "가나다 words.")
    good, (bad,) = sift(page * 2 + warc_record("conversion", "a \udcff") + page)
    assert (len(good), bad.offset) == (3, 2 * len(page))
    for content in (page + page[:-8], page + page[:60], page + b"junk\r\n" + page):
        with pytest.raises(SureparseError, match="truncated or damaged"):
            read(content)
    with pytest.raises(SureparseError, match=r"WARC archive.*WET"):
        read(INFO + warc_record("response", "HTTP/1.1 200 OK\r\n\r\n<p>Hi</p>"))


@pytest.mark.parametrize(
    "names", [("Host:", "Ji-woo:"), ("A", "B"), ("S1", "S2"), ("사회자", "Dr Han")]
)
def test_a_transcript_gives_what_was_said(read, kept, caplog, names):
    said = ["Why, then, did it close?", '"Money," they said.', "Really?", "We saw it coming."]
    lines = [f"{name}\t{text}" for name, text in zip(names * 2, said, strict=True)]
    content = "\n".join(["An interview.", *lines[:2], "(laughs)", "", *lines[2:]]) + "\n"
    assert texts_of(read(content)) == ["An interview.", *said[:2], "(laughs)", *said[2:]]
    assert "--keep speaker=1" in caplog.text
    assert kept(content, keep=["speaker=1"])["speaker"][1][1:3] == list(names)


def test_a_table_of_speakers_and_labels_has_one_column_of_text(read, caplog):
    rows = [("0:01", "Host", "Why did it close?"), ("0:09", "Guest", "We ran out of money.")] * 2
    for header in ([], [("time", "who", "utterance")]):
        assert texts_of(read(as_table(header + rows, "\t"))) == [row[2] for row in rows]
    assert "reading the field '3'" in caplog.text


@pytest.mark.parametrize("text", ["Why:\n2, maybe 3 scenes", "List:\n2,two\n3,three"])
def test_a_quoted_line_may_start_with_the_next_number(read, text):
    rows = [("id", "text"), (1, text), (2, "Fine."), (3, "Last:\n4, or so")]
    assert texts_of(read(as_table(rows))) == [row[1] for row in rows[1:]]


def edited(workbook, old, new):
    archive, result = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(result, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, re.sub(old, new, archive.read(name)))
    return result.getvalue()


def test_a_workbooks_escapes_are_read(read):
    content = as_workbook(one=[("text",), ("Good MARK.",)])
    content = edited(content, b"MARK", b"_xD83D__xDC4D__x000A_max_x")
    assert texts_of(read(content)) == ["Good 👍\nmax_x."]


@pytest.mark.parametrize("saved", [b"<v/>", b"<v>0</v>"])
def test_a_formula_without_a_value_is_a_bad_record(sift, saved):
    rows = [
        ("text", "n", "unused"),
        ("One.", 1, "=1+1"),
        ('="a"&"b"',),
        ("Two.", "=2*2"),
        ("3.", 0),
    ]
    good, bad = sift(edited(as_workbook(one=rows), rb"<v ?/>|<v></v>", saved), keep=["n"])
    assert (texts_of(good), [each.line for each in bad]) == (["One.", "3."], [3, 4])
    assert "'n' is the formula '=2*2', which has no saved value" in bad[1].reason


def test_strict_open_xml_is_refused_by_name(read):
    old, new = (
        b"schemas.openxmlformats.org/spreadsheetml/2006",
        b"purl.oclc.org/ooxml/spreadsheetml",
    )
    with pytest.raises(SureparseError, match="Strict Open XML"):
        read(edited(as_workbook(one=[("text",), ("One.",)]), old, new))


@pytest.mark.parametrize(
    "content",
    ["id,text\n", "[]", " \n", '<doc id="1">\n</doc>\n', INFO, as_workbook(one=[])],
    ids=["header", "list", "blank", "article", "wet", "workbook"],
)
def test_a_file_that_gives_no_record_is_named(save, caplog, content):
    find_sources([save(content, "odd"), save("Some words.\n", "good"), save("", "empty")])
    assert [each.rpartition("/")[2][:4] for each in caplog.messages if "no record" in each] == [
        "odd:"
    ]


def test_all_unreadable_files_are_counted_and_can_be_left_out(save, tmp_path, caplog):
    texts = {"cp949": "오늘은 날씨가 좋다.", "utf-16": "It is fine.", "cp1252": "A café’s menu."}
    for encoding, text in texts.items():
        save(text.encode(encoding), f"{encoding}.txt")
    save(b"%PDF-1.4\n", "paper.pdf")
    save(b"\x89PNG\r\n\x1a\n\0\0", "photo.png")
    with pytest.raises(SureparseError, match=r"(?s)2 of 5 files.*--skip-unreadable.*PDF.*picture"):
        read_corpus(tmp_path)
    rows = read_corpus(tmp_path, ReadOptions(skip_unreadable=True)).rows
    assert set(rows["text"].to_pylist()) == set(texts.values())
    assert "Left out 2 of 5 files" in caplog.text
    with pytest.raises(SureparseError, match="None of the 2 files"):
        read_corpus(tmp_path / "p*", ReadOptions(skip_unreadable=True))


def test_a_file_to_skip_is_never_opened(save, tmp_path):
    save(b"%PDF-1.4\n", "old.pdf")
    assert find_sources(tmp_path, skip=lambda file: file.path.endswith("old.pdf")) == []


@pytest.mark.parametrize("layout", ["%s\n", '{"text": "%s"}\n'])
def test_a_vast_run_without_spaces_is_set_aside(sift, layout):
    texts = ["Some words here."] * 5 + ["a," * (2**19 + 1), "a, " * 2**19, "猫" * 2**19]
    good, (bad,) = sift("".join(layout % text for text in texts))
    assert (len(good), bad.line) == (7, 6) and "without a space" in bad.reason
