"""The model of `train rules --method paper`: a grammar file, and the evidence for any other θ."""

import heapq
from collections.abc import Iterable
from copy import copy
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.abilities import Ability
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.phrases.choi.evidence import DROPPED, LEARNED, Evidence, group_of
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.grammar.matcher import Matcher
from sureparse.models.phrases.grammar.model import GrammarModel
from sureparse.models.phrases.grammar.notation import (
    GRAMMAR,
    HEADS,
    join_lines,
    read_rules,
    refuse_proposals,
    write_rules,
)
from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.grammar.spacing import Spacing, learn_spacing, usual_joins

THETAS = (6, 11, 16, 21, 26)

_HEADER = """\
left context | substring | right context -> subtree
The longest substring wins, and of its rules the first that fits; `null` builds nothing.
A + joins two symbols in one word. word/tag is a token, and LABEL[word/tag] a phrase by its head.
(LABEL? ...) is underspecified. Edit freely: a rule that you add without a name is tried first."""


@dataclass(kw_only=True)
class ChoiDetails(Details):
    """`grammar_theta` is the θ at which the grammar file was written."""

    grammar_theta: float
    labels: list[str]
    spacing: Spacing


class ChoiGrammar(GrammarModel):
    """Runs the rules of `text`, a grammar file. `evidence` has the rules of every other θ."""

    declared_abilities = GrammarModel.declared_abilities | Ability.ALTERNATIVES
    details_type = ChoiDetails
    manifest: Manifest[ChoiDetails]

    def __init__(
        self,
        manifest: Manifest[ChoiDetails],
        text: str | None,
        rules: list[Rule],
        head_rules: HeadRules,
        evidence: Evidence,
    ) -> None:
        super().__init__(manifest)
        self.rules, self.head_rules = rules, head_rules
        self._text = text
        self._evidence = evidence

    @classmethod
    def learned(
        cls, evidence: Evidence, treebank: Batch, inventory: Inventory, settings: ChoiSettings
    ) -> Self:
        tags, labels = inventory.tags.symbols, inventory.labels.symbols
        details = ChoiDetails(
            grammar_theta=settings.theta,
            labels=labels,
            spacing=learn_spacing(treebank),
            tables=[evidence.summary(settings)],
        )
        manifest = Manifest("rules", "paper", details, asdict(settings), tags)
        text = join_lines(evidence.lines(evidence.verdicts(settings)), _HEADER, tags, set(labels))
        return cls(
            manifest, text, read_rules(text, GRAMMAR), HeadRules.for_treebank(treebank), evidence
        )

    @classmethod
    def _read(cls, manifest: Manifest[ChoiDetails], files: ModelFiles) -> Self:
        try:
            wanted = ChoiSettings(**manifest.settings)
            written = replace(wanted, theta=manifest.details.grammar_theta)
        except (TypeError, ValueError) as error:
            raise files.damaged(MANIFEST, f"a setting is missing or wrong ({error})") from None
        if wanted.baseline and wanted != written:
            raise SureparseError(f"{files.origin} is a --baseline grammar, which has no θ.")
        head_rules = HeadRules.from_text(files.text(HEADS), files.path(HEADS))
        text, as_written = files.text(GRAMMAR), replace(manifest, settings=asdict(written))
        rules = read_rules(text, files.path(GRAMMAR))
        model = cls(as_written, text, rules, head_rules, Evidence.read(files))
        refuse_proposals(model.rules, model._labels, files.path(GRAMMAR))
        return model.varied(wanted.theta)

    def _write(self) -> dict[str, bytes]:
        text = self._text
        if text is None:
            text = write_rules(self.rules, _HEADER, self.manifest.tags, self._labels)
        return {
            GRAMMAR: text.encode(),
            HEADS: self.head_rules.to_text().encode(),
            **self._evidence.write(self._settings),
        }

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        return self._matcher.phrases(batch, usual_joins(batch, self.manifest.details.spacing))

    def alternatives(self, rule: str) -> list[tuple[str, int]]:
        """The structures that were merged into the named rule, with counts, commonest first."""
        if rule not in self._merged_labels:
            return []
        label = self._merged_labels[rule]
        merged = (pc.field("group") == group_of(rule)) & (pc.field("label") == label)
        table = self._evidence.candidates.filter(merged).sort_by([("count", "descending")])
        return list(zip(table["structure"].to_pylist(), table["count"].to_pylist(), strict=True))

    def varied(self, theta: float, underspecify: bool = True) -> Self:
        """The model that training gives with another θ, or without underspecification.

        Only the learned rules of the groups whose verdict changes are swapped, so edits stay.
        """
        old = self._settings
        new = replace(old, theta=float(theta), underspecify=underspecify and old.underspecify)
        if new == old:
            return self
        verdicts = self._evidence.verdicts(new)
        changed = verdicts != self._evidence.verdicts(old)
        leaving = set(np.flatnonzero(changed).tolist())
        kept = [rule for rule in self.rules if group_of(rule.name) not in leaving]
        lines = self._evidence.lines(np.where(changed, verdicts, DROPPED))
        text = join_lines(lines, "", self.manifest.tags, self._labels)
        arriving = [rule._replace(line=0) for rule in read_rules(text, LEARNED)]

        manifest = copy(self.manifest)
        manifest.settings, manifest.scores = asdict(new), {}
        tables = [self._evidence.summary(new)]
        manifest.details = replace(manifest.details, grammar_theta=new.theta, tables=tables)
        rules = list(heapq.merge(kept, arriving, key=lambda rule: group_of(rule.name)))
        model = type(self)(manifest, None, rules, self.head_rules, self._evidence)
        model.tagger, model.seen = self.tagger, self.seen
        return model

    def table_over_theta(self, gold: Batch, thetas: Iterable[float] = THETAS) -> Table:
        """The paper's Table 2."""
        rows: list[list[str | int | float]] = []
        model = self
        for theta in sorted({*thetas, self._settings.theta}):
            model = (self if theta == self._settings.theta else model).varied(theta)
            figures = model.score(gold, model.annotate(gold.unannotated())).summary()
            scores = [figures[key] for key in ("precision", "recall", "f1")]
            rows.append([f"{theta:g}", len(model.rules), *scores])
        header = ["θ", "Rules", "Precision", "Recall", "F1"]
        return Table("Precision and recall over θ", header, rows)

    @property
    def _settings(self) -> ChoiSettings:
        return ChoiSettings(**self.manifest.settings)

    @property
    def _labels(self) -> set[str]:
        return set(self.manifest.details.labels)

    @cached_property
    def _merged_labels(self) -> dict[str, str | None]:
        return {
            rule.name: rule.label
            for rule in self.rules
            if any(bracket.underspecified for bracket in rule.subtree or ())
        }

    @cached_property
    def _matcher(self) -> Matcher:
        # Otherwise a rule added at the file's end would never get its turn.
        return Matcher(sorted(self.rules, key=lambda rule: not rule.added), self.head_rules)
