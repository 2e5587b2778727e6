"""What a phrase's confidence rests on: mostly the errors of the rules that shaped it."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Floats, Ints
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
_VETOES, _TAG_RISKS = range(2)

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


class Parses(NamedTuple):
    """A batch's parses, as the kernel reads them. Phrases are as in `Matches`."""

    token_bounds: Ints
    tags: Ints  # [token]
    token_vetoes: Ints  # [token]
    tag_risks: Ints  # [token]: the tagger's uncertainty
    bounds: Ints
    start: Ints  # [phrase]
    end: Ints  # [phrase]
    parent: Ints  # [phrase]
    label: Ints  # [phrase]
    rule: Ints  # [phrase]
    vetoes: Ints  # [phrase]
    label_numbers: Ints  # [the matcher's label]: its number among `Symbols`
    rule_risks: Ints  # [rule]

    @classmethod
    def of(cls, trace: Trace, labels: Vocabulary, batch: Batch, symbols: Symbols) -> "Parses":
        """`labels` are the matcher's."""
        tag_risks = np.zeros(batch.bounds[-1], np.int32)
        if batch.tagging == "predicted":
            tag_risks[:] = -np.log1p(-np.minimum(batch.tag_uncertainty, 0.99)) * RISK_UNITS
        numbers = np.array([0, *map(symbols.labels.__getitem__, labels.symbols)], np.int32)
        tokens = (
            batch.bounds,
            symbols.tags.encode(batch.coded_tags),
            trace.token_veto_risks,
            tag_risks,
        )
        bounds, start, end, _, parent, label, rule, _ = trace.matches
        phrases = bounds, start, end, parent, label, rule, trace.phrase_veto_risks
        return cls(*tokens, *phrases, numbers, trace.rule_risks)

    def evidence(self) -> Evidence:
        return self._gathered(np.zeros((len(FEATURES), VALUES), np.int32), keep=True)[0][:-1]

    def points(self, table: Ints) -> Floats:
        """What `add_up` gives for the evidence, with no more than a sentence's in memory."""
        return self._gathered(table, keep=False)[1]

    def _gathered(self, table: Ints, keep: bool) -> tuple[Evidence, Floats]:
        most = np.diff(self.bounds).max(initial=0)
        evidence = np.empty(((len(self.start) if keep else most) + 1, len(FEATURES)), np.int16)
        sums = np.zeros((np.diff(self.token_bounds).max(initial=0) + 1, 2), np.int64)
        totals = np.empty(len(self.start), np.float32)
        _gather(self, keep, table, sums, np.empty(most + 1, np.int32), evidence, totals)
        return evidence, totals


@step
def _capped(value: int) -> int:
    return max(min(value, MOST_RISK), 0)


@step
def _describe(parses: Parses, sentence: int, sums: Ints, within: Ints, rows: Evidence) -> None:
    """What a sentence's phrases have of themselves and from above. `sums` is [token + 1, 2]."""
    shift, first = parses.token_bounds[sentence], parses.bounds[sentence]
    size = parses.token_bounds[sentence + 1] - shift
    for token in range(size):
        sums[token + 1, _VETOES] = sums[token, _VETOES] + parses.token_vetoes[shift + token]
        sums[token + 1, _TAG_RISKS] = sums[token, _TAG_RISKS] + parses.tag_risks[shift + token]
    for own in range(len(rows) - 1):
        # Unsigned indices spare Numba's check for negative ones.
        phrase = np.uint32(first + own)
        start, end, is_inner = parses.start[phrase], parses.end[phrase], parses.parent[phrase] >= 0
        opening, closing = np.uint32(shift + start), np.uint32(shift + end - 1)
        above = np.uint32(max(parses.parent[phrase], 0))
        rows[own, _RULE] = parses.rule_risks[np.uint32(parses.rule[phrase])]
        rows[own, _NEXT] = _capped(parses.vetoes[phrase])
        rows[own, _LONGER] = _capped(parses.token_vetoes[closing])
        rows[own, _LEFT_NULLS] = _capped(parses.token_vetoes[opening]) * (closing > opening)
        rows[own, _LEFT_RULES] = rows[own, _RIGHT_RULES] = rows[own, _MAIN] = within[own] = 0
        tag_risks = (
            sums[np.uint32(min(end + 1, size)), _TAG_RISKS] - sums[np.uint32(start), _TAG_RISKS]
        )
        rows[own, _TAGGER], rows[own, _LENGTH] = _capped(tag_risks), _capped(end - start)
        rows[own, _UNJOINED] = _capped(size - end + start) * (not is_inner)
        rows[own, _DEPTH] = _capped(rows[above, _DEPTH] + 1) * is_inner
        rows[own, _LABEL] = parses.label_numbers[np.uint32(parses.label[phrase])]
        rows[own, _PARENT_LABEL] = rows[above, _LABEL] * is_inner
        rows[own, _TAG_BEFORE] = parses.tags[np.uint32(opening - (start > 0))] * (start > 0)
        rows[own, _TAG_AFTER] = parses.tags[np.uint32(closing + (end < size))] * (end < size)


@step
def _pass_up(parses: Parses, first: int, sums: Ints, within: Ints, rows: Evidence) -> None:
    """What they have from below. `within` is [phrase]: the risks of the phrases inside each.

    What a phrase does not pass to its parent goes to the spare last row, which saves a branch.
    """
    spare = len(rows) - 1
    for index in range(spare - 1, -1, -1):
        own, phrase = np.uint32(index), np.uint32(first + index)
        start, end, parent = parses.start[phrase], parses.end[phrase], parses.parent[phrase]
        rule, following, longer = rows[own, _RULE], rows[own, _NEXT], rows[own, _LONGER]
        left_rules, right_rules = rows[own, _LEFT_RULES], rows[own, _RIGHT_RULES]
        left_nulls = rows[own, _LEFT_NULLS]
        below = longer + left_rules + left_nulls + right_rules
        vetoes = sums[np.uint32(end), _VETOES] - sums[np.uint32(start), _VETOES]
        rows[own, _EDGES] = _capped(rule + below)
        rows[own, _INSIDE] = _capped(within[own] + vetoes - below)
        if parent < 0:
            continue
        is_last = end == parses.end[np.uint32(first + parent)]
        is_first = (start == parses.start[np.uint32(first + parent)]) & (not is_last)
        within[parent] = min(within[parent] + within[own] + rule + following, 1 << 24)
        right = np.uint32(spare + (parent - spare) * is_last)
        left = np.uint32(spare + (parent - spare) * is_first)
        rows[right, _LONGER], rows[right, _RIGHT_RULES] = following, _capped(rule + right_rules)
        rows[left, _LEFT_RULES] = _capped(rule + left_rules)
        rows[left, _LEFT_NULLS] = _capped(following + left_nulls + longer * (end == start + 1))


@step
def _mark_main(parses: Parses, first: int, rows: Evidence) -> None:
    """A main phrase ends up the same whatever is attached where, so only its own rule counts."""
    count = len(rows) - 1
    for own in range(min(count, 2)):
        if parses.start[first + count - 1] >= parses.end[first + own]:
            return
        rows[own, _MAIN] = 1
        for feature in range(_LONGER, _TAGGER):
            rows[own, feature] = 0


@step
def _add_rows(table: Ints, rows: Evidence, totals: Floats) -> None:
    for phrase in range(len(totals)):
        total = 0
        for feature in range(_TAG_AFTER + 1):
            total += table[feature, np.uint16(rows[phrase, feature])]
        totals[phrase] = total


@kernel
def add_up(table: Ints, evidence: Evidence) -> Floats:
    """Each phrase's sum from a table of [feature, value]."""
    totals = np.empty(len(evidence), np.float32)
    _add_rows(table, evidence, totals)
    return totals


@kernel
def _gather(
    parses: Parses,
    keep: bool,
    table: Ints,
    sums: Ints,
    within: Ints,
    evidence: Evidence,
    totals: Floats,
) -> None:
    for sentence in range(len(parses.bounds) - 1):
        first, stop = parses.bounds[sentence], parses.bounds[sentence + 1]
        rows = evidence[first * keep :][: stop - first + 1]
        _describe(parses, sentence, sums, within, rows)
        _pass_up(parses, first, sums, within, rows)
        _mark_main(parses, first, rows)
        _add_rows(table, rows, totals[first:stop])
