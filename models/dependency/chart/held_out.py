"""Calibrating a parser on sentences that its network has not seen."""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from sureparse.analysis.scoring.arcs import right_arcs, scored_words
from sureparse.corpus.arrays import Flags, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.text.alignment import onto_gold
from sureparse.models.base.calibration import CAUTION, Curve
from sureparse.models.base.folds import assign_folds, assign_stretches
from sureparse.models.base.operating_point import recall_table
from sureparse.models.dependency.chart.confidence import Calibration
from sureparse.models.dependency.chart.parser import Analysis, ChartParser
from sureparse.models.phrases.calibrated.curves import HeldOut, measure_curves

_ENOUGH, _FEWEST = 1000, 100
_FEWEST_SENTENCES, _FEWEST_PARTS = 20, 10
_LARGEST_SHARE = 0.25
# With so many sources, precision is seen to vary among them; otherwise among stretches of text.
_GENRES = range(3, 11)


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


def calibrate(
    parser: ChartParser, gold: Batch, examined: Mapping[str, Batch], caution: float = CAUTION
) -> None:
    """Fit the confidence models and curves of the parser's columns.

    `examined` has the `gold` sentences by tagging, and the last serves for raw text.
    `caution` is as in `Curve.measure`.
    """
    details = parser.manifest.details
    for tagging, batch in examined.items():
        analysis = parser.analyse(batch.unannotated())
        calibration, curve = _calibrate_arcs(analysis, gold)
        details.calibrations |= dict.fromkeys((tagging, "predicted"), calibration)
        parser.manifest.set_curves("arcs", {tagging: curve})
        if "phrases" in parser.columns:
            by_kind, curves = _calibrate_phrases(analysis, gold, tagging, caution)
            details.phrase_calibrations |= dict.fromkeys((tagging, "predicted"), by_kind)
            parser.manifest.set_curves("phrases", curves)
    if examined and parser.withholds:
        stored = parser.manifest.only("phrases").curves
        table = recall_table({name: Curve.from_json(each) for name, each in stored.items()})
        details.tables.append(table._replace(title="Recall of phrases, on held-out sentences"))


def _calibrate_arcs(analysis: Analysis, gold: Batch) -> tuple[Calibration, Curve]:
    """Punctuation is left out. A word that the tagger split otherwise has a wrong arc."""
    parsed = analysis.batch.with_column("arcs", analysis.arcs.to_column(analysis.batch))
    expected, aligned = arcs_of(gold), onto_gold(parsed, gold)
    scored, (_, right) = scored_words(gold, expected), right_arcs(expected, arcs_of(aligned))
    dependents = aligned.indices("arcs", "dependent")
    words = (dependents - 1 + spread(gold.word_bounds[:-1], aligned.bounds_of("arcs"))).clip(0)
    counted = (dependents < 0) | scored[words]
    chances, right = analysis.chances[counted], ((dependents > 0) & right[words])[counted]
    evidence = {name: values[counted] for name, values in analysis.evidence.items()}
    calibration = Calibration.fit(chances, right, evidence)
    curve = Curve.measure(calibration.apply(chances, evidence), right, max(int(scored.sum()), 1))
    return calibration, curve


def _calibrate_phrases(
    analysis: Analysis, gold: Batch, tagging: str, caution: float
) -> tuple[dict[str, Calibration], dict[str, Curve]]:
    batch, phrases, gold = analysis.batch, analysis.phrases, Projector().project(gold)
    assert phrases is not None
    parsed = batch.with_column("phrases", phrases.forest(batch, {}).column())
    held = HeldOut.of(gold, parsed, np.arange(len(gold)), from_text=True)
    by_kind = {
        kind: Calibration.fit(chances, held.correct[own], evidence)
        for kind, own, chances, evidence in phrases.by_kind()
    }
    held = held._replace(confidence=phrases.forest(batch, by_kind).confidence)
    return by_kind, measure_curves({tagging: held}, number_texts(gold), caution)


def number_texts(gold: Batch) -> Ints:
    """For each sentence, its part among those over which the precision is seen to vary."""
    sources = pc.dictionary_encode(gold.rows["source"].fill_null(""))
    by_source = len(sources.dictionary) in _GENRES
    return np.asarray(sources.indices) if by_source else assign_stretches(len(gold), 1)
