"""Calibrating the default parser on sentences that its network has not yet seen."""

import numpy as np
import pyarrow.compute as pc

from sureparse.analysis.scoring.arcs import right_arcs, scored_words
from sureparse.corpus.arrays import Flags, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.text.alignment import onto_gold
from sureparse.models.base.calibration import Curve
from sureparse.models.base.folds import assign_folds
from sureparse.models.dependency.bilstm.description import Description
from sureparse.models.dependency.bilstm.model import BiLSTMParser
from sureparse.models.dependency.chart.confidence import Calibration

_ENOUGH, _FEWEST = 1000, 100
_FEWEST_SENTENCES, _FEWEST_PARTS = 20, 10
_LARGEST_SHARE = 0.25


def choose_held_out(treebank: Batch) -> tuple[Flags, list[str]]:
    """The smallest sources, and their names; failing that, a few stretches of fold 0."""
    size = len(treebank)
    if size < _FEWEST_SENTENCES:
        return np.zeros(size, np.bool_), []
    sources = pc.dictionary_encode(treebank.rows["source"].fill_null(""))
    source_of = sources.indices.to_numpy()
    counts = np.bincount(source_of)
    order = np.argsort(counts, kind="stable")
    totals = np.cumsum(counts[order])
    chosen = order[(totals <= _LARGEST_SHARE * size) & (totals - counts[order] < _ENOUGH // 2)]
    if counts[chosen].sum() >= _FEWEST:
        names = [name.rpartition("/")[2] for name in sources.dictionary.take(chosen).to_pylist()]
        return np.isin(source_of, chosen), names
    return assign_folds(size, max(_FEWEST_PARTS, size // _ENOUGH)) == 0, []


def calibrate(parser: BiLSTMParser, tagged: Batch, gold: Batch) -> tuple[Calibration, Curve]:
    """From an uncalibrated parser's arcs for the `gold` sentences, as `tagged` has them.

    Punctuation is left out. A word that the tagger split otherwise than the gold has a wrong arc.
    """
    parsed = parser.annotate(tagged.unannotated())
    arcs, expected, aligned = arcs_of(parsed), arcs_of(gold), onto_gold(parsed, gold)
    scored, (_, right) = scored_words(gold, expected), right_arcs(expected, arcs_of(aligned))
    dependents = aligned.indices("arcs", "dependent")
    words = dependents - 1 + spread(gold.word_bounds[:-1], aligned.bounds_of("arcs"))
    judged, right = (
        (dependents < 0) | scored[words.clip(0)],
        (dependents > 0) & right[words.clip(0)],
    )

    chances, right = arcs.confidences[judged], right[judged]
    evidence = {k: v[judged] for k, v in parser.evidence(Description(parsed), arcs).items()}
    calibration = Calibration.fit(chances, right, evidence)
    curve = Curve.measure(calibration.apply(chances, evidence), right, max(int(scored.sum()), 1))
    return calibration, curve
