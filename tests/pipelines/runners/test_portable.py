"""Jobs on Beam's portable job service, which speaks the protocol of Flink and Spark."""

import os
import signal
import socket
import threading
from pathlib import Path

import apache_beam as beam
import grpc
import psutil
import pyarrow.parquet as pq
import pytest
from apache_beam.portability.api import beam_job_api_pb2
from apache_beam.runners.portability.local_job_service import LocalJobServicer

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.models.base.folder import read_folder
from sureparse.pipelines.jobs import planning
from sureparse.pipelines.runners import job as jobs
from sureparse.pipelines.runners.job import Job
from sureparse.pipelines.runners.remote import remote_options


class Service(LocalJobServicer):
    """It notes the options of each job, and what was in the scratch folder at each cancelling."""

    def __init__(self):
        super().__init__()
        self.options, self.scratch_at_cancel = [], []

    def Prepare(self, request, *arguments, **keywords):
        self.options.append(dict(request.pipeline_options.items()))
        return super().Prepare(request, *arguments, **keywords)

    def DescribePipelineOptions(self, *_, **__):
        own = beam_job_api_pb2.PipelineOptionDescriptor(name="execution_mode_for_batch")
        return beam_job_api_pb2.DescribePipelineOptionsResponse(options=[own])

    def Cancel(self, *arguments, **keywords):
        self.scratch_at_cancel.append(os.listdir("scratch"))
        return super().Cancel(*arguments, **keywords)


@pytest.fixture
def service(tmp_path, monkeypatch):
    """Beam would listen on every interface, so each of its servers is bound to 127.0.0.1."""
    make_server = grpc.server

    def loopback_server(*arguments, **keywords):
        server = make_server(*arguments, **keywords)
        listen = server.add_insecure_port
        server.add_insecure_port = lambda at: listen(f"127.0.0.1:{at.rpartition(':')[2]}")
        return server

    monkeypatch.setattr(grpc, "server", loopback_server)
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "127.0.0.1")
    monkeypatch.setenv("no_grpc_proxy", "127.0.0.1,localhost")
    monkeypatch.chdir(tmp_path)
    service = Service()
    endpoint = f"--job_endpoint=127.0.0.1:{service.start_grpc_server()}"
    service.arguments = [endpoint, "--environment_type=LOOPBACK", "--temp_location=scratch"]
    service.flags = ["--runner=PortableRunner", *service.arguments]
    yield service
    service.stop()


def listening_hosts(_):
    sockets = psutil.Process().net_connections()
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


def test_workers_reach_the_service_and_no_output_is_no_error(service):
    with Job(2, "PortableRunner", service.arguments) as job:
        (hosts,) = job.run("Looking", [0], beam.Map(listening_hosts))
        assert job.run("No output", [1], beam.Filter(lambda _: False)) == []
    assert {each.removeprefix("::ffff:") for each in hosts} == {"127.0.0.1"}
    assert int(service.options[0]["beam:option:direct_num_workers:v1"]) == 2
    assert os.listdir("scratch") == []


def test_each_job_gives_the_local_results(cli, service, korean_train, korean_dev, monkeypatch):
    monkeypatch.setattr(planning, "_LEAST_SHARD_BYTES", 8000)
    printed = {}
    for name, flags in {"local": [], "portable": service.flags}.items():
        model, parsed = f"{name}/model", f"{name}/parsed"
        cli("train", "rules", korean_dev, "--method=paper", "--no-tagger", "--out", model, *flags)
        cli("annotate", korean_train, "--model", model, "--out", parsed, *flags)
        for kind in ("terms", "collocations"):
            cli("extract", kind, parsed, "--out", f"{name}/{kind}", *flags)
        printed[name] = [
            cli("evaluate", model, korean_dev, "--json", *flags).stdout,
            cli("search", parsed, "NP < NP", "--json", *flags).stdout,
            cli("sketch", parsed, "먹다", "--min-count=1", *flags).stdout,
        ]
    assert printed["local"] == printed["portable"]
    assert read_folder("local/model").contents == read_folder("portable/model").contents
    for table in ("parsed", "terms", "collocations"):
        local, portable = (pq.read_table(Path(name, table)) for name in printed)
        assert len(local) > 10 and local.equals(portable)


def test_a_runners_own_options_reach_it(cli, service, paper_grammar, korean_dev):
    job = ["annotate", "--model", paper_grammar, "--out", "out", "--workers", 2]
    own = ["--execution_mode_for_batch", "BATCH_FORCED", "--max_parallelism=7"]
    notices = cli(*job, *own, korean_dev, *service.flags).stderr
    assert "Beam's own service ignore it" in notices and "left to the runner" in notices
    sent = {name.split(":")[2]: value for name, value in service.options[0].items()}
    assert (sent["parallelism"], sent["max_parallelism"]) == ("2", "7")
    assert sent["execution_mode_for_batch"] == "BATCH_FORCED"
    cli(*job, *own, korean_dev, fails="No such option")
    cli(*job, "--precison", 90, korean_dev, *service.flags, fails="No such option")


def test_a_scratch_folder_that_is_not_shared_is_an_error(service, monkeypatch):
    write = storage.write

    def write_unless(on_driver):
        def write_or_not(*arguments, **keywords):
            if (threading.current_thread() is threading.main_thread()) != on_driver:
                write(*arguments, **keywords)

        return write_or_not

    for on_driver, message in [(True, "^A worker cannot see"), (False, "results are missing")]:
        monkeypatch.setattr(storage, "write", write_unless(on_driver))
        job = Job(None, "PortableRunner", service.arguments)
        with job, pytest.raises(SureparseError, match=f"{message}.*--temp_location[^\n]*\\.$"):
            job.run("Counting", [1], beam.Map(str))


def test_ctrl_c_cancels_the_job_before_its_files_go(service, monkeypatch):
    released = threading.Event()

    def interrupt(*_):
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        released.wait(60)

    # The workers are threads of this process, so they see the patch.
    monkeypatch.setattr(jobs.Shared, "get", interrupt)
    try:
        with (
            pytest.raises(KeyboardInterrupt),
            Job(None, "PortableRunner", service.arguments) as job,
        ):
            job.run("Waiting", [1], beam.Filter(lambda _: False))
    finally:
        released.set()
    assert [len(names) for names in service.scratch_at_cancel] == [1]
    assert os.listdir("scratch") == []


def test_the_number_of_tasks_follows_the_data(monkeypatch):
    sizes = []
    for cores in (1, 64):
        monkeypatch.setattr(jobs, "available_cores", lambda cores=cores: cores)
        job = Job(None, "FlinkRunner", ["--temp_location=unused"])
        job.expect(2**33)
        sizes.append(planning.choose_shard_bytes(2**33, job.workers))
    assert sizes[0] == sizes[1] <= 2**22


def test_workers_reach_each_runners_own_option(caplog):
    settings = {"temp_location": "unused"}
    assert remote_options("FlinkRunner", settings, 8) == {"parallelism": 8}
    assert remote_options("FlinkRunner", settings, None) == {}
    assert remote_options("SparkRunner", settings, 8) == {}
    assert "SparkRunner takes its workers from its own configuration" in caplog.text
