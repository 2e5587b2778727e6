"""A pipeline's own records, times, windows and bad records, through the public transforms."""

import json
import shutil
from collections import namedtuple
from pathlib import Path

import apache_beam as beam
import pyarrow.parquet as pq
import pytest
from apache_beam.ml.inference.base import KeyedModelHandler, RunInference
from apache_beam.testing.util import assert_that, equal_to
from apache_beam.transforms import window

from sureparse.corpus import Sentence
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.sentence import Phrase, Token
from sureparse.corpus.writing.sentences import write_file, write_sentences
from sureparse.models import load
from sureparse.pipelines import api
from sureparse.pipelines.runners.job import Job
from sureparse.transforms import Annotate, BatchTexts, ReadCorpus, UnbatchSentences, WriteDataset
from sureparse.transforms.inference import SureparseModelHandler

pytestmark = pytest.mark.slow

pytest_plugins = ["tests.stores"]

MODEL = Path(__file__).parents[1] / "data/format-2/models/rules-default"
Review = namedtuple("Review", "id text stars")
Pair = namedtuple("Pair", "key body")


def pipeline():
    return beam.Pipeline("FnApiRunner")


def sentences_of(records, batching=None):
    return records | (batching or BatchTexts()) | Annotate(MODEL) | UnbatchSentences()


def test_every_kind_of_record_gives_its_text_id_and_fields():
    records = [
        {"id": "a", "text": "Dogs bark. Cats sleep.", "stars": 5, "source": "web"},
        Review(2, "It rained.", 3),
        beam.Row(text="He and/or she.", stars=None),
        Pair("d", "A pair."),
        "A string.",
    ]
    expected = [("a", "Dogs bark.", 5, "web"), ("a", "Cats sleep.", 5, "web")]
    expected += [("2", "It rained.", 3, None), (None, "He and/or she.", None, None)]
    expected += [("d", "A pair.", None, None), (None, "A string.", None, None)]
    with pipeline() as p:
        found = sentences_of(p | beam.Create([0]) | beam.FlatMap(lambda _: records))
        rows = found | beam.Map(lambda s: (s.id, s.text, s.kept["stars"], s.kept["source_"]))
        assert_that(rows, equal_to(expected))


def test_named_fields_and_those_to_keep():
    record = {"key": 1, "body": "Dogs bark.", "stars": 5, "raw": b"\xff"}
    with pipeline() as p:
        batching = BatchTexts("body", id_column="key", keep="stars")
        found = sentences_of(p | beam.Create([record]), batching)
        assert_that(found | beam.Map(lambda s: (s.id, s.kept)), equal_to([("1", {"stars": 5})]))
    with pytest.raises(Exception, match=r"no field .text.*body.* as text_column"), pipeline() as p:
        _ = p | beam.Create([record]) | BatchTexts()


def with_time_and_window(sentence, time=beam.DoFn.TimestampParam, own=beam.DoFn.WindowParam):
    return sentence.id, int(time), int(own.start)


@pytest.mark.parametrize("where", ["before", "between", "after", "sliding"])
def test_each_sentence_keeps_its_records_time_and_window(where):
    times = [3, 7, 12, 25]
    windows = window.SlidingWindows(20, 10) if where == "sliding" else window.FixedWindows(10)
    steps = [BatchTexts(), Annotate(MODEL), UnbatchSentences()]
    steps.insert({"between": 2, "after": 3}.get(where, 0), beam.WindowInto(windows))
    shifts = (0, -10) if where == "sliding" else (0,)
    with pipeline() as p:
        found = p | beam.Create(times)
        found |= beam.Map(lambda at: window.TimestampedValue((at, "Dogs bark. It rained."), at))
        for step in steps:
            found |= step
        expected = [(str(at), at, at // 10 * 10 + shift) for at in times for shift in shifts]
        assert_that(found | beam.Map(with_time_and_window), equal_to(expected * 2))


def test_filtered_sentences_are_written_with_their_columns_and_models(cli, tmp_path):
    records = [{"text": "The old farmer opened a window. It rained.", "stars": n} for n in range(4)]
    (tmp_path / "in.jsonl").write_text("".join(json.dumps(each) + "\n" for each in records))
    whole = api.annotate(
        tmp_path / "in.jsonl", MODEL, tmp_path / "whole", keep="stars", precision=0
    )
    with pipeline() as p:
        annotated = Annotate(MODEL, precision=0)
        sources = {
            "files": p | ReadCorpus(tmp_path / "in.jsonl", keep="stars") | "1" >> annotated,
            "texts": p
            | beam.Create(records)
            | beam.WindowInto(window.FixedWindows(10))
            | BatchTexts()
            | "2" >> annotated,
            "dataset": p | "3" >> ReadCorpus(whole),
            "again": p | "4" >> ReadCorpus(whole) | "5" >> annotated,
        }
        for name, batches in sources.items():
            chosen = batches | f"Split {name}" >> UnbatchSentences()
            chosen |= f"Filter {name}" >> beam.Filter(
                lambda s: s.kept["stars"] > 1 and s.sentence == 0
            )
            _ = chosen | f"Write {name}" >> WriteDataset(tmp_path / name)
    columns = ["text", "tokens", "phrases", "stars"]
    for name in sources:
        dataset = open_dataset(str(tmp_path / name))
        assert dataset.table().select(columns) == whole.table().select(columns).take([4, 6])
        assert dataset.has_real_text and dataset.has_predicted_tags and dataset.tagset == "penn"
        assert dataset.manifest["models"][0]["cutoffs"] == whole.manifest["models"][0]["cutoffs"]
    cli("extract", "terms", tmp_path / "texts", "--precision", 60, "--out", tmp_path / "terms")


@beam.ptransform_fn
def outcomes(records):
    read = records | BatchTexts().with_bad_records()
    annotated = read.batches | Annotate(MODEL).with_bad_records()
    good = annotated.batches | UnbatchSentences() | beam.Map(lambda s: ("good", s.text))
    bad = (
        (read.bad, annotated.bad) | "Bad" >> beam.Flatten() | beam.Map(lambda b: ("bad", b.record))
    )
    return (good, bad) | "All" >> beam.Flatten()


@pytest.mark.parametrize("runner", [None, pytest.param("DaskRunner", marks=pytest.mark.slow)])
def test_bad_records_are_a_collection(runner):
    good = [{"text": "Dogs bark.", "n": 1}, {"text": "It rained.", "n": 2}, "Dogs/NNS bark/VBP"]
    bad = [{"text": None}, {"text": "Odd.", "n": "two"}, 7, "(S (NP (NNS Dogs)) (VP (VBP bark)"]
    foreign = "개/ncn+가/jcs 짖/pvg+는다/ef"
    records = [*good[:2], foreign, {"text": "Between."}, *bad, good[2]]
    with Job(1, runner) as job:
        found = job.run("Reading", [records], beam.FlatMap(iter) | outcomes())
    expected = [("good", text) for text in ("Dogs bark.", "It rained.", "Between.", "Dogs bark")]
    expected += [("bad", each) for each in [*bad, "개가 짖는다"]]
    assert sorted(found, key=str) == sorted(expected, key=str)


@beam.ptransform_fn
def written_and_bad(records, folder):
    batches, bad = records | BatchTexts().with_bad_records()
    sentences = batches | Annotate(MODEL) | UnbatchSentences()
    manifest = sentences | beam.Filter(lambda s: s.kept["n"]) | WriteDataset(folder)
    counts = manifest | beam.Map(lambda each: each["counts"]["sentences"])
    return (counts, bad | beam.Map(lambda each: each.record)) | beam.Flatten()


def test_sentences_are_written_on_dask_beside_the_bad_records(tmp_path):
    records = [{"text": "Dogs bark. It rained.", "n": n} for n in (0, 1, 2.5)] + [7]
    with Job(1, "DaskRunner") as job:
        assert sorted(job.run("Writing", records, written_and_bad(tmp_path))) == [4, 7]
    assert sorted(pq.read_table(tmp_path)["n"].to_pylist()) == [1, 1, 2.5, 2.5]


def test_a_bad_record_stops_the_pipeline_unless_it_is_skipped(tmp_path):
    with pytest.raises(Exception, match="NoneType"), pipeline() as p:
        _ = p | beam.Create([("a", None)]) | BatchTexts()
    (tmp_path / "in.jsonl").write_text('{"text": "Dogs bark."}\n{"text": \n')
    with pipeline() as p:
        skipped = p | beam.Create([None, "Dogs bark."]) | BatchTexts(skip_bad=True)
        assert_that(skipped | beam.Map(len), equal_to([1]))
        bad = (p | ReadCorpus(tmp_path / "in.jsonl").with_bad_records()).bad
        assert_that(bad | beam.Map(lambda each: each.line), equal_to([2]), label="Bad")


def test_short_texts_in_a_models_own_tag_set_are_read_as_tagged(cli, tmp_path):
    tree = Sentence([Token("big", "Quality"), Token("dog", "Thing")], [Phrase("NP", 0, 2)])
    write_file(str(tmp_path / "gold.trees"), write_sentences([tree] * 20, "penn"))
    model = tmp_path / "model"
    cli("train", "rules", tmp_path / "gold.trees", "--method=paper", "--no-tagger", "--out", model)
    with pipeline() as p:
        records = p | beam.Create([{"id": "a", "text": "red/Quality cat/Thing", "n": 1}])
        found = records | BatchTexts() | Annotate(model) | UnbatchSentences()
        rows = found | beam.Map(lambda s: (s.id, s.tokens[1].tag, s.kept))
        assert_that(rows, equal_to([("a", "Thing", {"n": 1})]))


def test_a_wrong_step_is_refused_as_the_pipeline_is_built():
    p = pipeline()
    texts = p | beam.Create(["Dogs bark."])
    with pytest.raises(beam.typehints.TypeCheckError):
        _ = texts | "Wrong" >> Annotate(MODEL)
    assert sentences_of(texts | "Again" >> beam.Map(str)).element_type is Sentence


def test_built_in_and_stored_models_travel_by_name(bucket, tmp_path):
    load(MODEL).save(f"{bucket}/model")
    p = pipeline()
    batches = p | beam.Create(["Dogs bark."]) | BatchTexts()
    _ = batches | Annotate("en-phrases", "en-arcs")
    _ = batches | "Stored" >> Annotate(f"{bucket}/model")
    assert p.to_runner_api().ByteSize() < 100_000
    shutil.copytree(MODEL, tmp_path / "local")
    with pipeline() as p:
        found = p | beam.Create(["Dogs bark."]) | BatchTexts() | Annotate(tmp_path / "local")
        assert_that(found | beam.Map(len), equal_to([1]))
        shutil.rmtree(tmp_path / "local")
    with pytest.raises(Exception, match="finds another model"), pipeline() as p:
        _ = p | beam.Create(["Dogs bark."]) | BatchTexts() | Annotate(f"{bucket}/model")
        load("ko-chunks").save(f"{bucket}/model")


def test_run_inference_gives_each_text_its_sentences():
    texts = {"a": "Dogs bark. It rained.", "b": "The farmer opened a window."}
    handler, model = KeyedModelHandler(SureparseModelHandler(MODEL, precision=0)), load(MODEL)
    with pipeline() as p:
        results = p | beam.Create(texts.items()) | RunInference(handler)
        found = results | beam.MapTuple(
            lambda key, r: (key, r.example, [s.phrases for s in r.inference])
        )
        expected = [
            (key, text, [s.phrases for s in model.parse(text, 0)]) for key, text in texts.items()
        ]
        assert_that(found, equal_to(expected))
