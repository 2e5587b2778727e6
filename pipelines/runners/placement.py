"""Where a job runs. Beam is imported only once a job is opened or one of its options is given."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, TypedDict

from sureparse.corpus.errors import SureparseError

if TYPE_CHECKING:
    from sureparse.pipelines.runners.job import Job


class Placement(TypedDict, total=False):
    """The keyword arguments that every job takes: `--workers`, `--runner` and Beam's options."""

    workers: int | None
    runner: str | None
    beam_args: Sequence[str]


def open_job(placement: Placement) -> "Job":
    """A `Job` to use in a `with`."""
    from sureparse.pipelines.runners.job import Job

    return Job(**placement)


def asks_for_job(placement: Placement) -> bool:
    """Whether the caller named a runner, Beam's options or several workers."""
    several = (placement.get("workers") or 1) > 1
    return bool(several or placement.get("runner") or placement.get("beam_args"))


def placed(placement: Placement) -> AbstractContextManager[object]:
    """Round a whole job: options such as `--s3_endpoint_url` hold for all it reads and writes."""
    # A job gathers these as `**placement`, where Python would let a misspelt keyword pass.
    for name in placement.keys() - Placement.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    workers, beam_args = placement.get("workers"), placement.get("beam_args")
    if workers is not None and workers < 1:
        raise SureparseError(f"A job needs one worker or more, not {workers}.")
    if isinstance(beam_args, str):
        raise SureparseError('beam_args is a list of words, such as ["--temp_location", "tmp"].')
    if not beam_args:
        return nullcontext()
    from sureparse.corpus.io.store_settings import StoreSettings
    from sureparse.pipelines.runners.options import parse_beam_args, runner_name

    settings = parse_beam_args(list(beam_args), runner_name(placement.get("runner")))
    return StoreSettings.from_beam(settings).applied()
