"""What a parser learns from, and the grammars that are read off it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.calibration import CAUTION
from sureparse.models.base.folds import FOLDS
from sureparse.models.phrases.grammar.rule import OPEN, Rule
from sureparse.models.phrases.grammar.spacing import Spacing
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.induction import Step, head_productions, induce_rules
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.layout import FeatureNames
from sureparse.models.phrases.shift_reduce.right_to_left import mirrored
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings
from sureparse.models.phrases.shift_reduce.tables import action_of

# The fold or part that leaves nothing out: what is learned without it goes into the model.
WHOLE = -1


class Sources(NamedTuple):
    """What a parser learns from.

    `cross_tagged` is the treebank with the tags of taggers that never saw it, and `retagged` has
    its `retagged_rows` as such taggers analyse their text. `taught` has another model's full
    parses, which train both networks first and are never scored on. If some sentences are flagged
    `representative`, they weigh more in training, and the curves come from them alone.
    """

    treebank: Batch
    retagged: Batch | None = None
    retagged_rows: Ints = np.zeros(0, np.int32)
    cross_tagged: Batch | None = None
    taught: Batch | None = None
    representative: Flags | None = None
    caution: float = CAUTION

    def mirrored(self) -> "Sources":
        """What the right-to-left parser learns from."""
        treebank, cross_tagged, taught = self.treebank, self.cross_tagged, self.taught
        return Sources(
            mirrored(treebank),
            cross_tagged=None if cross_tagged is None else mirrored(cross_tagged),
            taught=None if taught is None else mirrored(taught),
            representative=self.representative,
        )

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

    @property
    def names(self) -> FeatureNames:
        return FeatureNames.latest(self.settings.witness)

    def engine(self, fold: int, inventory: Inventory | None = None) -> Engine:
        """The one that has the fold left out."""
        inventory = inventory or self.inventory
        return Engine(self.rules[fold], inventory, self.head_rules, self.spacing, self.names)
