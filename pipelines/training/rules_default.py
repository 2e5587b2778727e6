"""`train rules`: count the steps, cross-fit the parsers, then the judges, and draw the curves."""

import numpy as np

from sureparse.models.folds import FOLDS, assign_folds
from sureparse.models.model import Model
from sureparse.models.rules.spacing import learn_spacing
from sureparse.models.rules.sure.crossfit import WHOLE, Course, Outcomes, assemble, measure_curves
from sureparse.models.rules.sure.judge import PARTS, Cases
from sureparse.models.rules.sure.settings import SureSettings
from sureparse.pipelines.training.inputs import Training
from sureparse.transforms.sure import CountSteps, LearnJudges, LearnParsers

_SHARD_SENTENCES = 2500


def train(training: Training, settings: SureSettings) -> Model:
    job, treebank = training.job, training.treebank
    spacing, folds = learn_spacing(treebank), assign_folds(len(treebank))
    pieces = 1 + len(treebank) // (FOLDS * _SHARD_SENTENCES)
    shards = [
        (fold, rows)
        for fold in range(FOLDS)
        for rows in np.array_split(np.flatnonzero(folds == fold), pieces)
    ]
    counts = job.run("Reading off rules", shards, CountSteps(job.share(treebank), spacing))
    course = Course.plan(treebank, training.retagged, spacing, counts, settings)

    parsers = dict(
        job.run("Learning to parse", range(WHOLE, FOLDS), LearnParsers(job.share(course)))
    )
    trials = [parsers[fold] for fold in range(FOLDS)]
    cases = Cases.concat([trial.cases for trial in trials])
    outcomes = sum((trial.outcomes for trial in trials), Outcomes())

    shared = job.share((cases, course.inventory))
    judges = dict(job.run("Learning to doubt", range(WHOLE, PARTS), LearnJudges(shared)))
    judge = judges.pop(WHOLE)
    return assemble(course, parsers[WHOLE], judge, outcomes, measure_curves(course, cases, judges))
