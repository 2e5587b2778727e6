"""The modification distance probability: how far off a word's head is (Figure 5.3)."""

import numpy as np

from sureparse.analysis.scoring.score import percent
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
    select,
    totals,
)

_POOLED = ("distance-less-left", "distance-less-right", "distance-tags")


def _offsets(left: int, right: int) -> dict[str, int]:
    return {f"tag{offset:+}": offset for offset in range(-left, right + 1) if offset}


def shapes(settings: ChungSettings) -> Shapes:
    m, n = settings.left_context, settings.right_context
    contexts = {
        "word": ("word", *_offsets(m, n)),
        "tags": ("tag", *_offsets(m, n)),
        "tag": ("tag",),
    }
    if m:
        contexts["less-left"] = ("word", *_offsets(m - 1, n))
    if n:
        contexts["less-right"] = ("word", *_offsets(m, n - 1))
    outcomes = (*(f"length_{d}" for d in range(1, settings.long_distance)), "long")
    return {f"distance-{name}": Shape(context, outcomes) for name, context in contexts.items()}


def classes(lengths: Ints, settings: ChungSettings) -> Ints:
    """Ψ, counted from 0."""
    return np.minimum(lengths, settings.long_distance) - 1


def _events(sentences: Sentences, settings: ChungSettings) -> Events:
    offsets = _offsets(settings.left_context, settings.right_context)
    return {**sentences.symbols, **{k: sentences.neighbours("tag", v) for k, v in offsets.items()}}


def count(sentences: Sentences, heads: Ints, settings: ChungSettings) -> dict[str, Tally]:
    lengths = heads - np.arange(len(heads))
    events = select(_events(sentences, settings), lengths > 0)
    return count_all(shapes(settings), events, classes(lengths[lengths > 0], settings))


def chances(sentences: Sentences, tallies: Tallies, settings: ChungSettings) -> Chances:
    """A row for each word, and a column for each class of length."""
    events = _events(sentences, settings)
    counts = {name: tallies[name].look_up(events) for name in shapes(settings)}
    pooled = np.asarray(sum(counts[name] for name in _POOLED if name in counts))
    chosen = np.where(totals(counts["distance-tag"]) > 0, counts["distance-tag"], 1)
    for finer in (pooled, counts["distance-word"]):
        chosen = np.where(totals(finer) > settings.back_off, finer, chosen)
    return np.asarray(chosen / totals(chosen))


def classifier_f1(
    sentences: Sentences, heads: Ints, tallies: Tallies, settings: ChungSettings
) -> float:
    """Equation 5.21's classifier answers for every word, so its F1 is its accuracy."""
    lengths = heads - np.arange(len(heads))
    right = chances(sentences, tallies, settings).argmax(axis=1) == classes(lengths, settings)
    return percent(int(right[lengths > 0].sum()), int((lengths > 0).sum()))
