import random
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Morphology, Sentence
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.text.offsets import spell_out
from sureparse.models.base.files import ModelFiles
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.morphology.morphologizer import Category

SINGULAR, PLURAL, PAST = "Number=Sing", "Number=Plur", "Tense=Past"


def sentence(*words):
    """A word is its morphemes and their tags, with + between them, then UPOS, lemma, features."""
    text, tokens = spell_out(
        [
            (form, tag, at > 0)
            for forms, tags, *_ in words
            for at, (form, tag) in enumerate(zip(forms.split("+"), tags.split("+"), strict=True))
        ]
    )
    return Sentence(tokens, text=text, morphology=[Morphology(*word[2:]) for word in words])


def clause(generator):
    """Its verb agrees with the subject, though it does not show it."""
    noun, verb, name = ("".join(generator.choices("möt", k=9)) for _ in range(3))
    number = generator.choice([SINGULAR, PLURAL])
    form, lemma = generator.choice([(f"ge{verb}t", f"{verb}en"), ("went", "go")])
    return sentence(
        ("The", "D", "DET", "the"),
        (noun + "s" * (number == PLURAL), "N", "NOUN", noun, number),
        (form, "V", "VERB", lemma, f"{number}|{PAST}"),
        (name.title(), "N", "PROPN", name.title()),
        ("먹+었+다", "VV+EP+EF", "VERB", "먹+었+다"),
        (f"{verb}+{noun}", "VX+EF", "AUX", verb),
        (".", "P", "PUNCT", "."),
    )


def clauses(seed, count):
    generator = random.Random(seed)
    return Batch.from_sentences(clause(generator) for _ in range(count))


def stored(model, **changed):
    return Morphologizer.read(ModelFiles("model", model.write() | changed))


@pytest.fixture(scope="module")
def model():
    return stored(Morphologizer.learn(clauses(0, 300)))


def test_new_words_get_their_lemmas_and_features_from_affixes_and_context(model):
    gold = clauses(1, 50)
    assert model.annotate(gold.with_column("morphology", None)).sentences() == gold.sentences()


def test_a_sentence_gets_the_same_in_any_batch_and_training_repeats(model):
    batch = clauses(2, 20)
    alone = [model.annotate(each).sentences()[0] for each in batch.split(1)]
    assert alone == model.annotate(batch).sentences()
    assert Morphologizer.learn(clauses(0, 300)).write() == model.write()


def test_odd_words_and_empty_sentences_are_served(model):
    odd = [(form, tag) for form in ["t", "get", "s", "😀", "İs", "a b", "x" * 999] for tag in "NV?"]
    [words, empty] = model.annotate(Batch.from_sentences([sentence(*odd), Sentence()])).sentences()
    assert len(words.morphology) == len(odd) and empty.morphology == []
    assert all(each.upos and each.lemma for each in words.morphology)
    assert len(model.annotate(Batch.from_sentences([]))) == 0


def test_completing_keeps_what_the_input_gives(model):
    given = sentence(("The", "D", "X", "thy"), ("motms", "N", None, "own"))
    batch = Batch.from_sentences([replace(given, morphology=None), given])
    assert [each.morphology for each in model.complete(batch).sentences()] == [
        [("DET", "the", None), ("NOUN", "motm", PLURAL)],
        [("X", "thy", None), ("NOUN", "own", PLURAL)],
    ]


def test_it_serves_a_tagger_with_other_tags_and_words():
    def retagged(batch):
        sentences = batch.with_column("morphology", None).sentences()
        for each in sentences:
            each.tokens = [token._replace(tag=f"<{token.tag}>") for token in each.tokens]
            each.tokens[-1] = each.tokens[-1]._replace(joined=True)
        return Batch.from_sentences(sentences, "predicted")

    model = Morphologizer.learn(clauses(0, 300), retagged(clauses(0, 300)))
    for each in model.annotate(retagged(clauses(1, 20))).sentences():
        upos = [word.upos for word in each.morphology]
        assert upos == ["DET", "NOUN", "VERB", "PROPN", "VERB", "AUX"]


def test_context_chooses_between_a_words_two_lemmas():
    readings = [
        sentence(("foi", "V", "VERB", lemma), (word, "X", "X", word))
        for lemma, word in (("ir", "para"), ("ser", "bom"))
    ]
    model = stored(Morphologizer.learn(Batch.from_sentences(readings * 30)))
    assert model.annotate(Batch.from_sentences(readings)).sentences() == readings


def test_a_new_word_is_no_auxiliary_where_the_treebank_has_few():
    def clauses_of(*verbs):
        return Batch.from_sentences(sentence((form, "V", upos, form)) for form, upos in verbs)

    model = stored(Morphologizer.learn(clauses_of(*[("was", "AUX")] * 200, ("ran", "VERB"))))
    found = morphology_of(model.annotate(clauses_of(("Was", None), ("has", None))))[0]
    assert found.to_pylist() == ["AUX", "VERB"]


def test_a_list_corrects_the_lemmas_that_edits_get_wrong(model):
    plural = Category("NOUN", PLURAL)
    listed = stored(model.with_lemmas({("wolves", plural): "wolf", ("motms", plural): "motm"}))
    batch = Batch.from_sentences(sentence((form, "N")) for form in ("wolves", "motms", "tomts"))
    lemmas = [morphology_of(each.annotate(batch))[1].to_pylist() for each in (model, listed)]
    assert lemmas == [["wolve", "motm", "tomt"], ["wolf", "motm", "tomt"]]


def test_no_edit_keeps_an_address():
    batch = Batch.from_sentences(
        [sentence(("Jo", "N", "X", "jo@example.org"), ("a", "N", "X", "a"))]
    )
    assert b"example" not in Morphologizer.learn(batch).write()["morphology.json"]


def test_it_learns_only_what_the_treebank_has():
    assert Morphologizer.learn(clauses(0, 3).with_column("morphology", None)) is None
    assert Morphologizer.read(ModelFiles("model", {})) is None
    batch = Batch.from_sentences([sentence(("Cats", "N", "NOUN"))])
    model = stored(Morphologizer.learn(batch))
    assert model.annotate(batch).sentences()[0].morphology == [("NOUN", None, None)]


@pytest.mark.parametrize(
    "edit",
    [(b"suffix", b"infix"), (b'["DET",null],', b""), (b'[0,"",1,', b'[0,"",-1,'), (b"{", b"")],
)
def test_a_damaged_file_is_named(model, edit):
    labels = model.write()["morphology.json"].replace(*edit)
    with pytest.raises(SureparseError, match="model/morphology"):
        stored(model, **{"morphology.json": labels})


@pytest.mark.parametrize(
    ("name", "floors"),
    [("ko_gsd", (95.6, 99.9, 99.7)), ("en_ewt", (99.2, 98.4, 97.7)), ("tr_imst", (98.7, 91, 87))],
)
def test_accuracy_from_gold_tokens_and_tags(data, name, floors):
    folder = data / "ud" / name
    train, dev = (read_corpus([str(folder / each)]) for each in ("train.conllu.gz", "dev.conllu"))
    predicted = morphology_of(Morphologizer.learn(train).annotate(dev))
    for found, gold, floor in zip(predicted, morphology_of(dev), floors, strict=True):
        assert 100 * np.mean(np.array(pc.equal(found.fill_null(""), gold.fill_null("")))) >= floor
