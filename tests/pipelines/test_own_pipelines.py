"""The public transforms."""

import apache_beam as beam
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from apache_beam.testing.util import assert_that, equal_to

from sureparse import transforms
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.transforms import corpora

pytestmark = pytest.mark.slow


def test_every_public_name_is_a_transform():
    assert all(
        issubclass(getattr(transforms, name), beam.PTransform) for name in transforms.__all__
    )


def test_texts_in_and_sentences_out(paper_grammar, tagged_lines):
    texts = [(f"line {number}", line.strip()) for number, line in enumerate(tagged_lines)]
    model = load(paper_grammar, theta=26)
    with beam.Pipeline("FnApiRunner") as pipeline:
        found = (
            pipeline
            | beam.Create(texts)
            | transforms.BatchTexts()
            | transforms.Annotate(paper_grammar, theta=26)
            | transforms.UnbatchSentences()
            | beam.Map(lambda sentence: (sentence.id, sentence.phrases))
        )
        assert_that(found, equal_to([(id, model.parse(text)[0].phrases) for id, text in texts]))


def test_a_corpus_in_and_a_dataset_out(paper_grammar, korean_dev, tmp_path, monkeypatch):
    monkeypatch.setattr(corpora, "_SHARD_BYTES", 3000)
    with beam.Pipeline("FnApiRunner") as pipeline:
        batches = pipeline | transforms.ReadCorpus(korean_dev) | transforms.Annotate(paper_grammar)
        _ = batches | transforms.WriteDataset(tmp_path / "all")
        _ = (
            batches
            | beam.Filter(lambda _: False)
            | "None" >> transforms.WriteDataset(tmp_path / "none")
        )
    expected = load(paper_grammar).annotate(read_corpus([korean_dev]))
    assert len(open_dataset(str(tmp_path / "all")).parts) > 1
    assert pq.read_table(tmp_path / "all").to_pylist() == expected.rows.to_pylist()
    assert pq.read_table(tmp_path / "none").equals(SCHEMA.empty_table())
    with pytest.raises(SureparseError, match="new or empty folder"):
        transforms.WriteDataset(tmp_path / "all")


def write_dataset(batches, folder, **keywords):
    with beam.Pipeline("FnApiRunner") as pipeline:
        _ = pipeline | beam.Create(batches) | transforms.WriteDataset(folder, **keywords)


def test_a_dataset_is_replaced_only_by_a_whole_one(korean_dev, tmp_path):
    rows = read_corpus([korean_dev])
    late = transforms.WriteDataset(tmp_path)
    with (
        pytest.raises(Exception, match="holds a dataset"),
        beam.Pipeline("FnApiRunner") as pipeline,
    ):
        _ = pipeline | beam.Create([rows]) | late
        write_dataset(list(rows.split(10)), tmp_path)
    with pytest.raises(Exception, match="division"), beam.Pipeline("FnApiRunner") as pipeline:
        batches = pipeline | beam.Create([1, 0]) | beam.Map(lambda n: rows.slice(0, 1 // n))
        _ = batches | transforms.WriteDataset(tmp_path, overwrite=True)
    assert open_dataset(str(tmp_path)).table().to_pylist() == rows.rows.to_pylist()
    write_dataset([rows.slice(0, 2)], tmp_path, overwrite=True)
    assert len(pq.read_table(tmp_path)) == 2
    assert len(list(tmp_path.iterdir())) == 3


def test_kept_columns_get_one_schema_and_outlast_a_job(cli, paper_grammar, korean_dev, tmp_path):
    first, second, third = read_corpus([korean_dev]).slice(0, 3).split(1)
    first = first.with_extra("stars", pa.array([5], pa.int8()))
    second = second.with_extra("stars", pa.nulls(1)).with_extra("by.who", pa.array([["김", "이"]]))
    third = third.with_extra("seen", pa.array([86_400], pa.timestamp("s")))
    write_dataset(
        [third.with_tag_uncertainty([0] * len(third.forms)), first, second], tmp_path / "a"
    )
    cli("annotate", tmp_path / "a", "--model", paper_grammar, "--out", tmp_path / "b")
    for folder in (tmp_path / "a", tmp_path / "b"):
        dataset = open_dataset(str(folder))
        assert [each.name for each in dataset.kept_fields] == ["stars", "by.who", "seen"]
        assert all(batch.kept_fields == dataset.kept_fields for batch in dataset.batches())
        assert pq.read_table(folder)["stars"].to_pylist() == [5, None, None]
        asked = Batch.concat(dataset.batches(["by.who", "text"]))
        assert asked.rows.schema.names == [*SCHEMA.names, "by.who"]
        assert asked.rows["by.who"].to_pylist() == [None, ["김", "이"], None]
        with pytest.raises(SureparseError, match=r"no kept column `star`\. It has stars"):
            next(dataset.batches(["star"]))
    with pytest.raises(Exception, match="`stars` is int8 in one input and string in another"):
        write_dataset([first, second.with_extra("stars", pa.array(["five"]))], tmp_path / "c")
