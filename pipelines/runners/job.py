"""Runs Beam pipelines in this process, on local workers or on a cluster, with the same results."""

import logging
import os
import pickle
import uuid
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any, Self, TypeVar

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions
from threadpoolctl import threadpool_limits

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage, store_settings
from sureparse.corpus.io.claims import scratch_folder
from sureparse.pipelines.runners.imports import without_interactive_beam
from sureparse.pipelines.runners.interruption import interruption_behind
from sureparse.pipelines.runners.options import (
    DASK,
    LOCAL,
    parse_beam_args,
    runner_name,
    runners_own_flags,
)
from sureparse.pipelines.runners.outputs import SaveOutputs, load_outputs, pickled, run_in_process
from sureparse.pipelines.runners.pool import Pool, original_error
from sureparse.pipelines.runners.progress import show_progress
from sureparse.pipelines.runners.remote import remote_options, run_remotely, starting
from sureparse.transforms.shared import Shared
from sureparse.transforms.stages import RunStage

Value = TypeVar("Value")

# Less input than this is done sooner than workers can load their kernels.
SMALL_JOB_BYTES = 500_000
# Each bundle under way or waiting costs the driver a thread.
_MOST_BUNDLES_A_WORKER = 128
_MOST_BUNDLES = 1024
# How many workers a service will start is not known, so its work is divided by size alone.
_BYTES_A_REMOTE_WORKER = 32 * 2**20


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _receive(element: bytes, scratch_mark: Any) -> Any:
    if scratch_mark is not None:
        scratch_mark.get()
    return pickle.loads(element)


def _process_id(_: Any) -> int:
    return os.getpid()


class _AttachStoreSettings(beam.pipeline.PipelineVisitor):
    """Not every runner hands its options to the workers, but each unpickles its steps there."""

    def visit_transform(self, node: Any) -> None:
        if isinstance(node.transform, beam.ParDo):
            node.transform.fn.store_settings = store_settings.current()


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
        self._asked = workers or self._settings.get("direct_num_workers")
        self._is_remote = self._runner not in (LOCAL, DASK)
        self.workers: int = self._asked or (1 if self._is_remote else available_cores())
        self._workers_known = bool(self._asked)
        self._pool: Pool | None = None
        self._pool_fits = False
        self._client: Any = None
        self._scratch_mark: Shared[None] | None = None
        self._cleanup = ExitStack()
        if self._is_remote:
            self._remote_options = remote_options(self._runner, self._settings, workers)
            if flags := runners_own_flags(self._beam_args):
                logging.getLogger("sureparse.pipelines").warning(
                    f"Neither sureparse nor Beam knows {', '.join(flags)}. That is left to the "
                    "runner, which ignores an option that it lacks."
                )

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            beam_log = logging.getLogger("apache_beam")
            cleanup.callback(beam_log.setLevel, beam_log.level)
            # Beam logs each error that it is about to raise.
            beam_log.setLevel(logging.CRITICAL)
            cleanup.enter_context(store_settings.StoreSettings.from_beam(self._settings).applied())
            # Sums in linear algebra depend on the number of threads.
            cleanup.enter_context(threadpool_limits(1))
            self._scratch = cleanup.enter_context(
                scratch_folder(self._settings.get("temp_location"))
            )
            if self._runner != LOCAL:
                # A worker that cannot see the scratch folder says so before it does any work.
                self._scratch_mark = self.share(None)
            if self._runner == DASK:
                from sureparse.pipelines.runners.cluster import connect

                with starting():
                    self._client = connect(self._settings, self._asked, self.workers, cleanup)
                threads = sum(self._client.nthreads().values())
                self.workers, self._workers_known = threads or 1, bool(threads)
            cleanup.callback(self._stop_pool)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def expect(self, input_bytes: int) -> None:
        """Say how much input there is, from which `workers` follows unless it is known."""
        if self._workers_known or self._pool is not None:
            return
        if self._runner == LOCAL:
            self.workers = 1 if input_bytes < SMALL_JOB_BYTES else available_cores()
        else:
            self.workers = min(input_bytes // _BYTES_A_REMOTE_WORKER + 1, _MOST_BUNDLES)

    def start_workers(self, modules: Sequence[str]) -> None:
        """Let local workers import slow modules while the driver is busy with something else."""
        if self._runner == LOCAL and self.workers > 1 and self._pool is None:
            with suppress(Exception):  # the trial pipeline finds that Beam does not fit
                import_module("sureparse.pipelines.runners.local")
            with starting():
                self._pool = Pool(self.workers, modules)

    def share(self, value: Value) -> Shared[Value]:
        """Write a large value once, for the workers to `get`."""
        path = self.scratch_path()
        storage.write(path, pickled(value), durable=False)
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
        packed = [pickled(element) for element in elements]
        if not packed:
            return []
        self._start_pool()
        folder = self.scratch_path()

        def share_done() -> float:
            if finished is None:
                return len(storage.names_in(folder)) / self._bundles(len(packed))
            return finished() / len(packed)

        try:
            with show_progress(title, share_done), without_interactive_beam():
                return self._execute(packed, transform, folder)
        except BaseException as error:
            self._stop_pool()
            original = interruption_behind(error) or original_error(error)
            if isinstance(original, MemoryError) and self._runner == LOCAL and self.workers > 1:
                original.add_note(f"Fewer --workers than {self.workers} need less.")
            if isinstance(original, SureparseError | KeyboardInterrupt | MemoryError):
                raise original from None
            raise

    def map(
        self, title: str, stage: Callable[..., Value], tasks: Iterable[Any], *arguments: Any
    ) -> list[Value]:
        """`stage(task, *arguments)` for each task, in order. What was `share`d arrives opened."""
        results = dict(self.run(title, enumerate(tasks), RunStage(stage, *arguments)))
        return [results[number] for number in range(len(results))]

    def scratch_path(self) -> str:
        """A new name in the folder that the workers share, which goes when the job ends."""
        return storage.join(self._scratch, uuid.uuid4().hex)

    def _start_pool(self) -> None:
        if self._runner != LOCAL or self.workers == 1:
            return
        self.start_workers(())
        self._pool_fits = self._pool_fits or self._try_pool()
        if not self._pool_fits:
            self._stop_pool()
            self.workers, self._workers_known = 1, True
            logging.getLogger("sureparse.pipelines").warning(
                f"Local workers do not fit Beam {beam.__version__}, so the job runs in one "
                "process. For more, give --runner DaskRunner, or install another release of Beam."
            )

    def _try_pool(self) -> bool:
        """Whether a trial pipeline reaches the workers, which rests on Beam's private classes."""
        try:
            (pid,) = self._execute([pickled(None)], beam.Map(_process_id), self.scratch_path())
        except Exception as error:
            original = interruption_behind(error) or original_error(error)
            if isinstance(original, SureparseError | KeyboardInterrupt | MemoryError | OSError):
                raise original from None
            return False
        return bool(pid != os.getpid())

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
            options["direct_num_workers"] = bundles if self._pool else 1
            options["direct_running_mode"] = "in_memory"
            if self._pool:
                from sureparse.pipelines.runners.local import pooled_runner

                runner = pooled_runner(self._pool)
        elif self._runner == DASK:
            runner = "apache_beam.runners.dask.dask_runner.DaskRunner"
            options["address"] = self._client.scheduler.address
            if not {"npartitions", "partition_size"} & self._settings.keys():
                options["partition_size"] = 1
        else:
            options |= self._remote_options
        with starting():
            return beam.Pipeline(runner, PipelineOptions(self._beam_args, **options))

    def _execute(self, packed: list[bytes], transform: Any, folder: str) -> list[Any]:
        pipeline = self._pipeline(self._bundles(len(packed)))
        is_alone = self._runner == LOCAL and self._pool is None
        outputs = (
            pipeline
            | "Elements" >> beam.Create(packed, reshuffle=not is_alone)
            | "Unpickle elements" >> beam.Map(_receive, self._scratch_mark)
            | "Work" >> transform
        )
        collected = run_in_process(outputs) if is_alone else self._run(outputs, folder)
        return list(map(pickle.loads, collected))

    def _run(self, outputs: Any, folder: str) -> list[bytes]:
        pipeline = outputs.pipeline
        if self._runner == DASK:
            from sureparse.pipelines.runners.cluster import run_on_dask

            _ = outputs | "Pickle outputs" >> beam.Map(pickled).with_input_types(Any)
            pipeline.visit(_AttachStoreSettings())
            return run_on_dask(pipeline)
        _ = outputs | "Save outputs" >> SaveOutputs(folder)
        pipeline.visit(_AttachStoreSettings())
        if self._is_remote:
            run_remotely(pipeline)
        else:
            pipeline.run().wait_until_finish()
        collected = load_outputs(folder)
        storage.remove([folder])
        return collected
