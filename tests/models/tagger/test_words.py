"""Words that are not what lies between spaces, and the table of those that are."""

import itertools
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.text.characters import Characters
from sureparse.models.tagger.segmenting.by_word import with_common_words
from sureparse.models.tagger.segmenting.known_words import WordKeys

CONTRACTIONS = {
    "à": "a/ADP a/DET",
    "do": "de/ADP o/DET",
    "pelo": "por/ADP o/DET",
    "ao": "a/ADP o/DET",
    "disse-lhe": "disse/VERB lhe/PRON",
    "mostrou-lhe": "mostrou/VERB lhe/PRON",
}


def conllu(pieces):
    """Each piece is `form/TAG`, or a contraction."""
    lines, number = [], 0
    for piece in pieces:
        words = [each.rsplit("/", 1) for each in CONTRACTIONS.get(piece, piece).split(" ")]
        if piece in CONTRACTIONS:
            lines.append(f"{number + 1}-{number + 2}\t{piece}" + "\t_" * 8)
        for form, tag in words:
            number += 1
            lines.append(f"{number}\t{form.replace('_', ' ')}\t_\t{tag}" + "\t_" * 6)
    return "\n".join(lines) + "\n"


def treebank(*slots):
    return Batch.concat(read_texts(map(conllu, itertools.product(*slots))))


def placed(sentence):
    return [(token.form, sentence.text[token.start : token.end]) for token in sentence.tokens]


@pytest.fixture(scope="module")
def portuguese(learn):
    subjects, verbs = ["Ana/PROPN", "Rui/PROPN"], ["vai/VERB", "disse-lhe", "mostrou-lhe"]
    nouns = ["rio/NOUN", "praia/NOUN", "dado/NOUN"]
    return learn(treebank(subjects, verbs, ["à", "do", "pelo", "ao"], nouns, ["./PUNCT"]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("vai à", [("vai", "vai"), ("a", "à"), ("a", "à")]),
        ("pelo dado", [("por", "pelo"), ("o", "pelo"), ("dado", "dado")]),
        ("ao", [("a", "a"), ("o", "o")]),
        ("disse-lhe", [("disse", "disse-lhe"), ("lhe", "disse-lhe")]),
        ("contou-lhe", [("contou", "contou-lhe"), ("lhe", "contou-lhe")]),
    ],
)
def test_the_words_of_a_multiword_token_share_it_unless_they_are_its_pieces(
    portuguese, tag, text, expected
):
    assert placed(tag(portuguese, f"Ana {text} rio.")[0])[1:-2] == expected


def test_a_word_that_stands_alone_is_never_respelled(portuguese, tag):
    random = np.random.default_rng(0)
    texts = ["".join(random.choice(list("àdopel- "), 12)) for _ in range(300)]
    for sentence in tag(portuguese, *texts):
        spans = [(token.start, token.end) for token in sentence.tokens]
        for (form, surface), span in zip(placed(sentence), spans, strict=True):
            assert form == surface or spans.count(span) > 1
        written = "".join(sentence.text[start:end] for start, end in dict.fromkeys(spans))
        assert written == sentence.text.replace(" ", "")


def test_a_word_with_spaces_stays_one_word(learn, tag):
    nouns = ["sinh_viên/NOUN", "giáo_viên/NOUN", "mèo/NOUN"]
    tagger = learn(treebank(nouns, ["thích/VERB", "chăm_sóc/VERB"], nouns, ["./PUNCT"]))
    (sentence,) = tag(tagger, "mèo chăm sóc sinh  viên.")
    assert placed(sentence)[1:3] == [("chăm sóc", "chăm sóc"), ("sinh viên", "sinh  viên")]


def test_context_chooses_among_the_readings_of_a_known_word(learn, tag):
    def sentence(before, word, after):
        tokens = [Token(before, "MAG"), *word, Token(after, "NNG")]
        return Sentence(tokens, text=f"{before} 산 {after}")

    noun, verb = [Token("산", "NNG")], [Token("사", "VV"), Token("ㄴ", "ETM", True)]
    other = [Token("살", "VV"), Token("ㄴ", "ETM", True)]
    rows = [
        sentence("저기", noun, "정상"),
        sentence("어제", verb, "빵"),
        sentence("오래", other, "집"),
    ] * 10
    tagger = learn(Batch.from_sentences(rows), kiwi="never")
    found = tag(tagger, "어제 산 빵", "저기 산 정상", "오래 산 집")
    assert [[token.form for token in each.tokens[1:-1]] for each in found] == [
        ["사", "ㄴ"],
        ["산"],
        ["살", "ㄴ"],
    ]


def test_a_token_that_spans_spaces_lends_its_digits_to_no_other_word(learn, tag):
    tokens = [Token("개정", "NNG"), Token("2020.7.1", "SN"), Token("시행", "NNG")]
    rows = [Sentence(tokens, text="개정 2020. 7. 1 시행")] * 10
    (sentence,) = tag(learn(Batch.from_sentences(rows), kiwi="never"), "개정 1999. 3. 4 시행")
    assert "".join(token.form for token in sentence.tokens) == "개정1999.3.4시행"


def test_words_taken_from_a_corpus_are_cut_as_the_segmenter_would(taggers):
    segmenter, _, known = taggers["english"]._pipeline.networks
    words = ["zebras,", "(quite", "okapi", "A cat's"]
    larger = with_common_words(known, segmenter, pa.array([" ".join(words * 2) + " x"]))
    text = Characters.of(pa.array(["okapi", "zebras,", "gnu"]))
    spellings = WordKeys(replace(text, unfinished=np.zeros(3, bool)))
    found = larger.table.find(spellings)
    assert (found > 0).tolist() == [True, True, False] and not known.table.find(spellings).any()
    table, readings = larger.table, larger.table.first_readings[found[:2]]
    stored = [table.entries.labels[slice(*table.first_labels[n : n + 2])] for n in readings]
    assert np.concatenate(stored).tolist() == segmenter.label(text)[0].labels[:12].tolist()


@pytest.mark.parametrize("name", ["korean", "english", "chinese"])
def test_a_symbol_that_was_never_seen_gets_a_tag_of_symbols(taggers, treebanks, tag, name):
    gold = treebanks[name]
    pairs = zip(gold.forms.to_pylist(), gold.tags.to_pylist(), strict=True)
    of_symbols = {each for form, each in pairs if not any(map(str.isalnum, form))}
    word = gold.forms[0].as_py()
    for symbol in "·｣^①⌘₿😀":
        tokens = tag(taggers[name], f"{word} {symbol} {word}")[0].tokens
        assert {token.tag for token in tokens if token.form == symbol} <= of_symbols
        assert symbol in [token.form for token in tokens]


def test_a_new_word_is_doubted_more_than_a_common_one(taggers):
    records = Batch.from_sentences([Sentence(text="The blorf zings the quux.")], "none")
    uncertainty = taggers["english"].annotate(records).tag_uncertainty
    assert len(uncertainty) == 6 and uncertainty.min() >= 0 and uncertainty.max() <= 1
    assert uncertainty[[1, 2, 4]].max() > 10 * uncertainty[[0, 3]].max()
