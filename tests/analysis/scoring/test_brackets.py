import json
import random
from collections import Counter

import pytest

from sureparse.analysis.scoring.brackets import correct_phrases, score_brackets
from sureparse.analysis.scoring.pairing import check_same_words
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Phrase, Sentence, Token


def sentence(words, *phrases, **fields):
    tokens = [Token(word.lstrip("+"), "X", word.startswith("+")) for word in words.split()]
    return Sentence(tokens, [Phrase(*phrase) for phrase in phrases], **fields)


def batch(*sentences):
    return Batch.from_sentences(sentences)


GOLD = batch(sentence("a b c d", ("S", 0, 4), ("NP", 0, 2), ("VP", 2, 4), ("NP", 3, 4)))


def test_a_worked_example():
    predicted = batch(sentence("a b c d", ("NP", 0, 2), ("NP", 2, 4), ("NP", 3, 4)))
    summary = score_brackets(GOLD, predicted, beta=0.5).summary()
    assert summary["precision"] == pytest.approx(200 / 3)
    assert summary["recall"] == 50
    assert summary["f1"] == pytest.approx(400 / 7)
    assert summary["f_beta"] == pytest.approx(62.5)
    assert summary["by_label"]["NP"]["recall"] == 100
    assert summary["by_label"]["VP"]["recall"] == 0
    assert {band: row["gold"] for band, row in summary["by_length"].items()} == {
        "1": 1,
        "2-3": 2,
        "4-7": 1,
    }
    assert (summary["complete"], summary["exact_match"]) == (0, 0)
    assert json.loads(json.dumps(summary)) == summary


def test_tables_name_beta_and_are_rectangular():
    tables = score_brackets(GOLD, GOLD, beta=0.4).tables()
    assert tables[0].header[2] == "F0.4"
    assert tables[0].rows == [[100, 100, pytest.approx(100), 4, 4, 4]]
    assert all(len(row) == len(table.header) for table in tables for row in table.rows)


def test_a_complete_parse_need_not_cover_what_the_gold_leaves_out():
    gold = batch(*[sentence("a b 。", ("S", 0, 2))] * 3)
    predicted = batch(
        sentence("a b 。", ("S", 0, 2)),
        sentence("a b 。", ("VP", 0, 3)),
        sentence("a b 。", ("S", 1, 3)),
    )
    counts = score_brackets(gold, predicted).counts
    assert (counts["complete"], counts["exact_match"]) == (2, 1)


def test_the_more_confident_of_two_equal_phrases_matches():
    twice = [("NP", 0, 2, None, None, None, confidence) for confidence in (0.2, 0.9)]
    assert correct_phrases(GOLD, batch(sentence("a b c d", *twice))).tolist() == [False, True]


def test_nothing_to_score():
    assert score_brackets(batch(), batch()).summary()["f1"] == 0
    summary = score_brackets(GOLD, GOLD.unannotated()).summary()
    assert (summary["predicted"], summary["gold"], summary["recall"]) == (0, 4, 0)


@pytest.mark.parametrize("seed", range(5))
def test_counts_agree_with_multisets_and_add_up_over_shards(seed):
    choose = random.Random(seed)

    def sentences():
        spans = [(label, start, end) for label in "AB" for end in (1, 2, 3) for start in range(end)]
        return [sentence("a b c", *choose.choices(spans, k=choose.randrange(9))) for _ in range(40)]

    gold, predicted = sentences(), sentences()
    matches = [
        (Counter(a.phrases) & Counter(b.phrases)).total()
        for a, b in zip(gold, predicted, strict=True)
    ]
    gold, predicted = batch(*gold), batch(*predicted)
    flags, bounds = correct_phrases(gold, predicted), predicted.bounds_of("phrases")
    assert [flags[bounds[i] : bounds[i + 1]].sum() for i in range(40)] == matches
    first, second = map(score_brackets, gold.split(25), predicted.split(25))
    assert first + second == score_brackets(gold, predicted)
    assert (first + second).counts["correct"] == sum(matches)


@pytest.mark.parametrize(
    ("predicted", "message"),
    [
        (["a b", "c x"], "sentence 2.*token 2 is 'd' in the gold and 'x' in the prediction"),
        (["a b", "c"], "sentence 2.*the gold has 2 tokens and the prediction 1"),
        (["a x", "c"], "sentence 1.*token 2 is 'b'"),
        (["a b c", "d"], "sentence 1.*the gold has 2 tokens and the prediction 3"),
        (["c d"], "sentence 1.*token 1 is 'a'"),
        (["a b"], "The gold has 2 sentences and the prediction 1"),
        (["a b", "c d", "e"], "nothing pairs with sentence 3"),
        ([], "The gold has 2 sentences and the prediction 0"),
    ],
)
def test_different_words_are_named(predicted, message):
    with pytest.raises(SureparseError, match=message):
        score_brackets(batch(sentence("a b"), sentence("c d")), batch(*map(sentence, predicted)))


def test_spacing_matters_only_on_request():
    gold = batch(sentence("a +b", source="gold.conllu", offset=7, id="s1"))
    check_same_words(gold, batch(sentence("a b")))
    with pytest.raises(SureparseError, match=r"gold.conllu \(offset 7, ID s1\).*starts a word"):
        check_same_words(gold, batch(sentence("a b")), spacing=True)
