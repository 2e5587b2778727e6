"""The stages of training. Parsers that each miss one fold give the confidence model examples."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from sureparse.analysis.scoring.brackets import correct_phrases
from sureparse.analysis.scoring.score import percent
from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.models.base.calibration import Curve
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folds import assign_by_source
from sureparse.models.base.manifest import Manifest
from sureparse.models.base.operating_point import recall_table
from sureparse.models.nn.feedforward import Learner, Network, network_to_bytes
from sureparse.models.phrases.calibrated.curves import HeldOut, measure_curves
from sureparse.models.phrases.grammar.notation import GRAMMAR, HEADS, write_rules
from sureparse.models.phrases.grammar.rule import Subtree, Symbol
from sureparse.models.phrases.shift_reduce.confidence import (
    PhraseExamples,
    confidences,
    learn_confidence,
    pretrain_confidence,
)
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.inventory import INVENTORY
from sureparse.models.phrases.shift_reduce.learning import finish, new_learner, train
from sureparse.models.phrases.shift_reduce.model import (
    CONFIDENCE,
    NETWORK,
    RIGHT_TO_LEFT,
    ShiftReduceDetails,
    ShiftReduceParser,
)
from sureparse.models.phrases.shift_reduce.parser import Parses
from sureparse.models.phrases.shift_reduce.plan import WHOLE, Sources, TrainingPlan
from sureparse.models.phrases.shift_reduce.right_to_left import RightToLeftParser, TwoWayParser

# A treebank smaller than this gets twice the epochs.
_FEW_TOKENS = 100_000
_PRETRAINING_EPOCHS = 4
_SENTENCES_AT_ONCE = 5000
# How often the confidence model sees a representative phrase for each time that it sees another.
_EMPHASIS = 3

_HEADER = """\
left context | substring | right context ?> step
A `?>` rule proposes a step, and the model's network chooses among the steps proposed.
A + joins two symbols in one word, _ is any symbol, and LABEL* is a phrase that the step extends.
support counts the step in the treebank; error is the share of wrong phrases that it finished in
sentences held out, before any was withheld.
Edit freely. A rule with `->` applies wherever it fits, and `-> null` forbids a step."""
_RIGHT_TO_LEFT_HEADER = """\
The rules of the parser that reads from right to left. It builds no phrase of the
output, and only bears on the confidences. The rules to edit are in grammar.txt."""

Outcomes = Counter[tuple[tuple[Symbol, ...], Subtree | None, bool]]


def pretrain(direction: int, plans: Sequence[TrainingPlan]) -> Learner:
    """The network that every fold's parser starts from."""
    plan = plans[direction]
    engine = plan.engine(WHOLE)
    learner = new_learner(engine)
    assert plan.sources.taught is not None
    train(learner, engine, plan.sources.taught, _PRETRAINING_EPOCHS)
    return learner


class Trial(NamedTuple):
    """What a parser did on the fold that it had not seen, with given and with predicted tags."""

    examples: dict[str, PhraseExamples]
    outcomes: Outcomes


class Final(NamedTuple):
    """The stored networks, and a confidence model that knows where they depart from the teacher."""

    networks: list[bytes]
    confidence_start: Learner | None


def _fit(
    fold: int, held_out: Flags, plan: TrainingPlan, start: Learner | None
) -> tuple[Engine, Network]:
    treebank, _, _, cross_tagged, taught, representative, _ = plan.sources
    seen = treebank.select(~held_out)
    engine = plan.engine(fold, plan.inventory.within(seen) if taught is None else None)
    learner = new_learner(engine) if start is None else deepcopy(start)
    epochs = plan.settings.epochs * (1 + (len(seen.forms) < _FEW_TOKENS))
    if cross_tagged is not None:
        seen, epochs = Batch.concat([seen, cross_tagged.select(~held_out)]), (epochs + 1) // 2
    if representative is not None:
        seen = Batch.concat([seen, treebank.select(representative & ~held_out)])
    train(learner, engine, seen, epochs)
    return engine, finish(learner, engine)


def learn_parser(
    fold: int, plans: Sequence[TrainingPlan], starts: Sequence[Learner | None]
) -> Trial | Final:
    """Train without a fold, and try the parser on it. `WHOLE` gives the final parser.

    A second plan, and a second start, are the right-to-left parser's.
    """
    treebank, retagged, retagged_rows, _, taught, _, _ = plans[0].sources
    held_out = assign_by_source(treebank)[0] == fold
    fitted = [_fit(fold, held_out, *each) for each in zip(plans, starts, strict=True)]
    parser = TwoWayParser(*fitted[0], RightToLeftParser(*fitted[1]) if fitted[1:] else None)
    if fold == WHOLE:
        networks = [network_to_bytes(network) for _, network in fitted]
        return Final(networks, None if taught is None else _compare_with_teacher(parser, taught))
    given, outcomes = try_parser(parser, treebank, np.flatnonzero(held_out))
    examples = {"given": given}
    if retagged is not None and (own := held_out[retagged_rows]).any():
        examples["predicted"], _ = try_parser(
            parser, treebank, retagged_rows[own], retagged.select(own)
        )
    return Trial(examples, outcomes)


def _with_phrases(batch: Batch, engine: Engine, parses: Parses) -> Batch:
    column = engine.forest(parses, np.ones(len(parses.rule), np.float32)).column()
    return batch.with_column("phrases", column)


def _compare_with_teacher(parser: TwoWayParser, taught: Batch) -> Learner:
    evidence, agrees = [], []
    for part in taught.split(_SENTENCES_AT_ONCE):
        parses = parser.parse(part, predicted_tags=True)
        evidence.append(parses.evidence.copy())
        agrees.append(correct_phrases(part, _with_phrases(part, parser.engine, parses)))
    rows = parser.engine.evidence_layout.rows
    return pretrain_confidence(np.concatenate(evidence), np.concatenate(agrees), rows)


def try_parser(
    parser: TwoWayParser, treebank: Batch, rows: Ints, from_text: Batch | None = None
) -> tuple[PhraseExamples, Outcomes]:
    gold, is_raw = treebank.select(rows), from_text is not None
    batch = gold if from_text is None else from_text
    parses, engine = parser.parse(batch, is_raw), parser.engine
    held_out = HeldOut.of(gold, _with_phrases(batch, engine, parses), rows, is_raw)
    counts = np.bincount(2 * parses.rule + held_out.correct, minlength=2 * len(engine.rules))
    keys = ((r.substring, r.subtree, right) for r in engine.rules for right in (False, True))
    return PhraseExamples(parses.evidence, held_out), Counter(
        dict(zip(keys, counts.tolist(), strict=True))
    )


def try_confidence(
    part: int,
    examples: PhraseExamples,
    rows: int,
    representative: Flags | None,
    start: Learner | None,
) -> Floats | bytes:
    """The confidences of a part, by a model that did not see it. For `WHOLE`, the stored model."""
    inside = examples.parts() == part
    repeats = (
        1
        if representative is None
        else np.where(representative[examples.held_out.sentence], _EMPHASIS, 1)
    )
    chosen = np.repeat(np.arange(len(inside)), ~inside * repeats)
    model = learn_confidence(examples, rows, chosen, start)
    return (
        network_to_bytes(model) if part == WHOLE else confidences(model, examples.evidence[inside])
    )


def curves_of(
    sources: Sources, examples: Mapping[str, PhraseExamples], rated: Sequence[Floats]
) -> dict[str, Curve]:
    """`rated` has the confidences of each part of all the `examples` together."""
    parts = PhraseExamples.concat(list(examples.values())).parts()
    confidence = np.zeros(len(parts), np.float32)
    for part, values in enumerate(rated):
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
    plans: Sequence[TrainingPlan],
    networks: Sequence[bytes],
    confidence_model: bytes,
    outcomes: Outcomes,
    curves: Mapping[str, Curve],
) -> ShiftReduceParser:
    plan, rules = plans[0], []
    for rule in plan.rules[WHOLE]:
        wrong, right = (outcomes[rule.substring, rule.subtree, each] for each in (False, True))
        # A step that mostly leads on to another finishes few phrases, and those by mistake.
        finishes = 2 * (wrong + right) >= (rule.support or 1)
        rules.append(rule._replace(error=percent(wrong, wrong + right)) if finishes else rule)
    tags = plan.inventory.tags.symbols
    details = ShiftReduceDetails(
        spacing=plan.spacing,
        pairs_brackets=True,
        features=plan.names,
        witness_spacing=plans[1].spacing if plans[1:] else None,
        tables=[recall_table(curves)],
    )
    manifest = Manifest("rules", "default", details, asdict(plan.settings), tags)
    manifest.curves = {name: curve.to_json() for name, curve in curves.items()}
    grammars = [write_rules(rules, _HEADER, tags)]
    grammars += [write_rules(each.rules[WHOLE], _RIGHT_TO_LEFT_HEADER, tags) for each in plans[1:]]
    contents = {CONFIDENCE: confidence_model}
    for prefix, each, grammar, network in zip(
        ("", RIGHT_TO_LEFT), plans, grammars, networks, strict=False
    ):
        contents |= {
            prefix + GRAMMAR: grammar.encode(),
            prefix + HEADS: each.head_rules.to_text().encode(),
            prefix + INVENTORY: each.inventory.to_bytes(),
            prefix + NETWORK: network,
        }
    return ShiftReduceParser(manifest, ModelFiles("the new model", contents))
