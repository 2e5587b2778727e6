"""What both decision-tree learners do: find the groups, gather their occurrences, refine them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sureparse.analysis.scoring.score import Table
from sureparse.models.phrases.decision_trees.candidates import Groups, Shard, choose_groups
from sureparse.models.phrases.decision_trees.corpora import Census, check_census, corpus_shards
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import Template
from sureparse.models.phrases.grammar.spacing import learn_spacing
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.transforms.choi import (
    CountOccurrences,
    CountSubstrings,
    ExtractCandidates,
    RefineGroups,
    Refiner,
)

# The occurrences sampled from corpora, whatever their size. It bounds time and memory.
SAMPLE = 3_000_000


class Refined(NamedTuple):
    """`buckets` has what the refiner gave for each, in no order. `tables` describe the corpora."""

    groups: Groups
    buckets: list[Any]
    tables: list[Table]


def refine_groups(
    training: Training,
    shards: Sequence[Shard],
    template: Template,
    refine: Refiner,
    most_sampled: int,
) -> Refined:
    """`most_sampled` bounds the occurrences of one group that the corpora give."""
    job, inventory = training.job, Inventory.of(training.treebank)
    gold = [job.share(shard) for shard in shards]
    counts = job.run("Finding substrings", gold, CountSubstrings(job.share(inventory), template))
    groups = choose_groups(counts, inventory, template)
    shared = job.share(groups)

    corpus, rates, tables = [], np.zeros(len(groups.substrings)), []
    if training.corpora:
        corpus = corpus_shards(training.corpora, learn_spacing(training.treebank))
        censuses = dict(job.run("Counting in the corpora", corpus, CountOccurrences(shared)))
        for dataset in training.corpora:
            check_census(dataset.path, censuses.get(dataset.path))
        census = Census.total(censuses.values())
        rates = census.sampling_rates(SAMPLE, most_sampled).astype(np.float64)
        known = census.nulls + census.positives
        row: list[str | int | float] = [
            census.sentences,
            census.usable,
            census.tokens,
            int(known.sum()),
            round(float(known @ rates)),
        ]
        header = ["Sentences", "Usable", "Tokens", "Occurrences", "Sampled, about"]
        tables.append(Table("Annotated corpora", header, [row]))

    learn = ExtractCandidates(shared, job.share(rates)) | RefineGroups(shared, refine)
    return Refined(groups, job.run("Learning rules", [*corpus, *gold], learn), tables)
