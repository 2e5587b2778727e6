"""What every model with a grammar file offers."""

from sureparse.analysis.scoring.brackets import score_brackets
from sureparse.analysis.scoring.score import Score
from sureparse.corpus.batch import Batch
from sureparse.models.base.model import Model
from sureparse.models.phrases.grammar.rule import Rule


class GrammarModel(Model):
    column = "phrases"
    rules: list[Rule]

    def alternatives(self, rule: str) -> list[tuple[str, int]]:
        """The structures that were merged into the named rule, with counts, commonest first."""
        return []

    def score(self, gold: Batch, predicted: Batch) -> Score:
        return score_brackets(gold, predicted)
