"""From arc score matrices to labelled trees, and to what the chart knows of their spans."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Floats, Ints, bounds_from
from sureparse.models.dependency.chart.labels import LabelChooser
from sureparse.models.dependency.chart.marginals import to_marginals
from sureparse.models.dependency.chart.matrices import ArcMatrices
from sureparse.models.dependency.decoding import best_trees
from sureparse.models.nn.vectors import Rows


class Chart(NamedTuple):
    """Two matrices for each sentence, which start at its `origins`. See `to_marginals`."""

    origins: Ints  # [sentences]
    arcs: Floats
    spans: Floats
    # [words]: the chance that its label is one that would give other phrases.
    label_risks: Floats


class Decoder:
    """Finds the trees with the most arcs expected to be right, some sentences at a time.

    It fills in each word's head (a root's own index), its label, and the chance that both hold.
    `penalties` is as in `normalise_labels`. With `roles`, a number for each label that is the same
    for labels that give the same phrases, it fills in the `chart` too.
    """

    def __init__(
        self, bounds: Ints, penalties: Rows, crossing: bool, roles: Ints | None = None
    ) -> None:
        size, self._penalties, self._crossing = int(bounds[-1]), penalties, crossing
        self.heads, self.labels = np.empty(size, np.int32), np.empty(size, np.int32)
        self.chances = np.empty(size, np.float32)
        self.chart: Chart | None = None
        self._chooser, self._filled = LabelChooser(penalties, roles), 0
        if roles is not None:
            arcs, spans = np.empty((2, np.square(np.diff(bounds)).sum()), np.float32)
            origins = np.zeros(len(bounds) - 1, np.int64)
            self.chart = Chart(origins, arcs, spans, np.empty(size, np.float32))

    def _best_heads(self, chances: ArcMatrices) -> Ints:
        return best_trees(chances.values, chances.bounds, self._crossing)

    def decode(
        self,
        sentences: Ints,
        places: Ints,
        scores: ArcMatrices,
        score_labels: Callable[[Ints], Rows],
    ) -> None:
        """The words of these sentences are at `places`. `score_labels` is given their heads."""
        bounds, chart, spans = scores.bounds, self.chart, None
        if chart is not None:
            cells = slice(self._filled, self._filled + scores.size)
            chart.origins[sentences] = cells.start + bounds_from(np.square(np.diff(bounds)))[:-1]
            spans, self._filled = chart.spans[cells], cells.stop
        scores.normalise()
        if not self._crossing:
            to_marginals(scores.values, bounds, np.ones(len(sentences), np.bool_), spans)
        heads = self._best_heads(scores)
        labels, chances, risks = self._chooser.choose(score_labels(heads), heads)
        self.heads[places], self.labels[places] = places[heads], labels
        self.chances[places] = scores.values[scores.cells(heads)] * chances
        if chart is not None:
            chart.arcs[cells], chart.label_risks[places] = scores.values[: scores.size], risks
