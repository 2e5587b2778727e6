"""Traces each wrong phrase back to the first step that went wrong under it.

A parser builds from the inside out and from left to right. Once it has built a wrong phrase, or
passed over a right one, its general rules go on to build on that, and they are not at fault.
"""

from collections.abc import Callable, Iterator, Sequence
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


def _passed_over(
    gold: Sentence, found: Sequence[bool], phrases: Sequence[Phrase], correct: Sequence[bool]
) -> Iterator[tuple[Phrase, str]]:
    """The missed gold phrases whose children all stood ready, with their productions."""
    wrong = [
        (phrase.end, None if phrase.parent is None else phrases[phrase.parent], phrase.parent)
        for phrase, is_right in zip(phrases, correct, strict=True)
        if not is_right and phrase.start is not None
    ]
    for phrase, is_found, children in zip(
        gold.phrases or [], found, children_of(gold), strict=False
    ):
        if is_found or not all(each.phrase is None or found[each.phrase] for each in children):
            continue
        # A wrong phrase that a right one has closed over no longer shows on the stack.
        if not any(
            phrase.start < end <= phrase.end
            and not (parent and correct[index or 0] and parent.end <= phrase.end)
            for end, parent, index in wrong
        ):
            yield phrase, _production(phrase, children, gold)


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
    omissions = [
        (missed, Step(missed.end, missed.end - missed.start, vetoing_rule(missed) or production))
        for missed, production in _passed_over(gold, found, phrases, correct)
    ]
    children: dict[int | None, list[int]] = {}
    for index, phrase in enumerate(phrases):
        children.setdefault(phrase.parent, []).append(index)
    steps: dict[int, Step] = {}
    for index in (each for each in reversed(range(len(phrases))) if not correct[each]):
        phrase, own = phrases[index], children.get(index, [])
        if phrase.start is None:
            steps[index] = Step(0, 0, OTHER_TOKENS)
            continue
        right = [phrases[child] for child in own if correct[child]]
        earlier = [steps[child] for child in own if not correct[child]] + [
            step
            for missed, step in omissions
            if phrase.start < missed.end < phrase.end
            and not any(each.start <= missed.start and missed.end <= each.end for each in right)
        ]
        itself = Step(phrase.end, phrase.end - phrase.start, phrase.rule or "")
        steps[index] = min(earlier, default=itself)
    return steps
