"""Worker processes that talk over pipes, so that no port is open and a death is seen at once."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from heapq import heappop, heappush
from importlib import import_module
from itertools import count
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from types import ModuleType
from typing import Any

from threadpoolctl import threadpool_limits

from sureparse.corpus.errors import SureparseError

# A task gets its argument and a function with which it can ask the driver a question.
Ask = Callable[[Any], Any]
Task = Callable[[Any, Ask], Any]
Worker = tuple[BaseProcess, Connection]

_ORPHAN_CHECK_SECONDS = 0.2


def original_error(error: BaseException) -> BaseException:
    """The error that a transform raised. Beam raises a copy with the step's name appended."""
    while getattr(error, "_tagged_with_step", False) and error.__context__ is not None:
        error = error.__context__
    return error


def _sendable(error: BaseException) -> BaseException:
    error = original_error(error)
    trace = "".join(traceback.format_exception(error))
    if not isinstance(error, SureparseError):
        error.add_note(f"In a worker:\n{trace}")
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(trace)
    return error


def _exit_when_orphaned(driver: int) -> None:
    pause = threading.Event()
    while os.getppid() == driver:
        pause.wait(_ORPHAN_CHECK_SECONDS)
    os._exit(1)


@contextmanager
def without_main_script() -> Iterator[None]:
    """A process that is spawned would first run the user's script again, jobs and all."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _serve(pipe: Connection, driver: int, modules: Sequence[str]) -> None:
    # Ctrl-C reaches the whole process group; the driver alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_when_orphaned, args=(driver,), daemon=True).start()
    for module in modules:
        import_module(module)
    threadpool_limits(1)

    def ask(question: Any) -> Any:
        pipe.send(("question", question))
        return pipe.recv()

    try:
        while True:
            task, argument = pipe.recv()
            try:
                reply = "result", task(argument, ask)
            except Exception as error:
                reply = "error", _sendable(error)
            pipe.send(reply)
            del reply, argument
    except (EOFError, OSError):
        os._exit(1)


class _IdleWorkers:
    """Of the calls that wait for a worker, the heaviest gets the next; of equals, the first."""

    def __init__(self) -> None:
        self._lock, self._tickets = threading.Lock(), count()
        self._workers: list[Worker] = []
        self._waiting: list[tuple[int, int, SimpleQueue[Worker]]] = []

    def get(self, weight: int) -> Worker:
        with self._lock:
            if self._workers:
                return self._workers.pop(0)
            inbox = SimpleQueue[Worker]()
            heappush(self._waiting, (-weight, next(self._tickets), inbox))
        return inbox.get()

    def put(self, worker: Worker) -> None:
        with self._lock:
            if self._waiting:
                heappop(self._waiting)[-1].put(worker)
            else:
                self._workers.append(worker)


class Pool:
    """Runs tasks from many threads on a few processes. The first failure stops them all."""

    def __init__(self, size: int, modules: Sequence[str] = ()) -> None:
        """Each process begins by importing the `modules`."""
        # A fork inherits the loaded models and kernels, which saves each worker seconds.
        can_fork = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
        self.size = size
        self.failure: BaseException | None = None
        self._lock = threading.Lock()
        self._processes: list[BaseProcess] = []
        self._idle = _IdleWorkers()
        for _ in range(size):
            near, far = context.Pipe()
            process = context.Process(target=_serve, args=(far, os.getpid(), modules), daemon=True)
            with without_main_script():
                process.start()
            far.close()
            self._processes.append(process)
            self._idle.put((process, near))

    def call(self, task: Task, argument: Any, answer: Ask, weight: int = 0) -> Any:
        """Run `task` on a free worker, before lighter ones; `answer` replies to its questions."""
        process, pipe = worker = self._idle.get(weight)
        try:
            if self.failure is None:
                return self._converse(pipe, task, argument, answer)
        except (EOFError, ConnectionError):
            self.stop(self._death_notice(process))
        except BaseException as error:
            self.stop(error)
        finally:
            self._idle.put(worker)
        assert self.failure is not None
        raise self.failure

    def _converse(self, pipe: Connection, task: Task, argument: Any, answer: Ask) -> Any:
        pipe.send((task, argument))
        sentinels = {process.sentinel: process for process in self._processes}
        while True:
            ready = wait([pipe, *sentinels])
            for sentinel, process in sentinels.items():
                if sentinel in ready:
                    raise self._death_notice(process)
            kind, content = pipe.recv()
            if kind == "result":
                return content
            if kind == "error":
                self.stop(content)
                raise content
            pipe.send(answer(content))

    def _death_notice(self, process: BaseProcess) -> SureparseError:
        # Of two threads that wait for a process at once, one would not learn how it ended.
        with self._lock:
            process.join(5)
            code = process.exitcode or 0
        ending = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
        advice = "If memory ran out, give fewer --workers."
        return SureparseError(f"A worker process {ending}. {advice}")

    def stop(self, failure: BaseException | None = None) -> None:
        """Kill the workers. Calls that are under way or yet to come raise the first failure."""
        with self._lock:
            if self.failure is None:
                self.failure = failure or SureparseError("The job was stopped.")
                for process in self._processes:
                    process.kill()
                for process in self._processes:
                    process.join()
