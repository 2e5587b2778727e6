import random
from collections import defaultdict

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.models.phrases.choi import levels, refine
from sureparse.models.phrases.choi.levels import paper_template
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.models.phrases.decision_trees import candidates
from sureparse.models.phrases.decision_trees.features import Questions
from sureparse.models.phrases.decision_trees.fitting import fit_tree
from sureparse.models.phrases.decision_trees.growing import VERDICT, leaves_reached
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import CONTEXTS, GROUP, STRUCTURE
from sureparse.models.phrases.grammar.automaton import EDGE
from sureparse.models.phrases.grammar.notation import join_lines, read_rules
from tests.models.phrases.grammar.random_trees import random_sentence

LEFT, RIGHT, HEADS = range(CONTEXTS, CONTEXTS + 3)

SETTINGS = ChoiSettings(max_length=2, underspecify=False)


def gather(sentences):
    treebank = Batch.from_sentences(sentences)
    inventory, (shard,) = Inventory.of(treebank), levels.shards_of(treebank)
    counts = candidates.count_substrings(shard, inventory, paper_template(SETTINGS))
    groups = candidates.choose_groups([counts], inventory, paper_template(SETTINGS))
    buckets = defaultdict(list)
    for key, part in candidates.collect_occurrences(shard, groups):
        buckets[key].append(part)
    return groups, [each for parts in buckets.values() for each in candidates.split_groups(parts)]


def fits(rule, row, inventory):
    for symbol, code in ((rule.left, row[LEFT]), (rule.right, row[RIGHT])):
        if symbol is None:
            continue
        if (symbol.kind == "edge") != (code == EDGE) or symbol.joined != (code % 3 == 1):
            return False
        if symbol.name and symbol.name != inventory.symbol(code // 3).name:
            return False
    words, tags = np.divmod(row[HEADS:], len(inventory.tags))
    return all(
        (not symbol.word or inventory.words[symbol.word] == word)
        and (not symbol.head_tag or inventory.tags[symbol.head_tag] == tag)
        for symbol, word, tag in zip(
            (rule.left, *rule.substring, rule.right), words, tags, strict=True
        )
        if symbol
    )


def test_the_first_written_rule_that_fits_says_what_the_tree_says():
    chance = random.Random(0)
    groups, occurrences = gather([random_sentence(chance) for _ in range(200)])
    inventory, asked = groups.inventory, []
    for rows, structures in occurrences:
        lines = refine.refine_bucket([candidates.Occurrences(rows, structures)], groups, SETTINGS)
        text = join_lines(lines.learned["rule"].to_pylist(), "", "ab", {"X", "Y"})
        rules = read_rules(text, "g")
        asked += [symbol for rule in rules for symbol in rule.symbols()]
        answers = Questions(
            rows,
            len(inventory.substring(groups.substrings[rows[0, GROUP]])),
            inventory,
            groups.template.window,
        ).answers
        used, classes = np.unique(rows[:, STRUCTURE], return_inverse=True)
        tree = fit_tree(answers, classes)
        verdicts = used[tree[leaves_reached(tree, answers, np.arange(len(rows))), VERDICT]]
        for row, verdict in zip(rows, verdicts, strict=True):
            built = next((rule.subtree for rule in rules if fits(rule, row, inventory)), None)
            assert built == inventory.subtree(structures[verdict])
    assert {symbol.kind for symbol in asked} == {"tag", "phrase", "any", "edge"}
    assert any(symbol.head_tag and not symbol.word for symbol in asked)
    assert any(symbol.word for symbol in asked)


def test_there_are_ten_folds_and_no_sentence_is_in_two():
    sentences = np.repeat(np.arange(0, 300, 3), np.arange(100) % 4 + 1)
    folds = refine.folds_by_sentence(sentences)
    assert set(folds) == set(range(10))
    assert len(set(zip(sentences, folds, strict=True))) == 100
