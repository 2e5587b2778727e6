"""Reads rules off a treebank. A phrase is built in steps, from its head outwards.

    (S (ADVP Now) (NP she) (VP left) .)      | NP VP |   ?> (S NP VP)
                                             | ADVP S* | ?> (S ADVP S*)
                                             | S* . |    ?> (S S* .)

A star says that the step extends that phrase. Short steps recur where whole phrases do not.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.heads import Productions
from sureparse.corpus.trees import children_of
from sureparse.models.phrases.grammar.rule import OPEN, Bracket, Rule, Symbol

# So many steps, each seen once, make a back-off rule that stands for them all.
_LEAST_BACKED_OFF = 2
_LONGEST_STEP = 8


class Step(NamedTuple):
    """Symbols that become one phrase, and the place of the head among them."""

    label: str
    substring: tuple[Symbol, ...]
    head: int


def count_steps(treebank: Batch, joined: Flags) -> Counter[Step]:
    """The steps that build every phrase. `joined` replaces the treebank's own spacing."""
    phrases: Counter[tuple[str, tuple[tuple[bool, str, bool], ...], int]] = Counter()
    for sentence, first in zip(treebank.sentences(), treebank.bounds.tolist(), strict=False):
        joins = joined[first : first + len(sentence.tokens)].tolist()
        for phrase, children in zip(sentence.phrases or [], children_of(sentence), strict=False):
            symbols = tuple(
                (False, sentence.tokens[child.start].tag, joins[child.start])
                if child.phrase is None
                else (True, child.label, joins[child.start])
                for child in children
            )
            head = sum(child.end <= (phrase.head or 0) for child in children)
            phrases[phrase.label, symbols, head] += 1
    steps: Counter[Step] = Counter()
    for (label, symbols, head), count in phrases.items():
        below = [Symbol("phrase" if built else "tag", name, join) for built, name, join in symbols]
        for each in _steps_of(label, below, head):
            steps[each] += count
    return steps


def _steps_of(label: str, children: list[Symbol], head: int) -> Iterator[Step]:
    core, first = children[head], head
    if len(children) == 1:
        yield _step(label, [core], 0)
    while first > 0:
        dependent = children[_dependent_start(children, first) : first]
        yield _step(label, [*dependent, core], len(dependent))
        core, first = Symbol("phrase", label + OPEN, dependent[0].joined), first - len(dependent)
    for child in children[head + 1 :]:
        yield _step(label, [core, child], 0)
        core = Symbol("phrase", label + OPEN)


def _dependent_start(children: list[Symbol], end: int) -> int:
    """A phrase takes along the tokens that are joined to it, such as its particles."""
    start = end - 1
    while start > 0 and children[start].kind == "tag" and children[start].joined:
        start -= 1
    return start if children[start].kind == "phrase" and end - start < _LONGEST_STEP else end - 1


def _step(label: str, symbols: list[Symbol], head: int) -> Step:
    return Step(label, (symbols[0]._replace(joined=False), *symbols[1:]), head)


def head_productions(steps: Counter[Step]) -> Productions:
    """The steps that need head rules: those that start a phrase from several symbols."""
    productions: Productions = Counter()
    for (label, substring, head), count in sorted(steps.items()):
        if len(substring) > 1 and substring[head].name != label + OPEN:
            productions[label, tuple(each.name for each in substring), head] += count
    return productions


def _backed_off(step: Step) -> Step:
    """The step with any symbol in place of the dependent, or of the tokens joined to it."""
    named = {step.head, 0} if len(step.substring) > 2 else {step.head}
    symbols = (
        symbol if place in named else Symbol("any", joined=symbol.joined)
        for place, symbol in enumerate(step.substring)
    )
    return step._replace(substring=tuple(symbols))


def induce_rules(steps: Counter[Step], back_off: bool = True) -> list[Rule]:
    """A rule for each step, commonest first. Steps seen once give way to back-off rules."""
    rare: defaultdict[Step, list[Step]] = defaultdict(list)
    for step, count in steps.items():
        if back_off and count == 1 and len(step.substring) > 1:
            rare[_backed_off(step)].append(step)
    kept = steps.copy()
    for general, particular in rare.items():
        if len(particular) >= _LEAST_BACKED_OFF:
            kept.subtract(particular)
            kept[general] = len(particular)
    support: Counter[tuple[str, tuple[Symbol, ...]]] = Counter()
    for step, count in (+kept).items():
        support[step.label, step.substring] += count
    ranked = sorted(support.items(), key=lambda item: (-item[1], item[0]))
    return [
        Rule(f"r{n}", 0, None, symbols, None, (Bracket(label, 0, len(symbols)),), False, count)
        for n, ((label, symbols), count) in enumerate(ranked, 1)
    ]
