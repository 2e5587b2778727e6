"""How long `parse` takes for one sentence: on a new machine, and after that."""

import compileall
import os
import statistics
from importlib import import_module
from unittest import mock

from benchmarks.harness import Bench
from benchmarks.measuring import at_most, run_sureparse, targets
from sureparse.analysis.scoring.score import Table

_COMMAND = "parse", "--model", "ko", "정부는 지난 3일 새 교통 정책을 발표했다."


def run(bench: Bench) -> list[Table]:
    """The first `parse` has an empty kernel cache, and the bytecode that pip would have written."""
    for package in ("corpus", "analysis", "models", "transforms", "pipelines"):
        compileall.compile_dir(import_module(f"sureparse.{package}").__path__[0], quiet=1)
    empty = str(bench.scratch("kernels"))
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty, XDG_CACHE_HOME=empty):
        first = run_sureparse(*_COMMAND).seconds
        later = statistics.median(run_sureparse(*_COMMAND).seconds for _ in range(5))
    return [targets("Seconds", [at_most("The first parse", first, 14), at_most("Later", later, 1)])]
