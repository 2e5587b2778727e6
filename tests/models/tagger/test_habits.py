"""A tagger learns how its treebank's language is written."""

import random

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Morphology, Sentence
from sureparse.corpus.text.offsets import spell_out
from sureparse.models.tagger.training.closing_marks import without_some_closing_marks


def treebank(slots, gap=" ", lemmas=()):
    """Each slot has a tag and the words that may fill it."""
    generator, sentences = random.Random(0), []
    for _ in range(60):
        words = [(generator.choice(forms.split()), tag, False) for tag, forms in slots]
        text, tokens = spell_out(words, gap)
        morphology = [Morphology(tag, dict(lemmas).get(form, form)) for form, tag, _ in words]
        sentences.append(Sentence(tokens, text=text, morphology=morphology))
    return Batch.from_sentences(sentences)


def test_a_space_ends_a_sentence_where_the_treebanks_have_no_mark(learn, tag):
    tagger = learn(treebank([("N", "แมว หมา"), ("V", "กิน เห็น"), ("N", "ปลา ข้าว ไก่")], ""))
    texts = ["แมวกินไก่", "หมาเห็นปลา ๆ 2 ข้าว", "แมวเห็นข้าว"]
    assert [each.text for each in tag(tagger, "  ".join(texts))] == texts


def test_a_space_ends_no_sentence_of_chinese(taggers, tag):
    assert len(tag(taggers["chinese"], "妹妹 買了 書")) == 1


@pytest.mark.parametrize("mark", ["।", "॥", " |", "|", " ||"])
def test_the_danda_may_be_doubled_or_typed_as_a_pipe(learn, tag, mark):
    tagger = learn(treebank([("N", "माँ लड़की"), ("N", "पानी चाय"), ("V", "लाई"), ("P", "।")]))
    found = tag(tagger, f"माँ चाय लाई{mark} लड़की पानी लाई{mark}")
    assert [[token.tag for token in each.tokens[:4]] for each in found] == [list("NNVP")] * 2


def test_a_pipe_ends_nothing_in_other_languages(taggers, tag):
    assert len(tag(taggers["english"], "Home | The cat slept.")) == 1


def test_turkish_capitals_have_their_own_small_letters(learn, tag):
    lemmas = {"Isı": "ısı", "İpek": "ipek", "Kız": "kız", "aldı": "al"}
    slots = [("NOUN", "Isı İpek Kız"), ("NOUN", "ıspanak incir"), ("VERB", "aldı"), ("PUNCT", ".")]
    tagger = learn(treebank(slots, lemmas=lemmas))
    found = tag(tagger, "Ispanak İNCİR aldı.", "KIZ ISPANAK ALDI.")
    assert [[word.lemma for word in each.morphology[:3]] for each in found] == [
        ["ıspanak", "incir", "al"],
        ["kız", "ıspanak", "al"],
    ]


def test_some_training_sentences_lose_their_closing_mark():
    whole = treebank([("N", "cats"), ("V", "nap"), ("P", ". ， ) ?!")])
    pairs = zip(whole.sentences(), without_some_closing_marks(whole).sentences(), strict=True)
    changed = [(old.tokens[-1].form, new) for old, new in pairs if old.tokens != new.tokens]
    assert {mark for mark, _ in changed} == {".", "，", "?!"} and len(changed) < len(whole) / 2
    assert {(new.text, len(new.tokens)) for _, new in changed} == {("cats nap", 2)}
