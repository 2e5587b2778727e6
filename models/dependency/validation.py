"""Cross-validation of either parser."""

from collections.abc import Callable, Sequence

import numpy as np

from sureparse.analysis.scoring.arcs import ArcScore, score_arcs
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.models.base.folds import assign_folds
from sureparse.models.dependency.parser import ArcParser

Learn = Callable[[Batch], ArcParser]


def score_fold(fold: int, treebank: Batch, folds: int, learn: Learn) -> ArcScore:
    """Learn from the other folds, and parse this one."""
    inside = assign_folds(len(treebank), folds) == fold
    parser, gold = learn(treebank.select(~inside)), treebank.select(inside)
    return score_arcs(gold, parser.annotate(gold.unannotated()))


def fold_table(scores: Sequence[ArcScore]) -> Table:
    figures = [
        [
            each["chunked_words"]["f1"],
            each["chunked_words"]["exact_match"],
            each["uas"],
            each["las"],
        ]
        for each in (score.summary() for score in scores)
    ]
    rows = [[str(fold), *each] for fold, each in enumerate(figures)]
    rows.append(["Mean", *np.mean(figures, axis=0).tolist()])
    rows.append(["Standard deviation", *np.std(figures, axis=0, ddof=1).tolist()])
    header = ["Fold", "Arc F1, chunked", "Exact match, chunked", "UAS", "LAS"]
    return Table(f"{len(scores)}-fold cross-validation", header, rows)
