from pathlib import Path

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus, read_texts
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models.tagger.retagging import retag
from sureparse.models.tagger.training.conventions import MorphemeConventions


@pytest.fixture(scope="module")
def dependencies():
    return read_corpus([Path(__file__).parents[2] / "data" / "korean.conllu"], need="phrases")


def test_words_and_arcs_stay_under_another_tag_set(dependencies, taggers):
    retagged = retag(dependencies, taggers["kiwi"])
    assert set(retagged.tags.to_pylist()) <= set(taggers["kiwi"].manifest.tags)
    assert (retagged.word_bounds == dependencies.word_bounds).all()
    for column in ("arcs", "morphology", "id"):
        assert retagged.rows[column] == dependencies.rows[column]
    assert all(each.phrases[0].end == len(each.tokens) for each in retagged.sentences())


def test_punctuation_joins_its_word_if_the_tagger_joins_it(dependencies, taggers):
    pairs = (
        each.sentences() for each in (dependencies, retag(dependencies, taggers["kiwi"], False))
    )
    for gold, sentence in zip(*pairs, strict=True):
        assert len(sentence.arcs) == len(sentence.words()) == len(sentence.text.split())
        labels = [arc.label for arc in gold.arcs if arc.label != "punct"]
        assert [arc.label for arc in sentence.arcs] == labels


def test_a_token_never_runs_across_two_words(taggers):
    rows = [
        "1\t3\t3\tNUM\tnnc\t_\t0\troot\t_\tSpaceAfter=No",
        "2\t5개\t5+개\tNUM\tnnc+nbu\t_\t1\tdep\t_\t_",
    ]
    (sentence,) = retag(next(read_texts(["\n".join(rows)])), taggers["kiwi"]).sentences()
    assert [(t.form, t.joined) for t in sentence.tokens] == [
        ("3", False),
        ("5", False),
        ("개", True),
    ]


def test_phrases_without_arcs_keep_their_characters(treebanks, taggers):
    gold = treebanks["korean"].slice(0, 40)
    same = total = 0
    for old, new in zip(gold.sentences(), retag(gold, taggers["kiwi"]).sentences(), strict=True):
        before, after = (
            {
                (p.label, "".join(t.form for t in each.tokens[p.start : p.end])[0])
                for p in each.phrases
            }
            for each in (old, new)
        )
        same, total = same + len(before & after), total + len(before)
        assert all(p.head is None or p.start <= p.head < p.end for p in new.phrases)
    assert same > 0.95 * total


def batch(*words):
    def tokens(word):
        return [Token(*each.split("/"), n > 0) for n, each in enumerate(word.split("+"))]

    return Batch.from_sentences(Sentence(tokens(word)) for word in words)


def test_conventions_are_learned_and_chance_errors_are_not():
    roots = ["깨끗", "조용", "따뜻"]
    tagged = batch(
        *(f"{r}/XR+하/XSA+었/EP" for r in roots), *["이날/NNG"] * 2, "배/NNG", *["가/VV+아/EC"] * 2
    )
    gold = batch(
        *(f"{r}하/VA+였/EP" for r in roots), *["이/MMD+날/NNG"] * 2, "배/NNP", *["가/JKS"] * 2
    )
    conventions = MorphemeConventions.learn(tagged, gold, lambda *_: True)
    found = conventions.apply(
        batch("씩씩/XR+하/XSA+었/EP", "이날/NNG+도/JX", "배/NNG", "가/VV+아/EC")
    )
    expected = batch("씩씩하/VA+었/EP", "이/MMD+날/NNG+도/JX", "배/NNG", "가/VV+아/EC")
    assert found.rows["tokens"] == expected.rows["tokens"]
