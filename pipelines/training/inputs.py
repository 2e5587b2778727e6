"""What every trainer is given."""

from dataclasses import dataclass

from sureparse.corpus.batch import Batch
from sureparse.pipelines.job import Job


@dataclass(frozen=True)
class Training:
    """A treebank that has the trained model's column, and the job that runs the pipelines.

    `retagged` is fold 0 of the treebank, row for row, tagged from its text by a tagger that never
    saw it: what a model needs to calibrate itself for raw text. It is None without a tagger.
    """

    job: Job
    treebank: Batch
    dev: Batch | None = None
    retagged: Batch | None = None
