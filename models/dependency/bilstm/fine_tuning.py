"""Going on from a trained parser.

A few hundred sentences are soon learnt by heart, and much else is then forgotten. So the result is
a blend of the old weights and the new. Sentences that the first phase left out choose the blend.
"""

from collections.abc import Callable, Sequence

import numpy as np

from sureparse.analysis.scoring.arcs import right_arcs
from sureparse.corpus.arrays import Flags
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.models.base.folds import assign_folds
from sureparse.models.dependency.bilstm.learning import Fitted, Recipe, Task
from sureparse.models.dependency.bilstm.model import BiLSTMParser
from sureparse.models.dependency.bilstm.weights import Weights, widened
from sureparse.models.dependency.chart.lessons import Lessons

RECIPE, EPOCHS = Recipe(0.003, 0.0, 0.28, 0.25, 250), 20
_SHARES = 0.25, 0.5, 0.75, 1.0
# A smaller share is preferred unless its accuracy is worse by more than this.
_TOLERANCE = 0.005
_FEWEST_SENTENCES = 20


def trial_sentences(lessons: Lessons) -> Flags:
    size, trial = lessons.details.sentences, np.zeros(len(lessons.given), np.bool_)
    trial[:size] = (assign_folds(size) == 0) & (size >= _FEWEST_SENTENCES)
    return np.asarray(trial & ~lessons.held_out & (lessons.conventions == 0))


def blended(
    lessons: Lessons,
    task: Task,
    fitted: Sequence[Fitted],
    build: Callable[[list[Weights]], BiLSTMParser],
) -> list[Weights]:
    """The final weights."""
    trial, finals = trial_sentences(lessons), [each.final for each in fitted]
    if not trial.any():
        return finals
    earlier = [widened(each, task.sizes, task.pretrained_rows) for each in task.earlier]
    tagged = (lessons.predicted or lessons.given).select(trial)
    gold = arcs_of(tagged)

    def blend(networks: list[Weights], share: float) -> list[Weights]:
        pairs = zip(earlier, networks, strict=True)
        return [{k: old[k] + share * (new[k] - old[k]) for k in old} for old, new in pairs]

    def accuracy(share: float) -> float:
        parser = build(blend([each.checkpoint for each in fitted], share))
        return float(right_arcs(gold, parser._parse(tagged))[1][gold.heads >= 0].mean())

    scores = np.array([*map(accuracy, _SHARES)])
    return blend(finals, _SHARES[int(np.argmax(scores >= scores.max() - _TOLERANCE))])
