"""What a phrase's confidence rests on: mostly the errors of the rules that shaped it."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.grammar.stack_matcher import MOST_RISK, RISK_UNITS, Trace


class Feature(NamedTuple):
    """An "error" is the chance that any of some decisions was wrong, and is held as a risk."""

    name: str
    kind: Literal["error", "count", "label", "tag"]
    meaning: str


FEATURES = (
    Feature("rule", "error", "the rule that built the phrase"),
    Feature("longer", "error", "the null rules of longer substrings, which gave it its turn"),
    Feature("next", "error", "the null rules that applied next, with the phrase on top"),
    Feature("left-rules", "error", "the rules of the inner phrases that start where it does"),
    Feature("left-nulls", "error", "the null rules that kept those from joining leftwards"),
    Feature("right-rules", "error", "the rules of the inner phrases that end where it does"),
    Feature("right-nulls", "error", "the null rules that gave those their turn"),
    Feature("edges", "error", "all of the above together"),
    Feature("inside", "error", "all other rules that applied inside it"),
    Feature("parent-rule", "error", "the rule of the phrase above it"),
    Feature("parent-next", "error", "the null rules that applied after that"),
    Feature("tagger", "error", "the tagger, on its tokens and the next one"),
    Feature("length", "count", "its tokens"),
    Feature("unjoined", "count", "the tokens outside it, if no phrase is above it"),
    Feature("label", "label", "its label"),
    Feature("parent-label", "label", "the label of the phrase above it"),
    Feature("tag-before", "tag", "the tag before it"),
    Feature("tag-after", "tag", "the tag after it"),
)
(
    _RULE,
    _LONGER,
    _NEXT,
    _LEFT_RULES,
    _LEFT_NULLS,
    _RIGHT_RULES,
    _RIGHT_NULLS,
    _EDGES,
    _INSIDE,
    _PARENT_RULE,
    _PARENT_NEXT,
    _TAGGER,
    _LENGTH,
    _UNJOINED,
    _LABEL,
    _PARENT_LABEL,
    _TAG_BEFORE,
    _TAG_AFTER,
) = range(len(FEATURES))
# Every feature's values lie below this.
VALUES = MOST_RISK + 1

Evidence = NDArray[np.int16]  # [phrase, feature]


class Symbols(NamedTuple):
    """The numbers of tags and labels in the evidence. 0 stands for none, or an unknown one."""

    tags: Vocabulary
    labels: Vocabulary

    @classmethod
    def of(cls, tags: list[str], labels: list[str]) -> "Symbols":
        return cls(Vocabulary(tags[:MOST_RISK]), Vocabulary(labels[:MOST_RISK]))

    def naming(self, feature: Feature) -> Vocabulary | None:
        return {"tag": self.tags, "label": self.labels}.get(feature.kind)


def gather_evidence(trace: Trace, labels: Vocabulary, batch: Batch, symbols: Symbols) -> Evidence:
    """`labels` are the matcher's."""
    found = trace.matches
    numbers = np.array([0, *map(symbols.labels.__getitem__, labels.symbols)], np.int32)
    doubts = np.zeros(batch.bounds[-1], np.int32)
    if batch.tagging == "predicted":
        doubts[:] = -np.log1p(-np.minimum(batch.tag_doubts, 0.99)) * RISK_UNITS
    evidence = np.empty((len(found.start), len(FEATURES)), np.int16)
    tokens = _Tokens(
        batch.bounds, symbols.tags.encode(batch.coded_tags), trace.token_veto_risks, doubts
    )
    risks = trace.rule_risks, trace.phrase_veto_risks
    phrases = _Phrases(
        found.bounds, found.start, found.end, found.parent, numbers.take(found.label), *risks
    )
    _gather(tokens, _Phrases(*map(np.ascontiguousarray, phrases)), evidence)
    return evidence


class _Tokens(NamedTuple):
    bounds: Ints
    tag: Ints
    vetoes: Ints
    doubt: Ints


class _Phrases(NamedTuple):
    bounds: Ints
    start: Ints
    end: Ints
    parent: Ints
    label: Ints
    risk: Ints
    vetoes: Ints


@step
def _capped(value: int) -> int:
    return max(min(value, MOST_RISK), 0)


@kernel
def _gather(tokens: _Tokens, phrases: _Phrases, evidence: Evidence) -> None:
    # Running totals over a sentence's tokens, and for each phrase the risks of those inside it.
    vetoes, doubts = (
        np.zeros(len(tokens.tag) + 2, np.int64),
        np.zeros(len(tokens.tag) + 2, np.int64),
    )
    within = np.zeros(len(evidence), np.int32)
    for sentence in range(len(tokens.bounds) - 1):
        shift, size = tokens.bounds[sentence], tokens.bounds[sentence + 1] - tokens.bounds[sentence]
        first, stop = phrases.bounds[sentence], phrases.bounds[sentence + 1]
        for token in range(size):
            vetoes[token + 1] = vetoes[token] + tokens.vetoes[shift + token]
            doubts[token + 1] = doubts[token] + tokens.doubt[shift + token]
        for phrase in range(first, stop):
            start, end, parent = phrases.start[phrase], phrases.end[phrase], phrases.parent[phrase]
            row, above = evidence[phrase], first + parent
            row[_RULE], row[_NEXT] = phrases.risk[phrase], _capped(phrases.vetoes[phrase])
            row[_LONGER] = _capped(tokens.vetoes[shift + end - 1])
            row[_LEFT_NULLS] = _capped(tokens.vetoes[shift + start]) if end - start > 1 else 0
            row[_LEFT_RULES] = row[_RIGHT_RULES] = row[_RIGHT_NULLS] = 0
            row[_TAGGER] = _capped(doubts[min(end + 1, size)] - doubts[start])
            row[_LENGTH], row[_LABEL] = _capped(end - start), phrases.label[phrase]
            row[_UNJOINED] = _capped(size - end + start) if parent < 0 else 0
            row[_PARENT_RULE] = evidence[above, _RULE] if parent >= 0 else 0
            row[_PARENT_NEXT] = evidence[above, _NEXT] if parent >= 0 else 0
            row[_PARENT_LABEL] = evidence[above, _LABEL] if parent >= 0 else 0
            row[_TAG_BEFORE] = tokens.tag[shift + start - 1] if start else 0
            row[_TAG_AFTER] = tokens.tag[shift + end] if end < size else 0
        # In reverse preorder, a phrase's children have passed their risks up before it is reached.
        for phrase in range(stop - 1, first - 1, -1):
            start, end, row = phrases.start[phrase], phrases.end[phrase], evidence[phrase]
            below = 0
            for feature in (_LONGER, _LEFT_RULES, _LEFT_NULLS, _RIGHT_RULES, _RIGHT_NULLS):
                below += row[feature]
            row[_EDGES] = _capped(below + row[_RULE] + row[_NEXT])
            row[_INSIDE] = _capped(within[phrase] + vetoes[end] - vetoes[start] - below)
            if phrases.parent[phrase] < 0:
                continue
            parent = first + phrases.parent[phrase]
            within[parent] = min(within[parent] + within[phrase] + row[_RULE] + row[_NEXT], 1 << 24)
            if end == phrases.end[parent]:
                evidence[parent, _LONGER] = row[_NEXT]
                evidence[parent, _RIGHT_RULES] = _capped(row[_RULE] + row[_RIGHT_RULES])
                evidence[parent, _RIGHT_NULLS] = _capped(row[_LONGER] + row[_RIGHT_NULLS])
            elif start == phrases.start[parent]:
                evidence[parent, _LEFT_RULES] = _capped(row[_RULE] + row[_LEFT_RULES])
                nulls = row[_LEFT_NULLS] if end - start > 1 else row[_LONGER]
                evidence[parent, _LEFT_NULLS] = _capped(row[_NEXT] + nulls)
