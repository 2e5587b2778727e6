"""`annotate`: a corpus to a dataset."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Unpack, cast

import pyarrow as pa

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.dataset_folder import DatasetFolder
from sureparse.corpus.io.routed import by_language, listed_by_language, narrowed
from sureparse.corpus.io.source import ReadOptions
from sureparse.models.estimated_precision import describe_estimates
from sureparse.models.routing import Router, open_models
from sureparse.pipelines.jobs.paths import Path, paths_of
from sureparse.pipelines.jobs.planning import MAX_BAD_PERCENT
from sureparse.pipelines.runners.placement import Placement, placed

_NOTICES = logging.getLogger("sureparse.pipelines")


class Keywords(Placement, total=False):
    """How the corpus is read, besides where the job runs."""

    format: str | None
    encoding: str | None
    text_column: str | Sequence[str] | None
    id_column: str | None
    paragraphs: bool
    keep: str | Sequence[str]
    name_fields: str | None
    skip_unreadable: bool


@dataclass(frozen=True)
class Annotated:
    """A dataset that was written, and the `counts` of what the job put in it.

    It is a path too, for the functions that take a dataset.
    """

    path: str
    manifest: dict[str, Any]
    counts: dict[str, int]

    def __fspath__(self) -> str:
        return self.path

    def table(self) -> pa.Table:
        """All its rows, in memory."""
        return open_dataset(self.path).table()


def check_one_mode(**flags: bool) -> None:
    first, *others = [f"--{name}" for name, given in flags.items() if given] or [""]
    if others:
        raise SureparseError(f"Give {first} or {others[0]}, not both.")


def annotate(
    corpus: Path | Iterable[Path],
    model: Path | Iterable[Path],
    out: Path,
    *,
    precision: float | None = None,
    theta: float | None = None,
    dictionary: Path | None = None,
    normalise: bool = True,
    fill: bool = False,
    resume: bool = False,
    overwrite: bool = False,
    append: bool = False,
    max_bad: float = MAX_BAD_PERCENT,
    **keywords: Unpack[Keywords],
) -> Annotated:
    """Run one or more models over files, folders or globs, and write a dataset in `out`."""
    reading = {each.name for each in fields(ReadOptions)}
    given: dict[str, Any] = dict(keywords)
    options = ReadOptions(**{name: given.pop(name) for name in reading & given.keys()})
    paths, placement = paths_of(corpus), cast(Placement, given)
    check_one_mode(resume=resume, overwrite=overwrite, append=append)
    if not paths:
        raise SureparseError("Give at least one corpus.")
    if not 0 <= max_bad <= 100:
        raise SureparseError(f"--max-bad is a percentage, from 0 to 100, not {max_bad}.")
    with placed(placement):
        annotator = open_models(paths_of(model), precision, theta, dictionary, normalise, fill)
        from sureparse.pipelines.jobs.annotate import Annotation

        folder = DatasetFolder(os.fspath(out))
        job = Annotation(paths, annotator, folder, options, placement, max_bad)
        manifest, counts = job.append() if append else job.write(overwrite, resume)
    if long := counts["long_sentences"]:
        _NOTICES.warning(
            f"Sentences too long for the dependency parser, and parsed in pieces: {long:,}."
        )
    if not manifest["counts"]["records_read"]:
        _NOTICES.warning("The input holds no records.")
    estimates = annotator.estimated_precision(counts)
    lines = (
        _by_language(estimates, manifest, counts)
        if isinstance(annotator, Router)
        else describe_estimates(estimates, manifest["models"])
    )
    for line in lines:
        _NOTICES.warning(line)
    return Annotated(folder.name, manifest, counts)


def _by_language(
    estimates: Mapping[str, Any], manifest: Mapping[str, Any], counts: Mapping[str, int]
) -> Iterator[str]:
    blank = counts["records_written"] - sum(by_language("records_written", counts).values())
    listed = [listed_by_language("records_written", counts), f"no letters {blank:,}" * bool(blank)]
    if counts["records_written"]:
        yield f"Records by language: {', '.join(filter(None, listed))}."
    for code, own in estimates.items():
        for line in describe_estimates(own, narrowed(manifest, code)["models"]):
            yield f"{code}: {line}"
