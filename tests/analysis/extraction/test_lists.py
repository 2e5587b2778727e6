"""Words, n-grams, phrases, triples and rules, against plain counts."""

import random
from collections import Counter, defaultdict
from dataclasses import replace

import pytest

from sureparse.analysis.extraction.phrases import Phrases
from sureparse.analysis.extraction.triples import Triples
from sureparse.analysis.extraction.words import Ngrams, Words
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from tests.analysis.corpora import extracted, parsed
from tests.analysis.extraction.test_terms import written

TOKENS = Reading("penn", "tokens", as_written=True)


def counts(extractor, *sentences, shown):
    rows = extracted(extractor, Batch.from_sentences(sentences))
    return {" ".join(str(row[name]) for name in shown.split()): row["frequency"] for row in rows}


@pytest.mark.parametrize("documents", ["records", "files"])
@pytest.mark.parametrize("distinct", [False, True])
def test_figures_are_the_plain_ones_wherever_the_slices_are_cut(documents, distinct):
    generator, sentences = random.Random(3), []
    for number in range(120):
        text = " ".join(
            generator.choices(
                ["a/NN", "b/NN", "c/NN", "d/NN"], [9, 4, 2, 1], k=generator.randint(1, 4)
            )
        )
        sentences.append(replace(parsed(text), source=f"{number // 50}.txt", offset=number // 7))
    batches = Batch.from_sentences(sentences).split(11)
    rows = extracted(Words(TOKENS, documents=documents), *batches, distinct=distinct)

    texts, repeats, seen = defaultdict(Counter), Counter(), set()
    for each in sentences:
        if each.text in seen:
            repeats.update(each.text.split() * (not distinct))
        if not (distinct and each.text in seen):
            texts[each.source, each.offset * (documents == "records")].update(each.text.split())
        seen.add(each.text)
    whole = sum(texts.values(), Counter())
    assert [(row["word"], row["frequency"]) for row in rows] == whole.most_common()
    for row in rows:
        word = row["word"]
        gaps = (abs(t[word] / whole[word] - t.total() / whole.total()) for t in texts.values())
        assert row["dispersion"] == pytest.approx(sum(gaps) / 2, abs=1e-4)
        assert row["documents"] == sum(word in each for each in texts.values())
        assert row["per_million"] == pytest.approx(1e6 * whole[word] / whole.total())
        assert row["repeated_frequency"] == repeats[word]


def test_ngrams_are_of_words_as_a_reader_sees_them():
    sentence = written(
        "We/PRP do/VBP~n’t/RB work/VB part/NN~-/HYPH~time/NN~,/, we/PRP do/VBP~n't/RB ./."
    )
    assert counts(Ngrams(TOKENS, (2,)), sentence, sentence, shown="ngram") == {
        "we don't": 4,
        "don't work": 2,
        "work part-time": 2,
    }


def test_korean_words_by_dictionary_form_and_as_written():
    sentence = written("밥/NNG+을/JKO 먹/VV+고/EC+ㅋㅋ/SW 또/MAG 먹/VV+다/EF+./SF")
    reading = Reading("sejong", "tokens", as_written=True)
    assert counts(Words(reading), sentence, shown="word word_class") == {
        "먹다 verb": 2,
        "밥 noun": 1,
        "또 adverb": 1,
    }
    assert list(counts(Words(reading, True), sentence, shown="word")) == [
        "밥을",
        "먹고",
        "또",
        "먹다",
    ]


def test_phrases_by_label():
    trees = ["(S (NP (DT The) (NN cat)) (VP (VBD saw) (NP (DT the) (NN cat))))"]
    sentences = Batch.concat(read_texts(trees)).sentences()
    phrases = Phrases(Reading("penn", "phrases"), ("NP", "VP"))
    assert counts(phrases, *sentences, shown="label phrase words") == {
        "NP the cat 2": 2,
        "VP saw the cat 3": 1,
    }


def test_triples_tell_who_did_what():
    texts = [
        "cats/NNS>2:nsubj chased/VBD rats/NNS>2:obj",
        "rats/NNS>3:nsubj:pass were/VBD>3:aux:pass chased/VBN by/IN>5:case cats/NNS>3:obl:agent",
        "rats/NNS>3:nsubj:pass were/VBD>3:aux:pass chased/VBN in/IN>5:case barns/NNS>3:obl",
        "we/PRP>3:nsubj never/RB>3:advmod gave/VBD up/RP>3:compound:prt hope/NN>3:obj",
    ]
    shown = "subject predicate marker object negated passive"
    assert counts(Triples(Reading("penn", "arcs")), *map(parsed, texts), shown=shown) == {
        "cats chased None rats False False": 2,
        "rats chased in barns False True": 1,
        "we gave up None hope True False": 1,
    }
    korean = parsed("형/NNG+은/JX>3:nsubj 차/NNG+를/JKO>3:obj 사/VV+지/EC+않/VX+다/EF")
    assert list(counts(Triples(Reading("sejong", "arcs")), korean, shown=shown)) == [
        "형 사다 을 차 True False"
    ]
