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
    Feature("longer", "error", "the null rules of longer substrings, which gave that its turn"),
    Feature("left-rules", "error", "the rules of the inner phrases that start where it does"),
    Feature("left-nulls", "error", "the null rules that kept those from joining leftwards"),
    Feature("right-rules", "error", "the rules of the inner phrases that end where it does"),
    Feature("edges", "error", "all of the above together"),
    Feature("inside", "error", "all other rules that applied inside it"),
    Feature("next", "error", "the null rules that applied next, with the phrase on top"),
    Feature("tagger", "error", "the tagger, on its tokens and the next one"),
    Feature(
        "main", "count", "1 for a sentence's only top phrase, and for that one's only inner phrase"
    ),
    Feature("depth", "count", "the number of phrases above it"),
    Feature("length", "count", "its tokens"),
    Feature("unjoined", "count", "the tokens outside it, if no phrase is above it"),
    Feature("label", "label", "its label"),
    Feature("parent-label", "label", "the label of the phrase above it"),
    Feature("tag-before", "tag", "the tag before it"),
    Feature("tag-after", "tag", "the tag after it"),
)
_RULE, _LONGER, _LEFT_RULES, _LEFT_NULLS, _RIGHT_RULES, _EDGES, _INSIDE, _NEXT, _TAGGER = range(9)
_MAIN, _DEPTH, _LENGTH, _UNJOINED, _LABEL, _PARENT_LABEL, _TAG_BEFORE, _TAG_AFTER = range(9, 17)
# Every feature's values lie below this.
VALUES = MOST_RISK + 1

# The columns of the running totals over a sentence's tokens.
_VETOES, _DOUBTS = range(2)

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
    evidence = np.zeros((len(found.start), len(FEATURES)), np.int16)
    tokens = _Tokens(
        batch.bounds, symbols.tags.encode(batch.coded_tags), trace.token_veto_risks, doubts
    )
    risks = trace.rule_risks, trace.phrase_veto_risks
    phrases = _Phrases(
        found.bounds, found.start, found.end, found.parent, numbers.take(found.label), *risks
    )
    sums = np.zeros((np.diff(batch.bounds).max(initial=0) + 1, 2), np.int64)
    _gather(tokens, phrases, sums, np.zeros(len(evidence), np.int32), evidence)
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


@step
def _describe(
    tokens: _Tokens, phrases: _Phrases, sentence: int, sums: Ints, evidence: Evidence
) -> None:
    """What a sentence's phrases have of themselves and from above. `sums` is [token + 1, 2]."""
    shift, size = tokens.bounds[sentence], tokens.bounds[sentence + 1] - tokens.bounds[sentence]
    first, stop = phrases.bounds[sentence], phrases.bounds[sentence + 1]
    for token in range(size):
        sums[token + 1, _VETOES] = sums[token, _VETOES] + tokens.vetoes[shift + token]
        sums[token + 1, _DOUBTS] = sums[token, _DOUBTS] + tokens.doubt[shift + token]
    for phrase in range(first, stop):
        start, end = np.uint32(phrases.start[phrase]), np.uint32(phrases.end[phrase])
        own, is_top = np.uint32(phrase), phrases.parent[phrase] < 0
        above = np.uint32(first + max(phrases.parent[own], 0))
        evidence[own, _RULE], evidence[own, _NEXT] = phrases.risk[own], _capped(phrases.vetoes[own])
        evidence[own, _LONGER] = _capped(tokens.vetoes[shift + end - 1])
        evidence[own, _LEFT_NULLS] = _capped(tokens.vetoes[shift + start]) * (end > start + 1)
        evidence[own, _TAGGER] = _capped(sums[min(end + 1, size), _DOUBTS] - sums[start, _DOUBTS])
        evidence[own, _LENGTH], evidence[own, _LABEL] = _capped(end - start), phrases.label[own]
        evidence[own, _UNJOINED] = _capped(size - end + start) * is_top
        evidence[own, _DEPTH] = _capped(evidence[above, _DEPTH] + 1) * (not is_top)
        evidence[own, _PARENT_LABEL] = evidence[above, _LABEL] * (not is_top)
        evidence[own, _TAG_BEFORE] = tokens.tag[shift + start - 1] if start else 0
        evidence[own, _TAG_AFTER] = tokens.tag[shift + end] if end < size else 0


@step
def _pass_up(
    phrases: _Phrases, first: int, stop: int, sums: Ints, within: Ints, evidence: Evidence
) -> None:
    """What they have from below. `within` is [phrase]: the risks of the phrases inside each."""
    for phrase in range(stop - 1, first - 1, -1):
        own = np.uint32(phrase)
        start, end = np.uint32(phrases.start[own]), np.uint32(phrases.end[own])
        rule, following, longer = evidence[own, _RULE], evidence[own, _NEXT], evidence[own, _LONGER]
        left_rules, right_rules = evidence[own, _LEFT_RULES], evidence[own, _RIGHT_RULES]
        left_nulls = evidence[own, _LEFT_NULLS]
        below = longer + left_rules + left_nulls + right_rules
        evidence[own, _EDGES] = _capped(rule + below)
        evidence[own, _INSIDE] = _capped(
            within[own] + sums[end, _VETOES] - sums[start, _VETOES] - below
        )
        if phrases.parent[own] < 0:
            continue
        parent = np.uint32(first + phrases.parent[own])
        within[parent] = min(within[parent] + within[own] + rule + following, 1 << 24)
        if end == phrases.end[parent]:
            evidence[parent, _LONGER] = following
            evidence[parent, _RIGHT_RULES] = _capped(rule + right_rules)
        elif start == phrases.start[parent]:
            evidence[parent, _LEFT_RULES] = _capped(rule + left_rules)
            nulls = left_nulls if end > start + 1 else longer
            evidence[parent, _LEFT_NULLS] = _capped(following + nulls)


@step
def _mark_main(phrases: _Phrases, first: int, stop: int, evidence: Evidence) -> None:
    """A main phrase ends up the same whatever is attached where, so only its own rule counts."""
    for phrase in range(first, min(first + 2, stop)):
        if phrases.start[stop - 1] >= phrases.end[phrase]:
            return
        evidence[phrase, _MAIN] = 1
        for feature in range(_LONGER, _TAGGER):
            evidence[phrase, feature] = 0


@kernel
def _gather(
    tokens: _Tokens, phrases: _Phrases, sums: Ints, within: Ints, evidence: Evidence
) -> None:
    for sentence in range(len(tokens.bounds) - 1):
        first, stop = phrases.bounds[sentence], phrases.bounds[sentence + 1]
        _describe(tokens, phrases, sentence, sums, evidence)
        _pass_up(phrases, first, stop, sums, within, evidence)
        _mark_main(phrases, first, stop, evidence)
