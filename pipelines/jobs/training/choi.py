"""`train rules --method paper`."""

from functools import partial

from sureparse.models.base.model import Model
from sureparse.models.phrases.choi.evidence import Evidence
from sureparse.models.phrases.choi.levels import paper_template, shards_of
from sureparse.models.phrases.choi.method import CHOI
from sureparse.models.phrases.choi.model import ChoiGrammar
from sureparse.models.phrases.choi.refine import MOST_OCCURRENCES, refine_bucket
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.pipelines.jobs.training.decision_trees import refine_groups
from sureparse.pipelines.jobs.training.inputs import Training, trains


@trains(CHOI)
def train(training: Training, settings: ChoiSettings) -> Model:
    treebank, refine = training.treebank, partial(refine_bucket, settings=settings)
    groups, buckets, tables = refine_groups(
        training, shards_of(treebank), paper_template(settings), refine, MOST_OCCURRENCES
    )
    model = ChoiGrammar.learned(Evidence.combine(buckets), treebank, groups.inventory, settings)
    model.manifest.details.tables += tables
    if training.dev is not None and not settings.baseline:
        model.manifest.details.tables.append(model.table_over_theta(training.dev))
    return model
