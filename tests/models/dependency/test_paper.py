"""Chung's probabilities against his formulas, worked with plain counters."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus, read_texts
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.syntax.chunked_words import find_units
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.chung import candidates, distances, lexical, model
from sureparse.models.dependency.chung.lexicon import SplitTags, spell
from sureparse.models.dependency.chung.morphemes import OBJECT, SUBJECT, find_morphemes
from sureparse.models.dependency.chung.settings import ChungSettings
from sureparse.models.dependency.chung.training import learn_parser
from sureparse.models.loading import restore
from sureparse.pipelines.jobs.evaluate import evaluate


def tagged(*texts):
    return Batch.concat(read_texts(texts))


def morphemes_of(*texts):
    batch = tagged(*texts)
    return find_morphemes(batch, find_units(batch))


def plain(batch):
    """Each sentence as a list of chunked words, with their symbols and their head."""
    units = find_units(batch)
    columns = {k: v.to_pylist() for k, v in spell(find_morphemes(batch, units), True, None).items()}
    heads = units.project(arcs_of(batch).heads)
    return [
        [{k: v[u] for k, v in columns.items()} | {"head": heads[u] - a} for u in range(a, b)]
        for a, b in pairwise(units.bounds)
    ]


def pairs(sentences):
    return [(s, i, j) for s in sentences for i in range(len(s)) for j in range(i + 1, len(s))]


def near(sentence, place, column):
    return sentence[place][column] if 0 <= place < len(sentence) else None


@pytest.mark.parametrize(
    ("text", "starts", "mains"),
    [
        ("잠자/pvg+ㄹ/etm 수/nbn 있/paa+도록/ecs 뛰/pvg+다/ef ./sf", [0, 3], [0, 3]),
        ('그/npp+는/jxt "/sl 가/pvg+자/ef "/sr 고/jcr 하/pvg+다/ef', [0, 1, 5], [0, 2, 5]),
        ("서울/nq (/sl Seoul/f )/sr 에/jca 가/pvg+다/ef", [0, 5], [0, 5]),
        ("(/sl 서울/nq )/sr 소식/ncn", [0, 3], [1, 3]),
        ("서울/nq (/sl 소식/ncn", [0, 1], [0, 2]),
        ("-/sd 은/jxt 책/ncn", [0], [2]),
        ("?/sf !/sf", [0], [0]),
    ],
)
def test_chunked_words(text, starts, mains):
    units = find_units(tagged(text))
    assert (units.starts[:-1].tolist(), units.mains.tolist()) == (starts, mains)


def test_content_and_functional_morphemes():
    morphemes = morphemes_of(
        "경제/ncn+성장/ncpa+이/jcs 완전히/mag 실패/ncpa+하/xsv+어/ecx 버리/px+었/ep+고/ecc ,/sp "
        "책/ncn+만/jxc+을/jco 학생/ncn+이/jp+다/ef ./sf"
    )
    spelled = spell(morphemes, True, None)
    assert spelled["cm"].to_pylist() == ["성장", "완전히", "실패", "책", "학생"]
    assert spelled["fm"].to_pylist() == ["이", "", "고", "을", "다"]
    assert spelled["tag"].to_pylist() == ["ncn-jcs", "mag-mag", "pvg-ecc,", "ncn-jco", "jp-ef"]
    assert morphemes.cases.tolist() == [SUBJECT, 0, 0, OBJECT, 0]
    assert morphemes.predicates.tolist() == [False, False, True, False, True]


@pytest.mark.parametrize("name", ["proposed", "1", "2", "4"])
def test_the_lexical_probability_is_figure_5_2(treebank, name):
    settings, taught = ChungSettings(model=name), treebank.slice(0, 30)

    def contexts(s, i, j):
        a, b, length = s[i], s[j], {"2": j - i > 1, "4": j - i}.get(name)
        tags, outer = (
            (a["ct"], a["ft"], b["ct"], length),
            (near(s, i - 1, "ft"), near(s, j + 1, "ct")),
        )
        return {
            "words": (a["cm"], a["fm"], b["cm"], b["fm"], b["ft"], tags),
            "stems": (a["cm"], b["cm"], tags),
            "head": (b["cm"], tags),
            "modifier": (a["cm"], tags),
            "tags": tags,
            "outer stems": (a["cm"], b["cm"], tags, outer),
            "outer head": (b["cm"], tags, outer),
            "outer tags": (tags, outer),
        }

    seen, linked = Counter(), Counter()
    for s, i, j in pairs(plain(taught)):
        seen.update(contexts(s, i, j).items())
        linked.update(contexts(s, i, j).items() if s[i]["head"] == j else ())

    def chance(context):
        def mix(level, lower):
            key = level, context[level]
            weight = seen[key] / (seen[key] + settings.smoothing)
            return weight * linked[key] / max(seen[key], 1) + (1 - weight) * lower

        tags = mix("tags", 0.001)
        inner = mix("words", mix("stems", mix("head", tags) / 2 + mix("modifier", tags) / 2))
        outer = mix("outer stems", mix("outer head", mix("outer tags", tags)))
        return (inner + outer) / 2 if name == "proposed" else inner

    parser = learn_parser(taught, settings)
    found = lexical.chances(parser.reader.read(treebank)[0].sentences, parser.tallies, settings)
    np.testing.assert_allclose(found, [chance(contexts(*each)) for each in pairs(plain(treebank))])


@pytest.mark.parametrize(("k", "m", "n"), [(4, 0, 2), (2, 1, 1), (3, 2, 0), (3, 0, 0)])
def test_the_distance_probability_is_figure_5_3(treebank, k, m, n):
    settings = ChungSettings(long_distance=k, left_context=m, right_context=n)
    taught = treebank.slice(0, 30)

    def levels(s, i):
        def context(column, left, right):
            tags = [near(s, i + offset, "tag") for offset in range(-left, right + 1) if offset]
            return column, left, right, s[i][column], *tags

        shorter = [context("word", m - 1, n)] * (m > 0) + [context("word", m, n - 1)] * (n > 0)
        return [context("word", m, n)], [*shorter, context("tag", m, n)], [s[i]["tag"]]

    counts = Counter()
    for s, i, j in pairs(plain(taught)):
        if s[i]["head"] == j:
            counts.update((each, min(j - i, k)) for level in levels(s, i) for each in level)

    def chances(s, i):
        for level, least in zip(
            levels(s, i), (settings.back_off, settings.back_off, 0), strict=True
        ):
            pooled = np.array([sum(counts[each, d + 1] for each in level) for d in range(k)])
            if pooled.sum() > least:
                return pooled / pooled.sum()
        return np.full(k, 1 / k)

    parser = learn_parser(taught, settings)
    expected = [chances(s, i) for s in plain(treebank) for i in range(len(s))]
    found = distances.chances(parser.reader.read(treebank)[0].sentences, parser.tallies, settings)
    np.testing.assert_allclose(found, expected)
    lengths = [min(word["head"] - i, k) for s in plain(treebank) for i, word in enumerate(s)]
    right = [each.argmax() + 1 == d for each, d in zip(expected, lengths, strict=True) if d > 0]
    assert parser.distance_f1(treebank) == pytest.approx(100 * np.mean(right))


def test_model_3_chooses_among_the_nearest_second_and_last_candidates(treebank):
    parser = learn_parser(treebank, ChungSettings(model="3"))
    verb, adverb = "보/pvg+고/ecc ", "잘/mag "
    for rest, expected in [
        (verb * 2 + adverb + verb * 2, [True, True, False, False, True]),
        (adverb + verb * 2, [False, True, True]),
        (adverb + verb, [False, True]),
    ]:
        sentences = parser.reader.read(tagged("책/ncn+을/jco " + rest))[0].sentences
        found = candidates.chances(sentences, parser.tallies, parser.reader.settings)
        assert (found[: len(expected)] > 0).tolist() == expected
        assert found[: len(expected)].sum() == pytest.approx(1, abs=0.01)
        assert found[: len(expected)].argmax() == expected.index(True)


def test_tags_split_by_the_distance_that_their_words_prefer():
    morphemes = morphemes_of("결과/ncn " * 5 + "국가/ncn " * 9 + "드묾/ncn")
    heads = np.arange(15) + np.array([5] * 5 + [4] * 9 + [9])
    splits = SplitTags.learn(morphemes, heads, long_distance=4)
    new = morphemes_of("결과/ncn 국가/ncn 드묾/ncn 컴퓨터/ncn 결과/ncn+를/jco")
    tags = spell(new, False, splits)["tag"].to_pylist()
    assert tags == ["ncn0-ncn0", "ncn1-ncn1", "ncn1-ncn1", "ncn1-ncn1", "ncn-jco"]


def test_each_setting_makes_a_model_of_its_own_that_survives_saving(treebank):
    variants = [{"model": name} for name in ("proposed", "1", "2", "3", "4")]
    variants += [{"outer_context": False}, {"distance": False}, {"lexical": False}]
    variants += [{"lexical": False, "split_tags": True, "long_distance": 2}]
    found = set()
    for variant in variants:
        parser = restore(learn_parser(treebank, ChungSettings(**variant))._files())
        assert evaluate(parser, treebank).summary()["uas"] > 80
        found.add(parser.chances(parser.reader.read(treebank)[0].sentences).tobytes())
    assert len(found) == len(variants)


def test_the_unlexicalised_model_ignores_words(treebank):
    parser = learn_parser(treebank, ChungSettings(lexical=False))
    one, other = (
        parser.chances(parser.reader.read(tagged(text))[0].sentences)
        for text in ("고양이/ncn+가/jcs 자/pvg+ㄴ다/ef", "용/ncn+이/jcs 날/pvg+오/ef")
    )
    assert one == other


def test_shards_change_nothing(treebank, monkeypatch):
    settings = ChungSettings(model="3")
    whole = learn_parser(treebank, settings)
    parsed = whole.annotate(treebank).sentences()
    monkeypatch.setattr(model, "_PAIRS_AT_ONCE", 100)
    assert len(list(model.shards(treebank))) > 3
    assert learn_parser(treebank, settings)._files() == whole._files()
    assert whole.annotate(treebank).sentences() == parsed


def test_settings_that_make_no_sense_are_refused():
    with pytest.raises(SureparseError, match="--model 4 has no outer context"):
        replace(ChungSettings(), model="4", distance=False)
    with pytest.raises(SureparseError, match="--folds is 1"):
        BiLSTMSettings(folds=1)


def test_accuracy_on_kaist(data):
    train, dev = (read_corpus([data / f"kaist/{split}.conllu"]) for split in ("train", "dev"))
    assert (
        evaluate(learn_parser(train, ChungSettings()), dev).summary()["chunked_words"]["f1"] >= 86
    )
