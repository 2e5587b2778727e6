"""What the default parser learns from beside gold tags, and what it holds out."""

import random
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Arc, Morphology, Sentence, Token
from sureparse.models import load
from sureparse.models.dependency.bilstm import fine_tuning
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.dependency.chart.held_out import choose_held_out
from sureparse.models.dependency.closing_marks import vary_closing_marks
from sureparse.models.nn.word_vectors import WordVectors

pytestmark = pytest.mark.slow

SMALL = BiLSTMSettings(layers=1, epochs=100)


def pair(label, form="a", tag="X", feats=None, source="one"):
    morphology = [Morphology("X", None, feats), Morphology("VERB", None, None)] if feats else None
    tokens, arcs = [Token(form, tag), Token("b", "V")], [Arc(1, 2, label), Arc(2, 0, "root")]
    return Sentence(tokens, arcs=arcs, morphology=morphology, source=source)


def first_arcs(parser, batch):
    return [each.arcs[0] for each in parser.annotate(batch.unannotated()).sentences()]


def labels(parser, *sentences):
    return [arc.label for arc in first_arcs(parser, Batch.from_sentences(sentences))]


def test_reads_morphology_and_does_without_it():
    examples = [pair("nsubj", feats="Case=Nom")] * 3 + [pair("obj", feats="Case=Acc")]
    parser = learn_parser(Batch.from_sentences(examples * 40), SMALL)
    assert labels(parser, *examples[2:], pair(None)) == ["nsubj", "obj", "nsubj"]


def test_learns_how_the_tagger_errs():
    gold = Batch.from_sentences([pair("nsubj", tag="N"), pair("advmod", tag="R")] * 100)
    swapped = Batch.from_sentences([pair(None, tag="R"), pair(None, tag="N")] * 100, "predicted")
    assert labels(learn_parser(gold, SMALL), pair(None, tag="R")) == ["advmod"]
    assert labels(learn_parser(gold, SMALL, swapped), pair(None, tag="R")) == ["nsubj"]


def test_the_taggers_uncertainty_lowers_confidence():
    choose = random.Random(0)
    unsure = [choose.random() < 0.5 for _ in range(1000)]
    gold = Batch.from_sentences(pair(choose.choice("xy") if each else "x") for each in unsure)
    uncertainty = np.array([[0.4 * each, 0] for each in unsure], np.float32).ravel()
    tagged = replace(gold, tagging="predicted").with_tag_uncertainty(uncertainty)
    parser = learn_parser(gold, replace(SMALL, epochs=20), tagged)
    confidences = np.array([arc.confidence for arc in first_arcs(parser, tagged)])
    assert confidences[unsure].max() < 0.75
    assert confidences[~np.array(unsure)].min() > 0.9


def test_follows_the_source_that_has_no_other_convention():
    treebank = Batch.from_sentences([pair("old", source="old")] * 60 + [pair("new")] * 30)
    assert labels(learn_parser(treebank, SMALL), pair(None)) == ["old"]
    parser = learn_parser(treebank, replace(SMALL, convention=("old",)))
    assert labels(parser, pair(None, source="old")) == ["new"]


def test_word_vectors_speak_for_words_that_the_treebank_lacks():
    nouns, adverbs = ([f"{kind}{n}" for n in range(60)] for kind in ("n", "r"))
    random.Random(0).shuffle(forms := nouns + adverbs)
    names = {form: f"w{n:03}w" for n, form in enumerate(forms)}
    text = [each for form in nouns for each in ("the", names[form])] * 6
    text += [each for form in adverbs for each in (names[form], "so")] * 6
    vectors = WordVectors.learn(pa.array(text), np.arange(0, len(text) + 1, 2), 200, 4)
    examples = [pair(form[0], names[form]) for form in forms]
    vectors = vectors._replace(vectors=4 * vectors.vectors)
    parser = learn_parser(Batch.from_sentences(examples[:100]), SMALL, vectors=vectors)
    assert labels(parser, *examples[100:]) == [form[0] for form in forms[100:]]


@pytest.mark.parametrize(
    ("sizes", "held", "names"),
    [
        ({"a": 2000, "data/b": 400, "c": 300}, 300, ["c"]),
        ({"a": 4000, "data/b": 400, "c": 300, "d": 450}, 700, ["c", "b"]),
        ({"a": 1000, "b": 1000}, 200, []),
        ({"a": 1990, "b": 10}, 200, []),
        ({"a": 19}, 0, []),
    ],
)
def test_small_sources_are_held_out_whole(sizes, held, names):
    sentences = [Sentence(source=name) for name, size in sizes.items() for _ in range(size)]
    flags, found = choose_held_out(Batch.from_sentences(sentences))
    assert (flags.sum(), found) == (held, names)


def test_a_held_out_source_is_learnt_in_the_end():
    treebank = Batch.from_sentences([pair("x")] * 400 + [pair("y", "c", "Y", source="two")] * 100)
    parser = learn_parser(treebank, replace(SMALL, epochs=40))
    assert parser.manifest.details.sources_held_out == ["two"]
    assert parser.manifest.curve("given").points[0].recall <= 50
    assert labels(parser, pair(None, "c", "Y")) == ["y"]


def test_hidden_units_come_in_whole_vectors():
    with pytest.raises(SureparseError, match="multiple of 64"):
        BiLSTMSettings(hidden=100)


def test_a_named_source_is_held_out_for_good():
    treebank = Batch.from_sentences([pair("x")] * 40 + [pair("y", "c", "Y", source="d/two")] * 30)
    parser = learn_parser(treebank, replace(SMALL, hold_out=("two",)))
    assert parser.manifest.details.sentences_held_out == 30
    assert labels(parser, pair(None, "c", "Y")) == ["x"]


def test_a_weight_counts_a_source_more():
    treebank = Batch.from_sentences([pair("x")] * 12 + [pair("y", source="data/two.conllu")] * 6)
    assert labels(learn_parser(treebank, SMALL), pair(None)) == ["x"]
    assert labels(learn_parser(treebank, replace(SMALL, weight=("two.*=5",))), pair(None)) == ["y"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"weight": ("one",)}, "a file and a number"),
        ({"weight": ("one=0",)}, "a file and a number"),
        ({"weight": ("two=2",)}, "names two, which training does not read. Give one of one"),
        ({"convention": ("",)}, "names no file"),
        ({"hold_out": ("one",)}, "names every file"),
    ],
)
def test_flags_must_name_the_treebanks_files(flags, message):
    with pytest.raises(SureparseError, match=message):
        BiLSTMSettings(**flags).check(Batch.from_sentences([pair("x")]))


@pytest.mark.parametrize("is_joined", [False, True])
def test_a_parser_does_not_lean_on_the_closing_mark(is_joined):
    tokens = [Token("a", "X"), Token("a", "X"), Token(".", ".", is_joined)]
    arcs = [Arc(1, 2, "nsubj"), Arc(2, 0, "root"), Arc(3, 2, "punct")][: 3 - is_joined]
    treebank = Batch.from_sentences([Sentence(tokens, arcs=arcs, text="a a.")] * 16)
    varied = vary_closing_marks(treebank, treebank).sentences()
    assert [(each.text, each.tokens, each.arcs) for each in varied[6:8]] == [
        ("a a.", tokens, arcs),
        ("a a", tokens[:2], arcs[:2]),
    ]
    (first,) = first_arcs(learn_parser(treebank, SMALL), Batch.from_sentences(varied[7:8]))
    assert first[:3] == (1, 2, "nsubj")
    assert first.confidence > 0.9


def test_the_given_arcs_of_partial_trees_are_learnt():
    """No sentence has both of the first two arcs, and some labels are missing."""
    tokens = [Token(form, form.upper()) for form in "abcd"]
    arcs = [Arc(1, 3, "x"), Arc(2, 3, "y"), Arc(3, 4, "z"), Arc(4, 0, "root")]
    parts = arcs[::2], arcs[1::2], [arcs[0]._replace(label=None)], [arcs[2]._replace(label=None)]
    treebank = Batch.from_sentences([Sentence(tokens, arcs=each) for each in parts] * 8)
    parser = learn_parser(treebank, SMALL)
    (parsed,) = parser.annotate(treebank.slice(0, 1).unannotated()).sentences()
    assert [each[:3] for each in parsed.arcs] == [each[:3] for each in arcs]
    assert parser.manifest.details.sentences_held_out == 0


def test_going_on_from_a_parser_adds_words_and_labels_and_keeps_the_old():
    old = [pair("x"), pair("y", "c", "Y")]
    earlier = learn_parser(Batch.from_sentences(old * 20), replace(SMALL, phrases=True))
    before = earlier._files().contents
    new = Batch.from_sentences([pair("z", "d", "Z"), pair("x")] * 12)
    parser = learn_parser(new, BiLSTMSettings(epochs=60), earlier=earlier)
    assert labels(parser, *old, pair(None, "d", "Z")) == ["x", "y", "z"]
    assert (parser.columns, parser.manifest.curves) == (earlier.columns, earlier.manifest.curves)
    assert earlier._files().contents == before


def test_going_on_starts_from_the_very_same_parser(monkeypatch):
    monkeypatch.setattr(fine_tuning, "RECIPE", fine_tuning.RECIPE._replace(rate=1e-9))
    earlier = load("en")
    text = "If it rains, the men who work there won't go, but Ann's two dogs may want to be let in."
    batch = Batch.from_sentences(earlier.parse(text))
    new = Batch.from_sentences([pair("aaa", "zorblat", "NN")] * 2)
    parser = learn_parser(Batch.concat([batch, new]), BiLSTMSettings(epochs=1), earlier=earlier)
    assert parser.features.size > earlier.features.size
    assert parser._labels.names.to_pylist() == [*earlier._labels.names.to_pylist(), "aaa"]
    found, expected = (each.annotate(batch).sentences()[0].arcs for each in (parser, earlier))
    assert [each[:3] for each in found] == [each[:3] for each in expected]
