import math

import pytest

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.extraction.terms import Terms
from sureparse.analysis.extraction.terms.abbreviations import definitions
from sureparse.analysis.extraction.terms.candidates import MOST_TOKENS
from sureparse.analysis.extraction.terms.occurrences import StopList
from sureparse.analysis.words.reading import Reading, survey
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Chunk, Morphology, Phrase, Sentence, Token
from tests.analysis.corpora import extracted, words, write_dataset


def terms(batch, tagset="penn", column="phrases", least_confidence=0, **options):
    if not isinstance(batch, Batch):
        batch = Batch.concat(read_texts(batch))
    extractor = Terms(
        Reading(tagset, column, Cutoffs(least_confidence, least_confidence)), **options
    )
    return {row.pop("term"): row for row in extracted(extractor, batch)}


def noun_phrase(text):
    return f"(NP {' '.join(f'(NN {word})' for word in text.split())})"


def test_c_value_discounts_what_occurs_inside_longer_terms():
    counts = {"cell line": 2, "stem cell line": 3, "human stem cell line": 1, "cell line name": 4}
    found = terms([noun_phrase(text) for text, count in counts.items() for _ in range(count)])
    assert {term: row["frequency"] for term, row in found.items()} == {
        "cell line": 10,
        "stem cell line": 4,
        "human stem cell line": 1,
        "cell line name": 4,
    }
    assert {term: row["c_value"] for term, row in found.items()} == pytest.approx(
        {
            "cell line": 10 - (4 + 1 + 4) / 3,
            "stem cell line": math.log2(3) * (4 - 1),
            "human stem cell line": 2,
            "cell line name": math.log2(3) * 4,
        }
    )
    assert next(iter(found)) == "cell line"


def test_a_phrase_inside_another_is_counted_once():
    found = terms(["(NP (NP (DT the) (NML (NN stem) (NN cell)) (NN line)))"])
    assert {term: row["frequency"] for term, row in found.items()} == {
        "stem cell line": 1,
        "stem cell": 1,
    }


def test_determiners_single_words_and_clauses_are_no_terms():
    tree = (
        "(S (NP (NP (DT the) (JJ old) (NN clock)) (PP (IN of) (NP (DT the) (NN tower)))) "
        "(VP (VBD struck) (NP (CD two) (NNS hours))))"
    )
    assert list(terms([tree])) == ["old clock"]


def test_a_term_keeps_a_capital_only_if_it_always_has_one():
    texts = ["Signal path", "signal path", "Signal path", "Wnt path"]
    found = terms(map(noun_phrase, texts))
    assert {term: row["frequency"] for term, row in found.items()} == {
        "signal path": 3,
        "Wnt path": 1,
    }


def test_korean_morphemes_are_written_as_words():
    tree = (
        "(S (VP (NP (ADJP 새롭/paa) + ㄴ/etm (NP (NP 교통/ncn) (NP 정책/ncn + 들/xsn))) + 이/jcs "
        "(VP 나오/pvg)) + 았/ep + 다/ef + ./sf)"
    )
    found = terms([tree], "kaist")
    assert set(found) == {"새로운 교통 정책", "교통 정책"}
    assert found["새로운 교통 정책"]["words"] == 3
    assert found["교통 정책"]["example"] == "새로운 교통 정책들이 나왔다."


def test_a_term_is_spelt_as_the_text_has_it():
    text = "the wild-type\n mouse"
    tags = ["DT", "JJ", "HYPH", "NN", "NN"]
    tokens = [
        Token(form, tag, False, text.index(form), text.index(form) + len(form))
        for form, tag in zip(["the", "wild", "-", "type", "mouse"], tags, strict=True)
    ]
    batch = Batch.from_sentences([Sentence(tokens, chunks=[Chunk("NP", 0, 5)], text=text)])
    [(term, row)] = terms(batch, column="chunks").items()
    assert (term, row["words"], row["example"]) == ("wild-type mouse", 3, "the wild-type mouse")


def test_doubtful_and_overlong_phrases_are_passed_over():
    tokens = [Token("a", "NN"), Token("b", "NN")]
    batch = Batch.from_sentences([Sentence(tokens, [Phrase("NP", 0, 2, 1, confidence=0.7)])])
    assert list(terms(batch, least_confidence=0.7)) == ["a b"]
    assert not terms(batch, least_confidence=0.8)
    assert terms([noun_phrase("a " * MOST_TOKENS)])
    assert not terms([noun_phrase("a " * (MOST_TOKENS + 1))])


@pytest.mark.slow
@pytest.mark.parametrize("mark", ["**", "##", "|", ":)", "xD", "😀", "_", "^^", "www.a.org"])
@pytest.mark.parametrize("tag", ["NN", "JJ", "CD", "HYPH"])
def test_a_symbol_is_in_no_term_whatever_its_tag(mark, tag):
    found = set()
    for place in range(3):
        tokens = words("good/JJ film/NN")
        tokens.insert(place, Token(mark, tag))
        found |= set(terms(Batch.from_sentences([Sentence(tokens, [Phrase("NP", 0, 3)])])))
    assert found == {"good film"}


@pytest.mark.parametrize(
    "text",
    [
        "굿/NNG 굿/NNG",
        "같/VA+은/ETM 영화/NNG",
        "임진왜란/NNP 때/NNG",
        "번/NNB+째/XSN 앨범/NNG",
        "승강장/NNG 2/SN+면/NNG",
        "내/NP+인생/NNG 영화/NNG",
    ],
)
def test_a_fragment_is_no_term(text):
    def noun_phrase_of(text):
        return Sentence(words(text), [Phrase("NP", 0, len(words(text)))])

    batch = Batch.from_sentences(map(noun_phrase_of, [text, "좋/VA+은/ETM 영화/NNG"]))
    assert list(terms(batch, "sejong")) == ["좋은 영화"]


def written(text, *spans, lemmas=None):
    """Tokens with `~` between them touch. Each span is a sure noun phrase."""
    tokens, at = [], 0
    for word in text.split():
        for piece in word.split("~"):
            for token in words(piece):
                tokens.append(token._replace(start=at, end=(at := at + len(token.form))))
        at += 1
    text = "".join(
        t.form.rjust(t.end - e) for t, e in zip(tokens, [0, *(t.end for t in tokens)], strict=False)
    )
    morphology = lemmas and [Morphology(lemma=each) for each in lemmas.split()]
    phrases = [Phrase("NP", *span) for span in spans]
    return Sentence(
        tokens, phrases, text=text, morphology=morphology, source="a.txt", offset=len(text)
    )


def glossary(*sentences, tagset="penn", **options):
    extractor = Terms(Reading(tagset, "phrases", as_written=True), **options)
    batches = [Batch.from_sentences(each) for each in (sentences[::2], sentences[1::2])]
    return {row["term"]: row for row in extracted(extractor, *batches)}


TIDES = [
    written("the/DT tide/NN pool/NN dried/VBD", (0, 3)),
    written("Tide/NN pools/NNS fill/VBP"),
    written("see/VB tide/NN~-/HYPH~pool/NN"),
    written("a/DT tide/VB pool/VB"),
    written("one/CD tidepool/NN"),
    written("low/JJ tide/NN~,/, pool/NN"),
    written("Tide/NNP Pools/NNPS"),
]


def test_a_term_is_counted_wherever_it_stands_and_however_it_is_spelt():
    [(term, row)] = glossary(*TIDES).items()
    assert (term, row["frequency"], row["phrase_frequency"], row["words"]) == ("tide pool", 6, 1, 2)
    assert set(row["variants"].split("; ")) == {"Tide pools", "tide-pool", "tidepool", "Tide Pools"}
    examples = [(row[f"example{n}"], row[f"source{n}"]) for n in ("", "_2", "_3")]
    assert len(set(examples)) == 3
    assert all(source == f"a.txt:{len(text)}" for text, source in examples)
    assert term in row["example"]


def test_forms_keeps_the_spellings_apart():
    found = {term: row["frequency"] for term, row in glossary(*TIDES, by_form=True).items()}
    assert found == {
        "tide pool": 2,
        "Tide pools": 1,
        "tide-pool": 1,
        "tidepool": 1,
        "Tide Pools": 1,
    }


def test_korean_variants_and_compounds():
    found = glossary(
        written("안전/NNG 장치/NNG+가/JKS", (0, 2)),
        written("안전/NNG+의/JKG 장치/NNG"),
        written("안전/NNG+하/XSA+ㄴ/ETM 장치/NNG+들/XSN"),
        written("안전장치/NNP+를/JKO"),
        written("이중안전장치법/NNP"),
        written("안전/NNG+은/JX 장치/NNG"),
        tagset="sejong",
    )
    assert {term: row["frequency"] for term, row in found.items()} == {"안전장치": 5}


def test_a_word_that_was_once_cut_in_two_is_no_term():
    cut, whole = written("무지/NNG 개/NNG", (0, 2)), written("무지개/NNG")
    assert not glossary(cut, *[whole] * 20, tagset="sejong")


def test_of_makes_a_term_only_in_a_fixed_unit():
    fixed = written("bird/NN of/IN prey/NN", (0, 3))
    loose = written("end/NN of/IN day/NN", (0, 3))
    halves = written("end/NN ,/, day/NN")
    assert list(glossary(*[fixed, loose] * 3, *[halves] * 12)) == ["bird of prey"]
    assert not glossary(fixed, fixed)


def test_names_and_stop_words_can_be_left_out():
    sentences = [
        *TIDES[:2],
        written("Cape/NNP Cod/NNP", (0, 2)),
        written("rock/NN crabs/NNS", (0, 2)),
    ]
    assert [term for term, row in glossary(*sentences).items() if row["is_name"]] == ["Cape Cod"]
    assert set(glossary(*sentences, with_names=False)) == {"tide pool", "rock crabs"}
    assert set(glossary(*sentences, stop_list=StopList(["Crab", "cape cod"]))) == {"tide pool"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("We use a hidden Markov model (HMM) here", ["HMM hidden Markov model"]),
        ("HMM (hidden Markov model) fits", ["HMM hidden Markov model"]),
        ("the Bureau of Land Management (BLM; see below)", ["BLM Bureau of Land Management"]),
        ("a heat-shock factor (HSF)", ["HSF heat-shock factor"]),
        ("국제 노동 기구인 ILO(국제노동기구)는", ["ILO 국제노동기구"]),
        ("the rate rose (see Table) and fell (1998)", []),
        ("a long wait (XYZ) (", []),
    ],
)
def test_definitions_of_abbreviations(text, expected):
    assert [f"{short} {text[start:end]}" for short, start, end in definitions(text)] == expected


def test_an_abbreviation_stands_beside_its_long_form():
    defined = written("a/DT tide/NN pool/NN (/-LRB-~TP/NNP~)/-RRB-")
    assert glossary(defined, TIDES[1])["tide pool"]["abbreviation"] == "TP"
    korean = written("올해/NNG 국제/NNG+노동/NNG+기구/NNG+(/SSO+ILO/SL+)/SSC+가/JKS")
    assert glossary(korean, tagset="sejong")["국제노동기구"]["abbreviation"] == "ILO"


def test_adjectives_follow_their_noun_where_the_corpus_has_them_so(tmp_path):
    after = written("el/DET mar/NOUN abierto/ADJ", (0, 3, 1))
    first = written("an/DET open/ADJ sea/NOUN", (0, 3, 2))
    for name, sentences in {"mar abierto": [after], "open sea": [after, *[first] * 5]}.items():
        batch = Batch.from_sentences(sentences)
        reading = survey(open_dataset(write_dataset(tmp_path / name, batch))).reading("phrases")
        assert [row["term"] for row in extracted(Terms(reading), batch)] == [name]


def test_turkish_capitals_make_no_second_term():
    texts = [
        "Ilık/ADJ su/NOUN",
        "ılık/ADJ su/NOUN",
        "ILIK/ADJ SU/NOUN",
        "İnce/ADJ ip/NOUN",
        "ince/ADJ ip/NOUN",
    ]
    found = glossary(*(written(each, (0, 2)) for each in texts), tagset="upos")
    assert {term: row["frequency"] for term, row in found.items()} == {"ılık su": 3, "ince ip": 2}
