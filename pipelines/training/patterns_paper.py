"""`train patterns --method paper`: the same parser, with the paper's tagger."""

from sureparse.models.model import Model
from sureparse.models.patterns.settings import PatternSettings
from sureparse.models.patterns.tagger import DictionaryTagger
from sureparse.pipelines.training import patterns_default
from sureparse.pipelines.training.inputs import Training
from sureparse.transforms.patterns import CountTags


def train(training: Training, settings: PatternSettings) -> Model:
    model = patterns_default.train(training, settings)
    model.manifest.method = "paper"
    shards = training.treebank.unannotated().split(patterns_default.SHARD_SENTENCES)
    counts = training.job.run("Counting tags", shards, CountTags())
    model.tagger = DictionaryTagger.learned(training.treebank, counts)
    return model
