"""`train patterns`."""

import numpy as np

from sureparse.models.base.model import Model
from sureparse.models.phrases.grammar.notation import read_rules
from sureparse.models.phrases.tan.method import TAN, TAN_PAPER
from sureparse.models.phrases.tan.model import RULES, PatternParser, written_rules
from sureparse.models.phrases.tan.parsing import tally
from sureparse.models.phrases.tan.settings import PatternSettings
from sureparse.models.phrases.tan.tables import Counts, reliable
from sureparse.models.phrases.tan.tagger import DictionaryTagger, count_tags
from sureparse.models.phrases.tan.view import View
from sureparse.pipelines.jobs.training.inputs import Training, trains

SHARD_SENTENCES = 4000
# The bar rises by steps, because the worst patterns make good ones look bad.
_SHARES_OF_THE_BAR = (1 / 6, 1 / 3, 2 / 3, 1, 1)


@trains(TAN)
def train(training: Training, settings: PatternSettings) -> PatternParser:
    job, treebank = training.job, training.treebank
    view = View.learn(treebank)
    shards = list(view.of(treebank).split(SHARD_SENTENCES))
    counts = Counts.total(
        job.map("Counting patterns", Counts.of, shards, settings.longest_sentence)
    )
    rules, patterns = read_rules(written_rules(treebank), RULES), counts.phrase_rules()
    for share in _SHARES_OF_THE_BAR if settings.least_precision else [0]:
        tallies = job.map("Trying patterns", tally, shards, rules, job.share(patterns))
        patterns = reliable(patterns, np.sum(tallies, axis=0), share * settings.least_precision)
    model = PatternParser.learned(treebank, view, counts, patterns, settings)
    if training.dev is not None:
        score = model.score(training.dev, model.annotate(training.dev.unannotated()))
        model.manifest.details.tables = [score.by_type()]
    return model


@trains(TAN_PAPER)
def train_with_papers_tagger(training: Training, settings: PatternSettings) -> Model:
    model = train(training, settings)
    model.manifest.method = "paper"
    shards = training.treebank.unannotated().split(SHARD_SENTENCES)
    counts = training.job.map("Counting tags", count_tags, shards)
    model.tagger = DictionaryTagger.learned(training.treebank, counts)
    return model
