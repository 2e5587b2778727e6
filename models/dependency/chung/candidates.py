"""Model 3's choice among a word's nearest, second nearest and last candidate heads."""

import numpy as np

from sureparse.corpus.arrays import MISSING, Ints, first_where, last_where
from sureparse.models.dependency.chung import lexical
from sureparse.models.dependency.chung.morphemes import OUTSIDE, Sentences
from sureparse.models.dependency.chung.settings import ChungSettings
from sureparse.models.dependency.chung.tallies import (
    Chances,
    Events,
    Shape,
    Tallies,
    Tally,
    count_all,
    select,
)

GRAMMAR = "lexical-tags"
_CHOICES = ("nearest", "second", "last")
_TAGS = tuple(f"{choice}_tag" for choice in _CHOICES)
# From the coarsest context to the finest.
SHAPES = {
    "choice-tag": Shape(("tag", "has_second"), _CHOICES),
    "choice-tags": Shape(("tag", *_TAGS), _CHOICES),
    "choice-word": Shape(("word", *_TAGS), _CHOICES),
}


def _candidates(
    sentences: Sentences, grammar: Tally, settings: ChungSettings
) -> tuple[Ints, Events]:
    """Each word's three candidates as pairs, `MISSING` where it has fewer, and its context.

    A candidate's tags were linked more than once in the treebank.
    """
    allowed = grammar.look_up(lexical.pair_events(sentences, settings))[:, lexical.LINKED] > 1
    found = {}
    for choice, find in (("nearest", first_where), ("last", last_where), ("second", first_where)):
        found[choice] = pairs = find(allowed, sentences.pair_bounds)
        allowed[pairs[pairs != MISSING]] = False
    head_tags = np.append(sentences.symbols["tag"][sentences.pairs[1]], OUTSIDE)
    events = {f"{choice}_tag": head_tags[pairs] for choice, pairs in found.items()}
    events["has_second"] = (found["second"] != MISSING).astype(np.int32)
    return np.stack([found[choice] for choice in _CHOICES], 1), {**sentences.symbols, **events}


def count(
    sentences: Sentences, heads: Ints, grammar: Tally, settings: ChungSettings
) -> dict[str, Tally]:
    pairs, events = _candidates(sentences, grammar, settings)
    is_head = (np.append(sentences.pairs[1], MISSING)[pairs] == heads[:, None]) & (pairs != MISSING)
    had_choice = is_head.any(axis=1) & (pairs[:, -1] != MISSING)
    return count_all(SHAPES, select(events, had_choice), is_head.argmax(axis=1)[had_choice])


def chances(sentences: Sentences, tallies: Tallies, settings: ChungSettings) -> Chances:
    """For each of the sentences' pairs; zero unless the head is one of the three."""
    pairs, events = _candidates(sentences, tallies[GRAMMAR], settings)
    present = pairs != MISSING
    shares = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
    for name in SHAPES:
        shares = tallies[name].interpolate(events, shares, settings.smoothing)
    shares[~present[:, -1]] = 1
    found = np.zeros(len(sentences.pairs[0]))
    found[pairs[present]] = shares[present]
    return found
