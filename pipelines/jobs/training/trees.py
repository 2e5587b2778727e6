"""`train rules --method trees`: grow the trees, prune them, and calibrate on held-out parses."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, product
from typing import Any

import numpy as np

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.calibration import DEFAULT_PRECISION
from sureparse.models.base.folds import FOLDS, assign_by_source
from sureparse.models.base.model import Model
from sureparse.models.phrases.decision_trees.candidates import Shard
from sureparse.models.phrases.grammar.spacing import learn_spacing
from sureparse.models.phrases.trees.evidence import Symbols
from sureparse.models.phrases.trees.method import TREES
from sureparse.models.phrases.trees.model import TreesGrammar
from sureparse.models.phrases.trees.pruning import Learned
from sureparse.models.phrases.trees.refine import MOST_SAMPLED, WHOLE, grow_bucket
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.models.phrases.trees.stacks import stack_template
from sureparse.models.phrases.trees.trials import HALVES, Calibration, Trial
from sureparse.pipelines.jobs.training.decision_trees import refine_groups
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.pipelines.runners.job import Job
from sureparse.transforms.shared import Shared

_SHARD_SENTENCES = 3000
_SIZES = (100, 250, 500, 1000, 2500, 5000)


@trains(TREES)
def train(training: Training, settings: TreesSettings) -> Model:
    treebank = training.treebank
    folds, texts = assign_by_source(treebank)
    # Before the pipelines, while the workers may still be starting.
    head_rules, spacing = HeadRules.for_treebank(treebank), learn_spacing(treebank)
    parts = enumerate(treebank.split(_SHARD_SENTENCES))
    shards = [Shard(number * _SHARD_SENTENCES, part) for number, part in parts]
    refine = partial(grow_bucket, folds=folds.astype(np.int8))
    groups, buckets, tables = refine_groups(
        training, shards, stack_template(settings), refine, MOST_SAMPLED
    )
    learned = Learned(groups, chain.from_iterable(buckets))
    calibration = Calibration(
        learned,
        treebank,
        training.retagged,
        folds,
        texts,
        head_rules,
        spacing,
        Symbols.of(groups.inventory.tags.symbols, groups.inventory.labels.symbols),
        settings,
    )
    sizes = [settings.max_rules]
    if training.dev is not None:
        sizes += [size for size in _SIZES if size < settings.max_rules]
    penalties = sorted(set(map(learned.penalty_for, sizes)))
    models = list(_calibrated(training.job, calibration, penalties))
    if training.dev is not None:
        tables.append(_table_over_size(models[::-1], training.dev))
    models[0].manifest.details.tables += tables
    return models[0]


def _calibrated(
    job: Job, calibration: Calibration, penalties: Sequence[float]
) -> Iterator[TreesGrammar]:
    """A model for each penalty."""
    shared = job.share(calibration)
    tasks = list(product(penalties, [WHOLE, *range(FOLDS)]))
    grammars = dict(zip(tasks, job.map("Trying the rules", _read_off, tasks, shared), strict=True))
    trials = {
        penalty: {
            tagging: Trial.concat([grammars[penalty, fold][tagging] for fold in range(FOLDS)])
            for tagging in grammars[penalty, 0]
        }
        for penalty in penalties
    }
    joined = {each: job.share(Trial.concat([*trials[each].values()])) for each in penalties}
    tasks = list(product(penalties, [WHOLE, *range(HALVES)]))
    fitted = job.map("Fitting the scorecard", _fit, tasks, shared, joined)
    fits = dict(zip(tasks, fitted, strict=True))
    for penalty in penalties:
        curves = calibration.curves(trials[penalty], [fits[penalty, h] for h in range(HALVES)])
        yield calibration.model(grammars[penalty, WHOLE], fits[penalty, WHOLE], curves)


def _read_off(task: tuple[float, int], calibration: Calibration) -> Any:
    """For a fold, the trials of the grammar that misses it. For `WHOLE`, the grammar's text."""
    penalty, fold = task
    return calibration.grammar(penalty) if fold == WHOLE else calibration.try_fold(penalty, fold)


def _fit(
    task: tuple[float, int], calibration: Calibration, trials: Mapping[float, Shared[Trial]]
) -> Any:
    """For a half, its confidences from the other half. For `WHOLE`, the scorecard's text."""
    trial, half = trials[task[0]].get(), task[1]
    return calibration.scorecard(trial) if half == WHOLE else calibration.score_unseen(trial, half)


def _table_over_size(models: Sequence[TreesGrammar], dev: Batch) -> Table:
    """What `--max-rules` would give."""
    rows: list[list[str | int | float]] = []
    for model in models:
        fullest, kept = (
            model.score(dev, model.annotate(dev.unannotated(), precision)).summary()
            for precision in (0, None)
        )
        rows.append([len(model.rules), fullest["f1"], kept["precision"], kept["recall"]])
    header = ["Rules", "F1 of the fullest parse", "Precision", "Recall"]
    return Table(
        f"By the number of rules, on --dev at --precision {DEFAULT_PRECISION:g}", header, rows
    )
