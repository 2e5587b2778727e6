import random
from collections import Counter

import numpy as np
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Phrase, Sentence, Token
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.nn.feedforward import Network
from sureparse.models.nn.vectors import WIDTH, aligned_rows
from sureparse.models.phrases.calibrated.forest import prune
from sureparse.models.phrases.grammar.notation import format_rule
from sureparse.models.phrases.grammar.rule import Bracket, Symbol
from sureparse.models.phrases.shift_reduce import features, layout, oracle, stack
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.induction import count_steps, induce_rules
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.parser import parse
from sureparse.models.phrases.shift_reduce.tables import action_of
from tests.models.phrases.grammar.test_matcher import Heads, random_rule
from tests.models.phrases.shift_reduce import reference


def random_network(inventory, seed, spread):
    chance, actions = np.random.default_rng(seed), len(inventory.actions)
    inputs = chance.integers(
        -spread,
        spread + 1,
        (layout.parser_layout(inventory, layout.FeatureNames.latest()).rows, WIDTH),
    )
    outputs = aligned_rows(chance.normal(0, 0.01, (actions, WIDTH)))
    biases = chance.normal(0, 1, actions).astype(np.float32)
    return Network(aligned_rows(inputs, np.int8), outputs, biases)


def random_proposal(chance, number):
    rule = random_rule(chance, number)
    label, symbols = chance.choice("XY"), list(rule.substring)
    place = chance.randrange(len(symbols))
    if len(symbols) > 1 and chance.random() < 0.4:
        symbols[place] = Symbol("any", "", symbols[place].joined)
    if len(symbols) > 1 and chance.random() < 0.4:
        symbols[-(place == 0)] = Symbol("phrase", label + "*")
    subtree = rule.subtree and (Bracket(label, 0, len(symbols)),)
    return rule._replace(substring=tuple(symbols), subtree=subtree, firm=False)


def as_learned(rule):
    last = len(rule.substring) - 1
    symbols = (
        symbol.bare()._replace(joined=symbol.joined or 0 < place < last)
        for place, symbol in enumerate(rule.substring)
    )
    return rule._replace(left=None, substring=tuple(symbols), right=None)


def listed(engine, batch, parses):
    column = engine.forest(parses, np.ones(len(parses.rule), np.float32)).column()
    sentences = batch.with_column("phrases", column).sentences()
    return [[(*phrase[:4], phrase.rule) for phrase in each.phrases] for each in sentences]


@pytest.mark.parametrize("seed", range(20))
def test_any_grammar_is_run_as_the_reference_runs_it(seed):
    chance = random.Random(seed)
    rules = [random_proposal(chance, number) for number in range(150)]
    rules += [random_rule(chance, number) for number in range(150, 150 + 20 * (seed % 2))]
    chance.shuffle(rules)
    if seed % 4 == 0:
        rules = [as_learned(rule) for rule in rules]
    sentences = [
        [
            Token(chance.choice("uvw"), chance.choice("aaaaXXXXb"), i > 0 and chance.random() < 0.2)
            for i in range(chance.randrange(15))
        ]
        for _ in range(10)
    ]
    actions = [action_of(rule) for rule in rules if rule.subtree]
    inventory = Inventory(*map(Vocabulary, ["aXb", "XY", "uv", "b", actions]))
    network = random_network(inventory, seed, spread=0)
    network.biases[0] = -1.5
    preference = dict(zip([None, *inventory.actions.symbols], network.biases, strict=True))
    engine, batch = (
        Engine(rules, inventory, Heads(), {}),
        Batch.from_sentences(map(Sentence, sentences)),
    )
    parses = parse(
        network, engine.tables, engine.layout, engine.evidence_layout, engine.encode(batch), False
    )
    expected = [reference.parse(rules, tokens, Heads(), preference) for tokens in sentences]
    assert any(expected)
    assert engine.tables.regular == (seed % 4 == 0)
    assert listed(engine, batch, parses) == expected


@pytest.fixture(
    scope="module", params=["tests/data/english.trees", "corpus/languages/ko/data/demo-test.kaist"]
)
def treebank(request):
    return read_corpus([request.config.rootpath / request.param], need="phrases").slice(0, 12)


def engine_for(treebank, back_off):
    rules = induce_rules(count_steps(treebank, treebank.joined), back_off)
    inventory = Inventory.of(treebank, map(action_of, rules))
    return Engine(rules, inventory, HeadRules.for_treebank(treebank), {})


def walk(engine, text, sentence, choose, made=lambda *_: None):
    """Parse with the kernel's helpers as plain Python. Gives each phrase's symbol and span."""
    state = stack.new_stack(text, engine.tables)
    size, top, used = stack.begin(state, text, sentence), stack.BOTTOM - 1, 1
    for position in range(size):
        top += 1
        stack.shift(state, top, used, position)
        used += 1
        while chosen := choose(
            state, top, size, stack.find_options(state, engine.tables, top, size)[0]
        ):
            top, used = stack.reduce(state, engine.tables, state.options[chosen], top, used)
            made(state, used - 1)
    nodes = state.nodes[1:used]
    nodes = nodes[(nodes[:, stack.FIRST] > 0) & (nodes[:, stack.STATUS] != stack.ABSORBED)]
    return Counter(map(tuple, nodes[:, [stack.SEEN, stack.START, stack.END]].tolist()))


def test_kept_sums_choose_as_scoring_each_state_afresh_does(treebank):
    engine = engine_for(treebank, back_off=True)
    network, sizes = random_network(engine.inventory, 1, 20), engine.layout
    text = engine.encode(treebank)

    def choose(state, top, size, count):
        rows = np.zeros(1 + layout.AHEAD + layout.BEHIND + layout.TOP, np.int32)
        features.look_ahead(state, sizes, state.nodes[state.items[top], stack.END], size, rows[1:])
        features.look_behind(state, sizes, top, rows[1 + layout.AHEAD :])
        features.look_at_top(state, sizes, top, rows[-layout.TOP :])
        assert len(set(rows)) == len(rows)
        scores = network.outputs @ np.maximum(network.inputs[rows].sum(axis=0), 0) + network.biases
        return scores[state.actions[:count]].argmax()

    parses = engine.parse(network, treebank)
    symbols = engine.tables.seen_as[parses.label + engine.tables.wildcard]
    found = list(zip(symbols, parses.start, parses.end, strict=True))
    assert found
    for row in range(len(treebank)):
        expected = walk(engine, text, row, choose)
        assert Counter(found[parses.bounds[row] : parses.bounds[row + 1]]) == expected


def follow_oracle(treebank, mistaken_choice):
    """The gold phrases, and those built with one bad choice in each sentence."""
    engine = engine_for(treebank, back_off=False)
    text, gold = engine.encode(treebank), oracle.gold_of(treebank, engine.inventory)
    bounds, right, good = treebank.bounds_of("phrases"), np.zeros(999, bool), np.zeros(999, bool)
    goal = row = choices = None

    def choose(state, top, size, count):
        nonlocal goal, choices
        node, choices = state.items[top], choices + 1
        if not state.nodes[node, stack.FIRST]:
            goal = gold.lowest[text.bounds[row] + state.nodes[node, stack.START]]
        oracle.mark_good(state, engine.tables, gold, right, goal, top, count, good)
        return good[:count].argmin() if choices == mistaken_choice else good[:count].argmax()

    def made(state, node):
        nonlocal goal
        matched = oracle.matching_phrase(state, gold, goal, node)
        right[node], goal = matched >= 0, gold.parent[matched] if matched >= 0 else goal

    for row in range(len(treebank)):
        choices = 0
        phrases = np.stack(gold[:3], axis=1)[bounds[row] : bounds[row + 1]]
        yield Counter(map(tuple, phrases.tolist())), walk(engine, text, row, choose, made)


def test_the_oracle_rebuilds_the_treebank_from_its_own_rules(treebank):
    for gold, built in follow_oracle(treebank, None):
        assert built == gold


def test_the_oracle_saves_most_phrases_after_a_mistake(treebank):
    pairs = list(follow_oracle(treebank, 4))
    assert any(built != gold for gold, built in pairs)
    saved = sum((gold & built).total() for gold, built in pairs)
    assert saved > 0.6 * sum(gold.total() for gold, _ in pairs)


def test_rules_grow_from_the_head_and_rare_dependents_become_a_wildcard():
    def tree(*tags):
        return Sentence([Token("w", tag) for tag in tags], [Phrase("P", 0, len(tags), 1)])

    batch = Batch.from_sentences(tree(first, "n", "z") for first in "aabcd")
    rules = induce_rules(count_steps(batch, batch.joined))
    assert [(format_rule(rule), rule.support) for rule in rules] == [
        ("| P* z | ?> (P P* z)", 5),
        ("| _ n | ?> (P _ n)", 3),
        ("| a n | ?> (P a n)", 2),
    ]


def test_pruning_hangs_phrases_from_the_nearest_kept_one():
    start, end = np.array([[0, 0, 0, 1, 3, 0, 0], [4, 3, 1, 3, 4, 2, 2]], np.int32)
    keep = np.array([1, 0, 1, 1, 1, 0, 1], bool)
    pruned = prune(np.array([0, 5, 7], np.int32), start, end, keep)
    assert [each.tolist() for each in pruned] == [
        [0, 4, 5],
        [0, 2, 3, 4, 6],
        [-1, 0, 0, 0, -1],
        [True, False, False, False, False],
    ]
