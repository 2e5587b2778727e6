import os
import signal
import sys

import apache_beam as beam
import psutil
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.runners import local
from sureparse.pipelines.runners.job import Job
from sureparse.transforms.shared import Shared


def count_letters():
    return beam.FlatMap(lambda word: [(letter, 1) for letter in word]) | beam.CombinePerKey(sum)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_job_shuffles_shares_and_runs_again(workers):
    with Job(workers) as job:
        counted = job.run("Counting", ["abb", "bc", "", "ca"], count_letters())
        table = job.share({"a": 10, "b": 20})
        looked_up = job.run("Looking up", "aab", beam.Map(lambda key: table.get()[key]))
        assert job.run("Nothing", [], beam.Map(str)) == []
        assert job.run("No output", [1], beam.Filter(lambda _: False)) == []
    assert sorted(counted) == [("a", 2), ("b", 3), ("c", 2)]
    assert sorted(looked_up) == [10, 10, 20]
    assert not os.path.exists(table.path)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_that_the_user_can_mend_arrives_as_it_was_raised(workers):
    def refuse(_):
        raise SureparseError("Mend this.")

    with Job(workers) as job, pytest.raises(SureparseError, match=r"^Mend this\.$"):
        job.run("Failing", [1, 2], beam.Map(refuse))


def test_workers_see_each_runs_own_side_input():
    @beam.ptransform_fn
    def share_of_total(numbers):
        total = beam.pvalue.AsSingleton(numbers | beam.CombineGlobally(sum))
        return numbers | beam.Map(lambda number, total: number / total, total)

    with Job(2) as job:
        assert sorted(job.run("Dividing", [1, 3], share_of_total())) == [0.25, 0.75]
        assert job.run("Dividing", [4, 4], share_of_total()) == [0.5, 0.5]


def test_a_step_may_annotate_its_arguments_with_generic_types():
    def look_up(key: str, table: Shared[dict[str, int]]) -> int:
        return table.get()[key]

    with Job(1) as job:
        assert job.run("Looking up", ["a"], beam.Map(look_up, job.share({"a": 1}))) == [1]


def test_workers_are_other_processes_open_no_port_and_end_with_the_job():
    with Job(2) as job:
        pids = set(job.run("Asking", range(8), beam.Map(lambda _: os.getpid())))
        assert os.getpid() not in pids
        assert not [each for pid in pids for each in psutil.Process(pid).net_connections()]
    assert not any(map(psutil.pid_exists, pids))


def test_a_dead_worker_ends_the_job_with_a_message():
    die = beam.Map(lambda number: number == 3 and os.kill(os.getpid(), signal.SIGKILL))
    with Job(2) as job, pytest.raises(SureparseError, match="killed by signal 9"):
        job.run("Dying", range(8), die)


def test_workers_that_start_early_import_what_they_are_told(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    with Job(2) as job:
        job.start_workers(["slow_library"])
        found = job.run("Asking", range(4), beam.Map(lambda _: "slow_library" in sys.modules))
    assert found == [True] * 4
    assert "slow_library" not in sys.modules


def test_a_small_job_stays_in_this_process():
    with Job(runner="DirectRunner") as job:
        job.expect(1000)
        assert job.run("Asking", [0], beam.Map(lambda _: os.getpid())) == [os.getpid()]


@pytest.mark.parametrize(
    ("runner", "arguments", "message"),
    [
        ("NoSuchRunner", [], "unknown or not installed"),
        ("FlinkRunner", [], "needs --temp_location"),
        (None, ["--dask_client_address=tcp://127.0.0.1:1"], "needs --runner DaskRunner"),
        (None, ["--no_such_option"], "Beam has no option --no_such_option"),
        (None, ["--direct_num_workers=many"], "Bad Beam option"),
    ],
)
def test_bad_options_are_refused_before_anything_starts(runner, arguments, message):
    with pytest.raises(SureparseError, match=message):
        Job(None, runner, arguments)


@pytest.mark.parametrize("change", ["a class has gone", "a method has changed"])
def test_a_beam_that_does_not_fit_gives_one_process_and_a_notice(change, monkeypatch, caplog):
    if change == "a class has gone":
        monkeypatch.setitem(sys.modules, local.__name__, None)
    else:
        monkeypatch.setattr(local._PoolHandler, "push", lambda self: None)
    with Job(2) as job:
        assert job.run("Asking", [0], beam.Map(lambda _: os.getpid())) == [os.getpid()]
        assert dict(job.run("Counting", ["abb"], count_letters())) == {"a": 1, "b": 2}
    assert caplog.text.count("runs in one process") == 1
