"""What the two chunkers share."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.chunk_tags import tags_from_chunks
from sureparse.models.base.abilities import Ability, ChunkStep, Explanation, ListedRule, distinct
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.base.model import Model
from sureparse.models.chunker.notation import ChunkRule, format_rule


@dataclass(kw_only=True)
class ChunkerDetails(Details):
    labels: list[str]


class RuleChunker(Model):
    """Rules propose a chunk tag for each unit, which is a token or a word."""

    column = "chunks"
    declared_abilities = Ability.EXPLAIN | Ability.LIST_RULES
    details_type = ChunkerDetails
    manifest: Manifest[ChunkerDetails]
    rules: list[ChunkRule]

    @abstractmethod
    def matched_rules(self, batch: Batch) -> tuple[Ints, Ints]:
        """The index of each unit's first token in the batch, and that of its rule, or -1."""

    def list_rules(self) -> list[ListedRule]:
        return [
            ListedRule(
                _rule_name(index),
                format_rule(rule._replace(support=None, error=None)),
                (rule.outcome[2:] or rule.outcome,),
                _sought(rule, "tag", "ending_tag", "class"),
                _sought(rule, "word", "ending", "suffix", "mark"),
                rule.support,
                rule.error,
            )
            for index, rule in enumerate(self.rules)
        ]

    def explain(self, annotated: Batch) -> Explanation:
        """Which rule was consulted for each unit, and whether its advice was taken."""
        firsts, rules = self.matched_rules(annotated)
        edges = np.searchsorted(firsts, annotated.bounds)
        steps: list[list[ChunkStep]] = []
        for row, sentence in enumerate(annotated.sentences()):
            units = slice(edges[row], edges[row + 1])
            starts = (firsts[units] - annotated.bounds[row]).tolist()
            tags = tags_from_chunks(sentence.chunks or [], len(sentence.tokens))
            ends = [*starts[1:], len(tags)]
            steps.append([])
            for start, end, rule in zip(starts, ends, rules[units], strict=False):
                proposed = self.rules[rule].outcome if rule >= 0 else "O"
                # I-NP starts a chunk where there is no NP to continue.
                continues = start > 0 and tags[start - 1][2:] == proposed[2:]
                if proposed.startswith("I-") and not continues:
                    proposed = "B" + proposed[1:]
                name = _rule_name(rule) if rule >= 0 else None
                steps[-1].append(ChunkStep(start, end, name, proposed, tags[start]))
        return Explanation(chunk_steps=steps)


def _rule_name(index: int) -> str:
    """A chunker's file does not name its rules, so they go by their number."""
    return f"r{index + 1}"


def _sought(rule: ChunkRule, *attributes: str) -> tuple[str, ...]:
    tests = (each for each in rule.conditions if each.attribute in attributes and not each.negated)
    return tuple(sorted(distinct(*(value for each in tests for value in each.values))))
