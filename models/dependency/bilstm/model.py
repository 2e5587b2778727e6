"""The default dependency parser."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.base.files import ModelFiles, arrays_to_bytes, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Manifest
from sureparse.models.dependency.bilstm.confidence import Calibration
from sureparse.models.dependency.bilstm.ensemble import Ensemble
from sureparse.models.dependency.bilstm.features import Features
from sureparse.models.dependency.bilstm.labels import Labels
from sureparse.models.dependency.bilstm.network import Weights, Words, weight_shapes
from sureparse.models.dependency.marks import parse_with_marks_apart
from sureparse.models.dependency.parser import ArcParser, ParserDetails, reading
from sureparse.models.dependency.settings import BiLSTMSettings

_FEATURES, _LABELS, _NETWORK = "features.parquet", "labels.parquet", "network-{}.parquet"


@dataclass(kw_only=True)
class BiLSTMDetails(ParserDetails):
    crossing: bool
    sentences_held_out: int
    calibrations: dict[str, Calibration]


class BiLSTMParser(ArcParser):
    """An arc's confidence is the chance that both its head and its label are right."""

    details_type = BiLSTMDetails
    manifest: Manifest[BiLSTMDetails]

    def __init__(
        self,
        manifest: Manifest[BiLSTMDetails],
        features: Features,
        labels: Labels,
        weights: Sequence[Weights],
    ) -> None:
        super().__init__(manifest)
        self._features, self._labels = features, labels
        layers, crossing = manifest.settings["layers"], manifest.details.crossing
        self._ensemble = Ensemble(weights, layers, labels.penalties, crossing)
        self._calibrations = {
            tagging: manifest.details.calibrations[tagging] for tagging in ("given", "predicted")
        }

    @classmethod
    def _read(cls, manifest: Manifest[BiLSTMDetails], files: ModelFiles) -> Self:
        with reading(files, _FEATURES):
            features = Features(files.table(_FEATURES))
        with reading(files, _LABELS):
            labels = Labels(files.table(_LABELS))
        with reading(files, MANIFEST):
            settings = BiLSTMSettings(**manifest.settings)
            shapes = weight_shapes(features.size, len(labels), settings.layers)
            names = [_NETWORK.format(number + 1) for number in range(settings.networks)]
            weights = [_read_weights(files, name, shapes) for name in names]
            return cls(manifest, features, labels, weights)

    def _write(self) -> dict[str, bytes]:
        return {
            _FEATURES: table_to_bytes(self._features.table),
            _LABELS: table_to_bytes(self._labels.table),
        } | {
            _NETWORK.format(number): arrays_to_bytes(network.stored())
            for number, network in enumerate(self._ensemble.networks, 1)
        }

    def _parse(self, batch: Batch) -> Arcs:
        if self.conventions.marks_apart:
            return parse_with_marks_apart(batch, self._parse_words)
        return self._parse_words(batch)

    def _parse_words(self, batch: Batch) -> Arcs:
        words = Words(batch.word_bounds, self._features.rows(batch))
        heads, labels, chances = self._ensemble.parse(words)
        names: pa.StringArray = self._labels.names.take(labels)
        return Arcs(heads, names, self._calibrations[batch.tagging].apply(chances))


def _read_weights(files: ModelFiles, name: str, shapes: dict[str, tuple[int, int]]) -> Weights:
    """Kernels do not check their indices, so the stored sizes must be the expected ones."""
    with reading(files, name):
        weights = files.arrays(name)
        if {key: array.shape for key, array in weights.items()} != shapes:
            raise files.damaged(name, "its sizes do not fit the model's other files")
        if not all(np.isfinite(array).all() for array in weights.values()):
            raise files.damaged(name, "some weights are not numbers")
    return weights
