import os
import subprocess
import sys
import time

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import claims, storage
from sureparse.corpus.writing.sentences import write_file

pytest_plugins = ["tests.stores"]

HOLDER = """
import sys
from sureparse.corpus.io import claims, storage
place = sys.argv[1]
with claims.claimed(f"{place}/out"), claims.scratch_folder(f"{place}/tmp") as scratch:
    storage.write(f"{scratch}/sub/work", b"")
    with claims.claimed_file(f"{place}/a.txt"), storage.create(f"{place}/a.txt"):
        print(scratch, flush=True)
        sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(claims, "_MOST_PAUSE_SECONDS", 0)


def enter(claim):
    with claim:
        pass


@pytest.mark.slow
def test_a_second_writer_is_refused_and_nothing_is_left(place):
    with claims.claimed(f"{place}/out") as claim, claims.claimed_file(f"{place}/out/a"):
        with pytest.raises(claims.BusyError, match=r"Another job is writing .*/out"):
            enter(claims.claimed(f"{place}/out/"))
        with pytest.raises(claims.BusyError):
            write_file(f"{place}/out/a", ["text"], overwrite=True)
        enter(claims.claimed_file(f"{place}/out/b"))
        claim.confirm()
    enter(claims.claimed(f"{place}/out"))
    assert storage.names_in(place) == []


@pytest.mark.slow
def test_a_killed_job_blocks_nobody_and_its_files_go_but_a_running_ones_stay(place, tmp_path):
    (tmp_path / "staging").mkdir()
    command, pipe = [sys.executable, "-c", HOLDER, place], subprocess.PIPE
    environment = os.environ | {"TMPDIR": str(tmp_path / "staging")}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as job:
        scratch = job.stdout.readline().strip()
        with pytest.raises(claims.BusyError):
            enter(claims.claimed(f"{place}/out"))
        enter(claims.scratch_folder(f"{place}/tmp"))
        assert storage.exists(f"{scratch}/sub/work")
        job.kill()
    enter(claims.claimed(f"{place}/out"))
    enter(claims.scratch_folder(f"{place}/tmp"))
    write_file(f"{place}/a.txt", ["text"])
    assert storage.files_below(place) == ["a.txt"]
    assert not storage.exists(scratch)
    assert sys.platform != "linux" or not os.listdir(tmp_path / "staging")


@pytest.mark.slow
def test_a_lease_is_renewed_and_another_machines_lapses(bucket, monkeypatch):
    monkeypatch.setattr(claims, "LEASE_SECONDS", 0.6)
    with claims.claimed(bucket) as claim:
        first = storage.describe(claim.lease).modified
        while storage.describe(claim.lease).modified == first:
            time.sleep(0.05)
        monkeypatch.setattr(claims, "_machine", lambda: "elsewhere")
        monkeypatch.setattr(claims, "LEASE_SECONDS", 3600)
        with pytest.raises(claims.BusyError):
            enter(claims.claimed(bucket))
        time.sleep(0.3)  # the holder now stands still
        monkeypatch.setattr(claims, "LEASE_SECONDS", -1)
        with claims.claimed(bucket), pytest.raises(SureparseError, match="took over"):
            claim.confirm()


def test_a_link_in_the_temporary_folder_is_not_followed(tmp_path):
    storage.write(f"{tmp_path}/mine/file", b"")
    os.symlink(tmp_path / "mine", tmp_path / f"sureparse-job-{'0' * 32}")
    enter(claims.scratch_folder(str(tmp_path)))
    assert os.listdir(tmp_path / "mine") == ["file"]
