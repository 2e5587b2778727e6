import gc
import json
import shlex
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.analysis import tasks
from sureparse.analysis.search import hits, query, sorting
from sureparse.analysis.search.pair_query import PairQuery
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Arc, Sentence, Token
from sureparse.pipelines.api import annotate, contrast, search, sketch
from sureparse.pipelines.runners.cluster import start_cluster
from tests.analysis.corpora import reviews, words, write_dataset

TEXTS = {
    "en": [
        "We fear Climate  change, and climate changes.",
        "The part-time staff didn’t give the ﬁrst ﬁght up.",
        "Mothers-in-law went to an art party in the Straße at AT&amp;T.",
    ],
    "ko": [
        "고령화가 빨라졌다.",
        "아이들이 밥을 안 먹었다.",
        "G20은 코로나19가 알려진 뒤에 열렸다.",
    ],
}


@pytest.fixture(autouse=True)
def small_slices(monkeypatch):
    monkeypatch.setattr(tasks, "_LEAST_SLICE_TOKENS", 700)
    monkeypatch.setattr(query, "_LEAST_BLOCK_TOKENS", 1)


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    return write_dataset(tmp_path_factory.mktemp("asked") / "rated", reviews(), parts=12)


@pytest.fixture(scope="module")
def parsed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parsed")
    for language, lines in TEXTS.items():
        (folder / f"{language}.txt").write_text("\n".join(lines), "utf-8")
        annotate(folder / f"{language}.txt", f"{language}-arcs", folder / language)
    return folder


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("en", "CLIMATE change", ["Climate  change"]),
        ("en", "part-time", ["part-time"]),
        ("en", "didn't", ["didn’t"]),
        ("en", "art", ["art"]),
        ("en", "first", ["ﬁrst"]),
        ("en", "strasse at at&t", ["Straße at AT&amp;T"]),
        ("en", ", and", [", and"]),
        ("en", "changes. The", []),
        ("en", ".*", []),
        ("ko", "고령화", ["고령화"]),
        ("ko", "들이 밥", ["들이 밥"]),
        ("ko", "g20", ["G20"]),
        ("ko", "g2", []),
    ],
)
def test_text_is_found_as_it_is_written(parsed, language, text, expected):
    found = search(parsed / language, text=text).to_pylist()
    assert [hit["match"] for hit in found] == expected
    rows = pq.read_table(parsed / language).to_pylist()
    for hit in found:
        row = next(row for row in rows if row["offset"] == hit["offset"])
        assert hit["left"] + hit["match"] + hit["right"] == row["text"]
        assert row["text"][hit["start"] : hit["end"]] == hit["match"]
        inside = [t["start"] < hit["end"] and hit["start"] < t["end"] for t in row["tokens"]]
        assert inside == [hit["start_token"] <= at < hit["end_token"] for at in range(len(inside))]


def test_text_is_found_in_a_treebank_that_has_only_morphemes(tmp_path):
    sentence = Sentence(words("봄/NNG+이/JKS 오/VV+았/EP+다/EF"), text="봄이 오았다")
    dataset = write_dataset(tmp_path / "bare", Batch.from_sentences([sentence]))
    assert search(dataset, text="왔다")["match"].to_pylist() == ["왔다"]


@pytest.mark.parametrize(
    ("language", "asked", "offered"),
    [
        ("en", ['"climate change"'], "--text 'climate change'"),
        ("en", ["part-time"], "--text part-time"),
        ("en", ["FEAR . Climate"], "'i@FEAR . Climate'"),
        ("en", ["fear . change"], "'fear .. change'"),
        ("en", ["--text", "go"], """--cql '[lemma="go"%c]'"""),
        ("en", ["--cql", '"go" [tag!="NN"]'], """--cql '[lemma="go"] [tag!="NN"]'"""),
        ("en", ["--dependent", "fear", "--head", "we"], "--head fear --dependent we"),
        ("ko", ["아이들"], "--text '아이들'"),
        ("ko", ["--head", "먹었다"], "--text '먹었다'"),
        ("ko", ["먹다"], "'lemma@먹다'"),
    ],
)
def test_a_query_with_no_hit_names_one_that_has_some(cli, parsed, language, asked, offered):
    result = cli("search", parsed / language, *asked)
    assert result.stdout.startswith("0 hits")
    advice = dict(
        line.split(" for ", 1)[::-1] for line in result.stderr.splitlines() if " for " in line
    )
    assert offered in advice
    for flags, claim in advice.items():
        printed = cli("search", parsed / language, *shlex.split(flags), "--top", 0).stdout
        assert printed.split()[0] == claim.split()[2] != "0"


@pytest.mark.parametrize("language", TEXTS)
def test_skipping_sentences_loses_no_pair(parsed, language, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(PairQuery, "sieve", None)
        relations = ("subject", "object", "modifier", "oblique", "compound")
        every = [h for r in relations for h in search(parsed / language, relation=r).to_pylist()]
    assert len(every) > 4
    for hit in every:
        for side in ("head", "dependent"):
            assert hit in search(parsed / language, **{side: hit[f"{side}_lemma"]}).to_pylist()


def test_a_search_for_a_word_reads_little_of_what_cannot_hold_it(tmp_path, monkeypatch):
    sentences = reviews(60).sentences()
    sentences[25] = replace(sentences[25], tokens=[Token("rare", "JJ"), *sentences[25].tokens[1:]])
    dataset = write_dataset(tmp_path / "rare", Batch.from_sentences(sentences), parts=12)
    read, real = [], tasks.read_groups
    monkeypatch.setattr(tasks, "read_groups", lambda g, names: read.append(names) or real(g, names))
    assert search(dataset, dependent="rare")["offset"].to_pylist() == [25]
    assert sum("text" in names for names in read) == 2 and len(read) > 10


def test_a_negated_pair_is_shown_as_such(cli, tmp_path):
    sentences = [
        Sentence(
            words(f"배송/NNG+이/JKS {adverb}/MAG 좋/VA+다/EF"),
            arcs=[Arc(1, 3, "nsubj"), Arc(2, 3, "advmod")],
        )
        for adverb in ("안", "참")
    ]
    dataset = write_dataset(tmp_path / "negated", Batch.from_sentences(sentences))
    assert search(dataset, dependent="배송")["negated"].to_pylist() == [True, False]
    assert search(dataset, head="안 좋다")["negated"].to_pylist() == [True]
    first, second, _ = cli("search", dataset, "--dependent", "배송").stdout.splitlines()
    assert "subject, 안 좋다" in first and "안" not in second


def test_hits_by_group_include_the_groups_that_have_none(cli, rated, tmp_path):
    batch = reviews()
    sizes, found = Counter(), Counter()
    for sentence, rating in zip(batch.sentences(), batch.rows["rating"].to_pylist(), strict=True):
        sizes[rating] += len(sentence.tokens)
        found[rating] += sentence.text.startswith("fine")
    expected = [
        {"rating": n, "hits": found[n], "words": sizes[n], "per_million": 1e6 * found[n] / sizes[n]}
        for n in (1, 5, None)
    ]
    flags = ["--text", "fine", "--by", "rating"]
    assert (
        list(map(json.loads, cli("search", rated, *flags, "--json").stdout.splitlines()))
        == expected
    )
    assert search(rated, text="fine", by="rating", out=tmp_path).to_pylist() == expected
    assert pq.read_table(tmp_path / "counts.parquet").to_pylist() == expected
    assert search(rated, text="fine", by="rating", where="rating>2").to_pylist() == expected[1:2]
    rows = cli("search", rated, *flags).stdout.splitlines()[2:5]
    assert [(row.split()[0], row.count("█")) for row in rows] == [
        ("1", 0),
        ("5", 30),
        ("(none)", 0),
    ]


def test_counts_of_sure_phrases_say_what_was_withheld(cli, rated):
    result = cli("search", rated, "NP", "--by", "rating", "--min-confidence", 0.8, "--json")
    assert all(10 < json.loads(line)["withheld"] < 25 for line in result.stdout.splitlines())
    assert "withheld" in result.stderr and "for rating = 5" in result.stderr
    assert "withheld" in cli("sketch", rated, "film", "--min-confidence", 0.8).stderr
    assert "withheld" not in cli("search", rated, "--text", "war", "--min-confidence", 0.8).stderr


def test_a_sample_is_seeded_and_does_not_depend_on_the_slices(rated, monkeypatch):
    every, sample = search(rated, "NN").to_pylist(), search(rated, "NN", sample=40)
    places = [every.index(hit) for hit in sample.to_pylist()]
    assert len(set(places)) == 40 and places == sorted(places)
    assert not sample.equals(search(rated, "NN", sample=40, seed=1))
    assert sample[:7].equals(search(rated, "NN", sample=40, top=7))
    assert search(rated, "NN", sample=10**9).to_pylist() == every
    assert not len(search(rated, "NN < none", sample=3, sort="left"))
    monkeypatch.setattr(tasks, "_LEAST_SLICE_TOKENS", 10**6)
    assert sample.equals(search(rated, "NN", sample=40))


def test_every_hit_is_as_likely_to_be_drawn():
    counts = Counter(
        (piece, number)
        for seed in range(2000)
        for piece, numbers in enumerate(hits.draw([1, 0, 7, 2], 3, seed))
        for number in numbers.tolist()
    )
    assert len(counts) == 10 and all(520 < each < 680 for each in counts.values())


@pytest.mark.parametrize("order", ["left", "match", "right"])
def test_a_concordance_is_sorted_by_its_words(rated, order, monkeypatch):
    def key(hit):
        return hit[order].lower().split()[:: -1 if order == "left" else 1]

    expected = sorted(search(rated, "NN|NP").to_pylist(), key=key)
    assert search(rated, "NN|NP", sort=order, top=30).to_pylist() == expected[:30]
    sample = search(rated, "NN|NP", sample=30).to_pylist()
    assert search(rated, "NN|NP", sample=30, sort=order).to_pylist() == sorted(sample, key=key)
    monkeypatch.setattr(sorting, "RANGE_ROWS", 300)
    monkeypatch.setattr(hits, "_CONTEXT_TOKENS_AT_ONCE", 1000)
    assert search(rated, "NN|NP", sort=order).to_pylist() == expected


def test_further_datasets_are_searched_as_one(cli, rated, tmp_path):
    other = write_dataset(tmp_path / "other", reviews(50, seed=1))
    each = [search(dataset, text="war") for dataset in (rated, other)]
    assert search(rated, text="war", also=[other]).equals(pa.concat_tables(each))
    assert "650 sentences" in cli("search", rated, "NP", "--also", other).stdout
    assert "650 sentences" in cli("sketch", rated, "film", "--also", other).stdout


@pytest.mark.slow
def test_dask_gives_the_same_results(rated):
    def results(**placement):
        return [
            search(rated, cql='[tag="NN"] "w.*"', sample=50, sort="left", **placement),
            search(rated, text="fine", by="rating", **placement),
            sketch(rated, "fine", "dull", **placement),
            contrast(rated, '"fine"', '"dull"', **placement),
        ]

    with ExitStack() as cleanup:
        address = f"--dask_client_address={start_cluster(2, cleanup)}"
        assert results(runner="DaskRunner", beam_args=[address]) == results()


def test_no_batch_waits_for_the_garbage_collector(rated):
    """The command line seldom runs it, so a cycle would hold a whole corpus in memory."""

    def batches():
        return sum(type(each) is Batch for each in gc.get_objects())

    gc.collect()
    before = batches()
    gc.disable()
    try:
        for asked in ({"pattern": "NP"}, {"cql": '"war"'}, {"text": "war"}, {"head": "war"}):
            assert len(search(rated, **asked, sort="left", top=1))
        assert len(sketch(rated, "war")) and contrast(rated, '"fine"', "JJ < dull").cases
        assert batches() == before
    finally:
        gc.enable()


def test_a_kept_column_may_have_any_name(cli, tmp_path):
    batch = reviews(9)
    for name in ("label", "hits", "negated"):
        batch = batch.with_extra(name, pa.array(range(9)))
    dataset = write_dataset(tmp_path / "named", batch)
    assert cli("search", dataset, "--cql", "[]", "--sort", "left").stdout
    assert search(dataset, "NP", by="hits").column_names[:2] == ["kept_hits", "hits"]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"text": "a", "cql": "[]"}, "either a pattern"),
        ({"text": " "}, "some words"),
        ({"text": "a", "column": "arcs"}, "not in arcs"),
        ({"cql": '[upos="X"]'}, "no upos"),
        ({"cql": '[deprel="obj"]'}, "no arcs"),
        ({"text": "a", "sort": "up"}, "left, match or right"),
        ({"text": "a", "top": -1}, "negative"),
        ({"text": "a", "by": "rating", "sample": 3}, "without it"),
        ({"text": "a", "by": "year"}, "no column"),
    ],
)
def test_the_function_raises_our_own_errors(rated, asked, cause):
    with pytest.raises(SureparseError, match=cause):
        search(rated, **asked)
