import random

import numpy as np
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.scopes import token_spans
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.choi.levels import paper_template
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.models.phrases.decision_trees import candidates
from sureparse.models.phrases.decision_trees.corpora import Census, known_candidates
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.models.phrases.trees.stacks import stack_template
from tests.models.phrases.grammar.random_trees import random_sentence


def withholding(trees, keep):
    labels = Vocabulary("XY")
    fields = [trees.indices("phrases", name) for name in ("start", "end", "head")]
    label = labels.encode(trees.flat("phrases", "label"))
    names = trees.tags
    forest = Forest(
        trees.bounds_of("phrases"), *fields, label, 0 * label, np.ones(len(label)), labels, names
    )
    return trees.with_column("phrases", forest.column(keep))


@pytest.mark.parametrize(
    "template", [paper_template(ChoiSettings()), stack_template(TreesSettings())]
)
def test_a_withheld_phrase_is_no_evidence(template):
    chance = random.Random(0)
    trees = Batch.from_sentences(random_sentence(chance) for _ in range(300))
    inventory, shard = Inventory.of(trees), candidates.Shard(0, trees)
    counts = candidates.count_substrings(shard, inventory, template)
    groups = candidates.choose_groups([counts], inventory, template)
    spans = np.stack(token_spans(trees), axis=1)
    keep = np.random.default_rng(0).random(len(spans)) < 0.8
    # A chain of phrases on one span goes whole or stays whole, so that a span tells which.
    withheld = set(map(tuple, spans[~keep].tolist()))
    keep = np.array([tuple(span) not in withheld for span in spans.tolist()])

    def outcomes(batch):
        found = set()
        for states, each in known_candidates(batch, groups):
            starts, ends = states.spans(each.position, each.length)
            built = [each.structures[number] for number in each.structure]
            found |= set(
                zip(starts.tolist(), ends.tolist(), each.group.tolist(), built, strict=True)
            )
        return found

    whole, partial = outcomes(trees), outcomes(withholding(trees, keep))
    assert len(partial) > len(whole) / 4
    assert {bool(built) for *_, built in partial} == {True, False}
    assert not [each for each in partial if each[:2] in withheld and not each[3]]
    if template.max_depth == 1:
        assert {each for each in partial if each[3]} <= whole


def test_the_sample_fits_the_budget_and_favours_the_hard_groups():
    nulls, positives = np.array([0, 500_000, 40, 0]), np.array([1_000_000, 500_000, 60, 0])
    census = Census(0, 0, 0, nulls, positives)
    easy, hard, rare, _ = census.sampling_rates(100_000, 10**6) * (nulls + positives)
    assert 99_000 < easy + hard + rare <= 100_004
    assert (rare, easy < hard / 100) == (100, True)
    assert (census.sampling_rates(10**7, 3000) * (nulls + positives)).tolist() == [
        3000,
        3000,
        100,
        0,
    ]
