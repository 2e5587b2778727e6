"""`train rules`: count the steps, cross-fit the parsers, then the judges, and draw the curves."""

import numpy as np

from sureparse.models.base.folds import FOLDS, assign_folds
from sureparse.models.base.model import Model
from sureparse.models.phrases.grammar.spacing import learn_spacing
from sureparse.models.phrases.shift_reduce.confidence import PARTS, Cases
from sureparse.models.phrases.shift_reduce.crossfit import (
    WHOLE,
    Course,
    Outcomes,
    assemble,
    measure_curves,
)
from sureparse.models.phrases.shift_reduce.method import SHIFT_REDUCE
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.transforms.shift_reduce import CountSteps, LearnJudges, LearnParsers

_SHARD_SENTENCES = 2500


@trains(SHIFT_REDUCE)
def train(training: Training, settings: ShiftReduceSettings) -> Model:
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
