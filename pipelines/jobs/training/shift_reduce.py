"""`train rules`: count the steps, cross-fit the parsers and the confidence model, and calibrate."""

from collections import Counter
from typing import Any

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.models.base.folds import FOLDS, assign_by_source, assign_folds
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import TAGGINGS
from sureparse.models.nn.feedforward import Learner
from sureparse.models.phrases.grammar.spacing import Spacing, learn_spacing, usual_joins
from sureparse.models.phrases.shift_reduce.confidence import PARTS, PhraseExamples
from sureparse.models.phrases.shift_reduce.crossfit import (
    Outcomes,
    assemble,
    curves_of,
    learn_parser,
    pretrain,
    try_confidence,
)
from sureparse.models.phrases.shift_reduce.induction import Step, count_steps
from sureparse.models.phrases.shift_reduce.layout import evidence_layout
from sureparse.models.phrases.shift_reduce.method import SHIFT_REDUCE
from sureparse.models.phrases.shift_reduce.plan import WHOLE, Sources, TrainingPlan
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.pipelines.runners.job import Job

_SHARD_SENTENCES = 2500
# Rules are read off no more than this many of a teacher's parses.
_TAUGHT_SENTENCES_FOR_RULES = 10_000


@trains(SHIFT_REDUCE)
def train(training: Training, settings: ShiftReduceSettings) -> Model:
    rows = np.flatnonzero(assign_folds(len(training.treebank)) == 0)
    sources = Sources(training.treebank, training.retagged, rows, training.cross_tagged)
    return train_on(training.job, sources, settings)


def train_on(job: Job, sources: Sources, settings: ShiftReduceSettings) -> Model:
    directions = [sources, sources.mirrored()] if settings.witness else [sources]
    plans = [_plan(job, each, settings) for each in directions]
    planned, starts = job.share(plans), list[Learner | None]([None] * len(plans))
    if sources.taught is not None:
        starts = job.map("Learning from the teacher", pretrain, range(len(plans)), planned)
    tasks = range(WHOLE, FOLDS)
    parsers: list[Any] = job.map(
        "Learning to parse", learn_parser, tasks, planned, job.share(starts)
    )
    final, *trials = parsers
    outcomes = sum((trial.outcomes for trial in trials), Outcomes())
    examples = {
        tagging: PhraseExamples.concat(found)
        for tagging in TAGGINGS
        if (found := [trial.examples[tagging] for trial in trials if tagging in trial.examples])
    }

    every = PhraseExamples.concat(list(examples.values()))
    rows = evidence_layout(plans[0].inventory, plans[0].names).rows
    shared = job.share(every), rows, sources.representative, job.share(final.confidence_start)
    fits: list[Any] = job.map("Learning confidence", try_confidence, range(WHOLE, PARTS), *shared)
    confidence_model, *rated = fits
    curves = curves_of(sources, examples, rated)
    return assemble(plans, final.networks, confidence_model, outcomes, curves)


def _plan(job: Job, sources: Sources, settings: ShiftReduceSettings) -> TrainingPlan:
    trees, (folds, _) = sources.treebank, assign_by_source(sources.treebank)
    if (taught := sources.taught) is not None:
        sample = np.arange(0, len(taught), 1 + len(taught) // _TAUGHT_SENTENCES_FOR_RULES)
        trees = Batch.concat([trees, taught.select(sample)])
        folds = np.append(folds, np.full(len(sample), WHOLE))
    spacing, pieces = learn_spacing(trees), 1 + len(trees) // (FOLDS * _SHARD_SENTENCES)
    shards = [
        (fold, rows)
        for fold in np.unique(folds).tolist()
        for rows in np.array_split(np.flatnonzero(folds == fold), pieces)
    ]
    counts = job.map("Reading off rules", _count_steps, shards, job.share(trees), spacing)
    return TrainingPlan.of(sources, spacing, counts, settings)


def _count_steps(
    shard: tuple[int, Ints], trees: Batch, spacing: Spacing
) -> tuple[int, Counter[Step]]:
    fold, own = shard[0], trees.select(shard[1])
    return fold, count_steps(own, usual_joins(own, spacing))
