"""`train chunker`."""

import numpy as np

from sureparse.models.base.model import Model
from sureparse.models.chunker.neural.induction import learn_rules, list_examples, rule_list
from sureparse.models.chunker.neural.learning import learn_exceptions
from sureparse.models.chunker.neural.method import NEURAL_CHUNKER
from sureparse.models.chunker.settings import ChunkerSettings
from sureparse.models.chunker.tags import ChunkTags
from sureparse.models.chunker.units import token_attributes
from sureparse.pipelines.jobs.training.inputs import Training, trains


@trains(NEURAL_CHUNKER)
def train(training: Training, settings: ChunkerSettings) -> Model:
    job, treebank = training.job, training.treebank
    tags = ChunkTags.of(treebank)
    outcomes = tags.of_tokens(treebank)
    conditions, groups = list_examples(token_attributes(treebank), treebank.bounds, outcomes)
    by_tag = job.map(
        "Learning rules", learn_rules, groups, conditions, tags.names, settings.least_gain
    )
    rules = rule_list(by_tag, tags.names[np.bincount(outcomes, minlength=1).argmax()])
    return job.map("Learning exceptions", learn_exceptions, [treebank], rules, settings)[0]
