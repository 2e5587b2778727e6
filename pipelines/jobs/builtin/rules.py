"""The built-in decision-tree grammars: `train rules --method trees` on the teacher's text."""

from sureparse.models.base.model import Model
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.pipelines.jobs.builtin.arcs import Parsers
from sureparse.pipelines.jobs.train import train_and_score
from sureparse.pipelines.runners.job import Job


def taught_rules(parsers: Parsers, job: Job) -> Model:
    datasets, tagger = parsers.taught, parsers.tagger
    return train_and_score("rules", "trees", datasets, TreesSettings(), job, tagger=tagger)[0]
