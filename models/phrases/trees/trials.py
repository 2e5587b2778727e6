"""Grammars that each miss one fold show the scorecard what errors look like."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.agreement import is_taught
from sureparse.models.base.calibration import Curve
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.manifest import Manifest
from sureparse.models.base.operating_point import recall_table
from sureparse.models.phrases.calibrated.curves import HeldOut, measure_curves
from sureparse.models.phrases.grammar.notation import GRAMMAR, HEADS, write_rules
from sureparse.models.phrases.grammar.spacing import Spacing
from sureparse.models.phrases.trees.evidence import Evidence, Symbols
from sureparse.models.phrases.trees.examples import with_examples
from sureparse.models.phrases.trees.model import TreesDetails, TreesGrammar
from sureparse.models.phrases.trees.parser import Parser
from sureparse.models.phrases.trees.pruning import Learned
from sureparse.models.phrases.trees.regression import fit_scorecard
from sureparse.models.phrases.trees.scorecard import SCORECARD
from sureparse.models.phrases.trees.settings import TreesSettings

HALVES = 2

_HEADER = """\
left context | substring | right context -> phrase
After each token, the parser tries the substrings that end at the top of its stack, longest first,
and of each the first rule that fits; `null` builds nothing. The right context is the next tokens.
A + joins two symbols in one word, and _ is any symbol. word/tag is a token, and LABEL[word/tag] a
phrase by its head. LABEL{x} has x beside its head child, and LABEL{} has one child only.
support counts the treebank's cases, and error is cross-validated on them.
Edit freely: a rule that you add without a name goes before all of these."""
_TAUGHT_HEADER = _HEADER.replace(
    "support counts the treebank's cases, and error is cross-validated on them.",
    "support counts the corpus's cases, each by the teacher's confidence. error is held out,\n"
    "and includes the teacher's own.",
)


class Trial(NamedTuple):
    """The phrases that grammars found in sentences which they had not seen."""

    held_out: HeldOut
    evidence: Evidence

    @classmethod
    def concat(cls, parts: Sequence["Trial"]) -> Self:
        held_out, evidence = zip(*parts, strict=True)
        return cls(HeldOut.concat(held_out), np.concatenate(evidence))


@dataclass(frozen=True)
class Calibration:
    """All that turns learned trees into a model. `folds` and `texts` number each sentence's."""

    learned: Learned
    treebank: Batch
    retagged: Batch | None
    folds: Ints
    texts: Ints
    head_rules: HeadRules
    spacing: Spacing
    symbols: Symbols
    settings: TreesSettings

    def grammar(self, penalty: float) -> str:
        rules = self.learned.rules(penalty, self.settings.max_error)
        symbols = self.symbols.tags.symbols, self.symbols.labels.symbols
        if not self._is_taught:
            return write_rules(rules, _HEADER, *symbols)
        places = self.learned.examples(penalty, self.settings.max_error)
        return with_examples(write_rules(rules, _TAUGHT_HEADER, *symbols), places, self.treebank)

    @property
    def _is_taught(self) -> bool:
        return is_taught(self.treebank, "phrases")

    def try_fold(self, penalty: float, fold: int) -> dict[str, Trial]:
        """Parse a fold with the grammar that misses it, from given tags and from predicted ones."""
        rules = self.learned.rules(penalty, self.settings.max_error, fold)
        parser = Parser(rules, self.head_rules, self.spacing, self.symbols)
        numbers = np.flatnonzero(self.folds == fold)
        trials = {"given": self._try(parser, self.treebank.select(numbers), numbers, False)}
        if self.retagged is not None:
            numbers = np.flatnonzero(assign_folds(len(self.treebank)) == 0)
            own = self.folds[numbers] == fold
            trials["predicted"] = self._try(parser, self.retagged.select(own), numbers[own], True)
        return trials

    def _try(self, parser: Parser, batch: Batch, numbers: Ints, from_text: bool) -> Trial:
        forest, parses = parser.parse(batch)
        predicted = batch.with_column("phrases", forest.column())
        return Trial(
            HeldOut.of(self.treebank.select(numbers), predicted, numbers, from_text),
            parses.evidence(),
        )

    def halves(self, trial: Trial) -> Ints:
        """Divides the phrases for testing the scorecard, by text."""
        return self.texts[trial.held_out.sentence] % HALVES

    def scorecard(self, trial: Trial) -> str:
        return fit_scorecard(trial.evidence, trial.held_out.chance, self.symbols).to_text()

    def score_unseen(self, trial: Trial, half: int) -> Floats:
        """The confidences of one half, from a scorecard that was fitted to the other."""
        own = self.halves(trial) == half
        fitted = fit_scorecard(trial.evidence[~own], trial.held_out.chance[~own], self.symbols)
        return fitted.confidences(trial.evidence[own])

    def curves(self, trials: Mapping[str, Trial], scored: Sequence[Floats]) -> dict[str, Curve]:
        """`scored` has what `score_unseen` gave for each half of the trials, joined in order."""
        halves = np.concatenate([self.halves(trial) for trial in trials.values()])
        confidence = np.zeros(len(halves), np.float32)
        for half, values in enumerate(scored):
            confidence[halves == half] = values
        parts = np.split(confidence, np.cumsum([len(trial.evidence) for trial in trials.values()]))
        held_out = {
            tagging: trial.held_out._replace(confidence=part)
            for (tagging, trial), part in zip(trials.items(), parts, strict=False)
        }
        return measure_curves(held_out, self.texts)

    def model(self, grammar: str, scorecard: str, curves: Mapping[str, Curve]) -> TreesGrammar:
        labels, tables = self.symbols.labels.symbols, [recall_table(curves)]
        details = TreesDetails(labels=labels, spacing=self.spacing, tables=tables)
        manifest = Manifest(
            "rules", "trees", details, asdict(self.settings), self.symbols.tags.symbols
        )
        manifest.curves = {name: curve.to_json() for name, curve in curves.items()}
        texts = {GRAMMAR: grammar, HEADS: self.head_rules.to_text(), SCORECARD: scorecard}
        contents = {name: text.encode() for name, text in texts.items()}
        return TreesGrammar(manifest, ModelFiles("the new model", contents))
