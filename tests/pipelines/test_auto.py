"""`--model auto`."""

import json
import pickle
import shutil

import apache_beam as beam
import pyarrow.parquet as pq
import pytest
from apache_beam.testing.util import assert_that, equal_to

from sureparse import transforms
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import open_dataset
from sureparse.models import annotator, load, routing
from sureparse.models.loading import LANGUAGES
from sureparse.pipelines import api
from sureparse.pipelines.jobs import planning
from sureparse.pipelines.jobs.selection import open_selection, open_selections

pytestmark = pytest.mark.slow

RECORDS = [
    ("ko", "동생이 Apple의 새 iPhone을 샀다. 값이 너무 비쌌다."),
    ("en", "The character 愛 means love. My sister wrote it on the wall."),
    ("fr", "Le chat dort sur le canapé."),
    ("zh", "我用iPhone拍了一张照片。她很喜欢。"),
    ("ko", "비가 와서 길이 어두웠다."),
    (None, "2024 :-)"),
    ("ja", "政府は経済対策を閣議決定した。"),
    ("en", "Oil prices surge"),
    (None, ""),
    ("ko", "할머니가 국을 끓이셨다."),
]
TEXTS = [text for _, text in RECORDS]
ROUTED = [number for number, (code, _) in enumerate(RECORDS) if code in (*LANGUAGES, None)]
ANNOTATED = ["sentence", "text", "tokens", "phrases", "arcs", "morphology", "start"]
LENIENT = ["--model=auto", "--max-bad=50", "--workers=1"]


def write_records(path, numbers=None):
    rows = ({"id": n, "text": TEXTS[n], "language": "?"} for n in numbers or range(len(TEXTS)))
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def rows_of(table, *more):
    return table.select([*ANNOTATED, *more]).to_pylist()


@pytest.fixture(scope="module")
def expected():
    """Each record's rows, from its own model alone."""
    models = {code: load(code) for code in LANGUAGES}
    return [
        row | {"language": code}
        for code, text in (RECORDS[number] for number in ROUTED)
        for row in rows_of(models[code or "en"].parse_arrow([text]))
    ]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_records(tmp_path_factory.mktemp("corpus") / "mixed.jsonl")


@pytest.fixture(scope="module")
def annotated(cli, corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("auto") / "mixed"
    return folder, cli("annotate", corpus, *LENIENT, "--out", folder)


@pytest.fixture(scope="module")
def mixed(annotated):
    return annotated[0]


def test_each_record_gets_its_own_models_rows_in_order(mixed, expected):
    assert rows_of(pq.read_table(mixed), "language") == expected


def test_other_languages_are_counted_and_set_aside(annotated):
    folder, result = annotated
    (listed,) = folder.glob("_set-aside-*.jsonl")
    reasons = [json.loads(line)["reason"] for line in listed.read_text("utf-8").splitlines()]
    assert len(reasons) == 2 and "be fr" in reasons[0] and "be ja" in reasons[1]
    counts = open_dataset(str(folder)).manifest["counts"]
    assert (counts["records_read"], counts["records_written"]) == (len(RECORDS), len(ROUTED))
    assert "with no model: fr 1, ja 1" in result.stderr
    assert "Records by language: ko 3, en 2, " in result.stderr and "no letters 2." in result.stderr
    assert "ko: Expected precision" in result.stderr and "en: Expected precision" in result.stderr


def test_too_many_fail_the_job_and_resuming_accepts_them(cli, corpus, mixed, tmp_path):
    job = "annotate", corpus, "--model=auto", "--workers=1", "--out", tmp_path / "out"
    cli(*job, fails="no model: fr 1, ja 1. That is over --max-bad")
    assert "1 of 1 parts" in cli(*job, "--resume", "--max-bad=50").stderr
    assert pq.read_table(tmp_path / "out").equals(pq.read_table(mixed))
    assert open_dataset(str(tmp_path / "out")).only("en").tagset == "penn"


def test_a_languages_part_of_the_manifest_is_its_own_models(cli, mixed, tmp_path):
    korean = [number for number, (code, _) in enumerate(RECORDS) if code == "ko"]
    alone = api.annotate(write_records(tmp_path / "ko.jsonl", korean), "ko", tmp_path / "ko")
    own = open_dataset(str(mixed)).only("ko")
    assert rows_of(own.table()) == rows_of(alone.table()) and len(own) == len(alone.table())
    for key in ("languages", "outlook"):
        assert own.manifest[key] == alone.manifest[key]
    assert own.manifest["models"] == [{"language": "ko"} | x for x in alone.manifest["models"]]
    assert own.manifest["counts"].items() <= alone.counts.items()
    cli(
        "search", mixed, "--also", tmp_path / "ko", "--text=비", fails="only one is of --model auto"
    )


def test_workers_and_appends_give_the_same_rows(cli, expected, tmp_path, monkeypatch):
    (days := tmp_path / "days").mkdir()
    for name, numbers in {"a": [0], "b": range(1, 4), "c": range(4, len(TEXTS))}.items():
        write_records(days / f"{name}.jsonl", numbers)
        cli("annotate", days, *LENIENT, "--append", "--out", tmp_path / "appended")
    monkeypatch.setattr(planning, "_LEAST_SHARD_BYTES", 100)
    cli("annotate", days, *LENIENT, "--workers=2", "--out", tmp_path / "spread")
    appended, spread = (open_dataset(str(tmp_path / name)) for name in ("appended", "spread"))
    assert len(spread.parts) > 2
    for dataset in (appended, spread):
        assert rows_of(dataset.table(), "language") == expected
    for key in ("counts", "languages", "outlook"):
        assert appended.manifest[key] == spread.manifest[key]
    again = "annotate", days, "--model=ko", "--append", "--out", tmp_path / "appended"
    cli(*again, fails="its models were auto")


def test_a_long_record_keeps_its_place(expected, monkeypatch):
    monkeypatch.setattr(routing, "_LONG_RECORD_BYTES", 50)
    assert rows_of(load("auto").parse_arrow(TEXTS), "language") == expected


def test_annotating_again_changes_nothing_but_what_is_asked(cli, corpus, mixed, tmp_path):
    cli("annotate", mixed, "--model=auto", "--out", tmp_path / "same")
    assert pq.read_table(tmp_path / "same").equals(pq.read_table(mixed))
    full = api.annotate(mixed, "auto", tmp_path / "full", precision=0)
    assert rows_of(full.table(), "language") == rows_of(
        load("auto").parse_arrow(TEXTS, precision=0), "language"
    )
    assert open_dataset(full.path).only("ko").withheld_at("phrases") == 0
    cli("annotate", mixed, "--model=ko", "--out", tmp_path / "ko", fails="Give --model auto")


def test_the_column_is_the_users_in_other_jobs_and_clashes_in_this(cli, corpus, tmp_path):
    own = api.annotate(corpus, "en", tmp_path / "en", keep="language")
    assert set(own.table()["language"].to_pylist()) == {"?"}
    assert [each.language for each in open_selections(own)] == [None]
    cli("annotate", own.path, *LENIENT, "--out", tmp_path / "x", fails="not made by --model auto")
    job = "annotate", corpus, *LENIENT, "--out", tmp_path / "auto"
    cli(*job, "--keep=language", fails="--keep my_language=language")
    cli(*job, "--keep=my_language=language")
    assert pq.read_table(tmp_path / "auto").column_names[-2:] == ["my_language", "language"]


def test_python_gets_the_same_rows_and_a_count_of_the_rest(expected, caplog):
    model = pickle.loads(pickle.dumps(load("auto")))
    table = model.parse_arrow([*TEXTS, None])
    assert rows_of(table, "language") == expected
    assert sorted(set(table["offset"].to_pylist())) == ROUTED
    assert "Set aside 2 records in a language with no model: fr 1, ja 1." in caplog.text
    (sentence,) = model.parse("Dogs bark.")
    assert sentence.kept == {"language": "en"}
    assert sentence.arcs == load("en").parse("Dogs bark.")[0].arcs
    assert model.parse("Der Hund schläft im Garten.") == []
    assert model.parse_arrow([]).schema == table.schema
    assert model.parse("Dogs/NNS bark/VBP")[0].tokens[0][:2] == ("Dogs", "NNS")


def test_markup_is_in_no_language():
    texts = ['<div class="the main body of the page">안녕</div>', "&#54620;&#44544;", "<br> 5"]
    assert load("auto").parse_arrow(texts)["language"].to_pylist() == ["ko", "ko", None]


def test_a_model_is_restored_only_when_its_language_appears(monkeypatch, tmp_path):
    restored, restore = set(), annotator._restore_once

    def noting(files, theta):
        restored.add(files.origin)
        return restore(files, theta)

    monkeypatch.setattr(annotator, "_restore_once", noting)
    model = load("auto")
    assert not restored
    model.parse("비가 온다.")
    api.annotate(write_records(tmp_path / "ko.jsonl", [0]), "auto", tmp_path / "out", workers=1)
    assert restored == {"ko"}


def test_a_dictionarys_entry_is_for_the_language_of_its_tag(tmp_path):
    (words := tmp_path / "words.tsv").write_text("ice cream\tNN\n새우깡맛\tNNG\n", "utf-8")
    sentences = load("auto", dictionary=words).parse_all(["I like ice cream.", "새우깡맛이 난다."])
    tokens = {token[:2] for each in sentences for token in each.tokens}
    assert {("ice cream", "NN"), ("새우깡맛", "NNG")} <= tokens
    words.write_text("ice cream\tNOUNISH\n")
    with pytest.raises(SureparseError, match="line 1: the model has no tag NOUNISH"):
        load("auto", dictionary=words)


@pytest.mark.parametrize("flags", [["--to=brackets"], ["--to=tree"], ["--explain"]])
def test_parse_prints_what_each_model_would(cli, flags):
    lines = {"en": "Dogs chase cats.\n", "fr": "Le chat dort sur le lit.\n", "ko": "비가 온다.\n"}
    result = cli("parse", "--model=auto", *flags, stdin="".join(lines.values()))
    alone = (cli("parse", "--model", code, *flags, stdin=lines[code]) for code in ("en", "ko"))
    assert result.stdout == "".join(each.stdout for each in alone)
    assert "Set aside 1 record in a language with no model: fr 1." in result.stderr


def test_a_pipeline_collects_the_rest_and_writes_the_same_dataset(mixed, expected, tmp_path):
    def annotate(pipeline, transform):
        return (
            pipeline | beam.Create([TEXTS]) | beam.FlatMap() | transforms.BatchTexts() | transform
        )

    with beam.Pipeline("FnApiRunner") as pipeline:
        batches, bad = annotate(pipeline, transforms.Annotate("auto").with_bad_records())
        _ = batches | transforms.WriteDataset(tmp_path / "batches")
        sentences = batches | transforms.UnbatchSentences()
        _ = sentences | "Sentences" >> transforms.WriteDataset(tmp_path / "sentences")
        foreign = [text for code, text in RECORDS if code in ("fr", "ja")]
        assert_that(bad | beam.Map(lambda each: each.record), equal_to(foreign))
    for name in ("batches", "sentences"):
        written, whole = open_dataset(str(tmp_path / name)), open_dataset(str(mixed))
        assert rows_of(written.table(), "language") == expected
        assert written.languages == whole.languages
        assert written.only("en").manifest["languages"] == whole.only("en").manifest["languages"]
    with pytest.raises(Exception, match="with_bad_records"), beam.Pipeline("FnApiRunner") as other:
        annotate(other, transforms.Annotate("auto"))


def test_a_job_takes_one_language_at_a_time(mixed, tmp_path, caplog):
    surveys = {each.language: each.survey.tagset for each in open_selections(mixed)}
    assert surveys.keys() == {*LANGUAGES} and (surveys["ko"], surveys["en"]) == ("sejong", "penn")
    assert "Left out 2 sentences with no letters" in caplog.text
    assert open_selection(mixed, where="language=en").language == "en"
    with pytest.raises(SureparseError, match=r"several languages .* --where language=ko"):
        open_selection(mixed)
    twice = open_selection(
        mixed, also=shutil.copytree(mixed, tmp_path / "copy"), where="language=en"
    )
    assert len(twice.dataset) == sum(map(len, twice.dataset.batches(["text"]))) == 6


def test_export_cuts_each_language_off_by_its_own_curve(cli, mixed):
    def words(**where):
        return api.export(mixed, to="words", precision=93, **where).table.to_pylist()

    def conllu(**where):
        texts = api.export(mixed, to="conllu", precision=93, **where).table["text"].to_pylist()
        return {text[text.index("# text") :] for text in texts}

    whole, records = words(), conllu()
    assert {row["language"] for row in whole} == {*LANGUAGES, None}
    assert whole == api.read_words(mixed, precision=93).to_pylist()
    for code in ("ko", "en"):
        own = words(where=f"language={code}")
        cutoff = (
            open_selection(mixed, where=f"language={code}", precision=93).cutoffs("arcs").joining
        )
        assert own == [row for row in whole if row["language"] == code]
        assert (
            own
            == api.read_words(mixed, where=f"language={code}", min_confidence=cutoff).to_pylist()
        )
        assert conllu(where=f"language={code}") < records
    cli("export", mixed, "--to=bio", fails="--where language=ko")


def test_what_takes_one_model_or_language_says_so(cli, corpus, mixed, korean_dev, tmp_path):
    out = "--out", tmp_path / "out"
    for words, advice in [
        (("evaluate", "auto", korean_dev), "name that of your language"),
        (("calibrate", "auto", korean_dev, *out), "name that of your language"),
        (("calibrate", "ko", mixed, *out), "--where language=ko"),
        (("evaluate", "ko", mixed), "--where language=ko"),
        (("train", "rules", mixed, *out), "--where language=ko"),
        (("train", "dependency", mixed, *out), "--where language=ko"),
        (("annotate", korean_dev, "--model=auto", "--fill", *out), "the model of its language"),
        (("annotate", corpus, "--model=auto", "--model=ko-chunks", *out), "no other model"),
        (("parse", "--model=auto", "--theta=10", "Dogs bark."), "no θ"),
    ]:
        cli(*words, fails=advice)
    korean = cli("export", mixed, "--where=language=ko", "--to=text").stdout
    assert korean.splitlines()[-1] == TEXTS[-1]


def test_one_of_a_thing_is_singular(cli, tmp_path):
    (tmp_path / "one.txt").write_text("Thanks\n")
    result = cli("annotate", tmp_path / "one.txt", "--model=en", "--out", tmp_path / "out")
    assert ": 1 sentence, 1 token, " in result.stdout and "1 arc" in result.stdout


def test_a_pipeline_refuses_to_read_the_languages_as_one(mixed):
    with pytest.raises(SureparseError, match="holds several languages"):
        transforms.ReadCorpus(mixed)
