"""Training a tagger on Beam."""

from typing import Any

import apache_beam as beam

from sureparse.corpus.batch import Batch
from sureparse.models.tagger.learning import learn_tagger, retag_held_out
from sureparse.models.tagger.segmenter import Language
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.transforms.shared import Shared

TAGGER, RETAGGED = "tagger", "retagged"


def _learn(
    task: str, treebank: Shared[Batch], language: Language, settings: TaggerSettings
) -> tuple[str, Any]:
    learn = learn_tagger if task == TAGGER else retag_held_out
    return task, learn(treebank.get(), language, settings)


class LearnTagger(beam.PTransform):
    """From the task `TAGGER` to `(TAGGER, tagger)`, and from `RETAGGED` to `(RETAGGED, fold 0)`."""

    def __init__(
        self, treebank: Shared[Batch], language: Language, settings: TaggerSettings
    ) -> None:
        super().__init__()
        self._arguments = treebank, language, settings

    def expand(self, tasks: Any) -> Any:
        return tasks | beam.Map(_learn, *self._arguments)
