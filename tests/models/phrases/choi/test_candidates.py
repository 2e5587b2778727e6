import random
from collections import Counter

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Phrase, Sentence, Token
from sureparse.corpus.trees import children_of
from sureparse.models.phrases.choi import levels
from sureparse.models.phrases.choi.levels import paper_template
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.models.phrases.decision_trees import candidates
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import CONTEXTS, GROUP, SENTENCE, STRUCTURE
from sureparse.models.phrases.grammar.automaton import EDGE
from sureparse.models.phrases.grammar.rule import Bracket
from tests.models.phrases.grammar.random_trees import random_sentence

LEFT, RIGHT, HEADS = range(CONTEXTS, CONTEXTS + 3)


def plain_occurrences(sentence, settings):
    """Each substring of each level, unless a lower level had it between the same neighbours."""
    children, tokens = children_of(sentence), sentence.tokens

    def height(node):
        return 0 if node.phrase is None else 1 + max(map(height, children[node.phrase]))

    def cut(nodes, level):
        below = ([n] if height(n) <= level else cut(children[n.phrase], level) for n in nodes)
        return [node for each in below for node in each]

    def above(nodes, level):
        for node in nodes:
            if height(node) > level:
                yield node
                yield from above(children[node.phrase], level)

    def head(node):
        return tokens[
            node.start if node.phrase is None else sentence.phrases[node.phrase].head
        ].form

    seen = set()
    for level in range(max(map(height, children[-1])) + 1):
        nodes = [None, *cut(children[-1], level), None]
        for first in range(1, len(nodes) - 1):
            for last in range(first + 1, min(first + settings.max_length + 1, len(nodes))):
                window = left, *inside, right = tuple(nodes[first - 1 : last + 1])
                if window in seen:
                    continue
                seen.add(window)
                starts, ends = [n.start for n in inside], [n.end for n in inside]
                subtree = tuple(
                    Bracket(n.label, starts.index(n.start), ends.index(n.end) + 1)
                    for n in above(children[-1], level)
                    if n.start in starts and n.end in ends
                    if height(n) <= level + settings.max_depth
                )
                whole = subtree and subtree[0][1:3] == (0, len(inside))
                yield (
                    tuple((n.label, n != inside[0] and tokens[n.start].joined) for n in inside),
                    subtree if whole else None,
                    left and (left.label, tokens[inside[0].start].joined),
                    right and (right.label, tokens[right.start].joined),
                    tuple(node and head(node) for node in window),
                )


def extracted(treebank, settings):
    inventory, shards = Inventory.of(treebank), levels.shards_of(treebank)
    assert len(shards) > 2
    counts = [
        candidates.count_substrings(shard, inventory, paper_template(settings)) for shard in shards
    ]
    groups = candidates.choose_groups(counts, inventory, paper_template(settings))

    def context(code):
        return None if code == EDGE else (inventory.symbol(code // 3).name, code % 3 == 1)

    for shard in shards:
        for _, (rows, structures) in candidates.collect_occurrences(shard, groups):
            for row in rows:
                substring = inventory.substring(groups.substrings[row[GROUP]])
                yield (
                    row[SENTENCE],
                    tuple((symbol.name, symbol.joined) for symbol in substring),
                    inventory.subtree(structures[row[STRUCTURE]]),
                    context(row[LEFT]),
                    context(row[RIGHT]),
                    tuple(inventory.words.decode(row[HEADS:] // len(inventory.tags)).to_pylist()),
                )


@pytest.mark.parametrize(("length", "depth", "count"), [(7, 3, 2), (3, 1, 1), (20, 10, 1)])
def test_the_candidates_are_those_of_a_plain_scan(length, depth, count, monkeypatch):
    monkeypatch.setattr(levels, "_SHARD_CELLS", 200)
    settings = ChoiSettings(max_length=length, max_depth=depth, min_count=count)
    chance = random.Random(length)
    sentences = [random_sentence(chance) for _ in range(60)]
    found = [(i, *each) for i, s in enumerate(sentences) for each in plain_occurrences(s, settings)]
    as_phrase = Counter(substring for _, substring in {each[:2] for each in found if each[2]})
    expected = Counter(each for each in found if as_phrase[each[1]] >= count)
    assert any(each[2] is None for each in expected)
    assert Counter(extracted(Batch.from_sentences(sentences), settings)) == expected


def test_a_tree_with_too_many_levels_of_too_many_tokens_is_refused():
    size = 2500
    phrases = [Phrase("X", i, size, size - 1, i - 1 if i else None) for i in range(size)]
    tree = Sentence([Token("a", "n")] * size, phrases, source="deep.trees", offset=7)
    with pytest.raises(SureparseError, match=r"deep\.trees, offset 7: a tree of 2,500 tokens"):
        levels.shards_of(Batch.from_sentences([tree]))
