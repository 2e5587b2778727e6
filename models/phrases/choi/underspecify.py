"""Tree intersection: structures under one label become the brackets that they all share.

(VP (VP VP + ecs VP) + ecs VP)
(VP VP + ecs (VP VP + ecs VP))   become   (VP? VP + ecs VP + ecs VP)
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from sureparse.models.phrases.grammar.rule import Subtree


def intersect(subtrees: Sequence[Subtree]) -> Subtree:
    """The common brackets. Those that lost a bracket directly inside them are underspecified."""
    shared = Counter(subtrees[0])
    for subtree in subtrees[1:]:
        shared &= Counter(subtree)
    common, unused = [], shared.copy()
    for bracket in subtrees[0]:
        if unused[bracket]:
            unused[bracket] -= 1
            common.append(bracket)
    lost = {bracket for subtree in subtrees for bracket in Counter(subtree) - shared}
    marked = {
        max(i for i, kept in enumerate(common) if kept.start <= gone.start and gone.end <= kept.end)
        for gone in lost
    }
    return tuple(each._replace(underspecified=i in marked) for i, each in enumerate(common))


def merge_by_label(subtrees: Sequence[Subtree | None]) -> list[Subtree | None]:
    """What each of a group's distinct structures becomes. Null stays null."""
    by_label = defaultdict(list)
    for subtree in filter(None, subtrees):
        by_label[subtree[0].label].append(subtree)
    merged = {label: intersect(each) for label, each in by_label.items()}
    return [merged[subtree[0].label] if subtree else None for subtree in subtrees]
