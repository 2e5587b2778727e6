"""The default model of `train rules`: a shift-reduce parser whose network picks among rules."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.abilities import CloseCall
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.nn.feedforward import Network, read_network
from sureparse.models.nn.vectors import aligned_rows
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.calibrated.model import CalibratedGrammar
from sureparse.models.phrases.grammar.notation import GRAMMAR, HEADS, bad_rule, read_rules
from sureparse.models.phrases.grammar.rule import OPEN, Rule
from sureparse.models.phrases.grammar.spacing import Spacing
from sureparse.models.phrases.shift_reduce.confidence import WRONG_OR_RIGHT
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.inventory import INVENTORY, Inventory
from sureparse.models.phrases.shift_reduce.layout import FeatureNames, Layout
from sureparse.models.phrases.shift_reduce.right_to_left import RightToLeftParser, TwoWayParser
from sureparse.models.phrases.shift_reduce.stack import SHIFT
from sureparse.models.phrases.shift_reduce.tables import action_of, extended_place, outcome_of

NETWORK = "network.parquet"
CONFIDENCE = "judge.parquet"
# The right-to-left parser has the same files, under names that start with this.
RIGHT_TO_LEFT = "witness-"
_PARSER_FILES = GRAMMAR, HEADS, INVENTORY, NETWORK


@dataclass(kw_only=True)
class ShiftReduceDetails(Details):
    spacing: Spacing
    pairs_brackets: bool = False
    features: FeatureNames = field(default_factory=FeatureNames.of_format_1)
    witness_spacing: Spacing | None = None


class ShiftReduceParser(CalibratedGrammar):
    """Runs `rules`, and keeps the phrases that the precision asked for allows."""

    details_type = ShiftReduceDetails
    manifest: Manifest[ShiftReduceDetails]

    def __init__(self, manifest: Manifest[ShiftReduceDetails], files: ModelFiles) -> None:
        super().__init__(manifest)
        details, names = manifest.details, manifest.details.features
        if manifest.curve("given") is None:
            raise files.damaged(MANIFEST, "the precision curve is missing")
        if unknown := names.unknown():
            raise files.damaged(MANIFEST, f"the feature {unknown[0]} is not known")
        if bool(names.testimony) != (details.witness_spacing is not None):
            raise files.damaged(
                MANIFEST, "the right-to-left parser and its features do not go together"
            )
        own = [CONFIDENCE, *_PARSER_FILES]
        self.rules, self.head_rules, engine, network = _read_parser(
            files, "", details.spacing, names
        )
        right_to_left = None
        if details.witness_spacing is not None:
            own += [RIGHT_TO_LEFT + name for name in _PARSER_FILES]
            right_to_left = RightToLeftParser(
                *_read_parser(files, RIGHT_TO_LEFT, details.witness_spacing, names)[2:]
            )
        self._own = {name: files.read(name) for name in own}
        self._parser = TwoWayParser(engine, network, right_to_left)
        self._confidence = _read_padded(files, CONFIDENCE, engine.evidence_layout, WRONG_OR_RIGHT)

    @classmethod
    def _read(cls, manifest: Manifest[ShiftReduceDetails], files: ModelFiles) -> Self:
        return cls(manifest, files)

    def _write(self) -> dict[str, bytes]:
        return self._own

    @property
    def pairs_brackets(self) -> bool:
        return self.manifest.details.pairs_brackets

    def _parse(self, batch: Batch) -> Forest:
        predicted_tags = batch.tagging == "predicted" and "predicted" in self.manifest.curves
        parses, engine = self._parser.parse(batch, predicted_tags), self._parser.engine
        return engine.forest(parses, engine.confidences(self._confidence, parses))

    def close_calls(self, batch: Batch) -> list[list[CloseCall]]:
        engine, network, _ = self._parser
        names = {SHIFT: None} | dict(enumerate(rule.name for rule in engine.rules))
        found: list[list[CloseCall]] = [[] for _ in range(len(batch))]
        calls = engine.parse(network, batch, with_calls=True).calls.tolist()
        for row, start, end, taken, chance, rival, rival_chance in calls:
            call = CloseCall(int(start), int(end), names[taken], chance, names[rival], rival_chance)
            found[int(row)].append(call)
        return found


def _read_parser(
    files: ModelFiles, prefix: str, spacing: Spacing, names: FeatureNames
) -> tuple[list[Rule], HeadRules, Engine, Network]:
    grammar, heads, symbols, weights = (prefix + name for name in _PARSER_FILES)
    inventory = Inventory.read(files, symbols)
    rules = read_rules(files.text(grammar), files.path(grammar))
    for rule in rules:
        if cause := _fault(rule, inventory):
            raise bad_rule(files.path(grammar), rule.line, cause)
    head_rules = HeadRules.from_text(files.text(heads), files.path(heads))
    engine = Engine(rules, inventory, head_rules, spacing, names)
    network = _read_padded(files, weights, engine.layout, len(inventory.actions))
    return rules, head_rules, engine, network


def _read_padded(files: ModelFiles, name: str, layout: Layout, classes: int) -> Network:
    """With the row of zeros that stands for the features that the model lacks."""
    network = read_network(files, name, layout.rows, classes)
    if layout.stride.all():
        return network
    return network._replace(inputs=aligned_rows(np.pad(network.inputs, ((0, 1), (0, 0))), np.int8))


def _fault(rule: Rule, inventory: Inventory) -> str | None:
    """Why the parser cannot run a rule that is well formed."""
    extended = extended_place(rule)
    for place, symbol in enumerate((rule.left, *rule.substring, rule.right), -1):
        if symbol is None or symbol.kind != "phrase" or symbol.name in inventory.labels:
            continue
        if symbol.name.endswith(OPEN) and (place != extended or len(rule.substring) == 1):
            return (
                f"`{symbol.name}` is out of place. A star marks the one phrase that a rule "
                "extends, as in `| VP* PP | ?> (VP VP* PP)`."
            )
    if rule.firm or rule.subtree is None:
        return None
    if len(rule.subtree) > 1:
        return "a `?>` rule builds one bracket. Write `->` to build several for certain."
    if action_of(rule) not in inventory.actions:
        return (
            f"the network has not learned when to {outcome_of(rule)}"
            f"{' with a wildcard' * (action_of(rule) != outcome_of(rule))}. "
            "Write `->` to apply the rule wherever it fits."
        )
    return None
