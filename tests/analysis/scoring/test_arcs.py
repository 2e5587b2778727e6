import json
from dataclasses import replace

import pytest

from sureparse.analysis.scoring.arcs import score_arcs
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Arc

TEXT = "나/npp+는/jxt 새/mma 책/ncn+을/jco 읽/pvg+고/ecx 싶/px+다/ef ./sf"
GOLD = [(4, "nsubj"), (3, "amod"), (4, "obj"), (0, "root"), (4, "aux"), (5, "punct")]


def batch(*parses):
    (sentence,) = next(read_texts([TEXT])).sentences()
    return Batch.from_sentences(
        replace(
            sentence, arcs=[a if isinstance(a, Arc) else Arc(i, *a) for i, a in enumerate(p, 1)]
        )
        for p in parses
    )


def changed(**arcs):
    return [arcs.get(f"w{i}", arc) for i, arc in enumerate(GOLD, 1)]


def test_attachment_scores_leave_punctuation_out():
    predicted = changed(w1=(3, "nsubj"), w2=(3, "det"), w6=(4, "punct"))
    figures = score_arcs(batch(GOLD, GOLD), batch(predicted, changed(w6=(4, "punct")))).summary()
    assert (figures["uas"], figures["las"], figures["f1"]) == (90, 80, 90)
    assert (figures["exact_match"], figures["uas_with_punctuation"]) == (50, 75)
    assert figures["by_length"]["3"] == {"accuracy": 50, "gold": 2}
    assert figures["labels"]["amod"]["recall"] == 50
    assert figures["recall_at_95_precision"] is None
    json.dumps(figures, allow_nan=False)


def test_between_chunked_words_an_auxiliary_is_its_verb_and_the_root_has_no_arc():
    predicted = changed(w1=(5, "nsubj"), w2=(4, "amod"), w4=(5, "dep"), w5=(0, "root"))
    chunked = score_arcs(batch(GOLD), batch(predicted)).summary()["chunked_words"]
    assert (chunked["correct"], chunked["predicted"], chunked["gold"]) == (2, 3, 3)
    assert chunked["exact_match"] == 0


def test_missing_arcs_cost_recall_and_strays_cost_precision():
    predicted = [Arc(3, 4, "obj"), Arc(4, 0, "root"), Arc(None, 4, "x"), Arc(1, None, "nsubj")]
    figures = score_arcs(batch(GOLD), batch(predicted)).summary()
    assert (figures["precision"], figures["recall"], figures["uas"]) == (50, 40, 40)
    assert score_arcs(batch(GOLD), batch(GOLD).unannotated()).summary()["f1"] == 0


def test_recall_at_95_precision_and_calibration():
    sure = [(*arc, 0.9995) for arc in GOLD]
    unsure = [(*arc, 0.2005) for arc in changed(w1=(2, "nsubj"), w2=(3, "det"), w3=(4, "obl"))]
    figures = score_arcs(batch(GOLD, GOLD), batch(sure, unsure)).summary()
    assert figures["recall_at_95_precision"] == 50
    assert figures["calibration_error"] == pytest.approx(10)
    assert [band["correct"] for band in figures["calibration"]] == [40, 100]


def test_scores_add_up():
    one, two = [(*arc, 0.7) for arc in changed(w1=(2, "x"))], [(*arc, 0.4) for arc in GOLD]
    parts = score_arcs(batch(GOLD), batch(one)) + score_arcs(batch(GOLD), batch(two))
    whole = score_arcs(batch(GOLD, GOLD), batch(one, two))
    assert parts == whole
    assert whole.tables()[0].rows[0] == ["UAS", 90]
    assert score_arcs(batch(), batch()).summary()["uas"] == 0


def test_other_words_are_refused():
    other = next(read_texts([TEXT.replace("+는", " 는")]))
    with pytest.raises(SureparseError, match="starts a word in only one"):
        score_arcs(batch(GOLD), other)


def test_punctuation_with_an_unknown_tag_is_known_by_its_label():
    gold = batch(changed(w2=(3, "punct")))
    assert score_arcs(gold, gold).summary()["words"] == 4
