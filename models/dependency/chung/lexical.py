"""The lexical dependency probability: that one word depends on another (Figure 5.2)."""

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.models.dependency.chung.morphemes import Sentences
from sureparse.models.dependency.chung.settings import ChungSettings
from sureparse.models.dependency.chung.tallies import (
    Chances,
    Events,
    Shape,
    Shapes,
    Tallies,
    Tally,
    count_all,
)

LINKED = 1
_OUTCOMES = ("apart", "linked")
_TAGS = ("ct_i", "ft_i", "ct_j")
_OUTER = ("ft_before", "ct_after")
_CONTEXTS = {
    "words": ("cm_i", "fm_i", "cm_j", "fm_j", *_TAGS, "ft_j"),
    "stems": ("cm_i", "cm_j", *_TAGS),
    "head": ("cm_j", *_TAGS),
    "modifier": ("cm_i", *_TAGS),
    "tags": _TAGS,
}
_OUTER_CONTEXTS = {
    "outer-stems": ("cm_i", "cm_j", *_TAGS, *_OUTER),
    "outer-head": ("cm_j", *_TAGS, *_OUTER),
    "outer-tags": (*_TAGS, *_OUTER),
}
# Model 2 knows only whether the words are adjacent, and Model 4 how far apart they are.
_FARTHEST = {"2": 2, "4": None}
# Tags that were never seen together have this chance, so that every sentence has a parse.
_UNSEEN = 1e-3


def shapes(settings: ChungSettings) -> Shapes:
    contexts = _CONTEXTS | (_OUTER_CONTEXTS if settings.uses_outer_context else {})
    length = ("length",) if settings.model in _FARTHEST else ()
    return {f"lexical-{name}": Shape(each + length, _OUTCOMES) for name, each in contexts.items()}


def pair_events(sentences: Sentences, settings: ChungSettings) -> Events:
    i, j = sentences.pairs
    events = {
        f"{column}_{side}": sentences.symbols[column][words]
        for column in ("cm", "fm", "ct", "ft")
        for side, words in (("i", i), ("j", j))
    }
    return events | {
        "ft_before": sentences.neighbours("ft", -1)[i],
        "ct_after": sentences.neighbours("ct", 1)[j],
        "length": np.clip(j - i, 1, _FARTHEST.get(settings.model)),
    }


def count(sentences: Sentences, heads: Ints, settings: ChungSettings) -> dict[str, Tally]:
    i, j = sentences.pairs
    return count_all(shapes(settings), pair_events(sentences, settings), heads[i] == j)


def chances(sentences: Sentences, tallies: Tallies, settings: ChungSettings) -> Chances:
    """For each of the sentences' pairs."""
    events = pair_events(sentences, settings)

    def over(lower: Chances | float, *names: str) -> Chances:
        for name in names:
            lower = tallies[f"lexical-{name}"].interpolate(events, lower, settings.smoothing)
        return np.asarray(lower)

    tags = over(_UNSEEN, "tags")
    found = over((over(tags, "head") + over(tags, "modifier")) / 2, "stems", "words")
    if settings.uses_outer_context:
        found = (found + over(tags, "outer-tags", "outer-head", "outer-stems")) / 2
    return found[:, LINKED]
