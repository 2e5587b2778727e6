import numpy as np
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.calibration import Curve
from sureparse.models.base.folds import assign_folds


def sample(seed, best=1.0):
    chance = np.random.default_rng(seed)
    confidence = chance.random(50_000) ** 0.3
    return confidence, chance.random(50_000) < confidence * best


@pytest.mark.parametrize("asked", [80, 90, 95, 98])
def test_a_cut_off_gives_its_precision_on_other_predictions(asked):
    point = Curve.measure(*sample(0), gold=60_000).point_at(asked)
    confidence, correct = sample(1)
    kept = correct[confidence >= point.cutoff]
    assert 100 * kept.mean() == pytest.approx(asked, abs=0.6)
    assert 100 * kept.sum() / 60_000 == pytest.approx(point.recall, abs=0.8)


def test_zero_keeps_everything_and_too_much_is_refused():
    curve = Curve.measure(*sample(0, best=0.8), gold=60_000)
    assert curve.point_at(0).cutoff == 0
    assert Curve.from_json(curve.to_json()) == curve
    with pytest.raises(SureparseError, match="cannot reach a precision of 99"):
        curve.point_at(99)


@pytest.mark.parametrize("sentences", [5, 7, 1000])
def test_every_fold_gets_its_share(sentences):
    sizes = np.bincount(assign_folds(sentences))
    assert len(sizes) == 5
    assert sizes.max() - sizes.min() <= 1


def test_texts_that_differ_make_the_curve_more_cautious():
    (easy, right), (hard, less_right) = sample(0), sample(1, best=0.9)
    both = np.concatenate([easy, hard]), np.concatenate([right, less_right]), 120_000
    texts = np.repeat([0, 3], 50_000)
    plain, cautious = Curve.measure(*both).points[0], Curve.measure(*both, texts).points[0]
    spread = 100 * (right.mean() - less_right.mean()) / 2
    assert cautious.precision == pytest.approx(plain.precision - spread / 2, abs=0.02)
    assert cautious.recall == plain.recall
