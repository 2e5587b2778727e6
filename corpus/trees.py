"""Walking a sentence's phrases without recursion."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from sureparse.corpus.sentence import Phrase, Sentence

_FUNCTION_TAGS = re.compile(r"(?<=[^-])([-=]|_(?=\D)).+")


class Child(NamedTuple):
    """A phrase by its index, or a token, whose `phrase` is None and whose `label` is its tag."""

    label: str
    start: int
    end: int
    phrase: int | None


@lru_cache(maxsize=4096)
def base_label(label: str) -> str:
    """A label without function tags and indices: NP for NP-SBJ-1, NP=2 and NP_OBJ."""
    return label if label.startswith("-") else _FUNCTION_TAGS.sub("", label)


def walk(sentence: Sentence) -> Iterator[tuple[Literal["open", "token", "close"], int]]:
    """The brackets and tokens from left to right, each with its phrase's or token's index."""
    phrases = sentence.phrases or []
    opened: list[int] = []
    following = 0
    for position in range(len(sentence.tokens)):
        while following < len(phrases) and phrases[following].start == position:
            yield "open", following
            opened.append(following)
            following += 1
        yield "token", position
        while opened and phrases[opened[-1]].end == position + 1:
            yield "close", opened.pop()
    if opened or following < len(phrases):
        raise ValueError("the phrases are not a forest in preorder")


def children_of(sentence: Sentence) -> list[list[Child]]:
    """The children of each phrase and, last, all that is in no phrase."""
    phrases = sentence.phrases or []
    children: list[list[Child]] = [[] for _ in range(len(phrases) + 1)]
    opened = [len(phrases)]
    for event, index in walk(sentence):
        if event == "token":
            children[opened[-1]].append(Child(sentence.tokens[index].tag, index, index + 1, None))
        elif event == "open":
            children[opened[-1]].append(Child(*phrases[index][:3], index))
            opened.append(index)
        else:
            opened.pop()
    return children


def forest(inner_first: Iterable[Phrase]) -> list[Phrase]:
    """Nested phrases in preorder, with their parents. Of two with one span, the later is above."""
    phrases: list[Phrase] = []
    above: list[int] = []
    ordered = sorted(inner_first, key=lambda phrase: (-phrase.start, phrase.end))
    for label, start, end, head, *_ in reversed(ordered):
        while above and phrases[above[-1]].end <= start:
            above.pop()
        phrases.append(Phrase(label, start, end, head, above[-1] if above else None))
        above.append(len(phrases) - 1)
    return phrases
