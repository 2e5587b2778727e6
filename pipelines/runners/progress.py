"""Progress on standard error: a bar on a terminal, a line in a notebook, and some in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sureparse.corpus.errors import SureparseError

_PAUSE_FACTOR = 30
_TERMINAL_SECONDS = 0.25
_LOG_SECONDS = 15.0


@contextmanager
def _every(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    finished = threading.Event()

    def repeat() -> None:
        pause = seconds
        while not finished.wait(pause):
            start = time.monotonic()
            # A count that cannot be had just now is no reason to stop a job.
            with suppress(OSError, SureparseError):
                action()
            # Counting may mean listing a folder in an object store.
            pause = max(seconds, _PAUSE_FACTOR * (time.monotonic() - start))

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


@contextmanager
def _bar(title: str, share_done: Callable[[], float]) -> Iterator[None]:
    from rich import progress
    from rich.console import Console

    columns = [
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    ]
    console = Console(file=getattr(sys.stderr, "unguarded", sys.stderr))
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)

        def update() -> None:
            if share := share_done():
                bar.update(task, total=1, completed=min(share, 0.99))

        with _every(_TERMINAL_SECONDS, update):
            yield


def in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel.")


@contextmanager
def _changing_line(title: str, share_done: Callable[[], float]) -> Iterator[None]:
    """Every notebook honours a carriage return; a widget would need an extension."""

    def update() -> None:
        print(f"{title}: {min(share_done(), 0.99):.0%}", end="\r", file=sys.stderr, flush=True)

    print(f"{title}: 0%", end="\r", file=sys.stderr, flush=True)
    with _every(_TERMINAL_SECONDS, update):
        yield


@contextmanager
def show_progress(title: str, share_done: Callable[[], float]) -> Iterator[None]:
    """Show how far a stage is while it runs, and how long it took once it has succeeded."""
    start = time.monotonic()

    def log() -> None:
        share = min(share_done(), 0.99)
        state = f"{share:.0%}" if share else "running"
        print(f"{title}: {state} after {time.monotonic() - start:.0f} s", file=sys.stderr)

    live = _changing_line if in_notebook() else _bar if sys.stderr.isatty() else None
    with live(title, share_done) if live else _every(_LOG_SECONDS, log):
        yield
    print(f"{title}: done in {time.monotonic() - start:.1f} s", file=sys.stderr)
