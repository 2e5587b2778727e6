import operator

import pytest

from benchmarks.collocations import Truth, measure_pairs, measure_relations
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Arc, Sentence
from sureparse.corpus.text.offsets import spell_out

FLOORS = {
    "ko-phrases, --precision 95": (95, 34),
    "ko-arcs": (87, 84),
    "ko-arcs, --min-confidence 0.9": (97, 56),
}


def test_the_measure_on_a_sentence_worked_by_hand():
    tagged = [("형", "ncn"), ("밥", "ncn"), ("먹", "pvg"), (".", "sf")]
    text, tokens = spell_out([(*each, False) for each in tagged])

    def with_heads(*heads):
        arcs = [Arc(word, head, "dep") for word, head in enumerate(heads, 1)]
        return Batch.from_sentences([Sentence(tokens, arcs=arcs, text=text)] * 2)

    truth = Truth(with_heads(3, 3, 0, 3), "kaist")
    assert truth.of_window(1)[1:] == [4, 50, 50]
    assert truth.of_window(2)[1:] == pytest.approx([6, 200 / 3, 100])
    assert truth.of_parse("", with_heads(2, 3, 0, 3), "arcs")[1:] == [4, 50, 50]


@pytest.fixture(scope="module")
def gold(data):
    return read_corpus([data / "klue/check.tsv"], need="arcs")


@pytest.mark.slow
def test_pairs_from_raw_text_beat_a_window(gold):
    figures = {name: (true, found) for name, _, true, found in measure_pairs(gold).rows}
    assert figures["Adjacent words"][0] < 70
    for name, floors in FLOORS.items():
        assert all(map(operator.ge, figures[name], floors)), (name, figures[name])


def test_relations_are_named_without_labels(gold):
    precision = {name: figure for name, _, figure, _ in measure_relations(gold).rows}
    assert min(precision[f"{each} with a case particle"] for each in ("subjects", "objects")) > 98
    assert min(precision[f"{each} without one"] for each in ("subjects", "objects")) > 55
