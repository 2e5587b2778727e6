"""Jobs on a Dask scheduler with two worker processes, all on 127.0.0.1."""

import logging
import os
import signal
import threading
from pathlib import Path

import apache_beam as beam
import distributed
import pyarrow.parquet as pq
import pytest
from apache_beam.options.pipeline_options import PipelineOptions

from sureparse import transforms
from sureparse.corpus.dataset import open_dataset
from sureparse.models.folder import read_folder
from sureparse.pipelines import planning

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        memory_limit=None,
        silence_logs=logging.CRITICAL,
    ) as started:
        yield started


@pytest.fixture
def on_dask(cluster, tmp_path, monkeypatch):
    # The workers keep another working folder, and must still find relative paths.
    monkeypatch.chdir(tmp_path)
    return ["--runner", "DaskRunner", f"--dask_client_address={cluster.scheduler_address}"]


@pytest.mark.parametrize("method", ["default", "paper"])
@pytest.mark.parametrize(
    ("kind", "treebank"),
    [
        ("rules", "english.trees"),
        ("dependency", "korean.conllu"),
        ("chunker", "english.bio"),
        ("patterns", "chinese.sinica"),
        ("tagger", "chinese.sinica"),
    ],
)
def test_training_gives_the_same_bytes_on_every_runner(cli, on_dask, kind, treebank, method):
    runners = {"one": ["--workers", 1], "two": ["--workers", 2], "dask": on_dask}
    # One kind is enough to show that a carried tagger is the same too.
    tagger = [] if kind in ("rules", "tagger") else ["--no-tagger"]
    for out, flags in runners.items():
        cli("train", kind, DATA / treebank, "--method", method, "--out", out, *tagger, *flags)
    one, two, dask = (read_folder(out).contents for out in runners)
    assert one == two == dask


def test_evaluate_gives_the_same_figures(cli, on_dask, paper_grammar, korean_dev):
    arguments = ["evaluate", paper_grammar, korean_dev, "--json"]
    assert cli(*arguments, *on_dask).stdout == cli(*arguments).stdout


def test_a_workers_error_reaches_the_user_as_it_is(cli, on_dask, paper_grammar):
    cli("evaluate", paper_grammar, DATA / "english.trees", *on_dask, fails="the tag sets differ")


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
    victim, ended, parts_at_death = cluster.workers[0].pid, threading.Event(), []

    def kill_in_mid_job():
        while not ended.wait(0.005):
            if (parts := len(list(Path("dask").glob("*.parquet")))) >= 8:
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
