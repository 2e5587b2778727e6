import random
from collections import Counter

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.trees import children_of
from sureparse.models.phrases.decision_trees import candidates
from sureparse.models.phrases.decision_trees.features import Questions, conditioned
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import GROUP, SENTENCE, STRUCTURE
from sureparse.models.phrases.grammar.rule import Bracket, Rule, Symbol
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.models.phrases.trees.stacks import WINDOW, stack_template, substring_of
from tests.models.phrases.grammar.random_trees import random_sentence

EDGE = Symbol("edge")


def plain_decisions(sentence):
    """Each substring on top of each stack that gets a turn, as a rule that names all it can."""
    children, tokens = children_of(sentence), sentence.tokens

    def symbol(node, with_sister=False):
        joined = tokens[node.start].joined
        if node.phrase is None:
            return Symbol("tag", node.label, joined, tokens[node.start].form)
        place, own = sentence.phrases[node.phrase].head, children[node.phrase]
        at = next(i for i, child in enumerate(own) if child.start <= place < child.end)
        sister = symbol(own[at - 1 if at else 1])[:2] if len(own) > 1 else EDGE
        head = tokens[place]
        return Symbol(
            "phrase",
            node.label,
            joined,
            head.form,
            head.tag,
            Symbol(*sister) if with_sister else None,
        )

    def visit(siblings, below, parent):
        for count, node in enumerate(siblings, 1):
            stack = below + siblings[:count]
            if node.phrase is not None:
                yield from visit(children[node.phrase], stack[:-1], node)
            reduced = count if parent and count == len(siblings) else 0
            for start in range(len(stack) - max(reduced, 1) + 1):
                inside = [symbol(each, True) for each in stack[start:]]
                left = [
                    symbol(stack[i])._replace(joined=tokens[stack[i + 1].start].joined)
                    for i in reversed(range(start))
                ]
                right = [Symbol("tag", t.tag, t.joined, t.form) for t in tokens[node.end :]]
                built = (Bracket(parent.label, 0, reduced),) if len(inside) == reduced else None
                rule = Rule(
                    "", 0, None, (inside[0]._replace(joined=False), *inside[1:]), None, built
                )
                yield rule.within([*left, EDGE][: WINDOW.left], [*right, EDGE][: WINDOW.right])

    return visit(children[-1], [], None)


def test_the_questions_of_each_occurrence_spell_out_the_parser_s_state():
    chance = random.Random(0)
    sentences = [random_sentence(chance) for _ in range(80)]
    for sentence in sentences[::2]:
        sentence.phrases[:] = [each._replace(head=each.start) for each in sentence.phrases]
    treebank = Batch.from_sentences(sentences)
    inventory, template = Inventory.of(treebank), stack_template(TreesSettings(min_count=1))
    shard = candidates.Shard(0, treebank)
    counts = candidates.count_substrings(shard, inventory, template)
    groups = candidates.choose_groups([counts], inventory, template)

    found = Counter()
    for _, part in candidates.collect_occurrences(shard, groups):
        for rows, structures in candidates.split_groups([part]):
            substring = substring_of(groups.substrings[rows[0, GROUP]], inventory)
            questions = Questions(rows, len(substring), inventory, WINDOW)
            for row, answers in zip(rows, questions.answers, strict=True):
                rule = Rule(
                    "", 0, None, substring, None, inventory.subtree(structures[row[STRUCTURE]])
                )
                codes = questions.codes[answers[np.nonzero(answers)]].tolist()
                found[row[SENTENCE], conditioned(rule, codes, inventory, WINDOW)] += 1

    def bare(rule):
        return tuple(each.bare() for each in rule.substring)

    plain = [(i, rule) for i, each in enumerate(sentences) for rule in plain_decisions(each)]
    as_phrase = {bare(rule) for _, rule in plain if rule.subtree}
    assert found == Counter(each for each in plain if bare(each[1]) in as_phrase)
    assert any(rule.subtree is None for _, rule in found)
