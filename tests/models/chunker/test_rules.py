import random
import unicodedata

import numpy as np
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.syntax.chunk_tags import chunks_from_tags
from sureparse.models.chunker.matching import RuleMatcher
from sureparse.models.chunker.neural.induction import learn_rules, list_examples
from sureparse.models.chunker.notation import ChunkRule, Condition, read_rules, write_rules
from sureparse.models.chunker.tags import ChunkTags
from sureparse.models.chunker.units import token_attributes

WORDS = ["a", "|", '"', "#", "@x", "<none>", "two words", "\\", "->", "\u2028", "=", "말", "a=b"]
VALUES = {
    "word": WORDS,
    "tag": ["N", "V", "#", "%set"],
    "joined": ["yes", "no"],
    "chunk": ["O", "B-NP", "I-NP", "B-a|b", "I-a|b"],
}


def random_rule(choose):
    conditions = []
    for attribute in choose.choices(list(VALUES), k=choose.randint(2, 5)):
        offset = choose.randint(-2, -1 if attribute == "chunk" else 2)
        values = frozenset(choose.sample([None, *VALUES[attribute]], choose.randint(1, 2)))
        conditions.append(Condition(attribute, offset, values, choose.random() < 0.1))
    return ChunkRule(tuple(conditions), choose.choice(VALUES["chunk"]), choose.random() < 0.5)


def random_sentence(choose):
    return Sentence(
        [
            Token(choose.choice([*WORDS, "new"]), choose.choice([*VALUES["tag"], "X"]), joined)
            for place in range(choose.randrange(9))
            for joined in [place > 0 and choose.random() < 0.3]
        ]
    )


def first_matches(rules, sentence):
    units = [
        {"word": each.form, "tag": each.tag, "joined": "yes" if each.joined else "no"}
        for each in sentence.tokens
    ]

    def holds(condition, place):
        place += condition.offset
        value = units[place][condition.attribute] if 0 <= place < len(units) else None
        return (value in condition.values) != condition.negated

    for place, unit in enumerate(units):
        fitting = (n for n, r in enumerate(rules) if all(holds(c, place) for c in r.conditions))
        number = next(fitting, -1)
        unit["chunk"] = rules[number].outcome if number >= 0 else "O"
        yield number, unit["chunk"]


@pytest.mark.parametrize("size", [0, 5, 64, 300])
def test_the_index_finds_what_a_scan_of_the_rules_finds(size):
    choose = random.Random(size)
    rules = [random_rule(choose) for _ in range(size)]
    sentences = [random_sentence(choose) for _ in range(150)]
    batch, matcher = Batch.from_sentences(sentences), RuleMatcher(rules)
    found = matcher.match(token_attributes(batch), batch.bounds)
    named = [(rule, matcher.tags.names[tag]) for rule, tag in zip(*found[:2], strict=True)]
    assert named == [each for sentence in sentences for each in first_matches(rules, sentence)]


def test_rules_read_back_whatever_their_words():
    choose = random.Random(0)
    rules = [random_rule(choose) for _ in range(300)]
    rules.append(ChunkRule((), "O", False, 12, 2.5))
    text = write_rules(rules, "A header")
    assert read_rules(text, "rules.txt", "token") == rules
    assert read_rules(unicodedata.normalize("NFD", text), "rules.txt", "token") == rules


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tag=N B-NP", "a rule is"),
        ("tag=N -> NP", "not a chunk tag"),
        ("colour=red -> O", "no `colour`"),
        ("tag = N -> O", "not a condition"),
        ("tag[9]=N -> O", "too far"),
        ("chunk[+1]=O -> O", "negative offset"),
        ("joined=true -> O", "yes or no"),
        ("tag=@nouns -> O", "no %set"),
        ("tag=NX -> O", "not among the tags"),
        ('word="a -> O', "not closed"),
        ('word="\\ud800" -> O', "JSON string"),
        ("word=a||b -> O", "not a list"),
        ("-> O always", "follows the chunk tag"),
        ("%format 2", "Upgrade"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(SureparseError, match=rf"rules\.txt, line 3: .*{cause}"):
        read_rules(f"# Mine\n\n{line}\n", "rules.txt", "token", ["N"])


def test_chunk_tags_spell_the_chunks_that_conlleval_reads():
    choose, tags = random.Random(0), ChunkTags(["NP", "VP"])
    written = [choose.choices(tags.names, k=choose.randrange(6)) for _ in range(300)]
    batch = Batch.from_sentences(Sentence([Token("w", "T")] * len(each)) for each in written)
    numbers = np.array([tags[name] for each in written for name in each])
    column = tags.column(numbers, batch.bounds, np.arange(len(numbers) + 1))
    chunked = batch.with_column("chunks", column)
    assert [each.chunks for each in chunked.sentences()] == list(map(chunks_from_tags, written))
    assert tags.column(tags.of_tokens(chunked), batch.bounds, np.arange(len(numbers) + 1)) == column


def test_induction_puts_an_exception_before_its_rule_and_drops_a_rare_one():
    def sentence(word, tag):
        tokens = [Token(word, "N"), Token("cat", "N")]
        return Sentence(tokens, chunks=chunks_from_tags(["B-NP", tag]))

    usual = [sentence(f"farm{n % 9}", "I-NP") for n in range(60)]
    others = [sentence("today", "B-NP")] * 6 + [sentence("once", "B-NP")] * 2
    treebank = Batch.from_sentences(usual + others)
    tags, tokens = ChunkTags.of(treebank), token_attributes(treebank)
    conditions, [examples] = list_examples(tokens, treebank.bounds, tags.of_tokens(treebank))
    rules = learn_rules(examples, conditions, tags.names, least_gain=5)
    found = RuleMatcher(rules, ["NP"]).match(tokens, treebank.bounds).tags
    assert [tags.names[tag] for tag in found[1::2]] == ["I-NP"] * 60 + ["B-NP"] * 6 + ["I-NP"] * 2
    assert len(rules) == 3
