"""Where the stages of an extraction, a search or a sketch run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sureparse.analysis.tasks import Slice, Workers, in_this_process
from sureparse.pipelines.runners.placement import Placement, asks_for_job, open_job

# One process is through fewer tokens than this before Beam and its workers would repay their start.
SMALL_TOKENS = 8_000_000
_BYTES_A_TOKEN = 4


@contextmanager
def open_workers(slices: Sequence[Slice], placement: Placement) -> Iterator[Workers]:
    """A Beam job, unless the slices are small and none was asked for."""
    tokens = sum(each.tokens for each in slices)
    if tokens < SMALL_TOKENS and not asks_for_job(placement):
        with in_this_process() as workers:
            yield workers
    else:
        with open_job(placement) as job:
            job.expect(tokens * _BYTES_A_TOKEN)
            yield job
