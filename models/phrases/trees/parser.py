"""A list of rules, made ready to parse batches and to give each phrase's evidence."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.grammar.automaton import HeadFinder
from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.grammar.spacing import Spacing, usual_joins
from sureparse.models.phrases.grammar.stack_matcher import StackMatcher
from sureparse.models.phrases.trees.evidence import Parses, Symbols


class Parser:
    """`rules` is the list that a forest's `rule` indexes."""

    def __init__(
        self, rules: Sequence[Rule], heads: HeadFinder, spacing: Spacing, symbols: Symbols
    ) -> None:
        self._matcher = StackMatcher(rules, heads)
        self._spacing, self._symbols = spacing, symbols
        self.rules = self._matcher.rules
        self._names = pa.array([rule.name for rule in self.rules], pa.string())

    def parse(self, batch: Batch) -> tuple[Forest, Parses]:
        """The fullest parses, with no confidences yet."""
        trace, labels = (
            self._matcher.trace(batch, usual_joins(batch, self._spacing)),
            self._matcher.labels,
        )
        bounds, start, end, head, _, label, rule, _ = trace.matches
        unknown = np.zeros(len(rule), np.float32)
        forest = Forest(bounds, start, end, head, label, rule, unknown, labels, self._names)
        return forest, Parses.of(trace, labels, batch, self._symbols)
