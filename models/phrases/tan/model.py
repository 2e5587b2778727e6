"""Tan's parser: a whole sentence's tree if it is known, or else rules and then longest matches."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa

from sureparse.analysis.scoring.brackets import BracketScore, score_brackets
from sureparse.analysis.scoring.score import Table, percent
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages import data_text
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.phrases.grammar.model import GrammarModel
from sureparse.models.phrases.grammar.notation import bad_rule, read_rules, write_rules
from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.tan.parsing import LABEL_ORDER, Cascade
from sureparse.models.phrases.tan.settings import PatternSettings
from sureparse.models.phrases.tan.tables import Counts
from sureparse.models.phrases.tan.view import View

SENTENCES, RULES, PATTERNS = "sentences.txt", "rules.txt", "patterns.txt"
CLASSES, HEADS = "classes.txt", "heads.txt"
_RULE_FILES = (RULES, PATTERNS, SENTENCES)

_SENTENCES_HEADER = """\
Whole sentences: their tags (m2) -> their commonest tree (m1). These are tried first.
Tags are the classes of classes.txt."""
_PATTERNS_HEADER = f"""\
Phrase patterns (m3), matched longest first, for {", ".join(LABEL_ORDER)} in turn.
Any other label goes with {LABEL_ORDER[0]}. Tags are the classes of classes.txt.
support: the phrases of this shape in the treebank. error: the percentage of wrong matches there."""
_RULES_HEADER = "Your own rules, which run before the patterns: | DT NN | -> (NP DT NN)"


@dataclass(frozen=True)
class PatternScore(BracketScore):
    def by_type(self) -> Table:
        """The paper's Table 2, in which `Parser` counts the true phrases that were found."""
        rows: list[list[str | int | float]] = []
        for label in ("S", "VP", "NP", "GP", "PP", "XP"):
            truth, found = (self.counts["label", label, side] for side in ("gold", "correct"))
            rows.append([label, truth, found, percent(found, truth) if truth else "N/A"])
        return Table("By phrase type", ["Type", "Truth", "Parser", "Ratio %"], rows)

    def tables(self) -> list[Table]:
        overall, *others = super().tables()
        return [overall, self.by_type(), *others]


def written_rules(treebank: Batch) -> str:
    """The text of a new model's rules.txt. The paper's rules are for Sinica's tags."""
    if detect_tagset(treebank.tags.to_pylist()) == "sinica":
        return data_text("patterns-sinica.txt")
    return f"# {_RULES_HEADER}\n%format 1\n"


@dataclass(kw_only=True)
class PatternDetails(Details):
    """The tags that close a sentence, and the label of a sentence by its last symbol."""

    closers: list[str]
    top_labels: dict[str, str]


class PatternParser(GrammarModel):
    details_type = PatternDetails
    manifest: Manifest[PatternDetails]

    def __init__(
        self, manifest: Manifest[PatternDetails], texts: Mapping[str, str], origin: str = "."
    ) -> None:
        """`texts` has the model's five text files by name."""
        super().__init__(manifest)
        self._texts = texts
        self._view = View(texts[CLASSES], manifest.details.closers)
        self._heads = HeadRules.from_text(texts[HEADS], f"{origin}/{HEADS}")
        self._rules = {name: _firm_rules(texts[name], f"{origin}/{name}") for name in _RULE_FILES}
        self.rules = [rule for rules in self._rules.values() for rule in rules]

    @classmethod
    def learned(
        cls,
        treebank: Batch,
        view: View,
        counts: Counts,
        patterns: Sequence[Rule],
        settings: PatternSettings,
    ) -> Self:
        tags = Vocabulary.counted(treebank.tags).symbols
        classes = view.classify(pa.array(tags, pa.string())).to_pylist()
        classified = View(view.classes).of(treebank)
        texts = {
            SENTENCES: write_rules(counts.sentence_rules(), _SENTENCES_HEADER, classes),
            RULES: written_rules(treebank),
            PATTERNS: write_rules(patterns, _PATTERNS_HEADER, classes),
            CLASSES: view.classes,
            HEADS: HeadRules.for_treebank(classified).to_text(),
        }
        details = PatternDetails(closers=list(view.closers), top_labels=counts.top_labels())
        known = list(dict.fromkeys(tags + classes))
        return cls(Manifest("patterns", "default", details, asdict(settings), known), texts)

    @classmethod
    def _read(cls, manifest: Manifest[PatternDetails], files: ModelFiles) -> Self:
        texts = {name: files.text(name) for name in (*_RULE_FILES, CLASSES, HEADS)}
        return cls(manifest, texts, files.origin)

    def _write(self) -> dict[str, bytes]:
        return {name: text.encode() for name, text in self._texts.items()}

    @cached_property
    def _cascades(self) -> tuple[Cascade, Cascade]:
        whole = Cascade([self._rules[SENTENCES]], self._heads)
        return whole, Cascade.of_patterns(self._rules[RULES], self._rules[PATTERNS], self._heads)

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        viewed, (whole, hierarchical) = self._view.of(batch), self._cascades
        known = whole.phrases(viewed)
        matched = hierarchical.phrases(viewed, self.manifest.details.top_labels)
        is_new = known.value_lengths().to_numpy() == 0
        return pa.concat_arrays([known, matched]).take(np.arange(len(batch)) + len(batch) * is_new)

    def score(self, gold: Batch, predicted: Batch) -> PatternScore:
        return PatternScore(score_brackets(gold, predicted).counts)


def _firm_rules(text: str, path: str) -> list[Rule]:
    rules = read_rules(text, path)
    for rule in rules:
        if not rule.firm:
            raise bad_rule(path, rule.line, "`?>` needs a network. Write `->` in this file.")
    return rules
