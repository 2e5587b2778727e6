"""The accurate parser. PyTorch is imported when it first parses, and so not by a driver."""

from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import NDArray

from sureparse.corpus.arrays import Floats
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.characters import Characters
from sureparse.models.base.files import ModelFiles, arrays_to_bytes, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Manifest
from sureparse.models.base.model import Model
from sureparse.models.dependency.chart.labels import LABELS_FILE, Labels
from sureparse.models.dependency.chart.parser import ChartDetails, ChartParser, Reading
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.dependency.encoder.pretrained import Pretrained
from sureparse.models.dependency.encoder.sizes import Sizes
from sureparse.models.dependency.parser import reading
from sureparse.models.tagger.base import TextTagger

if TYPE_CHECKING:
    from sureparse.models.dependency.encoder.scorer import Scorer

_ADAPTERS = "adapters.parquet"
_loading = Lock()


@dataclass(kw_only=True)
class EncoderDetails(ChartDetails):
    encoder: Pretrained
    sizes: Sizes


@dataclass(eq=False)
class _Encoder:
    """Loaded when first used, and shared by a parser's copies and its tagger, as a `WordCutter`."""

    folder: Path
    details: EncoderDetails
    weights: dict[str, NDArray[Any]]
    origin: str
    sentences_at_once: int = 500
    _scorer: "Scorer | None" = None

    @property
    def scorer(self) -> "Scorer":
        from sureparse.models.dependency.encoder.scorer import Scorer

        with _loading:
            self._scorer = self._scorer or Scorer(
                self.folder, self.details.sizes, self.weights, self.origin
            )
        return self._scorer

    def cut(self, text: Characters) -> Floats:
        return self.scorer.cut(self.details.variants.fold_characters(text))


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
        details = manifest.details
        self._encoder = _Encoder(details.encoder.folder(), details, weights, origin)

    @property
    def tagger(self) -> Model | None:
        return self._tagger

    @tagger.setter
    def tagger(self, tagger: Model | None) -> None:
        """If the encoder cuts words, it does so for whichever tagger the parser is given."""
        cuts = self.manifest.details.sizes.cuts
        if cuts and isinstance(tagger, TextTagger) and not tagger.language.spaces:
            tagger = tagger.with_cutter(self._encoder)
        self._tagger = tagger

    @classmethod
    def _read(cls, manifest: Manifest[EncoderDetails], files: ModelFiles) -> Self:
        with reading(files, LABELS_FILE):
            labels = Labels(files.table(LABELS_FILE))
        with reading(files, MANIFEST):
            return cls(manifest, labels, files.arrays(_ADAPTERS), files.path(_ADAPTERS))

    def _write(self) -> dict[str, bytes]:
        return {
            LABELS_FILE: table_to_bytes(self._labels.table),
            _ADAPTERS: arrays_to_bytes(self._encoder.weights),
        }

    def _read_words(self, batch: Batch, decoder: Decoder) -> Reading:
        return self._encoder.scorer.read(batch, decoder, self.manifest.details.better_tags)

    def annotate(self, batch: Batch, precision: float | None = None) -> Batch:
        """Raw text goes in parts, so that the encoder reads it once for words and trees."""
        if (
            batch.tagging == "none"
            and self.tagger
            and self.manifest.details.sizes.cuts
            and len(batch)
        ):
            return Batch.concat(self._annotate_in_parts(batch, precision))
        return super().annotate(batch, precision)
