"""The built-in decision-tree grammars: `train rules --method trees` on the parsers' text."""

from dataclasses import replace

from sureparse.corpus.io.dataset import open_dataset
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.model import Model
from sureparse.models.loading import restore
from sureparse.models.phrases.grammar.notation import GRAMMAR
from sureparse.models.phrases.trees.examples import without_examples
from sureparse.models.phrases.trees.method import TREES
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.models.teacher import sample_parses
from sureparse.pipelines.jobs.builtin.arcs import Parsers
from sureparse.pipelines.jobs.train import train_model
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.pipelines.runners.job import Job


def taught_rules(parsers: Parsers, job: Job) -> Model:
    """All the accurate parser's sentences stand for a treebank, and the fast one's add cases.

    A built-in model quotes no text, so its rules lose their examples.
    """
    taught = [open_dataset(path) for path in parsers.taught]
    more = [*map(open_dataset, parsers.stages.parsed(parsers.fast, parsers.recipe.more_cases))]
    trees = sample_parses(taught, "phrases", sum(map(len, taught)))
    training = Training(job, replace(trees, tagging="given"), corpora=more)
    files = train_model(TREES, training, TreesSettings(), parsers.tagger)[0]._files()
    text = without_examples(files.text(GRAMMAR)).encode()
    grammar = restore(ModelFiles(files.origin, {**files.contents, GRAMMAR: text}))
    parsers.calibrate(grammar, parsers.prepare(job))
    grammar.seen = parsers.fast.seen
    return grammar
