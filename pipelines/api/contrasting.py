"""The job behind `sureparse contrast`."""

import logging
import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Unpack

import numpy as np

from sureparse.analysis.contrast.cases import Counts, Gatherer, question_of
from sureparse.analysis.contrast.rules import Contrast, explain
from sureparse.analysis.search.queries import make_query, offers
from sureparse.analysis.search.query import Query
from sureparse.analysis.selection import Selection
from sureparse.analysis.selection.withheld import withheld_from
from sureparse.analysis.tasks import Workers
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.pipelines.contrast.page import contrast_page
from sureparse.pipelines.jobs.results import ResultFolder
from sureparse.pipelines.jobs.selection import open_selection
from sureparse.pipelines.jobs.workers import open_workers
from sureparse.pipelines.runners.placement import Placement, placed

LEAST_CASES = 20
MOST_RULES = 50
_MOST_SHARED = 0.05
_PAGE = "_contrast.html"

_log = logging.getLogger("sureparse")


def contrast(
    dataset: str | os.PathLike[str],
    *queries: str,
    also: Iterable[str | os.PathLike[str]] = (),
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
    rules: int = 10,
    examples: int = 3,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **placement: Unpack[Placement],
) -> Contrast:
    """Rules for when writers use what one query finds, and when another.

    A query is a token query or a tree pattern. There are at most `rules` rules.
    """
    if len(queries) < 2:
        raise SureparseError("Give two queries or more, one for each side of the choice.")
    if not 2 <= rules <= MOST_RULES or examples < 0:
        raise SureparseError(f"Ask for 2 to {MOST_RULES} rules, and for 0 examples or more.")
    with placed(placement), ExitStack() as stack:
        selection = open_selection(
            dataset, also=also, where=where, precision=precision, min_confidence=min_confidence
        )
        asked = [make_query(selection, question_of(each)) for each in queries]
        folder = None if out is None else ResultFolder(os.fspath(out), "contrast")
        if folder:
            stack.enter_context(folder.claimed(overwrite))
        workers = stack.enter_context(open_workers(selection.slices, placement))
        gatherer = Gatherer.of(asked, selection, workers)
        counts = gatherer.count(selection, workers)
        totals = _checked(queries, asked, counts, selection, workers)
        cases = gatherer.sample(selection, counts, workers)
        found = explain(cases, queries, totals, rules, examples, workers)

        notices = []
        for reading in {each.column: each for query in asked for each in query.rests_on}.values():
            withheld = withheld_from(selection, reading, workers)
            notices += withheld.notices() if withheld else []
        if not all(gatherer.scope[:2]):
            notices.append(
                "The patterns differ in what stands beside a case, so no rule may look there. "
                "A token query that includes those words leaves the words beyond them open."
            )
        if folder:
            page = contrast_page(found, storage.name_of(os.fspath(dataset)), notices)
            written = folder.write(found.rules.schema, [found.rules])
            storage.write(storage.join(folder.folder, _PAGE), page.encode())
            notices.append(f"{written} {_PAGE} there has the tree.")
    for notice in notices:
        _log.warning("%s", printable(notice))
    return found


def _checked(
    sources: Sequence[str],
    queries: Sequence[Query],
    counts: list[Counts],
    selection: Selection,
    workers: Workers,
) -> list[int]:
    """How many cases each query has, if they are enough and its own."""
    own, shared = np.sum([each[:2] for each in counts], axis=0)
    if shared.any():
        names = " and ".join(source for source, count in zip(sources, shared, strict=True) if count)
        overlap = printable(f"The queries {names} overlap, in {shared.max():,} of their hits")
        if any(shared > _MOST_SHARED * (own + shared)):
            raise SureparseError(f"{overlap}. Give queries that exclude each other.")
        _log.warning("%s, which are left out.", overlap)
    for number in np.flatnonzero(own < LEAST_CASES)[:1]:
        advice = offers([selection], question_of(sources[number]), (), workers)
        advice += queries[number].advise(set().union(*(each.clues[number] for each in counts)))
        raise SureparseError(
            printable(
                f"Too few cases: {sources[number]} has {own[number]}, and each query needs "
                f"{LEAST_CASES}. {' '.join(advice[:1]) or 'Widen it, or give more text.'}"
            )
        )
    return list(own.tolist())
