import random
from dataclasses import replace
from itertools import pairwise

import pytest

from sureparse.analysis.scoring.brackets import score_brackets
from sureparse.analysis.scoring.chunks import score_chunks
from sureparse.analysis.scoring.tags import score_tags
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Arc, Chunk, Phrase, Sentence
from sureparse.corpus.text.alignment import as_raw, onto_gold, texts_for
from sureparse.corpus.text.offsets import spell_out


def sentence(tagged, text=None, **fields):
    """Tokens are `form/tag`, with a + before one that continues a word."""
    items = [(*each.lstrip("+").rsplit("/", 1), each[0] == "+") for each in tagged.split()]
    spelled, tokens = spell_out(items)
    return Sentence(tokens, text=text or spelled, **fields)


def batch(*sentences):
    return Batch.from_sentences(sentences)


@pytest.mark.parametrize(
    ("tagged", "text"),
    [
        ("그/npp +가/jcs 돕/pvg +았/ep +다/ef +./sf", "그가 도왔다."),
        ("``/`` It/PRP is/VBZ n't/RB ''/'' ,/, Bo/NNP 's/POS", "\"It isn't\", Bo's"),
        ("wild/JJ -/HYPH type/NN -LRB-/-LRB- 5/CD %/NN -RRB-/-RRB- ./.", "wild-type (5%)."),
        ("我/PN 買/VV 書/NN 。/PU", "我買書。"),
        ("漢字/ncn 文化/ncn +가/jcs", "漢字 文化가"),
    ],
)
def test_a_missing_text_is_rebuilt_as_it_would_be_printed(tagged, text):
    raw = as_raw(batch(sentence(tagged)))
    assert (raw.tagging, raw.rows["text"].to_pylist(), len(raw.forms)) == ("none", [text], 0)


def test_a_sentence_keeps_its_own_text():
    own = sentence("하/VV +았/EP +다/EF ./SF", "하였다  .")
    assert as_raw(batch(own)).rows["text"].to_pylist() == ["하였다  ."]


def test_boundaries_inside_a_syllable_are_told_apart():
    gold = sentence("집/n +에/j 가/v +았/e +다/e", phrases=[Phrase("S", 0, 5), Phrase("VP", 0, 3)])
    phrases = [Phrase("S", 0, 4, 1), Phrase("VP", 0, 2, 1, 0)]
    split = sentence("집에/n 가/v +ㅆ/e +다/e", "집에 갔다", phrases=phrases)
    whole = sentence("집/n +에/j 갔/v +다/e", "집에 갔다", phrases=[Phrase("VP", 0, 3)])
    found = onto_gold(batch(split, whole), batch(gold, gold)).sentences()
    assert found[0].phrases == [Phrase("S", 0, 5, 2), Phrase("VP", 0, 3, 2, 0)]
    assert found[1].phrases == [Phrase("VP", 0, 4)]
    assert [token.tag for token in found[0].tokens] == ["_", "_", "v", "e", "e"]


def test_a_sentence_that_was_split_is_scored_as_one():
    gold = sentence("ab/x cd/x ef/x", phrases=[Phrase("A", 0, 1), Phrase("B", 1, 3)])
    first = sentence("a/x b/x", "ab", phrases=[Phrase("A", 0, 2), Phrase("A", 0, 1, None, 0)])
    second = sentence("cd/x ef/y", phrases=[Phrase("B", 0, 2), Phrase("C", 1, 2, None, 0)])
    predicted = batch(first, replace(second, sentence=1))
    aligned = onto_gold(predicted, batch(gold))
    spans = [(each.start, each.parent) for each in aligned.sentences()[0].phrases]
    assert spans == [(0, None), (None, 0), (1, None), (2, 2)]
    figures = score_brackets(batch(gold), aligned).summary()
    assert (figures["precision"], figures["recall"]) == (50, 100)
    tags = score_tags(batch(gold), predicted).summary()
    assert (tags["correct"], tags["segmentation"]["correct"], tags["predicted"]) == (1, 2, 4)


def test_arcs_are_renumbered_and_those_of_other_words_are_null():
    gold = sentence("a/x b/x c/x d/x")
    arcs = [Arc(1, 3, "l", 0.5), Arc(2, 3), Arc(3, 0)]
    predicted = sentence("a/x bc/x d/x", "a bc d", arcs=arcs)
    found = onto_gold(batch(predicted), batch(gold)).sentences()[0].arcs
    assert found == [Arc(1, 4, "l", 0.5), Arc(None, 4), Arc(4, 0)]


def test_chunks_match_exactly_when_their_characters_do():
    generator = random.Random(1)

    def cut(text):
        inner = [i for i in range(1, len(text)) if generator.random() < 0.6]
        edges = [0, *inner, len(text)]
        ends = sorted({0, *generator.choices(range(len(edges)), k=4)})
        chunks = [Chunk("X", *pair) for pair in pairwise(ends)]
        tagged = " ".join(f"{text[a:b]}/x" for a, b in pairwise(edges))
        return sentence(tagged, text, chunks=chunks), {(edges[a], edges[b]) for _, a, b in chunks}

    texts = ["".join(generator.choices("a가😀", k=generator.randint(1, 9))) for _ in range(300)]
    gold, predicted = ([cut(text) for text in texts] for _ in range(2))
    expected = sum(len(one[1] & other[1]) for one, other in zip(gold, predicted, strict=True))
    gold, predicted = (batch(*(each for each, _ in side)) for side in (gold, predicted))
    assert score_chunks(gold, onto_gold(predicted, gold)).summary()["correct"] == expected > 50


def test_texts_are_paired_by_id_or_by_order():
    gold = batch(sentence("one/x cat/x ./x", id="1"), sentence("two/x dogs/x ./x", id="2"))
    texts = [Sentence(text="two dogs.", id="2"), Sentence(text="one cat.", id="1")]
    in_order = [replace(each, id=None) for each in reversed(texts)]
    for other in (texts, in_order):
        found = texts_for(gold, Batch.from_sentences(other, "none"))
        assert found.to_pylist() == ["one cat.", "two dogs."]


@pytest.mark.parametrize(
    ("texts", "message"),
    [(["a", "b"], "has 2 sentences"), (["Quite other words."], "not the text"), ([" "], "not the")],
)
def test_the_wrong_texts_are_refused(texts, message):
    other = Batch.from_sentences([Sentence(text=text) for text in texts], "none")
    with pytest.raises(SureparseError, match=message):
        texts_for(batch(sentence("my/x black/x cat/x sleeps/x")), other)
