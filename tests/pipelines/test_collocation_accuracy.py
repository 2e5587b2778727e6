import pytest

from benchmarks.collocations import Truth
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Arc, Sentence, Token
from sureparse.models import load


def test_the_measure_on_a_sentence_worked_by_hand():
    tokens = [Token("형", "ncn"), Token("밥", "ncn"), Token("먹", "pvg"), Token(".", "sf")]

    def with_heads(*heads):
        arcs = [Arc(word, head, "dep") for word, head in enumerate(heads, 1)]
        return Batch.from_sentences([Sentence(tokens, arcs=arcs)] * 2)

    truth = Truth(with_heads(3, 3, 0, 3), "kaist")
    assert truth.of_window(1)[1:] == [4, 50, 50]
    assert truth.of_window(2)[1:] == pytest.approx([6, 200 / 3, 100])
    assert truth.of_parse("", with_heads(2, 3, 0, 3), "arcs")[1:] == [4, 50, 50]


def test_pairs_from_a_grammar_beat_a_window(cli, data, tmp_path):
    trees = (data / "kaist/train.kaist").read_text().splitlines(keepends=True)
    (tmp_path / "part.kaist").write_text("".join(trees[::10]))
    cli("train", "rules", tmp_path / "part.kaist", "--no-tagger", "--out", tmp_path / "model")
    gold, model = read_corpus([data / "kaist/dev.conllu"]), load(tmp_path / "model")
    truth = Truth(gold, "kaist")
    *_, window_true, window_found = truth.of_window(1)
    *_, true, found = truth.of_parse("", model.annotate(gold.unannotated(), 95), "phrases")
    assert true > window_true + 20 and found > window_found
    assert min(truth.of_parse("", gold, "arcs")[2:]) > 98
