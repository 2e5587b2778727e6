"""The public transforms, and paths that are not on a local disk."""

import os
from pathlib import Path

import apache_beam as beam
import pyarrow.parquet as pq
import pytest
from apache_beam.io.filesystem import FileMetadata
from apache_beam.io.localfilesystem import LocalFileSystem
from apache_beam.testing.util import assert_that, equal_to

from sureparse import transforms
from sureparse.corpus.batch import SCHEMA
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.transforms import datasets


def on_disk(url):
    return os.path.abspath(url.removeprefix("store://"))


class Store(LocalFileSystem):
    """An object store at store://, whose buckets are folders in the working folder."""

    @classmethod
    def scheme(cls):
        return "store"

    def has_dirs(self):
        return False

    def _list(self, prefix):
        for path in Path().rglob("*"):
            if path.is_file() and f"store://{path}".startswith(prefix):
                yield self.metadata(f"store://{path}")

    def metadata(self, path):
        return FileMetadata(path, os.path.getsize(on_disk(path)), os.path.getmtime(on_disk(path)))

    def create(self, path, *arguments):
        return super().create(on_disk(path), *arguments)

    def open(self, path, *arguments):
        return super().open(on_disk(path), *arguments)

    def exists(self, path):
        return os.path.isfile(on_disk(path))

    def rename(self, sources, targets):
        super().rename([*map(on_disk, sources)], [*map(on_disk, targets)])

    def delete(self, paths):
        for path in filter(self.exists, paths):
            os.remove(on_disk(path))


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
    monkeypatch.setattr(datasets, "_SHARD_BYTES", 3000)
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


def test_jobs_read_and_write_an_object_store(cli, paper_grammar, korean_dev, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bucket/in [1]").mkdir(parents=True)
    for name in ["a.kaist", "b.kaist", "_SUCCESS"]:
        Path("bucket/in [1]", name).write_bytes(korean_dev.read_bytes())
    arguments = ["--model", paper_grammar, "--out", "store://bucket/out"]
    cli("annotate", "store://bucket/in [1]", *arguments)
    assert len(pq.read_table("bucket/out")) == 2 * len(read_corpus([korean_dev]))
    assert (
        "already written"
        in cli("annotate", "store://bucket/*/*.kaist", *arguments, "--resume").stderr
    )
    cli("annotate", "store://bucket/in [1]/a.kaist", *arguments, "--overwrite")
    assert set(pq.read_table("bucket/out")["source"].to_pylist()) == {
        "store://bucket/in [1]/a.kaist"
    }
    stored = cli("evaluate", paper_grammar, "store://bucket/in [1]/a.kaist")
    assert stored.stdout == cli("evaluate", paper_grammar, korean_dev).stdout
    cli("annotate", "nowhere://bucket/in", *arguments, fails="no file system for nowhere://")
