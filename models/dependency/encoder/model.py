"""The accurate parser. PyTorch is imported when it first parses, and so not by a driver."""

from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import NDArray

from sureparse.corpus.batch import Batch
from sureparse.models.base.files import ModelFiles, arrays_to_bytes, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Manifest
from sureparse.models.dependency.chart.labels import LABELS_FILE, Labels
from sureparse.models.dependency.chart.parser import ChartDetails, ChartParser, Reading
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.dependency.encoder.pretrained import Pretrained
from sureparse.models.dependency.encoder.sizes import Sizes
from sureparse.models.dependency.parser import reading

if TYPE_CHECKING:
    from sureparse.models.dependency.encoder.scorer import Scorer

_ADAPTERS = "adapters.parquet"
_loading = Lock()


@dataclass(kw_only=True)
class EncoderDetails(ChartDetails):
    encoder: Pretrained
    sizes: Sizes


class EncoderParser(ChartParser):
    details_type = EncoderDetails
    manifest: Manifest[EncoderDetails]

    def __init__(
        self,
        manifest: Manifest[EncoderDetails],
        labels: Labels,
        weights: dict[str, NDArray[Any]],
        origin: str = _ADAPTERS,
    ) -> None:
        super().__init__(manifest, labels)
        if len(labels) != manifest.details.sizes.labels:
            raise ValueError("the labels are not the network's")
        self._weights, self._origin = weights, origin
        self._folder = manifest.details.encoder.folder()
        # A list, so that the model's copies for single columns share what is loaded.
        self._loaded: list[Scorer] = []

    @classmethod
    def _read(cls, manifest: Manifest[EncoderDetails], files: ModelFiles) -> Self:
        with reading(files, LABELS_FILE):
            labels = Labels(files.table(LABELS_FILE))
        with reading(files, MANIFEST):
            return cls(manifest, labels, files.arrays(_ADAPTERS), files.path(_ADAPTERS))

    def _write(self) -> dict[str, bytes]:
        return {
            LABELS_FILE: table_to_bytes(self._labels.table),
            _ADAPTERS: arrays_to_bytes(self._weights),
        }

    def _read_words(self, batch: Batch, decoder: Decoder) -> Reading:
        from sureparse.models.dependency.encoder.scorer import Scorer

        details = self.manifest.details
        with _loading:
            if not self._loaded:
                self._loaded.append(
                    Scorer(self._folder, details.sizes, self._weights, self._origin)
                )
        return self._loaded[0].read(batch, decoder, details.better_tags)
