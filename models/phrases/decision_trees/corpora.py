"""Rule candidates from datasets that a model annotated, in two passes over each part.

The first counts the occurrences of the treebank's groups. The second samples them at the rates
that those counts allow, so that what is shuffled does not grow with the corpus.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Floats, Ints, counts_in
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled.hashing import wide_keys
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.io.parts import read_part
from sureparse.corpus.vocabulary import UNKNOWN
from sureparse.models.phrases.decision_trees.candidates import (
    Candidates,
    Groups,
    Occurrences,
    find_candidates,
    in_buckets,
    join_occurrences,
)
from sureparse.models.phrases.decision_trees.template import States
from sureparse.models.phrases.decision_trees.withheld import Gaps
from sureparse.models.phrases.grammar.spacing import Spacing, usual_joins

_COLUMNS = ("tokens", "phrases")
# The paper's levels take memory in proportion to the square of a sentence's length, at worst.
_LONGEST_SENTENCE = 500
_MOST_SENTENCES = 2**31 - 1


class CorpusShard(NamedTuple):
    """A part of a dataset. `spacing` is the treebank's."""

    dataset: str
    path: str
    first_sentence: int
    spacing: Spacing


class Census(NamedTuple):
    """What a corpus holds. Only usable sentences and known outcomes count."""

    sentences: int
    usable: int
    tokens: int
    nulls: Ints  # [group]
    positives: Ints  # [group]

    @classmethod
    def total(cls, parts: Iterable["Census"]) -> Self:
        return cls(*map(sum, zip(*parts, strict=True)))  # type: ignore[arg-type]

    def sampling_rates(self, budget: int, most: int) -> Floats:
        """The share of each group to keep, for about `budget` rows and `most` of any group.

        A group's share of the budget grows with its rarer outcome, which is what there is to learn.
        """
        counts = self.nulls + self.positives
        need, limit = np.sqrt(np.minimum(self.nulls, self.positives) + 1), np.minimum(counts, most)
        low, high = 0, most
        while low < high:
            scale = (low + high + 1) // 2
            fits = np.minimum(scale * need, limit).astype(np.int64).sum() <= budget
            low, high = (scale, high) if fits else (low, scale - 1)
        rates: Floats = np.minimum(low * need, limit) / np.maximum(counts, 1)
        return rates


def corpus_shards(datasets: Sequence[Dataset], spacing: Spacing) -> list[CorpusShard]:
    """A shard for each part, the largest first."""
    sized, first = [], 0
    for dataset in datasets:
        for part, path in zip(dataset.parts, dataset.paths, strict=True):
            sized.append((part.rows, CorpusShard(dataset.path, path, first, spacing)))
            first += part.rows
    if first > _MOST_SENTENCES:
        raise SureparseError(f"The datasets have {first:,} sentences; {_MOST_SENTENCES:,} at most.")
    return [shard for _, shard in sorted(sized, key=lambda each: -each[0])]


def check_census(dataset: str, census: Census | None) -> None:
    if census is None or 2 * census.usable <= census.sentences:
        usable, sentences = (census.usable, census.sentences) if census else (0, 0)
        raise SureparseError(
            f"{dataset}: only {usable:,} of its {sentences:,} sentences have phrases, with the "
            "treebank's tags and labels. Annotate the text with a grammar of the same treebank."
        )


def _usable_batches(shard: CorpusShard, groups: Groups) -> Iterator[tuple[int, Batch, Ints]]:
    """Each batch's size, its sentences in the treebank's terms, and their numbers."""
    first, inventory = shard.first_sentence, groups.inventory
    for batch in read_part(shard.path, _COLUMNS):
        tags = inventory.tags.encode(batch.coded_tags)
        labels = inventory.labels.encode(batch.flat("phrases", "label"))
        usable = np.array(batch.rows["phrases"].is_valid())
        usable &= counts_in(tags == UNKNOWN, batch.bounds) == 0
        usable &= counts_in(labels == UNKNOWN, batch.bounds_of("phrases")) == 0
        usable &= np.diff(batch.bounds) <= _LONGEST_SENTENCE
        joined = usual_joins(batch, shard.spacing)
        tokens = nest("tokens", batch.bounds, form=batch.forms, tag=batch.tags, joined=joined)
        trees = batch.with_column("tokens", tokens)
        yield (
            len(batch),
            trees if usable.all() else trees.select(usable),
            first + np.flatnonzero(usable),
        )
        first += len(batch)


def known_candidates(trees: Batch, groups: Groups) -> Iterator[tuple[States, Candidates]]:
    """A withheld phrase makes the outcome unknown, for its own span and for the phrase above."""
    if not len(trees.forms):
        return
    states, gaps = groups.template.states(trees, groups.inventory), Gaps(trees)
    for found in find_candidates(states, groups):
        hidden = gaps.may_hide(*states.spans(found.position, found.length))
        yield states, found.only(~np.where(found.structure > 0, found.incomplete, hidden))


def take_census(shard: CorpusShard, groups: Groups) -> Census:
    counts = np.zeros(2 * len(groups.substrings), np.int64)
    sentences = usable = tokens = 0
    for size, trees, _ in _usable_batches(shard, groups):
        sentences, usable, tokens = sentences + size, usable + len(trees), tokens + len(trees.forms)
        for _, found in known_candidates(trees, groups):
            counts += np.bincount(2 * found.group + (found.structure > 0), minlength=len(counts))
    return Census(sentences, usable, tokens, counts[::2], counts[1::2])


def sample_occurrences(
    shard: CorpusShard, groups: Groups, rates: Floats
) -> Iterator[tuple[int, Occurrences]]:
    """The sample by bucket. It depends on the corpus alone, and not on how that is divided."""
    buckets = defaultdict(list)
    for _, trees, numbers in _usable_batches(shard, groups):
        for states, found in known_candidates(trees, groups):
            sentence = states.sentence[found.position]
            starts = states.spans(found.position, found.length)[0] - trees.bounds[sentence]
            lots = wide_keys([numbers[sentence], starts, found.group]) / 2.0**64
            sample = found.only(lots < rates[found.group])
            for key, part in in_buckets(sample, states, ~numbers, groups.template.window):
                buckets[key].append(part)
    return ((key, join_occurrences(parts)) for key, parts in buckets.items())
