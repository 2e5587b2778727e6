"""Cross-validating a dependency parser, a fold to a worker."""

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError, counted
from sureparse.models.dependency.validation import Learn, fold_table, score_fold
from sureparse.pipelines.runners.job import Job


def cross_validate(job: Job, treebank: Batch, folds: int, learn: Learn) -> list[Table]:
    """The table of the folds' scores, or none if `folds` is 0."""
    if not folds:
        return []
    if folds > len(treebank):
        raise SureparseError(
            f"--folds is {folds}, and the treebank has {counted(len(treebank), 'sentence')}. "
            "Give fewer folds."
        )
    shared = job.share(treebank), folds, job.share(learn)
    return [fold_table(job.map("Cross-validating", score_fold, range(folds), *shared))]
