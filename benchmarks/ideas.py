"""What each idea of the default learner contributes, by leaving it out.

To keep this short, one parser learns from four folds and the judge from the fifth. The recall is
read off the dev curve, so the rows compare with each other, not with a trained model's figures.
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
from sureparse.models.phrases.shift_reduce.confidence import confidences, learn_judge
from sureparse.models.phrases.shift_reduce.crossfit import try_parser
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.evidence import DOUBT_COLUMNS, OWN_DOUBT_COLUMN
from sureparse.models.phrases.shift_reduce.induction import (
    count_steps,
    head_productions,
    induce_rules,
)
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.learning import learn_network
from sureparse.models.phrases.shift_reduce.oracle import gold_of
from sureparse.models.phrases.shift_reduce.tables import action_of

_EPOCHS = 6
_PRECISION = {"kaist": 98, "craft": 95, "sinica": 90}
_ALL = "Everything"
_BACK_OFF, _EXPLORING = "Without back-off rules", "Without learning from its own mistakes"
_WORDS, _LANDMARKS, _FAMILIES = "Without words", "Without landmarks", "Without tag families"
_LESSER_JUDGES = {
    "The judge sees only doubts": slice(DOUBT_COLUMNS),
    "The judge sees only the phrase's own step": slice(OWN_DOUBT_COLUMN, OWN_DOUBT_COLUMN + 1),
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
    for name in (_ALL, _BACK_OFF, _EXPLORING, _WORDS, _LANDMARKS, _FAMILIES):
        rules = induce_rules(steps, back_off=name != _BACK_OFF)
        inventory = Inventory.of(seen, map(action_of, rules))
        if name == _WORDS:
            inventory = inventory._replace(words=Vocabulary([]))
        if name == _LANDMARKS:
            inventory = inventory._replace(landmarks=Vocabulary([]))
        engine = Engine(rules, inventory, heads, spacing)
        text, gold = engine.encode(seen), gold_of(seen, inventory)
        if name == _FAMILIES:
            unrelated = map(chr, range(1, len(inventory.tags)))
            inventory = inventory._replace(tags=Vocabulary(unrelated))
        network = learn_network(engine.tables, inventory, text, gold, _EPOCHS, name != _EXPLORING)
        known, new = (
            try_parser(engine, network, each, each, np.arange(len(each))).cases
            for each in (held_out, dev)
        )
        f1 = precision_recall(int(new.correct.sum()), len(new.correct), phrases)["f1"]
        for title, columns in {
            name: slice(None),
            **(_LESSER_JUDGES if name == _ALL else {}),
        }.items():
            judge = learn_judge(known._replace(evidence=known.evidence[:, columns]), inventory)
            confidence = confidences(judge, np.ascontiguousarray(new.evidence[:, columns]))
            yield title, f1, Curve.measure(confidence, new.correct, phrases)
