"""Compressed streams in succession, and the encodings of files that people saved."""

import bz2
import gzip
import json
import lzma
import random

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.compression import decompress, zstd
from sureparse.corpus.io.json_text import to_json
from tests.corpus.formats.samples import texts_of

PACKERS = {
    "gzip": gzip.compress,
    "bzip2": lambda content: bz2.compress(content, 1),
    "xz": lambda content: lzma.compress(content, preset=0),
    "zstd": zstd.compress,
}
LINES = "".join(f"This is line {number}.\n" for number in range(50)).encode()


@pytest.mark.parametrize("name", PACKERS)
def test_padded_streams_are_read_however_the_chunks_fall(name):
    rng = random.Random(3)
    for _ in range(20):
        contents = [LINES[: rng.choice([0, 1, 64, 900])] for _ in range(rng.randint(1, 4))]
        packed = b"".join(PACKERS[name](each) + bytes(rng.choice([0, 4, 512])) for each in contents)
        step, size = rng.choice([1, 7, 5000]), rng.choice([1, 64, 5000])
        chunks = [packed[at : at + step] for at in range(0, len(packed), step)]
        pieces = list(decompress(chunks, name, "input", size))
        assert b"".join(pieces) == b"".join(contents)
        assert all(0 < len(piece) <= size for piece in pieces)


@pytest.mark.parametrize("name", PACKERS)
@pytest.mark.parametrize("place", [0, 2, 12, 40])
def test_damage_in_a_later_stream_is_an_error_that_says_where(read, name, place):
    checked = {zstd.CompressionParameter.checksum_flag: 1}
    stream = zstd.compress(LINES, options=checked) if name == "zstd" else PACKERS[name](LINES)
    damaged = bytearray(stream)
    damaged[place] ^= 0x55
    with pytest.raises(SureparseError, match=f"stream 2, which starts at byte {len(stream)}, is"):
        read(stream + damaged + stream)


def test_zstd_with_a_long_window_is_read(read):
    # A frame of one raw block, whose header asks for a window of 2**31 bytes.
    block = (len(LINES) << 3 | 1).to_bytes(3, "little")
    assert len(read(b"\x28\xb5\x2f\xfd\x00" + bytes([(31 - 10) << 3]) + block + LINES)) == 50


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("She said “it’s fine” — and left.", "cp1252"),
        ("Die Brücke über den Fluss ist größer.", "cp1252"),
        ("A informação não chegou às mãos do irmão.", "cp1252"),
        ("猫は庭で静かに寝ています。", "cp932"),
        ("배송이 빠르고 포장도 꼼꼼합니다", "cp949"),
    ],
)
def test_a_short_file_in_a_listed_code_page_is_read(read, text, encoding):
    assert texts_of(read(text.encode(encoding))) == [text]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Старый мост давно нуждается в ремонте.", "koi8_r"),
        ("Η παλιά γέφυρα χρειάζεται επισκευή.", "cp1253"),
        ("Starý most přes řeku už dlouho čeká na opravu.", "cp1250"),
        ("Żółta łódź płynie pod starym mostem.", "iso8859_2"),
        ("Eski köprü ışıl ışıl yanıyor, çünkü yağmur dindi.", "cp1254"),
        ("猫は庭で静かに寝ています。", "euc_jp"),
        ("สะพานเก่าต้องซ่อมแซมโดยเร็ว", "cp874"),
    ],
)
def test_another_code_page_is_refused_until_it_is_named(read, text, encoding):
    with pytest.raises(SureparseError, match="--encoding"):
        read(text.encode(encoding))
    assert texts_of(read(text.encode(encoding), encoding=encoding)) == [text]


@pytest.mark.parametrize("given", ["cp1252", "cp949"])
def test_an_encoding_for_other_files_does_not_garble_utf8(read, caplog, given):
    assert texts_of(read("“Café” 한 잔", encoding=given)) == ["“Café” 한 잔"]
    assert "it is in UTF-8" in caplog.text


def test_random_bytes_never_pass_for_wide_text(read):
    rng = random.Random(5)
    for size in (40, 100, 1000):
        with pytest.raises(SureparseError, match="does not look like text"):
            read(b"\x01\0\0\x80" + rng.randbytes(size))


def test_json_is_valid_whatever_the_values():
    text = to_json({"a": [float("nan"), -float("inf"), 0.1], "b": "\x1b\x9b\u2028\ud800가"})
    assert text.isprintable()
    assert json.loads(text) == {"a": [None, None, 0.1], "b": "\x1b\x9b\u2028\ud800가"}
