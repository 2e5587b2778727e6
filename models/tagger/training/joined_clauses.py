"""Learns where a bare -었다 joins two clauses, from the -었다가 that it is short for."""

from collections import Counter
from collections.abc import Iterable

from sureparse.models.tagger.sentences.korean import AFTER_PAST, JOINED_CLAUSES
from sureparse.models.tagger.steps import TaggerStep

# A word tells a join if this share of its occurrences are at one, and so many.
_JOINING_SHARE, _LEAST_JOINS = 0.25, 6
# A predicate tells an end if informal text has it bare so often, and joins are far rarer.
_LEAST_ENDS, _MOST_JOINING_SHARE = 4, 0.2


def _telling(joins: Counter[str], ends: Counter[str]) -> str:
    common = (word for word, count in joins.items() if count >= _LEAST_JOINS)
    return " ".join(sorted(w for w in common if joins[w] >= _JOINING_SHARE * (joins[w] + ends[w])))


def learn_joined_clauses(edited: Iterable[str], informal: Iterable[str]) -> TaggerStep:
    """From raw records."""
    verbs, words = ({True: Counter[str](), False: Counter[str]()} for _ in range(2))
    bare = Counter[str]()
    for texts, is_edited in ((edited, True), (informal, False)):
        for found in (each for text in texts for each in AFTER_PAST.finditer(text)):
            # Edited text ends no sentence without its mark.
            joins = found["gap"] == "가 " or (found["gap"] == " " and is_edited)
            verbs[joins][found["verb"]] += 1
            words[joins][found["next"]] += 1
            bare[found["verb"]] += found["gap"] == " " and not is_edited
    closing = (
        verb
        for verb, count in bare.items()
        if count >= _LEAST_ENDS and verbs[True][verb] <= _MOST_JOINING_SHARE * count
    )
    lists = {
        "joining-verbs": _telling(verbs[True], verbs[False]),
        "joined-words": _telling(words[True], words[False]),
        "closing-verbs": " ".join(sorted(closing)),
    }
    return TaggerStep(JOINED_CLAUSES, 1, lists)
