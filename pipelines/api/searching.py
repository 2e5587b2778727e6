"""The job behind `sureparse search`."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple, Unpack

import pyarrow as pa

from sureparse.analysis.search.hits import Hits, Listing, find_hits
from sureparse.analysis.search.queries import make_query, offers
from sureparse.analysis.search.query import Query, Question
from sureparse.analysis.search.rates import rates
from sureparse.analysis.search.sorting import Order
from sureparse.analysis.selection import Selection
from sureparse.analysis.selection.withheld import withheld_from
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.jobs.results import ResultFolder
from sureparse.pipelines.jobs.selection import open_selection
from sureparse.pipelines.jobs.workers import open_workers
from sureparse.pipelines.runners.placement import Placement, placed

_log = logging.getLogger("sureparse")


def search(
    dataset: str | os.PathLike[str],
    pattern: str | None = None,
    *,
    text: str | None = None,
    cql: str | None = None,
    head: str | None = None,
    dependent: str | None = None,
    relation: str | None = None,
    column: str | None = None,
    also: Iterable[str | os.PathLike[str]] = (),
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
    by: str | None = None,
    sample: int | None = None,
    seed: int = 0,
    sort: Order | None = None,
    top: int | None = None,
    out: str | os.PathLike[str] | None = None,
    csv: bool = False,
    tsv: bool = False,
    overwrite: bool = False,
    **placement: Unpack[Placement],
) -> pa.Table:
    """A row for each hit, or for the first `top`; with `by`, a row of counts for each group.

    `column` is the command's `--from`. `out` gets every row, whatever `top` is.
    """
    with placed(placement):
        question = Question(pattern, text, cql, head, dependent, relation, column)
        selection = open_selection(
            dataset,
            also=also,
            where=where,
            precision=precision,
            min_confidence=min_confidence,
            uses_word_classes=question.is_pair,
        )
        listing = Listing(top if by is None else 0, sample, seed, sort)
        output = Output(out, csv, tsv, overwrite)
        with open_search(selection, question, listing, by, output, placement) as found:
            return found.hits.read_all(top) if found.rates is None else found.rates


class Output(NamedTuple):
    out: str | os.PathLike[str] | None
    csv: bool
    tsv: bool
    overwrite: bool

    def folder(self, name: str) -> ResultFolder | None:
        sheets = ["csv"] * self.csv + ["tsv"] * self.tsv
        if sheets and self.out is None:
            raise SureparseError("--csv and --tsv need --out.")
        return None if self.out is None else ResultFolder(os.fspath(self.out), name, sheets)


class Found(NamedTuple):
    hits: Hits
    rates: pa.Table | None


@contextmanager
def open_search(
    selection: Selection,
    question: Question,
    listing: Listing,
    by: str | None,
    output: Output,
    placement: Placement,
) -> Iterator[Found]:
    """For a caller that goes through more hits than memory holds. Notices follow the `with`."""
    if by is not None and (listing.order or listing.sample is not None):
        raise SureparseError("--by counts all the hits. Give --sample and --sort without it.")
    query, groups = make_query(selection, question), selection.groups(by)
    folder = output.folder("counts" if groups else "hits")
    with ExitStack() as stack:
        if folder:
            stack.enter_context(folder.claimed(output.overwrite))
        workers = stack.enter_context(open_workers(selection.slices, placement, query.gain))
        rows = replace(listing, most=None) if folder and not groups else listing
        hits = find_hits(query, selection, workers, rows, groups)
        estimates = (withheld_from(selection, each, workers, groups) for each in query.rests_on)
        withheld = [each for each in estimates if each]
        table = (
            None
            if groups is None
            else rates(hits.counts, groups, next(iter(withheld), None), selection, workers)
        )

        notices = query_notices(selection, query, hits.clues)
        notices += [line for each in withheld for line in each.notices()]
        if not hits.count:
            notices += [
                f"There {'is 1 hit' if count == 1 else f'are {count:,} hits'} for {other.flags()}"
                for other, count in offers(selection, question, query, hits.clues, workers)
            ]
        if folder and table is not None:
            notices.append(folder.write(table.schema, [table]))
        elif folder:
            notices.append(folder.write(hits.schema, hits.tables()))
        yield Found(hits, table)
    for notice in notices:
        _log.warning("%s", printable(notice))


def query_notices(selection: Selection, query: Query, clues: set[tuple[str, str]]) -> list[str]:
    survey = selection.survey
    is_bare = query.reading.column == "phrases" and survey.first_of(["phrases"]) is None
    bare = f"{selection.dataset.path} has no phrases, so a pattern sees only tags and words."
    return [bare] * (is_bare and not survey.is_blank) + query.advise(clues)
