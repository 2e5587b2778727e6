import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.dataset_folder import DatasetFolder
from sureparse.pipelines.jobs import planning

COPIES = 2000


def parts_in(folder):
    return {each.name: each.stat().st_ino for each in folder.glob("*.parquet")}


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextmanager
def in_mid_job(arguments, out):
    """A job that has just written a part, and its workers, all of which must end with the block."""
    before = len(parts_in(out))
    command = [sys.executable, "-m", "sureparse.pipelines.cli", *map(str, arguments)]
    job = psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    with job:
        try:
            wait_until(lambda: len(parts_in(out)) > before or job.poll() is not None)
            workers = job.children()
            yield job, workers
            wait_until(lambda: not any(map(is_alive, workers)))
        finally:
            if job.poll() is None:
                job.kill()
    with pytest.raises(SureparseError, match="unfinished"):
        open_dataset(str(out))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_no_row_is_lost_or_doubled_by_kills_and_ctrl_c(cli, paper_grammar, tagged_lines, tmp_path):
    corpus, out = tmp_path / "corpus.txt", tmp_path / "out"
    corpus.write_text("".join(tagged_lines) * COPIES)
    arguments = ["annotate", corpus, "--model", paper_grammar, "--out", out, "--resume"]

    with in_mid_job([*arguments, "--workers", 2], out) as (job, workers):
        assert len(workers) == 2
        job.kill()
        job.wait()
    with in_mid_job([*arguments, "--workers", 1], out) as (job, _):
        os.killpg(job.pid, signal.SIGINT)
        errors = job.communicate(timeout=120)[1]
        assert job.returncode == 130
        assert "--resume" in errors and "Traceback" not in errors
    with in_mid_job([*arguments, "--workers", 2], out) as (job, workers):
        workers[0].kill()
        errors = job.communicate(timeout=120)[1]
        assert job.returncode == 1
        assert "worker process was killed" in errors and "Traceback" not in errors

    written = parts_in(out)
    cli(*arguments, "--workers", 1)
    assert written.items() < parts_in(out).items()
    offsets = pq.read_table(out, columns=["offset"])["offset"].to_pylist()
    assert offsets == sorted(set(offsets))
    assert len(offsets) == len(open_dataset(str(out))) == COPIES * len(tagged_lines)
    assert not list(out.glob("_partial*"))


def test_a_full_disk_gives_a_message_and_a_job_that_resumes(
    cli, paper_grammar, tagged_lines, tmp_path, monkeypatch
):
    corpus, out = tmp_path / "corpus.txt", tmp_path / "out"
    corpus.write_text("".join(tagged_lines))
    arguments = ["annotate", corpus, "--model", paper_grammar, "--out", out]
    monkeypatch.setattr(planning, "_LEAST_SHARD_BYTES", 2000)

    def sync_or_refuse(_):
        if parts_in(out):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", sync_or_refuse)
        assert "--resume" in cli(*arguments, fails="No space left on device").stderr
    assert sorted(each.suffix for each in out.iterdir()) == [".json", ".parquet"]
    cli(*arguments, "--resume")
    assert len(pq.read_table(out)) == len(tagged_lines)


def test_a_second_job_cannot_write_the_same_folder(cli, paper_grammar, korean_dev, tmp_path):
    arguments = ["annotate", korean_dev, "--model", paper_grammar, "--out", tmp_path]
    with DatasetFolder(str(tmp_path)).claimed():
        cli(*arguments, "--overwrite", fails="Another job is writing")
    cli(*arguments)
