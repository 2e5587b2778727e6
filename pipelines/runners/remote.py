"""Pipelines that a service runs: Beam's portable job service, Flink, Spark, Dataflow."""

import logging
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import grpc
from apache_beam.runners.runner import PipelineState, create_runner

from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.runners.interruption import interruption_behind

_NOTICES = logging.getLogger("sureparse.pipelines")
_WORKER_OPTIONS = {
    "DataflowRunner": ["num_workers"],
    "FlinkRunner": ["parallelism"],
    # Behind a job endpoint there may be Flink, or Beam's own job service.
    "PortableRunner": ["parallelism", "direct_num_workers"],
}
_CANCEL_SECONDS = 60
_MOST_CHARACTERS = 400
# A service hands a worker's error back as the text of its traceback.
_OWN_ERROR = re.compile(r"sureparse\.[\w.]+Error: (.+?)(?: \[while running .*)?$", re.MULTILINE)


def remote_options(runner: str, settings: Mapping[str, Any], workers: int | None) -> dict[str, Any]:
    """Refuse a runner that cannot be used, and give `--workers` in its own words."""
    try:
        name = type(create_runner(runner)).__name__
    except (ValueError, ImportError, AttributeError):
        raise SureparseError(
            f"--runner {runner} is unknown or not installed. "
            "Give DirectRunner, DaskRunner, or another runner of Beam's."
        ) from None
    if "temp_location" not in settings:
        raise SureparseError(
            f"--runner {runner} needs --temp_location, a folder that every worker sees."
        )
    if workers and name not in _WORKER_OPTIONS:
        _NOTICES.warning(f"{name} takes its workers from its own configuration, not --workers.")
    options = _WORKER_OPTIONS.get(name, []) if workers else []
    if options and options[0] in settings:
        _NOTICES.warning(f"--workers has no effect beside --{options[0]}.")
    elif workers and name == "PortableRunner":
        _NOTICES.warning(
            "--workers goes to the job service as --parallelism. Flink follows that; Spark and "
            "Beam's own service ignore it."
        )
    return {option: workers for option in options if option not in settings}


def _is_news(record: logging.LogRecord) -> bool:
    return not _OWN_ERROR.search(record.getMessage())


@contextmanager
def starting() -> Iterator[None]:
    """Each runner has errors of its own for a lacking program, library, option or service."""
    try:
        yield
    except (SureparseError, MemoryError):
        raise
    except (grpc.FutureTimeoutError, grpc.RpcError) as error:
        cause = "does not answer"
        if isinstance(error, grpc.Call):
            cause = f"refused the job ({error.details()})"
        raise SureparseError(f"The runner's job service {cause}. Check its address.") from None
    except Exception as error:
        if interruption_behind(error):
            raise
        cause = " ".join(str(error).split())[:_MOST_CHARACTERS].rstrip(".") or type(error).__name__
        raise SureparseError(
            f"The runner did not start: {cause}. Check its options, and what it needs installed."
        ) from None


def run_remotely(pipeline: Any) -> None:
    """Run it to its end. Ctrl-C cancels it, so that it no longer uses its files when they go."""
    with starting():
        result = pipeline.run()
    logging.getLogger().addFilter(_is_news)
    try:
        state = result.wait_until_finish()
    except BaseException as error:
        if interruption_behind(error):
            _cancel(result)
        elif own := _OWN_ERROR.search(str(error)):
            raise SureparseError(own[1]) from None
        elif isinstance(error, grpc.RpcError):
            raise SureparseError("The runner's job service went away. Start it again.") from None
        elif f"state {PipelineState.CANCELLED}" in str(error):
            raise SureparseError("The job was cancelled on its runner.") from None
        elif isinstance(error, Exception):
            cause = str(error).strip().rpartition("\n")[2][:_MOST_CHARACTERS].rstrip(".")
            raise SureparseError(f"The job failed on its runner: {cause}. See its log.") from None
        raise
    finally:
        logging.getLogger().removeFilter(_is_news)
    if state not in (PipelineState.DONE, None):
        raise SureparseError(f"The job ended as {state} on its runner. See the runner's log.")


def _cancel(result: Any) -> None:
    _NOTICES.warning("Cancelling the job on its runner.")
    deadline = time.monotonic() + _CANCEL_SECONDS
    with suppress(Exception):
        result.cancel()
        while time.monotonic() < deadline:
            if PipelineState.is_terminal(result.state):
                return
            time.sleep(0.2)
    _NOTICES.warning("The runner did not confirm it. Check that the job has stopped.")
