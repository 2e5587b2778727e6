"""The stages of training. Parsers that each miss one fold show the judge what errors look like."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import NamedTuple, Self

import numpy as np

from sureparse.analysis.scoring.brackets import correct_phrases
from sureparse.analysis.scoring.score import percent
from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.text.alignment import onto_gold
from sureparse.models.base.calibration import Curve
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folds import FOLDS, assign_folds, assign_stretches
from sureparse.models.base.manifest import Manifest
from sureparse.models.base.promise import promise_table
from sureparse.models.nn.feedforward import Network, network_to_bytes
from sureparse.models.phrases.grammar.notation import GRAMMAR, HEADS, write_rules
from sureparse.models.phrases.grammar.rule import OPEN, Rule, Subtree, Symbol
from sureparse.models.phrases.grammar.spacing import Spacing
from sureparse.models.phrases.shift_reduce.confidence import Cases, judge_unseen, learn_judge
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.induction import Step, head_productions, induce_rules
from sureparse.models.phrases.shift_reduce.inventory import INVENTORY, Inventory
from sureparse.models.phrases.shift_reduce.learning import learn_network
from sureparse.models.phrases.shift_reduce.model import (
    JUDGE,
    NETWORK,
    ShiftReduceDetails,
    ShiftReduceParser,
)
from sureparse.models.phrases.shift_reduce.oracle import gold_of
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings
from sureparse.models.phrases.shift_reduce.tables import action_of

# The fold or part that leaves nothing out: what is learned without it goes into the model.
WHOLE = -1

_HEADER = """\
left context | substring | right context ?> step
A `?>` rule proposes a step, and the model's network chooses among the steps proposed.
A + joins two symbols in one word, _ is any symbol, and LABEL* is a phrase that the step extends.
support counts the step in the treebank; error is the share of wrong phrases that it finished in
sentences held out, before any was withheld.
Edit freely. A rule with `->` applies wherever it fits, and `-> null` forbids a step."""

Outcomes = Counter[tuple[tuple[Symbol, ...], Subtree | None, bool]]


@dataclass(frozen=True)
class Course:
    """All that the parsers learn from. `rules` holds a grammar for each fold left out."""

    treebank: Batch
    retagged: Batch | None
    spacing: Spacing
    head_rules: HeadRules
    inventory: Inventory
    rules: dict[int, list[Rule]]
    settings: ShiftReduceSettings

    @classmethod
    def plan(
        cls,
        treebank: Batch,
        retagged: Batch | None,
        spacing: Spacing,
        counts: Iterable[tuple[int, Counter[Step]]],
        settings: ShiftReduceSettings,
    ) -> Self:
        by_fold: dict[int, Counter[Step]] = {fold: Counter() for fold in range(WHOLE, FOLDS)}
        for fold, steps in counts:
            by_fold[fold] += steps
        every = sum(by_fold.values(), Counter[Step]())
        rules = {fold: induce_rules(every - by_fold[fold]) for fold in by_fold}
        actions = (action_of(rule) for grammar in rules.values() for rule in grammar)
        inventory = Inventory.of(treebank, actions)
        for label in inventory.labels.symbols:
            if label + OPEN in inventory.labels:
                raise SureparseError(
                    f"The treebank has the labels {label} and {label}{OPEN}, and the grammar "
                    "needs the star for itself. Rename the second."
                )
        head_rules = HeadRules.for_treebank(treebank, head_productions(every))
        return cls(treebank, retagged, spacing, head_rules, inventory, rules, settings)


class Trial(NamedTuple):
    """What a parser did on the fold that it had not seen."""

    cases: Cases
    outcomes: Outcomes


def learn_parser(fold: int, course: Course) -> Trial | bytes:
    """Train without a fold, and try the parser on it. For `WHOLE`, give the stored network."""
    held_out = assign_folds(len(course.treebank)) == fold
    seen = course.treebank.select(~held_out)
    inventory = course.inventory.within(seen)
    engine = Engine(course.rules[fold], inventory, course.head_rules, course.spacing)
    gold = gold_of(seen, inventory)
    network = learn_network(
        engine.tables, inventory, engine.encode(seen), gold, course.settings.epochs
    )
    if fold == WHOLE:
        return network_to_bytes(network)
    unseen, numbers = course.treebank.select(held_out), np.flatnonzero(held_out)
    trial = try_parser(engine, network, unseen, unseen, numbers)
    if fold > 0 or course.retagged is None:
        return trial
    from_text = try_parser(engine, network, course.retagged, unseen, numbers)
    return trial._replace(cases=Cases.concat([trial.cases, from_text.cases]))


def try_parser(engine: Engine, network: Network, batch: Batch, gold: Batch, numbers: Ints) -> Trial:
    retagged = batch is not gold
    parses = engine.parse(network, batch, retagged)
    predicted = batch.with_column(
        "phrases", engine.forest(parses, np.ones(len(parses.rule), np.float32)).column()
    )
    correct = correct_phrases(gold, onto_gold(predicted, gold) if retagged else predicted)
    sentences = np.repeat(numbers, np.diff(parses.bounds))
    cases = Cases(parses.evidence, correct, sentences, np.full(len(correct), retagged))
    counts = np.bincount(2 * parses.rule + correct, minlength=2 * len(engine.rules)).tolist()
    keys = ((r.substring, r.subtree, right) for r in engine.rules for right in (False, True))
    return Trial(cases, Counter(dict(zip(keys, counts, strict=True))))


def try_judge(part: int, cases: Cases, inventory: Inventory) -> Floats | bytes:
    """The confidences of a part that the judge did not see. For `WHOLE`, give the stored judge."""
    if part == WHOLE:
        return network_to_bytes(learn_judge(cases, inventory))
    return judge_unseen(cases, inventory, part)


def measure_curves(course: Course, cases: Cases, judged: Mapping[int, Floats]) -> dict[str, Curve]:
    confidence, parts = np.zeros(len(cases.correct), np.float32), cases.parts()
    for part, values in judged.items():
        confidence[parts == part] = values
    phrases = np.diff(course.treebank.bounds_of("phrases"))
    texts = assign_stretches(len(phrases))[cases.sentence]
    samples = {"given": (~cases.predicted_tags, phrases)}
    if course.retagged is not None:
        samples["predicted"] = cases.predicted_tags, phrases[assign_folds(len(phrases)) == 0]
    return {
        tagging: Curve.measure(
            confidence[chosen], cases.correct[chosen], int(gold.sum()), texts[chosen]
        )
        for tagging, (chosen, gold) in samples.items()
    }


def assemble(
    course: Course, network: bytes, judge: bytes, outcomes: Outcomes, curves: Mapping[str, Curve]
) -> ShiftReduceParser:
    rules = []
    for rule in course.rules[WHOLE]:
        wrong, right = (outcomes[rule.substring, rule.subtree, each] for each in (False, True))
        # A step that mostly leads on to another finishes few phrases, and those by mistake.
        finishes = 2 * (wrong + right) >= (rule.support or 1)
        rules.append(rule._replace(error=percent(wrong, wrong + right)) if finishes else rule)
    tags = course.inventory.tags.symbols
    details = ShiftReduceDetails(spacing=course.spacing, tables=[promise_table(curves)])
    manifest = Manifest("rules", "default", details, asdict(course.settings), tags)
    manifest.curves = {tagging: curve.to_json() for tagging, curve in curves.items()}
    contents = {
        GRAMMAR: write_rules(rules, _HEADER, tags).encode(),
        HEADS: course.head_rules.to_text().encode(),
        INVENTORY: course.inventory.to_bytes(),
        NETWORK: network,
        JUDGE: judge,
    }
    return ShiftReduceParser(manifest, ModelFiles("the new model", contents))
