import numpy as np
import pytest

from sureparse.corpus import Sentence, SureparseError
from sureparse.corpus.batch import Batch
from sureparse.models.base.folds import FOLDS, assign_by_source, assign_folds
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.base.operating_point import NOTHING_KEPT, OperatingPoint, cutoff_table
from sureparse.models.phrases.calibrated.curves import HeldOut, measure_curves


def held_out(seed, best_joining=1.0, size=60_000):
    """Calibrated confidences, of easy phrases inside words and hard ones across them."""
    chance = np.random.default_rng(seed)
    joins = np.arange(size) % 2 == 1
    confidence = np.where(
        joins, best_joining * chance.beta(2, 0.6, size), chance.beta(60, 0.5, size)
    )
    correct, none = chance.random(size) < confidence, np.zeros(size, np.bool_)
    gold = np.array([[0, size // 2, size // 2]])
    return HeldOut(confidence, correct, correct, joins, none, np.zeros(size, int), gold)


def manifest_of(held):
    curves = measure_curves({"given": held}, None)
    return Manifest(
        "rules", "default", Details(), curves={k: c.to_json() for k, c in curves.items()}
    )


def test_easy_phrases_do_not_pay_for_the_hard_ones():
    manifest, new = manifest_of(held_out(0)), held_out(1)

    def precision_of_joining(cutoff):
        return 100 * new.correct[new.joins & (new.confidence >= cutoff)].mean()

    cutoffs = OperatingPoint.of(manifest, "predicted", 95).cutoffs
    assert precision_of_joining(cutoffs.joining) == pytest.approx(95, abs=0.5)
    assert cutoffs.within == 0
    assert precision_of_joining(manifest.curve("given").point_at(95).cutoff) < 92
    assert cutoff_table(manifest)["given"]["95"] == f"{cutoffs.within} {cutoffs.joining}"


def test_a_scope_that_cannot_reach_the_precision_keeps_nothing():
    manifest = manifest_of(held_out(0, best_joining=0.7))
    assert OperatingPoint.of(manifest, "given", 95).joining == NOTHING_KEPT
    assert OperatingPoint.of(manifest, "given", None).joining.precision < 95
    del manifest.curves["given:within"], manifest.curves["given:joining"]
    manifest.curves["given"] = manifest.curves["given"][:1]
    with pytest.raises(SureparseError, match="cannot reach"):
        OperatingPoint.of(manifest, "given", 95)


def treebank_of(**sizes):
    return Batch.from_sentences(Sentence(source=s) for s, n in sizes.items() for _ in range(n))


def test_a_small_source_is_left_out_whole_and_a_large_one_in_stretches():
    folds, texts = assign_by_source(treebank_of(large=700, news=150, law=100, mail=50))
    assert [len(set(folds[a:b])) for a, b in ((700, 850), (850, 950), (950, 1000))] == [1, 1, 1]
    assert len(set(texts[:700])) > FOLDS
    assert np.bincount(folds).max() < 250


@pytest.mark.parametrize("sizes", [{"one": 300}, dict.fromkeys("abc", 1)])
def test_too_few_sources_are_cut_in_stretches(sizes):
    treebank = treebank_of(**sizes)
    assert set(assign_by_source(treebank)[0]) == set(assign_folds(len(treebank)))


def test_thousands_of_tiny_files_make_texts_large_enough_to_measure():
    _, texts = assign_by_source(treebank_of(**{f"f{n}": 2 for n in range(1000)}))
    assert np.median(np.bincount(texts)) >= 50
