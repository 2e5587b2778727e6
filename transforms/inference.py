"""sureparse's models in Beam's `RunInference`."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

from apache_beam.ml.inference.base import ModelHandler, PredictionResult

from sureparse.corpus.sentence import Sentence
from sureparse.models.combined import CombinedModel
from sureparse.models.routing import open_models
from sureparse.transforms.travelling import TravellingModels

# One text at a time costs a hundred times as much.
_BATCHING = {"min_batch_size": 100, "max_batch_size": 1000}


class SureparseModelHandler(ModelHandler[str, PredictionResult, CombinedModel]):
    """The `inference` of a text is the list of its sentences. The models travel as for `Annotate`.

    `batching` goes to Beam's `BatchElements`, as in `max_batch_size=100`.
    """

    def __init__(
        self,
        *models: str | PathLike[str],
        precision: float | None = None,
        theta: float | None = None,
        dictionary: str | PathLike[str] | None = None,
        normalise: bool = True,
        **batching: Any,
    ) -> None:
        annotator = open_models(models, precision, theta, dictionary, normalise)
        self._models, self._precision = TravellingModels.of(annotator), precision
        self._name = "+".join(files.origin for files in annotator.files)
        self._batching = batching or _BATCHING

    def load_model(self) -> CombinedModel:
        return CombinedModel(self._models.annotator())

    def run_inference(
        self,
        batch: Sequence[str],
        model: CombinedModel,
        inference_args: dict[str, Any] | None = None,
    ) -> Iterable[PredictionResult]:
        found: list[list[Sentence]] = [[] for _ in batch]
        for sentence in model.parse_all(batch, self._precision):
            found[sentence.offset].append(sentence)
        return [PredictionResult(*each, self._name) for each in zip(batch, found, strict=True)]

    def batch_elements_kwargs(self) -> dict[str, Any]:
        return self._batching

    def get_metrics_namespace(self) -> str:
        return "sureparse"
