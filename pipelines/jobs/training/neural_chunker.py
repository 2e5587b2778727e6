"""`train chunker`."""

import numpy as np

from sureparse.models.base.model import Model
from sureparse.models.chunker.neural.induction import list_examples, rule_list
from sureparse.models.chunker.neural.method import NEURAL_CHUNKER
from sureparse.models.chunker.settings import ChunkerSettings
from sureparse.models.chunker.tags import ChunkTags
from sureparse.models.chunker.units import token_attributes
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.transforms.chunker import LearnChunkRules, LearnExceptions


@trains(NEURAL_CHUNKER)
def train(training: Training, settings: ChunkerSettings) -> Model:
    job, treebank = training.job, training.treebank
    tags = ChunkTags.of(treebank)
    outcomes = tags.of_tokens(treebank)
    conditions, groups = list_examples(token_attributes(treebank), treebank.bounds, outcomes)
    learn = LearnChunkRules(conditions, tags.names, settings)
    by_tag = dict(job.run("Learning rules", groups, learn))
    commonest = tags.names[np.bincount(outcomes, minlength=1).argmax()]
    rules = rule_list([by_tag[each.tag] for each in groups], commonest)
    model: Model = job.run("Learning exceptions", [treebank], LearnExceptions(rules, settings))[0]
    return model
