"""The kernels against `Projector`."""

import random

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Arc, Morphology, Sentence, Token
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.projection.compiled import PROJECTIONS, scheme_of

RELATIONS = "nsubj:pass obj cop case mark conj nmod acl aux det cc punct parataxis compound fixed"
TAGS = {
    "sejong": "NNG NNG NNB JKS JKG VV VV-I VA VX VX VCP XSV EP EC ETM EF MAG MM SF SW SN SS SS",
    "kaist": "ncn ncn nbn jcs jcm pvg paa px px jp xsv ep ecx etm ef mag sf su sl sr",
    "universal": "NOUN NOUN PRON VERB VERB AUX ADJ ADV ADP NUM CCONJ PUNCT NNS JJ ?",
}


def random_sentence(choose, tagset):
    size, tags = choose.choice([1, 2, 3, 5, 8, 13]), TAGS[tagset].split()
    tokens = [
        Token(choose.choice("()[]") if tag in ("SS", "sl", "sr") else "가", tag, at > 0)
        for _ in range(size)
        for at, tag in enumerate(choose.choices(tags, k=choose.randint(1, 4)))
    ]
    # Near heads make chains and projective trees, and far ones crossing arcs.
    order, heads = choose.sample(range(1, size + 1), size), {}
    for word in sorted(order, reverse=choose.random() < 0.5) if choose.random() < 0.5 else order:
        near = sorted(heads, key=lambda head, word=word: abs(head - word))
        heads[word] = choose.choice(near[: choose.choice([1, 1, 2, 9])] or [0])
    arcs = [Arc(word, heads[word], choose.choice(RELATIONS.split())) for word in sorted(heads)]
    upos = [Morphology(choose.choice([None, *TAGS["universal"].split()])) for _ in arcs]
    return Sentence(tokens, arcs=arcs, text="가", morphology=choose.choice([None, upos]))


def assert_same_phrases(batch, scheme):
    assert scheme_of(batch) == scheme
    found = PROJECTIONS[scheme](batch, arcs_of(batch))
    labels = found.labels.decode(found.label).to_pylist()
    for row, sentence in enumerate(batch.sentences()):
        first, own = batch.bounds[row], slice(*found.bounds[row : row + 2])
        places = ((each[own] - first).tolist() for each in (found.start, found.end, found.head))
        expected = [phrase[:4] for phrase in Projector().phrases(sentence) or []]
        assert list(zip(labels[own], *places, strict=True)) == expected, sentence


@pytest.mark.parametrize("tagset", TAGS)
def test_random_trees(tagset):
    choose = random.Random(0)
    sentences = [Sentence(), *(random_sentence(choose, tagset) for _ in range(700)), Sentence()]
    scheme = "universal" if tagset == "universal" else "korean"
    assert_same_phrases(Batch.from_sentences(sentences), scheme)


@pytest.mark.parametrize(
    ("file", "scheme"),
    [
        ("klue/adapt.tsv", "korean"),
        ("ud/en_gum/dev.conllu", "universal"),
        ("ud/tr_imst/dev.conllu", "universal"),
        ("ud/zh_gsd/dev.conllu", "universal"),
    ],
)
def test_treebanks(data, file, scheme):
    assert_same_phrases(read_corpus([data / file]), scheme)


def test_the_halves_of_a_chinese_word_stay_in_its_phrase():
    words = "新/PFA/PART/3/case 圖書/NN/NOUN/3/compound 館/SFN/PART/5/nsubj 也/RB/SCONJ/5/mark"
    words += " 位/VV/VERB/0/root 於/VV/VERB/5/mark 城東/NN/NOUN/5/obj"
    rows = [word.split("/") for word in words.split()]
    sentence = Sentence(
        [Token(form, tag) for form, tag, *_ in rows],
        arcs=[Arc(number, int(row[3]), row[4]) for number, row in enumerate(rows, 1)],
        morphology=[Morphology(row[2]) for row in rows],
    )
    found = [phrase[:3] for phrase in Projector().phrases(sentence)]
    assert found == [("S", 0, 7), ("NP", 0, 3), ("VP", 3, 7), ("NP", 6, 7)]
    assert_same_phrases(Batch.from_sentences([sentence]), "universal")


def test_a_partial_tree_has_no_phrases():
    sentence = Sentence([Token("a", "X"), Token("b", "X")], arcs=[Arc(1, 2, "dep")])
    assert not Projector().project(Batch.from_sentences([sentence])).has("phrases")
    with pytest.raises(SureparseError, match="whole tree"):
        Projector().phrases(sentence)
