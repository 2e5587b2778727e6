import random

import pytest

from sureparse.analysis.scoring.chunks import score_chunks
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.syntax.chunk_tags import chunks_from_tags, tags_from_chunks


def chunked(sentences, word="w"):
    return Batch.from_sentences(
        Sentence([Token(word, "T")] * len(tags), chunks=chunks_from_tags(tags))
        for tags in sentences
    )


def test_conllevals_own_example_gives_its_report_letter_for_letter(data):
    blocks = (data / "conlleval/output.txt").read_text().strip().split("\n\n")
    rows = [[line.split() for line in block.splitlines()] for block in blocks]
    sides = [[[row[column] for row in block] for block in rows] for column in (2, 3)]
    written = [[tag for tags in side for tag in tags] for side in sides]
    report = score_chunks(*map(chunked, sides), written).report()
    assert report == (data / "conlleval/result.txt").read_text()


def test_counts_agree_with_sets_of_chunks_and_add_over_shards():
    choose = random.Random(0)
    names = ["O", "B-NP", "I-NP", "B-VP", "I-VP"]
    lengths = [choose.randrange(8) for _ in range(200)]
    gold, found = (chunked([choose.choices(names, k=n) for n in lengths]) for _ in range(2))
    expected, given = (
        {(row, chunk) for row, each in enumerate(batch.sentences()) for chunk in each.chunks}
        for batch in (gold, found)
    )
    summary = score_chunks(gold, found).summary()
    counts = [summary[key] for key in ("gold", "predicted", "correct")]
    assert counts == [len(expected), len(given), len(expected & given)]
    first, second = map(score_chunks, gold.split(100), found.split(100))
    assert (first + second).summary() == summary


@pytest.mark.parametrize("scheme", ["IOB1", "IOB2", "IOBES"])
def test_every_scheme_scores_alike_and_the_convention_is_stated(scheme):
    tags = ["B-NP", "I-NP", "B-NP", "O", "B-VP"]
    respelled = tags_from_chunks(chunks_from_tags(tags), len(tags), scheme)
    summary = score_chunks(chunked([tags]), chunked([respelled])).summary()
    assert (summary["f1"], summary["accuracy"], summary["gold"]) == (100, 100, 3)
    assert "I- after O" in summary["convention"]


def test_different_words_are_refused():
    with pytest.raises(SureparseError, match="dog"):
        score_chunks(chunked([["B-NP"]], "cat"), chunked([["B-NP"]], "dog"))
