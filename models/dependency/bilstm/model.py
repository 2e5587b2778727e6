"""The default dependency parser."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.base.files import ModelFiles, arrays_to_bytes, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Manifest
from sureparse.models.dependency.bilstm.description import Description
from sureparse.models.dependency.bilstm.ensemble import Ensemble
from sureparse.models.dependency.bilstm.features import Features
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.weights import Sizes, Stored, Weights, expand
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.dependency.chains import are_turned, with_heads_first
from sureparse.models.dependency.chart.confidence import (
    EVIDENCE,
    Calibration,
    Evidence,
    gather_evidence,
)
from sureparse.models.dependency.chart.labels import Labels
from sureparse.models.dependency.marks import parse_with_marks_apart
from sureparse.models.dependency.parser import ArcParser, ParserDetails, reading

_FEATURES, _LABELS, _NETWORK = "features.parquet", "labels.parquet", "network-{}.parquet"


@dataclass(kw_only=True)
class BiLSTMDetails(ParserDetails):
    crossing: bool
    sentences_held_out: int
    calibrations: dict[str, Calibration]
    sources_held_out: list[str] = field(default_factory=list)


class BiLSTMParser(ArcParser):
    """An arc's confidence is the chance that both its head and its label are right."""

    details_type = BiLSTMDetails
    manifest: Manifest[BiLSTMDetails]

    def __init__(
        self,
        manifest: Manifest[BiLSTMDetails],
        features: Features,
        labels: Labels,
        networks: Sequence[tuple[Stored, Weights]],
    ) -> None:
        """Each network comes as it is stored, and as `expand` makes it."""
        super().__init__(manifest)
        self.features, self._labels = features, labels
        self._turns_chains = are_turned(labels.names)
        self._stored, weights = zip(*networks, strict=True)
        self._ensemble = Ensemble(weights, labels.penalties, manifest.details.crossing)
        self._calibrations = {
            tagging: manifest.details.calibrations[tagging] for tagging in ("given", "predicted")
        }
        for calibration in self._calibrations.values():
            if unknown := dict(calibration.weights).keys() - set(EVIDENCE):
                raise ValueError(f"unknown evidence: {sorted(unknown)}")

    @classmethod
    def _read(cls, manifest: Manifest[BiLSTMDetails], files: ModelFiles) -> Self:
        with reading(files, _FEATURES):
            features = Features(files.table(_FEATURES))
        with reading(files, _LABELS):
            labels = Labels(files.table(_LABELS))
        with reading(files, MANIFEST):
            settings = BiLSTMSettings(**manifest.settings)
            names = [_NETWORK.format(number + 1) for number in range(settings.networks or 1)]
            networks = [_read_network(files, name, features.size, len(labels)) for name in names]
            return cls(manifest, features, labels, networks)

    def _write(self) -> dict[str, bytes]:
        return {
            _FEATURES: table_to_bytes(self.features.table),
            _LABELS: table_to_bytes(self._labels.table),
        } | {
            _NETWORK.format(number): arrays_to_bytes(stored)
            for number, stored in enumerate(self._stored, 1)
        }

    def _parse(self, batch: Batch) -> Arcs:
        description = Description(batch)

        def parse_words(parts: Batch) -> Arcs:
            rows = self.features.rows(description if parts is batch else Description(parts))
            heads, labels, chances = self._ensemble.parse(Words(parts.word_bounds, rows))
            arcs = Arcs(heads, self._labels.names.take(labels), chances)
            return with_heads_first(arcs) if self._turns_chains else arcs

        apart = self.conventions.marks_apart
        arcs = parse_with_marks_apart(batch, parse_words) if apart else parse_words(batch)
        calibration = self._calibrations[batch.tagging]
        evidence = self.evidence(description, arcs) if calibration.weights else {}
        return arcs._replace(confidences=calibration.apply(arcs.confidences, evidence))

    def evidence(self, description: Description, arcs: Arcs) -> Evidence:
        """What the confidence model weighs beside these arcs' probabilities."""
        words = description.word_doubts, self.features.new_words(description)
        return gather_evidence(description.batch.word_bounds, arcs.heads, arcs.confidences, *words)


def _read_network(
    files: ModelFiles, name: str, features: int, labels: int
) -> tuple[Stored, Weights]:
    """Kernels do not check their indices, so the stored sizes must fit each other."""
    with reading(files, name):
        stored = files.arrays(name)
        if not all(np.isfinite(array).all() for array in stored.values()):
            raise files.damaged(name, "some weights are not numbers")
        weights = expand(stored)
        shapes = Sizes.of(weights, labels)._replace(features=features).shapes()
        if {key: array.shape for key, array in weights.items()} != shapes:
            raise files.damaged(name, "its sizes do not fit the model's other files")
    return stored, weights
