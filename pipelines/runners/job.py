"""Runs Beam pipelines in this process, on local workers or on a cluster, with the same results."""

import logging
import os
import pickle
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, Self, TypeVar

import apache_beam as beam
from apache_beam.io.filesystems import FileSystems
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.runners.runner import create_runner
from apache_beam.transforms.window import GlobalWindows
from threadpoolctl import threadpool_limits

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.pipelines.runners.interruption import interruption_behind
from sureparse.pipelines.runners.local import local_runner
from sureparse.pipelines.runners.options import DASK, LOCAL, parse_beam_args, runner_name
from sureparse.pipelines.runners.pool import Pool, original_error
from sureparse.pipelines.runners.progress import show_progress
from sureparse.transforms.shared import Shared

Value = TypeVar("Value")

# Less input than this is done sooner than workers can load their kernels.
SMALL_JOB_BYTES = 500_000
# Each bundle under way or waiting costs the driver a thread.
_MOST_BUNDLES_A_WORKER = 128
_MOST_BUNDLES = 1024


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _pickled(value: Any) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def _unpickled(content: bytes) -> Any:
    return pickle.loads(content)


def _configure_stores(beam_args: Sequence[str]) -> None:
    """Options such as `--s3_endpoint_url`, which not every runner hands to its workers."""
    if beam_args:
        FileSystems.set_options(PipelineOptions(list(beam_args)))


def _receive(element: bytes, beam_args: Sequence[str]) -> Any:
    _configure_stores(beam_args)
    return _unpickled(element)


class _SaveBundle(beam.DoFn):
    """Writes a bundle's outputs to a file, and emits the file's path."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def start_bundle(self) -> None:
        self._outputs: list[bytes] = []

    def process(self, output: bytes) -> None:
        self._outputs.append(output)

    def finish_bundle(self) -> Iterator[Any]:
        if self._outputs:
            path = storage.join(self._folder, uuid.uuid4().hex)
            storage.write(path, _pickled(self._outputs), durable=False)
            self._outputs = []
            yield GlobalWindows.windowed_value(("paths", path))


def _save_listing(group: tuple[str, Iterable[str]], listing: str) -> None:
    storage.write(listing, _pickled(list(group[1])), durable=False)


class Job:
    """The workers and the scratch folder that a command's pipelines share. Use it in a `with`.

    Without `workers`, a local job uses every core unless it is told to `expect` little input.
    """

    def __init__(
        self, workers: int | None = None, runner: str | None = None, beam_args: Sequence[str] = ()
    ) -> None:
        self._runner = runner_name(runner)
        self._beam_args = list(beam_args)
        self._settings = parse_beam_args(self._beam_args, self._runner)
        _configure_stores(self._beam_args)
        self._asked = workers or self._settings.get("direct_num_workers")
        self.workers: int = self._asked or available_cores()
        self._pool: Pool | None = None
        self._client: Any = None
        self._cleanup = ExitStack()
        if self._runner not in (LOCAL, DASK):
            self._check_remote_runner()

    def _check_remote_runner(self) -> None:
        try:
            create_runner(self._runner)
        except (ValueError, ImportError, AttributeError):
            raise SureparseError(
                f"--runner {self._runner} is unknown or not installed. "
                "Give DirectRunner, DaskRunner, or another runner of Beam's."
            ) from None
        if "temp_location" not in self._settings:
            raise SureparseError(
                f"--runner {self._runner} needs --temp_location, a folder that every worker sees."
            )

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            beam_log = logging.getLogger("apache_beam")
            cleanup.callback(beam_log.setLevel, beam_log.level)
            # Beam logs each error that it is about to raise.
            beam_log.setLevel(logging.CRITICAL if self._runner in (LOCAL, DASK) else logging.ERROR)
            # Sums in linear algebra depend on the number of threads.
            cleanup.enter_context(threadpool_limits(1))
            if location := self._settings.get("temp_location"):
                name = f"sureparse-{uuid.uuid4().hex}"
                self._scratch = storage.join(storage.absolute(location), name)
                cleanup.callback(storage.remove, [self._scratch])
            else:
                folder = tempfile.TemporaryDirectory(None, "sureparse-", ignore_cleanup_errors=True)
                self._scratch = cleanup.enter_context(folder)
            if self._runner == DASK:
                from sureparse.pipelines.runners.cluster import connect

                self._client = connect(self._settings, self.workers, cleanup)
                self.workers = sum(self._client.nthreads().values()) or self.workers
            cleanup.callback(self._stop_pool)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def expect(self, input_bytes: int) -> None:
        """Say how much input there is, so that a small job can stay in this process."""
        if self._runner == LOCAL and not self._asked and self._pool is None:
            self.workers = 1 if input_bytes < SMALL_JOB_BYTES else available_cores()

    def share(self, value: Value) -> Shared[Value]:
        """Write a large value once, for the workers to `get`."""
        path = self.scratch_path()
        storage.write(path, _pickled(value), durable=False)
        return Shared(path)

    def run(
        self,
        title: str,
        elements: Iterable[Any],
        transform: Any,
        finished: Callable[[], int] | None = None,
    ) -> list[Any]:
        """Run `Create(elements) | transform` and return its outputs, in no fixed order.

        A free worker takes the next element, so put the heavy ones first. `finished` counts the
        elements that are done, if the caller can tell that better than the runner can.
        """
        pickled = [_pickled(element) for element in elements]
        if not pickled:
            return []
        self._start_pool()
        bundles = self._bundles(len(pickled))
        folder = self.scratch_path()
        pipeline = self._pipeline(bundles)
        outputs = (
            pipeline
            | "Elements" >> beam.Create(pickled)
            | "Unpickle elements" >> beam.Map(_receive, self._beam_args)
            | "Work" >> transform
            | "Pickle outputs" >> beam.Map(_pickled).with_input_types(Any)
        )

        def share_done() -> float:
            if finished is None:
                return len(storage.names_in(folder)) / bundles
            return finished() / len(pickled)

        try:
            with show_progress(title, share_done):
                return [_unpickled(each) for each in self._collect(outputs, folder)]
        except BaseException as error:
            self._stop_pool()
            original = interruption_behind(error) or original_error(error)
            if isinstance(original, SureparseError | KeyboardInterrupt | MemoryError):
                raise original from None
            raise

    def scratch_path(self) -> str:
        """A new name in the folder that the workers share, which goes when the job ends."""
        return storage.join(self._scratch, uuid.uuid4().hex)

    def _start_pool(self) -> None:
        if self._runner == LOCAL and self.workers > 1 and self._pool is None:
            self._pool = Pool(self.workers)

    def _stop_pool(self) -> None:
        if self._pool is not None:
            self._pool.stop()
            self._pool = None

    def _bundles(self, elements: int) -> int:
        """Into how many parts the local runner divides each stage."""
        most = min(_MOST_BUNDLES_A_WORKER * self.workers, _MOST_BUNDLES)
        return max(min(elements, most), self.workers)

    def _pipeline(self, bundles: int) -> Any:
        # Beam's own type check refuses generic classes such as `Shared[Batch]`.
        options: dict[str, Any] = {"pipeline_type_check": False}
        runner: Any = self._runner
        if self._runner == LOCAL:
            runner = local_runner(self._pool)
            options["direct_num_workers"] = bundles if self._pool else 1
            options["direct_running_mode"] = "in_memory"
        elif self._runner == DASK:
            runner = "apache_beam.runners.dask.dask_runner.DaskRunner"
            options["address"] = self._client.scheduler.address
            if not {"npartitions", "partition_size"} & self._settings.keys():
                options["partition_size"] = 1
        elif self._asked and "num_workers" not in self._settings:
            options["num_workers"] = self._asked
        return beam.Pipeline(runner, PipelineOptions(self._beam_args, **options))

    def _collect(self, outputs: Any, folder: str) -> list[bytes]:
        if self._runner == DASK:
            from sureparse.pipelines.runners.cluster import run_on_dask

            return run_on_dask(outputs.pipeline)
        # A bundle that is run twice leaves two files, and only one of them reaches the listing.
        listing = storage.join(folder, "listing")
        _ = (
            outputs
            | "Save outputs" >> beam.ParDo(_SaveBundle(folder))
            | "Gather paths" >> beam.GroupByKey()
            | "List paths" >> beam.Map(_save_listing, listing)
        )
        outputs.pipeline.run().wait_until_finish()
        paths = _unpickled(storage.read(listing)) if storage.exists(listing) else []
        collected = [each for path in paths for each in _unpickled(storage.read(path))]
        storage.remove([folder])
        return collected
