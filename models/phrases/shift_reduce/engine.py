"""A grammar and its network, made ready to parse batches."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Floats, Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.models.nn.feedforward import Network
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.grammar.automaton import HeadFinder
from sureparse.models.phrases.grammar.matcher import Matcher, Matches
from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.grammar.spacing import Spacing, usual_joins
from sureparse.models.phrases.shift_reduce.confidence import confidences
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.layout import (
    FeatureNames,
    evidence_layout,
    parser_layout,
)
from sureparse.models.phrases.shift_reduce.parser import Parses, parse
from sureparse.models.phrases.shift_reduce.stack import Text, encode
from sureparse.models.phrases.shift_reduce.tables import compile_tables, extended_place


class Engine:
    """Firm rules go over the sentence first, and the parser then builds on what they found."""

    def __init__(
        self,
        rules: Sequence[Rule],
        inventory: Inventory,
        heads: HeadFinder,
        spacing: Spacing,
        names: FeatureNames | None = None,
    ) -> None:
        self.inventory, self._spacing = inventory, spacing
        names = names or FeatureNames.latest()
        self.layout = parser_layout(inventory, names)
        self.evidence_layout = evidence_layout(inventory, names)
        # A rule that was added at the file's end must not lose to the learned ones.
        self.rules = sorted(rules, key=lambda rule: not rule.added)
        self.tables, self._alphabet = compile_tables(self.rules, inventory, heads)
        self.labels = self._alphabet.labels
        self._names = pa.array([rule.name for rule in self.rules], pa.string())
        self._stated = np.array([r.confidence if r.firm else -1 for r in self.rules], np.float32)
        early = [i for i, r in enumerate(self.rules) if r.firm and extended_place(r) < 0]
        self._early = np.array(early, np.int32)
        self._matcher = Matcher([self.rules[i] for i in early], heads) if early else None

    def encode(self, batch: Batch) -> Text:
        return encode(batch, usual_joins(batch, self._spacing), self.inventory, self._alphabet)

    def parse(
        self, network: Network, batch: Batch, predicted_tags: bool = False, with_calls: bool = False
    ) -> Parses:
        """The fullest parses."""
        text = self.encode(batch)
        found = self._find_early(batch, text.joined)
        if found is not None:
            text = text._replace(given=self._given(found, batch))
        parses = parse(
            network,
            self.tables,
            self.layout,
            self.evidence_layout,
            text,
            predicted_tags,
            with_calls,
        )
        return parses if found is None else _merge(parses, found)

    def confidences(self, confidence_model: Network, parses: Parses) -> Floats:
        """Each phrase's confidence. A firm rule's phrases have the one that it states."""
        rated = confidences(confidence_model, parses.evidence)
        if self._stated.max(initial=-1) < 0:
            return rated
        stated = self._stated[parses.rule]
        return np.where(stated < 0, rated, stated)

    def forest(self, parses: Parses, confidence: Floats) -> Forest:
        return Forest(*parses[:6], confidence, self.labels, self._names)

    def _find_early(self, batch: Batch, joined: Flags) -> Matches | None:
        if self._matcher is None:
            return None
        found = self._matcher.match(batch, joined)
        labels = self.labels.encode(self._matcher.labels.decode(found.label))
        return found._replace(label=labels, rule=self._early[found.rule])

    def _given(self, found: Matches, batch: Batch) -> Ints:
        roots = found.parent < 0
        firsts = batch.bounds[owners_of(found.bounds)] + found.start
        symbols = found.label + len(self._alphabet.tags)
        given = np.zeros((len(batch.tags), 3), np.int32)
        given[firsts[roots]] = np.stack([symbols, found.end, found.head], axis=1)[roots]
        return given


def _merge(parses: Parses, found: Matches) -> Parses:
    """Both in one preorder. Of phrases that start together, the parser's enclose the others."""
    early = found.start, found.end, found.head, found.label, found.rule
    fields = [
        np.concatenate(pair).astype(np.int32) for pair in zip(parses[1:6], early, strict=True)
    ]
    sentences = np.concatenate([owners_of(parses.bounds), owners_of(found.bounds)])
    order = np.lexsort([fields[0], sentences])
    evidence = np.pad(parses.evidence, ((0, len(found.start)), (0, 0)))
    start, end, head, label, rule = (each[order] for each in fields)
    bounds = parses.bounds + found.bounds
    return Parses(bounds, start, end, head, label, rule, evidence[order], parses.calls)
