"""Cross-validating a dependency parser, a fold to a worker."""

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.models.dependency.validation import Learn, fold_table
from sureparse.pipelines.runners.job import Job
from sureparse.transforms.dependency import CrossValidate


def cross_validate(job: Job, treebank: Batch, folds: int, learn: Learn) -> list[Table]:
    """The table of the folds' scores, or none if `folds` is 0."""
    if not folds:
        return []
    if folds > len(treebank):
        raise SureparseError(
            f"--folds is {folds}, and the treebank has {len(treebank)} sentences. Give fewer folds."
        )
    validate = CrossValidate(job.share(treebank), folds, learn)
    scores = dict(job.run("Cross-validating", range(folds), validate))
    return [fold_table([scores[fold] for fold in range(folds)])]
