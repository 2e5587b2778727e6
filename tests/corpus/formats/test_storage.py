"""Encodings, compression, paths and streams: every format gives the clean file's result."""

import bz2
import gzip
import io
import lzma
import os
import unicodedata

import pyarrow as pa
import pytest

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import BadRecordError, SureparseError
from sureparse.corpus.reading.batches import find_sources, read_corpus, read_stream
from tests.corpus.formats.samples import (
    KOREAN,
    READ_ONLY,
    SAMPLES,
    SINICA,
    content_of,
    stored_records,
)


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


EVERY_SAMPLE = SAMPLES | READ_ONLY
PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd]
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "nfd": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines around": lambda text: f"\n \n{text}\n\n".encode(),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("format", EVERY_SAMPLE)
def test_format_is_told_from_content(describe, read, caplog, format):
    assert describe(EVERY_SAMPLE[format])["format"] == format
    assert len(read(EVERY_SAMPLE[format])) == len(read(EVERY_SAMPLE[format], format=format)) == 2
    assert caplog.messages == []


@pytest.mark.parametrize("format", EVERY_SAMPLE)
def test_a_blank_file_is_empty_in_any_format(read, format):
    assert read("", format=format) == read(" \n", format=format) == []


@pytest.mark.parametrize("format", ["kaist", "penn", "sinica", "conllu", "klue", "tagged", "jsonl"])
def test_a_badly_damaged_file_does_not_pass_for_raw_text(sift, format):
    good, bad = sift(SAMPLES[format] + "These words are no record at all.\n\n" * 8)
    assert (len(good), len(bad)) == (2, 8)


@pytest.mark.slow
@pytest.mark.parametrize("saving", SAVINGS)
def test_ways_of_saving_change_nothing(read, saving):
    for format, text in EVERY_SAMPLE.items():
        assert content_of(read(SAVINGS[saving](text))) == content_of(read(text)), format


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((text, "cp949") for text in KOREAN.values()),
        (SINICA, "big5"),
        ("我们的老师来了，他说今天不去。\n", "gb18030"),
        ("The café’s crêpes cost £3 – too much.\n", "cp1252"),
    ],
)
def test_code_pages_are_recognised(read, text, encoding):
    assert content_of(read(text.encode(encoding))) == content_of(read(text))


def test_code_page_is_found_after_a_long_stretch_of_ascii(read):
    text = "Plain words.\n" * 20_000 + KOREAN["text"] * 3
    assert read(text.encode("cp949"))[-1].text == "하늘은 높다"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Кошка спит дома\n", "cp1251"), ("뷁\n", "cp949"), ("żółć źle\n", "cp1250")],
)
def test_doubtful_encoding_asks_for_the_flag(read, text, encoding):
    with pytest.raises(SureparseError, match="--encoding"):
        read(text.encode(encoding))
    assert read(text.encode(encoding), encoding=encoding)[0].text == text.strip()


@pytest.mark.parametrize("text", ["The cat sat.\0\nIt left.\n", "고양이가 잔다. \0\n하늘은 높다\n"])
def test_a_stray_zero_does_not_make_a_file_utf16(read, text):
    assert [each.text for each in read(text)] == text.splitlines()


def test_utf16_without_a_mark_is_found_in_any_script(read):
    for text in ("Кошка спит дома\n", "बिल्ली सो रही है\n", "貓在睡覺。\n"):
        assert read(text.encode("utf-16-le"))[0].text == text.strip()


@pytest.mark.parametrize("line", ["Zoë saw a naïve café owner\udce9 there", "Plain \udc81 words"])
def test_one_stray_byte_does_not_condemn_the_encoding(sift, line):
    good, (bad,) = sift(f"First.\n{line}\nLast.\n".encode(errors="surrogateescape"))
    assert (len(good), bad.line) == (2, 2)


def test_a_western_code_page_is_a_doubtful_guess(describe, caplog):
    described = describe("The café’s crêpes.\n".encode("cp1252"))
    assert described["encoding"] == "cp1252"
    assert "--encoding" in described["notices"][0] and "--encoding" in caplog.text


def test_a_hub_clone_gives_its_data_files_only(save, tmp_path, caplog):
    data = save(SAMPLES["jsonl"], "clone/data/train.jsonl")
    save("*.parquet filter=lfs diff=lfs", "clone/.gitattributes")
    for name in ("dataset_infos.json", "loader.py", "card.yaml"):
        save('{"description": "Some words"}', f"clone/{name}")
    assert [source.path for source in find_sources(tmp_path / "clone")] == [data]
    assert "card.yaml and 1 more: passed over" in caplog.text
    assert len(find_sources(tmp_path / "clone/dataset_infos.json")) == 1


def test_a_saved_dataset_gives_its_data_files_only(save, tmp_path):
    rows = stored_records("arrow", [{"text": "One row."}])
    for name in ("dataset_dict.json", "train/dataset_info.json", "train/state.json"):
        save('{"splits": ["train"]}', f"saved/{name}")
    for name in ("data-00000-of-00001.arrow", "cache-12ab.arrow"):
        save(rows, f"saved/train/{name}")
    assert read_corpus(tmp_path / "saved").rows["text"].to_pylist() == ["One row."]


def test_a_git_lfs_pointer_is_refused(read):
    with pytest.raises(SureparseError, match=r"train\.csv is a Git LFS pointer.*git lfs pull"):
        read(
            "version https://git-lfs.github.com/spec/v1\noid sha256:0f\nsize 9\n", name="train.csv"
        )


def test_a_bad_byte_spoils_only_its_record(sift):
    good, (bad,) = sift(KOREAN["tagged"].encode() + b"\xff/ncn\n" + KOREAN["tagged"].encode())
    assert len(good) == 4
    assert (bad.line, bad.offset) == (3, len(KOREAN["tagged"].encode()))
    assert "0xFF" in bad.reason


@pytest.mark.parametrize("content", [b"PK\x03\x04rest", b"%PDF-1.7\n", bytes(range(256)) * 9])
def test_binary_files_are_refused(read, content):
    with pytest.raises(SureparseError, match=r"text|--encoding"):
        read(content)


@pytest.mark.parametrize("pack", PACKERS)
def test_every_concatenated_stream_is_read(read, pack):
    text = SAMPLES["kaist"]
    assert content_of(read(pack(text.encode()) * 3)) == content_of(read(text * 3))


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("lost", [1, 20])
def test_truncation_is_an_error(read, pack, lost):
    with pytest.raises(SureparseError, match="truncated"):
        read((pack(SAMPLES["kaist"].encode()) * 2)[:-lost])


def test_folders_globs_and_awkward_names(save, tmp_path):
    names = ["말 뭉치/a [1].txt", "말 뭉치/a 1.txt", "말 뭉치/inner/b.txt"]
    paths = [save("word/NN\n", name) for name in names]
    for ignored in ("README.md", ".DS_Store", "_SUCCESS"):
        save("not a corpus", f"말 뭉치/{ignored}")

    def found(*patterns):
        return [source.path for source in find_sources([tmp_path / each for each in patterns])]

    assert found("말 뭉치") == sorted(paths)
    assert found(names[0]) == found("*/a [1].*") == paths[:1]
    assert found("**/b.txt", names[2], "말 뭉치/./inner") == paths[2:]


@pytest.mark.parametrize("pattern", ["missing.txt", "*.none", "empty"])
def test_no_match_is_an_error(tmp_path, pattern):
    (tmp_path / "empty").mkdir()
    with pytest.raises(SureparseError, match="no such file"):
        read_corpus([tmp_path / pattern])


@pytest.mark.parametrize(
    "content", ["", "   ", "\n\n", "\u3000\n", "\ufeff", gzip.compress(b"", mtime=0)]
)
def test_blank_files_give_no_rows_and_the_same_schema(save, content):
    batch = read_corpus(save(content))
    assert (len(batch), batch.rows.schema) == (0, SCHEMA)
    with pytest.raises(SureparseError, match="no sentence"):
        read_corpus([save(content)], need="phrases")


def test_raw_and_tagged_files_are_not_mixed_in_one_batch(save):
    with pytest.raises(SureparseError, match="raw text"):
        read_corpus([save(KOREAN["text"], "a"), save(KOREAN["tagged"], "b")])


@pytest.mark.parametrize("store", [str.encode, SAVINGS["utf-16"], SAVINGS["gzip of utf-16"]])
def test_a_stream_reads_as_a_file_does(read, store):
    for text in EVERY_SAMPLE.values():
        streamed = Batch.concat(read_stream(io.BytesIO(store(text))))
        assert content_of(streamed.sentences()) == content_of(read(text))


def test_a_pipe_is_answered_before_it_closes():
    reader, writer = os.pipe()
    with open(reader, "rb") as stream, open(writer, "wb", buffering=0) as feed:
        batches = read_stream(stream)
        feed.write(b"cats/NNS sleep/VBP\n")
        assert next(batches).forms.to_pylist() == ["cats", "sleep"]
        feed.write(b"no tags\n")
        with pytest.raises(BadRecordError, match="<stdin>, line 2"):
            next(batches)
