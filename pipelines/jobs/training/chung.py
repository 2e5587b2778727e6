"""`train dependency --method paper`."""

from collections.abc import Iterable
from functools import partial

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.models.dependency.chung.method import CHUNG
from sureparse.models.dependency.chung.model import ChungParser
from sureparse.models.dependency.chung.settings import ChungSettings
from sureparse.models.dependency.chung.tallies import Tally
from sureparse.models.dependency.chung.training import CountShard, learn_parser
from sureparse.pipelines.jobs.training.dependency_folds import cross_validate
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.transforms.dependency import CountDependencies


@trains(CHUNG)
def train(training: Training, settings: ChungSettings) -> ChungParser:
    job, learn = training.job, partial(learn_parser, settings=settings)

    def count_all(count_shard: CountShard, shards: Iterable[Batch]) -> dict[str, Tally]:
        # Beam compresses the elements that start a pipeline, which takes longer than counting them.
        shared = map(job.share, shards)
        return dict(job.run("Counting", shared, CountDependencies(job.share(count_shard))))

    tables = cross_validate(job, training.treebank, settings.folds, learn)
    parser = learn(training.treebank, count_all=count_all)
    if training.dev is not None and settings.uses_distance:
        sizes = [settings.left_context, settings.right_context, settings.long_distance]
        row: list[str | int | float] = [*sizes, parser.distance_f1(training.dev)]
        tables.append(Table("The distance classifier on --dev", ["m", "n", "K", "F1"], [row]))
    parser.manifest.details.tables = tables
    return parser
