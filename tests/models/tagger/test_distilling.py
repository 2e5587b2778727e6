"""What a Korean tagger learns from much tagged text: spacing, spellings, homographs and -었다."""

import itertools
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.text.characters import Characters
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.loading import restore
from sureparse.models.tagger.segmenting.known_words import WordKeys
from sureparse.models.tagger.sentences import Splitter
from sureparse.models.tagger.spacing.lattice import NO_WAY, Readings, lattice_of
from sureparse.models.tagger.training.distilling import distil
from sureparse.models.tagger.training.joined_clauses import learn_joined_clauses
from sureparse.models.tagger.training.spacing import restore_spaces
from sureparse.models.tagger.training.spellings import with_informal_spellings

GOODS = ["우산", "가방", "신발", "장갑", "양말", "책상"]
PLACES = ["시골", "마을", "도시", "바닷가", "산골", "항구"]


def sentence(text, analysis):
    """In the `analysis`, + joins morphemes."""
    tokens = [
        Token(*morpheme.split("/"), joined=number > 0)
        for word in analysis.split()
        for number, morpheme in enumerate(word.split("+"))
    ]
    return Sentence(tokens, text=text)


def analysis(parsed):
    return "".join(f"{'+' if t.joined else ' '}{t.form}/{t.tag}" for t in parsed.tokens).strip()


def rows():
    """The teacher takes every 사는 for 사, as Kiwi does."""
    for thing, place in itertools.product(GOODS, PLACES):
        bought, lived = f"{thing}/NNG+만/JX", f"{place}/NNG+에/JKB"
        yield sentence(f"{thing}만 샀어요", f"{bought} 사/VV+았/EP+어요/EF")
        yield sentence(f"{place}에 살았어요", f"{lived} 살/VV+았/EP+어요/EF")
        yield sentence(f"{thing}만 사는 사람", f"{bought} 사/VV+는/ETM 사람/NNG")
        yield sentence(f"{place}에 사는 사람", f"{lived} 사/VV+는/ETM 사람/NNG")
        yield sentence(f"{place} {thing} 좋아요", f"{place}/NNG {thing}/NNG 좋/VA+아요/EF")


@pytest.fixture(scope="module")
def text():
    return Batch.from_sentences([*rows()] * 7)


@pytest.fixture(scope="module")
def tagger(text):
    return restore(distil(text, np.arange(len(text)) % 2 == 0, 3)._files())


def with_informal(text, *informal):
    both = Batch.concat([text, Batch.from_sentences(informal)])
    return both, np.arange(len(both)) < len(text)


def test_a_space_is_restored_where_edited_text_has_one_but_not_between_nouns(text):
    typed = sentence("도시우산좋아요", "도시/NNG+우산/NNG+좋/VA+아요/EF")
    respaced = restore_spaces(*with_informal(text, typed))
    last = respaced.text.sentences()[-1]
    assert (last.text, analysis(last)) == ("도시우산 좋아요", "도시/NNG+우산/NNG 좋/VA+아요/EF")
    assert respaced.omitted.sum() == respaced.omitted[-1] == 1


def test_a_sentence_goes_if_it_leaves_whole_a_word_that_is_mostly_cut(text):
    cut = sentence("우산좋아요", "우산/NNG+좋/VA+아요/EF")
    mistagged = sentence("우산좋아요", "우산좋아요/NNP")
    kept = restore_spaces(*with_informal(text, cut, cut, mistagged)).kept
    assert np.flatnonzero(~kept).tolist() == [len(text) + 2]


def test_a_variant_gets_its_words_analysis_unless_edited_text_has_it(text):
    noun = sentence("조아요", "조아요/NNP")
    both, edited = with_informal(text, sentence("좋아용!", "좋/VA+아/EC+용/XSN+!/SF"), noun)
    *_, playful, pronounced = with_informal_spellings(both, edited).sentences()
    assert (playful.text, analysis(playful)) == ("좋아용!", "좋/VA+아요/EF+!/SF")
    assert analysis(pronounced) == "좋/VA+아요/EF"
    edited[-1] = True
    assert analysis(with_informal_spellings(both, edited).sentences()[-1]) == "조아요/NNP"


@pytest.mark.slow
def test_a_word_that_lacks_spaces_becomes_the_spaced_texts_words(tagger, tag):
    spaced, typed = tag(tagger, "항구에 사는 사람", "항구에사는사람")
    assert analysis(typed) == analysis(spaced) and typed.text == "항구에사는사람"
    assert [typed.text[t.start : t.end] for t in typed.tokens] == ["항구", "에", "사", "는", "사람"]


@pytest.mark.slow
def test_variants_are_learned_though_nobody_wrote_them(tagger, tag):
    found = [analysis(each) for each in tag(tagger, "우산만 삿어요", "우산만 샀어용")]
    assert found == ["우산/NNG+만/JX 사/VV+았/EP+어요/EF"] * 2


@pytest.mark.slow
def test_homographs_are_learned_from_the_forms_that_differ(tagger, tag):
    texts = "마을에 사는 사람", "가방만 사는 사람"
    assert [each.tokens[2].form for each in tag(tagger, *texts)] == ["살", "사"]
    without = tagger.with_steps(tagger.steps.without(["homographs"]))
    assert [each.tokens[2].form for each in tag(without, *texts)] == ["사", "사"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "arrays"),
    [
        ("spacing-costs", ["costs"]),
        ("homographs-weights", ["gaps", "weights"]),
        ("homographs", "x"),
    ],
)
def test_another_taggers_tables_are_refused(tagger, tag, name, arrays):
    wrong = arrays_to_bytes({each: np.arange(3, dtype=np.uint8) for each in arrays})
    files = ModelFiles("model", {**tagger._files().contents, f"{name}.parquet": wrong})
    with pytest.raises(SureparseError, match="train again"):
        tag(restore(files), "가방만 사는 사람")


@pytest.mark.slow
def test_the_words_inside_a_string_are_those_that_are_found_alone(tagger):
    typed, table = "산골에사는사람우산만", tagger.known_words.table
    inside = table.find_inside(WordKeys(Characters.of(pa.array([typed]))), 4, table.counts > 0)
    places = [(at, size) for at in range(len(typed)) for size in range(4) if at + size < len(typed)]
    alone = Characters.of(pa.array([typed[at : at + size + 1] for at, size in places]))
    expected = table.find(WordKeys.alone(alone)).tolist()
    assert [inside[place] for place in places] == expected and np.count_nonzero(expected) >= 4


def test_the_lattice_agrees_with_trying_every_reading():
    bounds = np.array([0, 1, 1, 7, 12])
    costs = np.random.default_rng(0).integers(1, 1000, (12, 3)).astype(np.int32)
    words, new = np.arange(1, 37, dtype=np.int32).reshape(12, 3), np.full(3, 777, np.int32)
    words[3, 1], costs[3, 1] = 0, 777
    lattice = lattice_of(Readings(words, np.append(np.int32(0), costs), new), bounds)
    for first, limit in itertools.pairwise(bounds):
        inner, readings = range(first + 1, limit), {}
        for cuts in (
            each for n in range(len(inner) + 1) for each in itertools.combinations(inner, n)
        ):
            words = [*itertools.pairwise((first, *cuts, limit))]
            if all(0 < end - start <= 3 for start, end in words):
                readings[first, *cuts, limit] = sum(costs[a, b - a - 1] for a, b in words)
        for place in inner:
            cut, whole = (
                min((each for each in readings if (place in each) == has), key=readings.get)
                for has in (True, False)
            )
            at, over = cut.index(place), np.searchsorted(whole, place)
            assert [each[place] for each in lattice] == [
                place - cut[at - 1],
                cut[at + 1] - place,
                readings[whole] - readings[cut],
                whole[over] - whole[over - 1],
                place - whole[over - 1],
            ]
    assert (lattice.saves[bounds[:-1]] == NO_WAY).all()


@pytest.mark.parametrize(
    "marked",
    [
        "불이 켜졌다 금세 나갔다.",
        "값이 뛰었다 도로 내림",
        "약국에 들렀다 집에 옴",
        "불이 켜졌다 |금세 나감",
        "참 좋았다 |또 가고 싶다.",
        "국이 맛있다 |또 먹었다.",
        "불이 켜졌다. |도로 나갔다.",
    ],
)
def test_a_bare_past_tense_joins_clauses_by_what_raw_text_taught(taggers, marked):
    edited = ["책을 폈다가 도로 덮었다.", "가게에 들렀다가 왔다."] * 6
    step = learn_joined_clauses(edited, ["영화 좋았다 추천함"] * 5)
    splitter = Splitter(informal=True, steps=taggers["kiwi"].steps)
    learned = replace(splitter, steps=splitter.steps.with_step(step))
    assert learned.split(marked.replace("|", "")) == [each.strip() for each in marked.split("|")]
    assert len(splitter.split(marked.replace("|", ""))) == 2
