"""What each idea of the default learner contributes, by leaving it out.

To keep this short, one parser learns from four folds and the confidence model from the fifth. The
recall is read off the dev curve, so the rows compare only with each other.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Bench
from benchmarks.measuring import Row
from benchmarks.precision import ENDINGS, treebank_files
from sureparse.analysis.scoring.score import Table, precision_recall
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.calibration import Curve
from sureparse.models.base.folds import assign_folds
from sureparse.models.phrases.grammar.spacing import learn_spacing, usual_joins
from sureparse.models.phrases.shift_reduce import learning
from sureparse.models.phrases.shift_reduce.confidence import confidences, learn_confidence
from sureparse.models.phrases.shift_reduce.crossfit import try_parser
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.induction import (
    count_steps,
    head_productions,
    induce_rules,
)
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.layout import UNCERTAINTY_NAMES
from sureparse.models.phrases.shift_reduce.right_to_left import TwoWayParser
from sureparse.models.phrases.shift_reduce.tables import action_of

_EPOCHS = 6
_PRECISION = {"kaist": 98, "craft": 95, "sinica": 90}
_ALL = "Everything"
_BACK_OFF, _EXPLORING = "Without back-off rules", "Without exploration by the dynamic oracle"
_WORDS, _LANDMARKS = "Without words", "Without landmarks"
_LESS_EVIDENCE = {
    "Confidence from close calls alone": slice(len(UNCERTAINTY_NAMES)),
    "Confidence from the phrase's own step alone": slice(1, 2),
}


def run(bench: Bench) -> list[Table]:
    header = ["Learner"]
    rows: dict[str, Row] = {}
    for corpus in ENDINGS:
        header += [f"{corpus} F1", f"Recall at {_PRECISION[corpus]}"]
        train, dev = (read_corpus([each], need="phrases") for each in treebank_files(bench, corpus))
        for name, f1, curve in _variants(train, dev):
            reached = (each.recall for each in curve.points if each.precision >= _PRECISION[corpus])
            rows.setdefault(name, [name]).extend([f1, next(reached, 0.0)])
    return [Table("What each idea contributes", header, list(rows.values()))]


def _variants(train: Batch, dev: Batch) -> Iterator[tuple[str, float, Curve]]:
    folds, spacing = assign_folds(len(train)), learn_spacing(train)
    seen, held_out = train.select(folds > 0), train.select(folds == 0)
    steps = count_steps(seen, usual_joins(seen, spacing))
    heads = HeadRules.for_treebank(seen, head_productions(steps))
    phrases = int(dev.bounds_of("phrases")[-1])
    for name in (_ALL, _BACK_OFF, _EXPLORING, _WORDS, _LANDMARKS):
        rules = induce_rules(steps, back_off=name != _BACK_OFF)
        inventory = Inventory.of(seen, map(action_of, rules))
        if name == _WORDS:
            inventory = inventory._replace(words=Vocabulary([]))
        if name == _LANDMARKS:
            inventory = inventory._replace(landmarks=Vocabulary([]))
        engine = Engine(rules, inventory, heads, spacing)
        learner = learning.new_learner(engine)
        learning.train(learner, engine, seen, _EPOCHS, name != _EXPLORING)
        network = learning.finish(learner, engine)
        known, new = (
            try_parser(TwoWayParser(engine, network), each, np.arange(len(each)))[0]
            for each in (held_out, dev)
        )
        correct = new.held_out.correct
        f1 = precision_recall(int(correct.sum()), len(correct), phrases)["f1"]
        for title, columns in {
            name: slice(None),
            **(_LESS_EVIDENCE if name == _ALL else {}),
        }.items():
            examples = known._replace(evidence=known.evidence[:, columns])
            model = learn_confidence(examples, engine.evidence_layout.rows)
            confidence = confidences(model, np.ascontiguousarray(new.evidence[:, columns]))
            yield title, f1, Curve.measure(confidence, correct, phrases)
