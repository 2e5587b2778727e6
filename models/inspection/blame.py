"""Traces each wrong phrase back to the first step that went wrong under it.

A parser builds from the inside out and from left to right. Once it has built a wrong phrase, or
passed over a right one, its general rules go on to build on that, and they are not at fault.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.trees import Child, children_of

OTHER_TOKENS = "the tagger cut the text otherwise"


class Step(NamedTuple):
    """`name` is a rule's, or else says what happened. Steps sort in the order they were taken."""

    end: int
    length: int
    name: str


def _production(phrase: Phrase, children: Sequence[Child], gold: Sentence) -> str:
    symbols = (
        "+ " * (place > 0 and gold.tokens[child.start].joined) + child.label
        for place, child in enumerate(children)
    )
    return f"({phrase.label} {' '.join(symbols)}) was not built"


def first_wrong_steps(
    gold: Sentence,
    found: Sequence[bool],
    phrases: Sequence[Phrase],
    correct: Sequence[bool],
    vetoing_rule: Callable[[Phrase], str | None],
) -> dict[int, Step]:
    """For each wrong phrase of a full parse, by its index.

    `found` flags the gold's phrases that the parse has, and `correct` the reverse.
    """
    wanted, gold_children = gold.phrases or [], children_of(gold)
    children: dict[int | None, list[int]] = {}
    for index, phrase in enumerate(phrases):
        children.setdefault(phrase.parent, []).append(index)
    wrong = {at: each for at, each in enumerate(phrases) if not correct[at]}
    steps = {at: Step(0, 0, OTHER_TOKENS) for at, each in wrong.items() if each.start is None}
    causes: dict[int, Step] = {}  # of the gold phrases that were missed

    def of_wrong(index: int) -> Step:
        phrase, own = phrases[index], children.get(index, [])
        right = [phrases[child] for child in own if correct[child]]
        earlier = [steps[child] for child in own if child in steps] + [
            cause
            for at, cause in causes.items()
            if phrase.start < wanted[at].end < phrase.end
            and not any(_holds(each, wanted[at]) for each in right)
        ]
        return min(earlier, default=_step(phrase, phrase.rule or ""))

    def of_missed(index: int) -> Step:
        phrase, own = wanted[index], gold_children[index]
        ready = [wanted[at] for *_, at in own if at is not None and found[at]]
        earlier = [causes[at] for *_, at in own if at is not None and at in causes] + [
            step
            for at, step in steps.items()
            if phrases[at].start is not None
            and phrase.start < phrases[at].end
            and not any(_holds(each, phrases[at]) for each in ready)
        ]
        if earlier:
            return min(earlier)
        return _step(phrase, vetoing_rule(phrase) or _production(phrase, own, gold))

    # In the parser's order, so that all which ended earlier is settled.
    events = [(each.end, False, -at) for at, each in wrong.items() if at not in steps]
    events += [(each.end, True, -at) for at, each in enumerate(wanted) if not found[at]]
    for _, is_missed, negated in sorted(events):
        if is_missed:
            causes[-negated] = of_missed(-negated)
        else:
            steps[-negated] = of_wrong(-negated)
    return steps


def _step(phrase: Phrase, name: str) -> Step:
    return Step(phrase.end, phrase.end - phrase.start, name)


def _holds(outer: Phrase, inner: Phrase) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end
