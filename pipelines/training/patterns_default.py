"""`train patterns`."""

import numpy as np

from sureparse.models.patterns.model import RULES, PatternParser, written_rules
from sureparse.models.patterns.settings import PatternSettings
from sureparse.models.patterns.tables import Counts, reliable
from sureparse.models.patterns.view import View
from sureparse.models.rules.notation import read_rules
from sureparse.pipelines.training.inputs import Training
from sureparse.transforms.patterns import CountPatterns, TryPatterns

SHARD_SENTENCES = 4000
# The bar rises by steps, because the worst patterns make good ones look bad.
_SHARES_OF_THE_BAR = (1 / 6, 1 / 3, 2 / 3, 1, 1)


def train(training: Training, settings: PatternSettings) -> PatternParser:
    job, treebank = training.job, training.treebank
    view = View.learn(treebank)
    shards = list(view.of(treebank).split(SHARD_SENTENCES))
    counts = Counts.total(job.run("Counting patterns", shards, CountPatterns(settings)))
    rules, patterns = read_rules(written_rules(treebank), RULES), counts.phrase_rules()
    for share in _SHARES_OF_THE_BAR if settings.least_precision else [0]:
        tallies = job.run("Trying patterns", shards, TryPatterns(job.share((rules, patterns))))
        patterns = reliable(patterns, np.sum(tallies, axis=0), share * settings.least_precision)
    model = PatternParser.learned(treebank, view, counts, patterns, settings)
    if training.dev is not None:
        score = model.score(training.dev, model.annotate(training.dev.unannotated()))
        model.manifest.details["tables"] = [list(score.by_type())]
    return model
