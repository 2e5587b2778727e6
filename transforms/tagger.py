"""Training a tagger on Beam, and labelling text for it to learn from."""

from typing import Any

import apache_beam as beam
import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.models.base.folds import assign_folds
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.model import Tagger
from sureparse.models.tagger.segmenting.tokens import Tokenisation
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.training.learning import learn_without
from sureparse.transforms.shared import Shared

Folds = tuple[int, ...]


def _learn(
    folds: Folds, treebank: Shared[Batch], tokenisation: Tokenisation, settings: TaggerSettings
) -> tuple[Folds, Tagger]:
    held_out = np.isin(assign_folds(len(treebank.get())), folds)
    return folds, learn_without(treebank.get(), held_out, tokenisation, settings)


class LearnTaggers(beam.PTransform):
    """From the folds to leave out, which may be none, to `(folds, tagger)`."""

    def __init__(
        self, treebank: Shared[Batch], tokenisation: Tokenisation, settings: TaggerSettings
    ) -> None:
        super().__init__()
        self._arguments = treebank, tokenisation, settings

    def expand(self, tasks: Any) -> Any:
        return tasks | beam.Map(_learn, *self._arguments)


def _tag(task: tuple[int, Batch], tagger: Shared[TextTagger]) -> tuple[int, Batch]:
    number, records = task
    return number, tagger.get().tag_tokens(tagger.get().splitter.split_records(records))


class TagText(beam.PTransform):
    """From `(number, raw records)` to `(number, their tagged sentences)`."""

    def __init__(self, tagger: Shared[TextTagger]) -> None:
        super().__init__()
        self._tagger = tagger

    def expand(self, tasks: Any) -> Any:
        return tasks | beam.Map(_tag, self._tagger)
