"""The default dependency parser."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.models.base.files import ModelFiles, arrays_to_bytes, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Manifest
from sureparse.models.dependency.bilstm.byte_network import ByteNetwork
from sureparse.models.dependency.bilstm.description import Description
from sureparse.models.dependency.bilstm.ensemble import Ensemble
from sureparse.models.dependency.bilstm.features import Features
from sureparse.models.dependency.bilstm.network import ArcNetwork
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.weights import Sizes, Stored, Weights, expand
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.dependency.chart.labels import LABELS_FILE, Labels
from sureparse.models.dependency.chart.parser import ChartDetails, ChartParser, Reading
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.dependency.parser import reading

_FEATURES, _NETWORK = "features.parquet", "network-{}.parquet"


@dataclass(kw_only=True)
class BiLSTMDetails(ChartDetails):
    """`bits` are those of the factors that the network multiplies. Training gives 8."""

    bits: Literal[8, 16] = 16


class BiLSTMParser(ChartParser):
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
        super().__init__(manifest, labels)
        self.features = features
        self._stored, self.weights = zip(*networks, strict=True)
        network = ByteNetwork if manifest.details.bits == 8 else ArcNetwork
        self._ensemble = Ensemble([network(each) for each in self.weights])

    @classmethod
    def _read(cls, manifest: Manifest[BiLSTMDetails], files: ModelFiles) -> Self:
        with reading(files, _FEATURES):
            features = Features(files.table(_FEATURES))
        with reading(files, LABELS_FILE):
            labels = Labels(files.table(LABELS_FILE))
        with reading(files, MANIFEST):
            settings = BiLSTMSettings(**manifest.settings)
            names = [_NETWORK.format(number + 1) for number in range(settings.networks or 1)]
            networks = [_read_network(files, name, features.size, len(labels)) for name in names]
            return cls(manifest, features, labels, networks)

    def _write(self) -> dict[str, bytes]:
        return {
            _FEATURES: table_to_bytes(self.features.table),
            LABELS_FILE: table_to_bytes(self._labels.table),
        } | {
            _NETWORK.format(number): arrays_to_bytes(stored)
            for number, stored in enumerate(self._stored, 1)
        }

    def _read_words(self, batch: Batch, decoder: Decoder) -> Reading:
        description = Description(batch)
        self._ensemble.parse(Words(batch.word_bounds, self.features.rows(description)), decoder)
        return Reading(self.features.new_tokens(description))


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
