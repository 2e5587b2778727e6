"""The built-in decision-tree grammars: `train rules --method trees` on the teacher's text."""

from sureparse.models.base.files import ModelFiles
from sureparse.models.base.model import Model
from sureparse.models.loading import restore
from sureparse.models.phrases.grammar.notation import GRAMMAR
from sureparse.models.phrases.trees.examples import without_examples
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.pipelines.jobs.builtin.arcs import Parsers
from sureparse.pipelines.jobs.train import train_and_score
from sureparse.pipelines.runners.job import Job


def taught_rules(parsers: Parsers, job: Job) -> Model:
    """A built-in model quotes no text, so its rules lose their examples."""
    datasets, tagger = parsers.taught, parsers.tagger
    files = train_and_score("rules", "trees", datasets, TreesSettings(), job, tagger=tagger)[
        0
    ]._files()
    grammar = without_examples(files.text(GRAMMAR)).encode()
    return restore(ModelFiles(files.origin, {**files.contents, GRAMMAR: grammar}))
