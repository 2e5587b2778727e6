"""Pipelines on a Dask cluster."""

import logging
import os
import warnings
from concurrent.futures import CancelledError
from contextlib import ExitStack
from typing import Any

import dask.config
import distributed

from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.runners.pool import without_main_script

_NOTICES = logging.getLogger("sureparse.pipelines")
_LOG_LEVEL = "DASK_LOGGING__DISTRIBUTED"
# With no dashboard to feed, these monitors would only take time from the workers.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "500ms",
}


def start_cluster(workers: int, cleanup: ExitStack) -> str:
    """The address of a new cluster that listens on 127.0.0.1 only, and ends with `cleanup`."""
    # The workers read their log level from the environment.
    if _LOG_LEVEL not in os.environ:
        os.environ[_LOG_LEVEL] = "critical"
        cleanup.callback(os.environ.pop, _LOG_LEVEL)
    cleanup.enter_context(dask.config.set(_UNWATCHED))
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard the scheduler serves HTTP, by default on port 8787.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        memory_limit=None,
        preload=["sureparse.transforms"],  # it quietens the import of Beam
        silence_logs=logging.CRITICAL,
    )
    return str(cleanup.enter_context(cluster).scheduler_address)


def connect(settings: dict[str, Any], asked: int | None, workers: int, cleanup: ExitStack) -> Any:
    """A client of the cluster that the options name, or of a new one on this machine."""
    for log in map(logging.getLogger, ["distributed", "distributed.client"]):
        cleanup.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
    named = {key: settings[key] for key in ("address", "scheduler_file") if key in settings}
    if named and asked:
        _NOTICES.warning("--workers has no effect on a standing Dask cluster.")
    with without_main_script():
        named = named or {"address": start_cluster(workers, cleanup)}
    try:
        client = distributed.Client(**named, timeout=settings.get("timeout", 10))
    except (OSError, ValueError):
        raise SureparseError(
            f"No Dask scheduler answers at {next(iter(named.values()))}. "
            "Start one with `dask scheduler`, or correct the address."
        ) from None
    cleanup.enter_context(client)
    if not client.nthreads():
        _NOTICES.warning("The Dask scheduler has no worker yet. The job will wait for one.")
    return client


def run_on_dask(pipeline: Any) -> list[Any]:
    """The elements of the pipeline's last collection."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        result = pipeline.run()
    with result.client:
        try:
            return list(result.futures[0].result())
        except KeyboardInterrupt:
            result.cancel()
            raise
        except distributed.KilledWorker:
            raise SureparseError(
                "One task killed several Dask workers in turn. Give the workers more memory."
            ) from None
        except (CancelledError, ConnectionError):
            raise SureparseError("The Dask scheduler went away. Start it again.") from None
