"""The default model of `train rules`: rules propose, a network chooses and a judge keeps."""

from dataclasses import dataclass
from typing import Self

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.nn.feedforward import read_network
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.calibrated.model import CalibratedGrammar
from sureparse.models.phrases.grammar.notation import GRAMMAR, HEADS, bad_rule, read_rules
from sureparse.models.phrases.grammar.rule import OPEN, Rule
from sureparse.models.phrases.grammar.spacing import Spacing
from sureparse.models.phrases.shift_reduce.confidence import VERDICTS, judge_rows
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.features import sizes_of
from sureparse.models.phrases.shift_reduce.inventory import INVENTORY, Inventory
from sureparse.models.phrases.shift_reduce.tables import action_of, extended_place, outcome_of

NETWORK = "network.parquet"
JUDGE = "judge.parquet"


@dataclass(kw_only=True)
class ShiftReduceDetails(Details):
    spacing: Spacing
    pairs_brackets: bool = False


class ShiftReduceParser(CalibratedGrammar):
    """Runs `rules`, and keeps the phrases that the precision asked for allows."""

    details_type = ShiftReduceDetails
    manifest: Manifest[ShiftReduceDetails]

    def __init__(self, manifest: Manifest[ShiftReduceDetails], files: ModelFiles) -> None:
        super().__init__(manifest)
        self._own = {name: files.read(name) for name in (GRAMMAR, HEADS, INVENTORY, NETWORK, JUDGE)}
        if manifest.curve("given") is None:
            raise files.damaged(MANIFEST, "the precision curve is missing")
        inventory = Inventory.read(files)
        self.rules = read_rules(files.text(GRAMMAR), files.path(GRAMMAR))
        for rule in self.rules:
            if cause := _fault(rule, inventory):
                raise bad_rule(files.path(GRAMMAR), rule.line, cause)
        self.head_rules = HeadRules.from_text(files.text(HEADS), files.path(HEADS))
        self._engine = Engine(self.rules, inventory, self.head_rules, manifest.details.spacing)
        rows, actions = sizes_of(inventory).rows, len(inventory.actions)
        self._network = read_network(files, NETWORK, rows, actions)
        self._judge = read_network(files, JUDGE, judge_rows(inventory), VERDICTS)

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
        parses = self._engine.parse(self._network, batch, predicted_tags)
        return self._engine.forest(parses, self._engine.judge(self._judge, parses))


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
