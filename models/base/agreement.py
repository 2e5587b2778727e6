"""From agreement with a teacher, which errs too, to the chance of being right.

Where a student agrees, the chance follows from the teacher's confidence in that phrase or arc.
Where it does not, it follows from the teacher's confidence in what it has instead.
"""

from typing import NamedTuple

import numpy as np

from sureparse.analysis.scoring.arcs import right_arcs
from sureparse.analysis.scoring.brackets import matching_phrases
from sureparse.corpus.arrays import MISSING, Flags, Floats, owners_of, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs

_SURE = 1e-4
# Even the surest of a teacher's phrases differ from some gold.
_MOST_CHANCE = 0.99


def log_odds(chances: Floats) -> Floats:
    within = chances.astype(np.float64).clip(_SURE, 1 - _SURE)
    return np.asarray(np.log(within / (1 - within)))


class Correction(NamedTuple):
    """A line from the log-odds of a teacher's confidence to those of being right."""

    slope: float
    shift: float

    def apply(self, confidence: Floats) -> Floats:
        return np.asarray(1 / (1 + np.exp(-self.slope * log_odds(confidence) - self.shift)))


# Where the two agree, and where not. `python -m benchmarks DATA --only agreement` fits them.
CORRECTIONS = {
    "phrases": (Correction(0.9, 0.2), Correction(-0.5, -0.9)),
    "arcs": (Correction(0.9, -0.05), Correction(-0.3, -1.5)),
}
# How far the corrected share of errors may be off, as a part of that share, at 95%, if the
# teacher's own confidences hold.
RELATIVE_ERROR = 0.4


class Agreement(NamedTuple):
    """For each of a student's phrases or arcs."""

    agrees: Flags
    teacher_confidence: Floats

    def chances(self, column: str) -> Floats:
        cases = (each.apply(self.teacher_confidence) for each in CORRECTIONS[column])
        return np.asarray(np.minimum(np.where(self.agrees, *cases), _MOST_CHANCE), np.float32)


def is_taught(reference: Batch, column: str) -> bool:
    """Whether a model made these annotations. A treebank's have no confidences."""
    confidences = reference.flat(column, "confidence")
    return bool(confidences.null_count < len(confidences))


def compare_arcs(teacher: Arcs, student: Arcs) -> Agreement:
    return Agreement(right_arcs(teacher, student)[1], np.nan_to_num(teacher.confidences, nan=1))


def compare_phrases(teacher: Batch, student: Batch) -> Agreement:
    """Both have the same tokens.

    A phrase's rival is the surest that crosses it or has its span, or else the one around it.
    """
    matches, bounds = matching_phrases(teacher, student), teacher.bounds_of("phrases")
    stated = np.append(np.array(teacher.flat("phrases", "confidence").fill_null(1)), 1)
    differing = np.flatnonzero(matches == MISSING)
    rows = owners_of(student.bounds_of("phrases"))[differing]
    theirs = ranges(bounds[rows], bounds[rows + 1])
    pairs = np.repeat(np.arange(len(rows)), np.diff(bounds)[rows])
    start, end = (student.indices("phrases", each)[differing][pairs] for each in ("start", "end"))
    first, limit = (teacher.indices("phrases", each)[theirs] for each in ("start", "end"))
    holds, is_held = (first <= start) & (end <= limit), (start <= first) & (limit <= end)
    conflicts = (start >= 0) & (first < end) & (start < limit) & (holds == is_held)
    rivals, around = np.zeros(len(rows)), np.full(len(rows), MISSING)
    np.maximum.at(rivals, pairs[conflicts], stated[theirs[conflicts]])
    np.maximum.at(around, pairs[holds], theirs[holds])  # in preorder, the innermost is the last
    confidence = stated[matches]
    confidence[differing] = np.where(rivals > 0, rivals, stated[around])
    return Agreement(matches != MISSING, confidence)


def own_chances(teacher: Batch) -> Floats:
    """For each of the teacher's phrases, if a student should find it too."""
    stated = np.array(teacher.flat("phrases", "confidence").fill_null(1))
    return Agreement(np.ones(len(stated), np.bool_), stated).chances("phrases")
