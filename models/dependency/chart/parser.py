"""A parser whose network scores arcs for the chart. It gives arcs, and perhaps their phrases."""

from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.corpus.arrays import Flags, Floats
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.syntax.arcs import LONGEST_SENTENCE, Arcs
from sureparse.corpus.syntax.projection.compiled import PROJECTIONS, Scheme, roles_of
from sureparse.corpus.text.variants import Variants
from sureparse.models.base.manifest import Manifest
from sureparse.models.dependency.chains import are_turned, with_heads_first
from sureparse.models.dependency.chart.confidence import (
    EVIDENCE,
    Calibration,
    Evidence,
    arc_evidence,
)
from sureparse.models.dependency.chart.filling import FillingDecoder, onto_parts
from sureparse.models.dependency.chart.given import GivenArcs
from sureparse.models.dependency.chart.labels import Labels
from sureparse.models.dependency.chart.phrases import PHRASE_EVIDENCE, ChartPhrases
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.dependency.marks import parse_with_marks_apart
from sureparse.models.dependency.parser import ArcParser, ParserDetails
from sureparse.models.dependency.regrouping import with_tags
from sureparse.models.tagger.base import TextTagger

# Phrases need the chart of all the sentences that are parsed together.
_CELLS_AT_ONCE = 4_000_000


@dataclass(kw_only=True)
class ChartDetails(ParserDetails):
    """The calibrations are by tagging, and those of phrases then by their kind.

    `better_tags` are the kinds of tag that the network predicts better than its tagger does.
    The network reads each of the `variants` as its usual character.
    """

    crossing: bool
    sentences_held_out: int
    calibrations: dict[str, Calibration]
    sources_held_out: list[str] = field(default_factory=list)
    projection: Scheme = "universal"
    phrase_calibrations: dict[str, dict[str, Calibration]] = field(default_factory=dict)
    better_tags: list[str] = field(default_factory=list)
    variants: Variants = field(default_factory=Variants)


class Reading(NamedTuple):
    """What a network tells of the tokens, beside their arcs.

    `tags` is as in `with_tags`, for the `better_tags`.
    """

    new_tokens: Flags
    tags: Mapping[str, pa.Array] = {}


class Analysis(NamedTuple):
    """A batch's parse. `chances` and `evidence` are what its arcs' confidences came from."""

    batch: Batch
    arcs: Arcs
    chances: Floats
    evidence: Evidence
    phrases: ChartPhrases | None


class ChartParser(ArcParser):
    """An arc's confidence is the chance that both its head and its label are right."""

    optional_columns = ("phrases",)
    manifest: Manifest[ChartDetails]
    _keeps_given_arcs = False

    def __init__(self, manifest: Manifest[ChartDetails], labels: Labels) -> None:
        super().__init__(manifest)
        self._labels, self._turns_chains = labels, are_turned(labels.names)
        self._roles = roles_of(labels.names, manifest.details.projection)
        for tagging in ("given", "predicted"):
            manifest.details.calibrations[tagging].check(EVIDENCE)
            for calibration in manifest.details.phrase_calibrations.get(tagging, {}).values():
                calibration.check(PHRASE_EVIDENCE)
        if manifest.details.crossing and "phrases" in self.columns:
            raise ValueError("a parser whose arcs may cross has no phrases")

    @abstractmethod
    def _read_words(self, batch: Batch, decoder: Decoder) -> Reading:
        """Give the decoder the scores of every sentence that has words."""

    def _filling(self) -> Self:
        """The parser as `--fill` runs it, on batches that are `without_conflicts`."""
        filling = copy(self)
        filling._keeps_given_arcs = True
        return filling

    def _retags(self, batch: Batch) -> bool:
        return batch.tagging == "predicted" and bool(self.manifest.details.better_tags)

    def _parse(self, batch: Batch) -> Arcs:
        return self.analyse(batch).arcs

    def analyse(self, batch: Batch) -> Analysis:
        """The batch must have words."""
        details, roles = self.manifest.details, self._roles if "phrases" in self.columns else None
        read: list[tuple[Batch, Decoder, Reading]] = []
        weighed: list[tuple[Floats, Evidence]] = []
        given = GivenArcs.of(batch, self._labels) if self._keeps_given_arcs else None

        def parse_words(parts: Batch) -> Arcs:
            decoder = (
                Decoder(parts.word_bounds, self._labels.penalties, details.crossing, roles)
                if given is None
                else FillingDecoder(onto_parts(given, batch, parts), details.crossing, roles)
            )
            folded = details.variants.fold_batch(parts)
            read.append((parts, decoder, self._read_words(folded, decoder)))
            arcs = Arcs(decoder.heads, self._labels.names.take(decoder.labels), decoder.chances)
            return with_heads_first(arcs) if self._turns_chains else arcs

        def parse(pieces: Batch) -> Arcs:
            apart = self.conventions.marks_apart
            arcs = parse_with_marks_apart(pieces, parse_words) if apart else parse_words(pieces)
            weighed.append((arcs.confidences, arc_evidence(pieces, arcs, read[0][2].new_tokens)))
            return arcs._replace(confidences=details.calibrations[batch.tagging].apply(*weighed[0]))

        arcs, phrases = self._in_pieces(batch, parse), None
        if given is not None:
            arcs = given.laid_over(arcs, self.conventions.link_label)
        ((parts, decoder, reading),) = read
        if self._retags(batch):
            listed = self.tagger.fixed_words if isinstance(self.tagger, TextTagger) else None
            batch = with_tags(batch, reading.tags, listed.holds(batch) if listed else None)
        if decoder.chart is not None:
            projected = PROJECTIONS[details.projection](batch, arcs)
            phrases = ChartPhrases.of(projected, parts, decoder.heads, decoder.chart)
        return Analysis(batch, arcs, *weighed[0], phrases)

    def _predict_columns(self, batch: Batch, precision: float | None) -> Mapping[str, pa.Array]:
        lengths = np.diff(batch.word_bounds).astype(np.int64)
        shares = np.cumsum(lengths * lengths.clip(0, LONGEST_SENTENCE)) // _CELLS_AT_ONCE
        cuts = (np.flatnonzero(np.diff(shares)) + 1).tolist() if "phrases" in self.columns else []
        if not cuts:
            return self._fill(batch, precision)
        edges = pairwise([0, *cuts, len(batch)])
        filled = [self._fill(batch.slice(*each), precision) for each in edges]
        return {name: pa.concat_arrays([each[name] for each in filled]) for name in filled[0]}

    def _fill(self, batch: Batch, precision: float | None) -> dict[str, pa.Array]:
        if not len(batch.tags):
            columns = {name: nest(name, batch.bounds) for name in self.columns}
        else:
            analysis = self.analyse(batch)
            batch, columns = analysis.batch, {"arcs": analysis.arcs.to_column(batch)}
            if analysis.phrases is not None:
                calibrations = self.manifest.details.phrase_calibrations.get(batch.tagging, {})
                forest = analysis.phrases.forest(batch, calibrations)
                asked = batch.tagging, precision
                cutoffs = self._phrase_cutoffs(*asked) if self.withholds else Cutoffs()
                columns["phrases"] = forest.sure(batch, cutoffs)
        retagged = ("tokens", "morphology") if self._retags(batch) else ()
        return columns | {name: batch.rows[name] for name in retagged}
