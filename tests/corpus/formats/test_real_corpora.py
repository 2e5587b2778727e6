"""The public corpora, when SUREPARSE_DATA names their folder."""

import pytest

from sureparse.corpus.reading.batches import find_sources, read_corpus


@pytest.mark.parametrize(
    ("name", "format", "sentences"),
    [
        ("kaist/*.kaist", "kaist", 25_076),
        ("kaist/dev.conllu", "conllu", 2066),
        ("ud-kaist", "conllu", 2066),
        ("klue/dev.tsv", "klue", 2000),
        ("kmou", "bio", 11_802),
        ("craft", "penn", 21_731),
        ("sinica", "sinica", 9000),
        ("conll2000", "bio", 8936),
        ("odd-brackets", "penn", 171),
    ],
)
def test_every_record_is_read(data, name, format, sentences):
    assert {source.format for source in find_sources(data / name)} == {format}
    assert len(read_corpus(data / name)) == sentences


def test_projection_agrees_with_the_phrase_structure_copy(data):
    projected, given = (
        {
            (row, *phrase[:3])
            for row, sentence in enumerate(read_corpus(data / name, need="phrases").sentences())
            for phrase in sentence.phrases
        }
        for name in ("kaist/dev.conllu", "kaist/dev.kaist")
    )
    assert len(projected & given) / max(len(projected), len(given)) > 0.98


@pytest.mark.parametrize(
    ("name", "format"),
    [("ko-wikipedia", "wikiextractor"), ("en-wikipedia", "wikiextractor"), ("ko-reviews", "text")],
)
def test_raw_corpora_draw_no_notice(data, caplog, name, format):
    assert {source.format for source in find_sources(data / "raw" / name)} == {format}
    assert not caplog.text
