"""The phrases of the best tree, and what the chart says of each.

In a head-final tree a phrase is a span that its last word heads, and the chart has its probability.
Elsewhere a phrase also rests on labels, and on what more its head might take. The confidence model
weighs those.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Floats, Ints, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.syntax.arcs import punctuation_words
from sureparse.corpus.syntax.projection.compiled.trees import Projected
from sureparse.models.dependency.chart.confidence import Calibration, Evidence
from sureparse.models.dependency.chart.trees import Chart
from sureparse.models.dependency.regrouping import word_uncertainty
from sureparse.models.phrases.calibrated.forest import Forest

MEASURES = (
    "span",
    "span, by its weaker edge",
    "span, with this head",
    "more on the left",
    "more on the right",
    "next arcs",
    "next labels",
    "inner labels",
    "inner tags",
    "head's arc",
    "head's label",
    "head's tag",
    "topmost",
)
# The first so many measures are probabilities of the span, and the rest are risks.
_SPANS = 3
# About how often each of these spoils a phrase when it happens.
_HARMS = {
    "more on the left": 0.5,
    "more on the right": 0.5,
    "next labels": 0.7,
    "inner labels": 0.5,
    "head's tag": 0.5,
}
_SUREST = 0.99
_KINDS = "word", "span", "noun span", "given"
_LABELS = "NP", "VP", "PP", "S", "AUXP"
PHRASE_EVIDENCE = *MEASURES, *_LABELS


class _Words(NamedTuple):
    sentences: Ints
    bounds: Ints  # [sentences + 1]
    heads: Ints
    is_mark: Flags
    uncertainty: Floats


@interpretable_kernel
def _measure(
    chart: Chart, words: _Words, firsts: Ints, lasts: Ints, heads: Ints, out: Floats
) -> None:
    """`out` is [`MEASURES`, phrases]. It keeps its zeros for one that spans two pieces."""
    for phrase in range(len(heads)):
        sentence = words.sentences[heads[phrase]]
        start, size = words.bounds[sentence], words.bounds[sentence + 1] - words.bounds[sentence]
        first, last, head = firsts[phrase] - start, lasts[phrase] - start, heads[phrase] - start
        if first < 0 or last >= size:
            continue
        origin = chart.origins[sentence]
        both = weaker = left = right = next_arcs = next_labels = labels = tags = np.float32(0)
        for word in range(first, last + 1):
            row = origin + word * size
            both += chart.spans[row + first] * chart.spans[row + last]
            weaker += min(chart.spans[row + first], chart.spans[row + last])
            tags = max(tags, words.uncertainty[start + word])
            if word != head and words.heads[start + word] == start + head:
                labels = max(labels, chart.label_risks[start + word])
        is_topmost = True
        for direction in (-1, 1):
            word, more = first - 1 if direction < 0 else last + 1, np.float32(0)
            while 0 <= word < size:
                chance = chart.arcs[origin + word * size + head]
                if not words.is_mark[start + word]:
                    if words.heads[start + word] == start + head:
                        next_arcs, is_topmost = max(next_arcs, np.float32(1) - chance), False
                        next_labels = max(next_labels, chart.label_risks[start + word])
                        break
                    more += chance
                word += direction
            left, right = right, more
        row = origin + head * size
        own = chart.spans[row + first] * chart.spans[row + last]
        arc = np.float32(1) - chart.arcs[row + words.heads[start + head] - start]
        label, tag = chart.label_risks[start + head], words.uncertainty[start + head]
        found = (
            both,
            weaker,
            own,
            left,
            right,
            next_arcs,
            next_labels,
            labels,
            tags,
            arc,
            label,
            tag,
        )
        for measure, value in enumerate((*found, np.float32(is_topmost))):
            out[measure, phrase] = min(max(value, 0), 1)


class ChartPhrases(NamedTuple):
    projected: Projected
    measures: Floats
    joins: Flags

    @classmethod
    def of(cls, projected: Projected, parts: Batch, heads: Ints, chart: Chart) -> Self:
        """`parts` has the same tokens, in the words and sentences that the chart is of."""
        word_of, bounds = owners_of(parts.word_starts), parts.word_bounds
        uncertainty = word_uncertainty(parts)
        words = _Words(owners_of(bounds), bounds, heads, punctuation_words(parts), uncertainty)
        firsts, lasts = word_of[projected.start], word_of[projected.end - 1]
        measures = np.zeros((len(MEASURES), len(firsts)), np.float32)
        _measure(chart, words, firsts, lasts, word_of[projected.head], measures)
        return cls(projected, measures, firsts < lasts)

    def by_kind(self) -> Iterator[tuple[str, Ints, Floats, Evidence]]:
        """Each kind's name, its phrases, their probabilities, and what else bears on them."""
        bounds, label, *_, labels = self.projected
        kinds = self.joins.astype(np.int8) << (label == labels["NP"]).view(np.int8)
        # The span of the sentence is given, and that of a verb's auxiliaries is no subtree.
        kinds[bounds[:-1][np.diff(bounds) > 0]] = _KINDS.index("given")
        kinds[label == labels["AUXP"]] = _KINDS.index("given")
        for number, kind in enumerate(_KINDS):
            if not len(own := np.flatnonzero(kinds == number)):
                continue
            measures = self.measures.take(own, axis=1)
            named = dict(zip(MEASURES, measures, strict=True))
            if kind in ("word", "given"):
                chances = _SUREST * (1 - named["head's tag"])
            else:
                chances = math.prod(
                    (1 - harm * named[x] for x, harm in _HARMS.items()), start=named["span"]
                )
            measures[:_SPANS] = 1 - measures[:_SPANS]
            evidence = dict(zip(MEASURES, np.sqrt(measures), strict=True))
            own_labels = label[own]
            yield kind, own, chances, evidence | {x: own_labels == labels[x] for x in _LABELS}

    def forest(self, batch: Batch, calibrations: Mapping[str, Calibration]) -> Forest:
        bounds, label, *places, labels = self.projected
        start, end, head = (each - spread(batch.bounds[:-1], bounds) for each in places)
        confidences, no_rule = np.empty(len(label), np.float32), np.zeros(len(label), np.int32)
        for kind, own, chances, evidence in self.by_kind():
            confidences[own] = calibrations.get(kind, Calibration()).apply(chances, evidence)
        names = pa.nulls(1, pa.string())
        return Forest(bounds, start, end, head, label, no_rule, confidences, labels, names)
