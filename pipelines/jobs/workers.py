"""Where the stages of an extraction, a search or a sketch run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sureparse.analysis.tasks import Result, Slice, Task, Workers, in_this_process
from sureparse.pipelines.runners.placement import Placement, asks_for_job, open_job
from sureparse.pipelines.runners.progress import in_notebook, show_progress

# One process is through fewer tokens than this before Beam and its workers would repay their start.
SMALL_TOKENS = 8_000_000
_BYTES_A_TOKEN = 4


@dataclass(frozen=True)
class _ShowingProgress:
    workers: Workers

    def map(
        self, title: str, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> list[Result]:
        results: list[Result] = []
        with show_progress(title, lambda: len(results) / max(len(tasks), 1)):
            for task in tasks:
                results += self.workers.map(title, function, [task])
        return results

    def scratch_path(self) -> str:
        return self.workers.scratch_path()


@contextmanager
def open_workers(slices: Sequence[Slice], placement: Placement, gain: int = 1) -> Iterator[Workers]:
    """A Beam job, unless the slices are small and none was asked for.

    `gain` says how many times quicker than usual the work goes through a token.
    """
    tokens = sum(each.tokens for each in slices)
    if tokens < gain * SMALL_TOKENS and not asks_for_job(placement):
        with in_this_process() as workers:
            yield _ShowingProgress(workers) if in_notebook() else workers
    else:
        with open_job(placement) as job:
            job.expect(tokens * _BYTES_A_TOKEN)
            yield job
