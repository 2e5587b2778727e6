"""Jobs on a Dask scheduler with two worker processes, all on 127.0.0.1."""

import os
import signal
import socket
import threading
from contextlib import ExitStack
from pathlib import Path

import apache_beam as beam
import distributed
import pyarrow.parquet as pq
import pytest
from apache_beam.options.pipeline_options import PipelineOptions

from sureparse import transforms
from sureparse.corpus.io.dataset import open_dataset
from sureparse.models.base.folder import read_folder
from sureparse.models.registry import settings_by_method
from sureparse.pipelines.jobs import planning
from sureparse.pipelines.jobs.train import train_and_score
from sureparse.pipelines.runners.cluster import start_cluster
from sureparse.pipelines.runners.job import Job

DATA = Path(__file__).parents[2] / "data"
TREEBANKS = {
    "rules": "english.trees",
    "dependency": "korean.conllu",
    "chunker": "korean.conllu",
    "patterns": "chinese.sinica",
    "tagger": "chinese.sinica",
}


@pytest.fixture(scope="module")
def cluster():
    with ExitStack() as cleanup:
        yield start_cluster(2, cleanup)


@pytest.fixture
def on_dask(cluster, tmp_path, monkeypatch):
    # The workers keep another working folder, and must still find relative paths.
    monkeypatch.chdir(tmp_path)
    return ["--runner", "DaskRunner", f"--dask_client_address={cluster}"]


@pytest.fixture(scope="module")
def two_workers():
    with Job(2) as job:
        yield job


def methods_of(kind):
    # An encoder's bytes depend on PyTorch's threads, and it has no stage on Beam to compare.
    return {name: each for name, each in settings_by_method(kind).items() if name != "encoder"}


@pytest.mark.parametrize(("kind", "method"), [(k, m) for k in TREEBANKS for m in methods_of(k)])
def test_training_gives_the_same_bytes_on_every_runner(cli, on_dask, two_workers, kind, method):
    treebank = DATA / TREEBANKS[kind]
    if kind == "chunker":  # the paper's is for Korean only
        cli("convert", treebank, "--to", "bio", "--out", "korean.bio")
        treebank = Path("korean.bio")
    # One kind is enough to show that a carried tagger is the same too.
    tagger = (kind, method) in [("rules", "default"), ("patterns", "paper")]
    arguments = ["train", kind, treebank, "--method", method, *["--no-tagger"] * (not tagger)]
    cli(*arguments, "--out", "one", "--workers", 1)
    cli(*arguments, "--out", "dask", *on_dask)
    settings = methods_of(kind)[method]()
    model, _ = train_and_score(kind, method, [treebank], settings, two_workers, tagger=tagger)
    model.save("two")
    one, two, dask = (read_folder(out).fingerprint() for out in ("one", "two", "dask"))
    assert one == two == dask


@pytest.mark.parametrize("kind", ["terms", "collocations"])
def test_extraction_gives_the_same_bytes(
    cli, on_dask, paper_grammar, korean_train, kind, monkeypatch
):
    monkeypatch.setattr(planning, "_LEAST_SHARD_BYTES", 8000)
    cli("annotate", korean_train, "--model", paper_grammar, "--out", "parsed")
    cli("extract", kind, "parsed", "--out", "local")
    cli("extract", kind, "parsed", "--out", "dask", *on_dask)
    assert len(pq.read_table("dask")) > 50
    local, dask = (Path(out, f"{kind}.parquet").read_bytes() for out in ("local", "dask"))
    assert local == dask


def test_evaluate_gives_the_same_figures(cli, on_dask, paper_grammar, korean_dev):
    arguments = ["evaluate", paper_grammar, korean_dev, "--json"]
    assert cli(*arguments, *on_dask).stdout == cli(*arguments).stdout


def test_a_workers_error_reaches_the_user_as_it_is(cli, on_dask, paper_grammar):
    cli("evaluate", paper_grammar, DATA / "english.trees", *on_dask, fails="the tag sets differ")


def test_an_address_where_no_scheduler_answers(cli, paper_grammar, korean_dev):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"--dask_client_address=tcp://127.0.0.1:{deaf.getsockname()[1]}"
        flags = ["--runner=DaskRunner", address, "--dask_connection_timeout=1"]
        cli("evaluate", paper_grammar, korean_dev, *flags, fails="No Dask scheduler answers")


def test_the_public_transforms_run_on_dask(on_dask, paper_grammar, korean_dev, tagged_lines):
    runner = "apache_beam.runners.dask.dask_runner.DaskRunner"
    pipeline = beam.Pipeline(runner, PipelineOptions(on_dask[2:]))
    batches = pipeline | transforms.ReadCorpus(korean_dev) | transforms.Annotate(paper_grammar)
    _ = batches | transforms.WriteDataset("out")
    result = pipeline.run()
    with result.client:
        result.wait_until_finish()
    assert len(open_dataset("out")) == len(tagged_lines)


def test_a_worker_killed_in_mid_job_costs_no_row(
    cli, cluster, on_dask, paper_grammar, tagged_lines, monkeypatch
):
    monkeypatch.setattr(planning, "_LEAST_SHARD_BYTES", 1)
    Path("corpus.txt").write_text("".join(tagged_lines) * 200)
    arguments = ["annotate", "corpus.txt", "--model", paper_grammar]
    with distributed.Client(cluster) as client:
        victim, _ = client.run(os.getpid).values()
    ended, parts_at_death = threading.Event(), []

    def kill_in_mid_job():
        while not ended.wait(0.005):
            if (parts := len(list(Path("dask").glob("*.parquet")))) >= 3:
                os.kill(victim, signal.SIGKILL)
                parts_at_death.append(parts)
                return

    killer = threading.Thread(target=kill_in_mid_job)
    killer.start()
    try:
        cli(*arguments, "--out", "dask", *on_dask)
    finally:
        ended.set()
        killer.join()
    cli(*arguments, "--out", "local", "--workers", 1)
    assert parts_at_death[0] < len(open_dataset("dask").parts)
    assert pq.read_table("dask").equals(pq.read_table("local"))
    assert sorted(os.listdir("dask")) == sorted(os.listdir("local"))
