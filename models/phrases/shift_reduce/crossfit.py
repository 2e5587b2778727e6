"""The stages of training. Parsers that each miss one fold give the confidence model examples."""

from collections import Counter
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass
from typing import NamedTuple, Self

import numpy as np

from sureparse.analysis.scoring.score import percent
from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.calibration import CAUTION, Curve
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folds import FOLDS, assign_by_source
from sureparse.models.base.manifest import Manifest
from sureparse.models.base.promise import promise_table
from sureparse.models.nn.feedforward import Learner, Network, network_to_bytes
from sureparse.models.phrases.calibrated.curves import HeldOut, measure_curves
from sureparse.models.phrases.grammar.notation import GRAMMAR, HEADS, write_rules
from sureparse.models.phrases.grammar.rule import OPEN, Rule, Subtree, Symbol
from sureparse.models.phrases.grammar.spacing import Spacing
from sureparse.models.phrases.shift_reduce.confidence import Examples, confidences, learn_confidence
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.induction import Step, head_productions, induce_rules
from sureparse.models.phrases.shift_reduce.inventory import INVENTORY, Inventory
from sureparse.models.phrases.shift_reduce.layout import FeatureNames, evidence_layout
from sureparse.models.phrases.shift_reduce.learning import finish, new_learner, train
from sureparse.models.phrases.shift_reduce.model import (
    CONFIDENCE,
    NETWORK,
    ShiftReduceDetails,
    ShiftReduceParser,
)
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings
from sureparse.models.phrases.shift_reduce.tables import action_of

# The fold or part that leaves nothing out: what is learned without it goes into the model.
WHOLE = -1
# A treebank smaller than this gets twice the epochs.
_FEW_TOKENS = 100_000
_PRETRAINING_EPOCHS = 4
# How often the confidence model sees a representative phrase for each time that it sees another.
_EMPHASIS = 3

_HEADER = """\
left context | substring | right context ?> step
A `?>` rule proposes a step, and the model's network chooses among the steps proposed.
A + joins two symbols in one word, _ is any symbol, and LABEL* is a phrase that the step extends.
support counts the step in the treebank; error is the share of wrong phrases that it finished in
sentences held out, before any was withheld.
Edit freely. A rule with `->` applies wherever it fits, and `-> null` forbids a step."""

Outcomes = Counter[tuple[tuple[Symbol, ...], Subtree | None, bool]]


class Sources(NamedTuple):
    """What a parser learns from.

    `cross_tagged` is the treebank with the tags of taggers that never saw it, and `retagged` has
    its `retagged_rows` as such taggers analyse their text. `taught` has another model's full
    parses, which train the network first and are never scored on. If some sentences are flagged
    `representative`, they weigh more in training, and the curves come from them alone.
    """

    treebank: Batch
    retagged: Batch | None = None
    retagged_rows: Ints = np.zeros(0, np.int32)
    cross_tagged: Batch | None = None
    taught: Batch | None = None
    representative: Flags | None = None
    caution: float = CAUTION

    def trees(self) -> Batch:
        return self.treebank if self.taught is None else Batch.concat([self.treebank, self.taught])


@dataclass(frozen=True)
class TrainingPlan:
    """`rules` holds a grammar for each fold left out."""

    sources: Sources
    spacing: Spacing
    head_rules: HeadRules
    inventory: Inventory
    rules: dict[int, list[Rule]]
    settings: ShiftReduceSettings

    @classmethod
    def of(
        cls,
        sources: Sources,
        spacing: Spacing,
        counts: Iterable[tuple[int, Counter[Step]]],
        settings: ShiftReduceSettings,
    ) -> Self:
        """`counts` has the steps of each fold; those under `WHOLE` are never left out."""
        by_fold: dict[int, Counter[Step]] = {fold: Counter() for fold in range(WHOLE, FOLDS)}
        for fold, steps in counts:
            by_fold[fold] += steps
        every = sum(by_fold.values(), Counter[Step]())
        by_fold[WHOLE].clear()
        rules = {fold: induce_rules(every - by_fold[fold]) for fold in by_fold}
        actions = (action_of(rule) for grammar in rules.values() for rule in grammar)
        inventory = Inventory.of(sources.trees(), actions)
        for label in inventory.labels.symbols:
            if label + OPEN in inventory.labels:
                raise SureparseError(
                    f"The treebank has the labels {label} and {label}{OPEN}, and the grammar "
                    "needs the star for itself. Rename the second."
                )
        head_rules = HeadRules.for_treebank(sources.treebank, head_productions(every))
        return cls(sources, spacing, head_rules, inventory, rules, settings)


def pretrain(plan: TrainingPlan) -> Learner:
    """The network that every fold's parser starts from."""
    engine = Engine(plan.rules[WHOLE], plan.inventory, plan.head_rules, plan.spacing)
    learner = new_learner(engine)
    assert plan.sources.taught is not None
    train(learner, engine, plan.sources.taught, _PRETRAINING_EPOCHS)
    return learner


class Trial(NamedTuple):
    """What a parser did on the fold that it had not seen, with given and with predicted tags."""

    examples: dict[str, Examples]
    outcomes: Outcomes


def learn_parser(fold: int, plan: TrainingPlan, start: Learner | None = None) -> Trial | bytes:
    """Train without a fold, and try the parser on it. For `WHOLE`, give the stored network."""
    treebank, retagged, retagged_rows, cross_tagged, taught, representative, _ = plan.sources
    held_out = assign_by_source(treebank)[0] == fold
    seen = treebank.select(~held_out)
    inventory = plan.inventory.within(seen) if taught is None else plan.inventory
    engine = Engine(plan.rules[fold], inventory, plan.head_rules, plan.spacing)
    learner = new_learner(engine) if start is None else deepcopy(start)
    epochs = plan.settings.epochs * (1 + (len(seen.forms) < _FEW_TOKENS))
    if cross_tagged is not None:
        seen, epochs = Batch.concat([seen, cross_tagged.select(~held_out)]), (epochs + 1) // 2
    if representative is not None:
        seen = Batch.concat([seen, treebank.select(representative & ~held_out)])
    train(learner, engine, seen, epochs)
    network = finish(learner, engine)
    if fold == WHOLE:
        return network_to_bytes(network)
    given, outcomes = try_parser(engine, network, treebank, np.flatnonzero(held_out))
    examples = {"given": given}
    if retagged is not None and (own := held_out[retagged_rows]).any():
        from_text = retagged.select(own)
        examples["predicted"], _ = try_parser(
            engine, network, treebank, retagged_rows[own], from_text
        )
    return Trial(examples, outcomes)


def try_parser(
    engine: Engine, network: Network, treebank: Batch, rows: Ints, from_text: Batch | None = None
) -> tuple[Examples, Outcomes]:
    gold, is_raw = treebank.select(rows), from_text is not None
    batch = gold if from_text is None else from_text
    parses = engine.parse(network, batch, is_raw)
    column = engine.forest(parses, np.ones(len(parses.rule), np.float32)).column()
    held_out = HeldOut.of(gold, batch.with_column("phrases", column), rows, is_raw)
    counts = np.bincount(2 * parses.rule + held_out.correct, minlength=2 * len(engine.rules))
    keys = ((r.substring, r.subtree, right) for r in engine.rules for right in (False, True))
    return Examples(parses.evidence, held_out), Counter(
        dict(zip(keys, counts.tolist(), strict=True))
    )


def try_confidence(
    part: int, examples: Examples, inventory: Inventory, representative: Flags | None
) -> Floats | bytes:
    """The confidences of a part, by a model that did not see it. For `WHOLE`, the stored model."""
    inside, rows = examples.parts() == part, evidence_layout(inventory, FeatureNames.latest()).rows
    repeats = (
        1
        if representative is None
        else np.where(representative[examples.held_out.sentence], _EMPHASIS, 1)
    )
    model = learn_confidence(examples, rows, np.repeat(np.arange(len(inside)), ~inside * repeats))
    return (
        network_to_bytes(model) if part == WHOLE else confidences(model, examples.evidence[inside])
    )


def curves_of(
    sources: Sources, examples: Mapping[str, Examples], rated: Mapping[int, Floats]
) -> dict[str, Curve]:
    """`rated` has the confidences of each part of all the `examples` together."""
    parts = Examples.concat(list(examples.values())).parts()
    confidence = np.zeros(len(parts), np.float32)
    for part, values in rated.items():
        confidence[parts == part] = values
    held_out = {}
    for tagging, (evidence, held) in examples.items():
        held, confidence = (
            held._replace(confidence=confidence[: len(evidence)]),
            confidence[len(evidence) :],
        )
        wanted = sources.representative
        held_out[tagging] = held if wanted is None else held.of_sentences(wanted)
    return measure_curves(held_out, assign_by_source(sources.treebank)[1], sources.caution)


def assemble(
    plan: TrainingPlan,
    network: bytes,
    confidence_model: bytes,
    outcomes: Outcomes,
    curves: Mapping[str, Curve],
) -> ShiftReduceParser:
    rules = []
    for rule in plan.rules[WHOLE]:
        wrong, right = (outcomes[rule.substring, rule.subtree, each] for each in (False, True))
        # A step that mostly leads on to another finishes few phrases, and those by mistake.
        finishes = 2 * (wrong + right) >= (rule.support or 1)
        rules.append(rule._replace(error=percent(wrong, wrong + right)) if finishes else rule)
    tags = plan.inventory.tags.symbols
    details = ShiftReduceDetails(
        spacing=plan.spacing,
        pairs_brackets=True,
        features=FeatureNames.latest(),
        tables=[promise_table(curves)],
    )
    manifest = Manifest("rules", "default", details, asdict(plan.settings), tags)
    manifest.curves = {name: curve.to_json() for name, curve in curves.items()}
    contents = {
        GRAMMAR: write_rules(rules, _HEADER, tags).encode(),
        HEADS: plan.head_rules.to_text().encode(),
        INVENTORY: plan.inventory.to_bytes(),
        NETWORK: network,
        CONFIDENCE: confidence_model,
    }
    return ShiftReduceParser(manifest, ModelFiles("the new model", contents))
