import pytest

from sureparse.corpus.reading.batches import read_corpus, read_texts
from sureparse.corpus.writing.conversion import convert

TAGGED = "새롭/paa+ㄴ/etm 봄/ncn+이/jcs 오/pvg+았/ep+다/ef+./sf"


@pytest.mark.parametrize("format", ["text", "conllu", "klue"])
def test_morphemes_are_written_as_words_and_read_back(format, tmp_path):
    written = "".join(convert(read_texts([TAGGED]), format))
    assert "새로운 봄이 왔다.\n" in written
    if format != "text":
        (tmp_path / "file").write_text(written, encoding="utf-8")
        assert list(convert([read_corpus([tmp_path / "file"])], "tagged")) == [TAGGED + "\n"]


def test_real_text_is_never_respelled(tmp_path):
    assert list(convert(read_texts(["오/pvg+았/ep"]), "text", as_written=True)) == ["오았\n"]
    words = {"오았": "오 았", "갔": "가 았"}
    records = [f"## {word}\t{word}\n1\t{word}\t{words[word]}\tVV+EP\t0\tVP\n" for word in words]
    (tmp_path / "klue").write_text("\n".join(records), encoding="utf-8")
    assert list(convert([read_corpus([tmp_path / "klue"])], "text")) == ["오았\n", "갔\n"]
