"""Time and memory, and the table that sets figures against their targets."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

from sureparse.analysis.scoring.score import Table

Row = list[str | int | float]

_SAMPLING_SECONDS = 0.1


class Run(NamedTuple):
    """A finished command. `peak_bytes` is the resident memory of all its processes together, and
    `largest_bytes` that of the largest one."""

    seconds: float
    peak_bytes: int
    stdout: str
    largest_bytes: int


def run_sureparse(*args: object) -> Run:
    """Run the command line as a user would, start-up included."""
    words = [str(each) for each in args]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        command = [sys.executable, "-m", "sureparse.pipelines.cli", *words]
        with subprocess.Popen(command, stdout=output, stderr=errors) as process:
            try:
                peak, largest = _watch(process)
            finally:
                process.terminate()
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"sureparse {' '.join(words)} failed:\n{errors.read().decode()}")
        return Run(seconds, peak, output.read().decode(), largest)


def _watch(process: subprocess.Popen[bytes]) -> tuple[int, int]:
    # Pages that processes share count once for each, so the sum errs on the high side.
    root, peak, largest = psutil.Process(process.pid), 0, 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [root, *root.children(recursive=True)]
            sizes = [member.memory_info().rss for member in family]
            peak, largest = max(peak, sum(sizes)), max(largest, *sizes)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_SAMPLING_SECONDS)
    return peak, largest


def median_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median wall time of `work`, after one untimed call that loads kernels and caches."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def at_least(what: str, measured: float, target: float) -> Row:
    return [what, float(measured), f"≥ {target:g}", "yes" if measured >= target else "NO"]


def at_most(what: str, measured: float, target: float) -> Row:
    return [what, float(measured), f"≤ {target:g}", "yes" if measured <= target else "NO"]


def targets(title: str, rows: Sequence[Row]) -> Table:
    """A table of `at_least` and `at_most` rows."""
    return Table(title, ["Figure", "Measured", "Target", "Met"], list(rows))
