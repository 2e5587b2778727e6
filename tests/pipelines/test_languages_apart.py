"""Each language of a dataset of `--model auto` gives what a dataset of its own model would."""

import json

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from sureparse.analysis.search import search as search_here
from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.api import annotate, extract, search, sketch

pytestmark = pytest.mark.slow

TEXTS = {
    "ko": ["동생이 Google 지도를 열었다.", "배송 기사가 상자를 안 열었다.", "동생이 문을 열었다."],
    "en": ["My sister opened the Google map.", "The delivery driver did not open the box."],
    "zh": ["妹妹把窗户打开了。", "快递公司没有打开箱子。"],
}


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("languages")
    records = {
        code: [json.dumps({"text": text, "stars": 1 + 4 * (n % 2)}) for n, text in enumerate(texts)]
        for code, texts in TEXTS.items()
    }
    records["auto"] = [own[n] for n in range(3) for own in records.values() if n < len(own)]
    for model, lines in records.items():
        (file := folder / f"{model}.jsonl").write_text("\n".join(lines))
        annotate(file, model=model, keep=["stars"], out=folder / model, workers=1)
    return {model: folder / model for model in records}


def assert_apart(job, datasets):
    whole, places = job(datasets["auto"]), ["source", "source_2", "source_3", "offset"]
    assert len(whole)
    for code in TEXTS:
        alone = job(datasets[code])
        names = [name for name in alone.column_names if name not in places]
        own = whole.filter(pc.equal(whole["language"], code))
        assert own.select(names).to_pylist() == alone.select(names).to_pylist()


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, {}) for kind in ("ngrams", "phrases", "collocations", "triples", "terms")),
        ("words", {"top": 3}),
        ("keywords", {"by": "stars"}),
        ("rules", {"by": "stars", "precision": 90}),
    ],
)
def test_lists(datasets, kind, options):
    assert_apart(lambda dataset: extract(kind, dataset, **options), datasets)


@pytest.mark.parametrize(
    "question",
    [
        {"text": "google"},
        {"relation": "object"},
        {"pattern": "NP", "sort": "match"},
        {"cql": '[tag="NN.*"]', "by": "stars"},
    ],
)
def test_searches(datasets, question):
    assert_apart(lambda dataset: search(dataset, **question), datasets)


def test_rates_by_language_have_their_own_words(datasets):
    found = search(datasets["auto"], text="Google", by="language").to_pylist()
    assert {row["language"]: (row["hits"], row["words"]) for row in found}.items() >= {
        ("ko", (1, 12)),
        ("en", (1, 14)),
    }
    assert search_here(datasets["auto"], text="Google")["language"].to_pylist() == ["ko", "en"]
    assert len(search(datasets["auto"], text="Google", sample=1)) == 1


def test_a_reference_serves_its_own_language(datasets, caplog):
    found = extract("terms", datasets["auto"], against=datasets["en"])
    assert set(found["language"].to_pylist()) == {"en"}
    assert "Left out ko" in caplog.text
    found = extract("terms", datasets["en"], against=datasets["auto"])
    assert found["frequency"].to_pylist() == found["reference_frequency"].to_pylist() != []
    with pytest.raises(SureparseError, match="within a language"):
        extract("keywords", datasets["auto"], by="language")
    with pytest.raises(SureparseError, match="Annotate both with --model auto"):
        extract("words", datasets["ko"], also=[datasets["en"]])


def test_a_sketch_takes_the_languages_that_have_the_word(datasets):
    found = sketch(datasets["auto"], "open")
    assert set(found["language"].to_pylist()) == {"en"}
    assert found["log_dice"] == sketch(datasets["en"], "open")["log_dice"]
    with pytest.raises(SureparseError, match="shut is not in any pair"):
        sketch(datasets["auto"], "open", "shut")


def test_commands_name_the_languages(cli, datasets, tmp_path):
    mixed = datasets["auto"]
    printed = cli("extract", "words", mixed, "--by=stars", "--csv", "--out", tmp_path).stdout
    assert "language = ko, stars = 5" in printed and "language = en, stars = 1" in printed
    assert pq.read_table(tmp_path).column_names[:3] == ["language", "stars", "word"]
    assert "(ko 1, en 1" in cli("search", mixed, "--text", "Google").stdout
    header = cli("search", mixed, "--text", "Google", "--by=stars").stdout.split()
    assert header[:3] == ["language", "stars", "Hits"]
    assert "There are 2 hits for --text" in cli("search", mixed, "--text", "Goo gle").stderr
    assert " in ko." in cli("sketch", mixed, "열다").stdout
