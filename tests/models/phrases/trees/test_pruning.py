import random
from collections import defaultdict

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Phrase, Sentence, Token
from sureparse.models.base.folds import assign_folds
from sureparse.models.phrases.decision_trees import candidates
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.trees.pruning import Learned
from sureparse.models.phrases.trees.refine import grow_bucket
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.models.phrases.trees.stacks import stack_template

SHARES = {"sure": 1.0, "likely": 0.7, "never": 0.0}


@pytest.fixture(scope="module")
def learned():
    """One substring, which is a phrase as often as its word says. One word is in one fold only."""
    chance = random.Random(0)
    words = ["local"] * 30 + chance.choices([*SHARES], [1, 1, 2], k=2000)
    treebank = Batch.from_sentences(
        Sentence(
            [Token(word, "n")], [Phrase("X", 0, 1, 0)] * (chance.random() < SHARES.get(word, 1))
        )
        for word in words
    )
    inventory, template = Inventory.of(treebank), stack_template(TreesSettings())
    shard = candidates.Shard(0, treebank)
    counts = candidates.count_substrings(shard, inventory, template)
    groups = candidates.choose_groups([counts], inventory, template)
    buckets = defaultdict(list)
    for key, part in candidates.collect_occurrences(shard, groups):
        buckets[key].append(part)
    (parts,) = buckets.values()
    return Learned(groups, grow_bucket(parts, groups, assign_folds(len(treebank))))


def deciding(rules, word):
    return next((rule for rule in rules if rule.substring[0].word in (word, None)), None)


def test_each_rule_has_its_own_error_and_is_dropped_by_it(learned):
    rules = learned.rules(0, 100)
    sure, likely = deciding(rules, "sure"), deciding(rules, "likely")
    assert (sure.label, likely.label) == ("X", "X")
    assert sure.error < 7
    assert likely.error == pytest.approx(30, abs=4)
    assert sum(rule.support for rule in rules) == 2030
    assert [rule.error for rule in learned.rules(0, 20)] == [
        r.error for r in rules if r.error <= 20
    ]


def test_a_fold_s_grammar_knows_nothing_of_the_fold(learned):
    assert deciding(learned.rules(0, 100, 0), "local").substring[0].word is None
    assert sum(rule.support for rule in learned.rules(0, 100, 0)) == pytest.approx(
        2030 * 0.8, abs=5
    )


@pytest.mark.parametrize("most", [1, 2, 3])
def test_a_smaller_grammar_has_the_errors_of_its_own_size(learned, most):
    rules = learned.rules(learned.penalty_for(most), 100)
    assert 0 < len(rules) <= most
    if most == 1:
        assert rules[0].error == pytest.approx(43, abs=3)
