"""The job behind `sureparse search`."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple, Unpack

import pyarrow as pa

from sureparse.analysis.search.hits import Hits, Listing, Search, find_hits
from sureparse.analysis.search.queries import make_query, offers
from sureparse.analysis.search.query import Query, Question
from sureparse.analysis.search.rates import rates
from sureparse.analysis.search.sorting import Order
from sureparse.analysis.selection import Selection
from sureparse.analysis.selection.languages import in_each_language, of_language
from sureparse.analysis.selection.withheld import withheld_from
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.jobs.results import ResultFolder
from sureparse.pipelines.jobs.selection import open_selections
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
        selections = open_selections(
            dataset,
            also=also,
            where=where,
            precision=precision,
            min_confidence=min_confidence,
            uses_word_classes=question.is_pair,
        )
        listing = Listing(top if by is None else 0, sample, seed, sort)
        output = Output(out, csv, tsv, overwrite)
        with open_search(selections, question, listing, by, output, placement) as found:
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
    """`searched` are the selections, one for each language, in which the query made sense."""

    hits: Hits
    rates: pa.Table | None
    searched: Sequence[Selection]


@contextmanager
def open_search(
    selections: Sequence[Selection],
    question: Question,
    listing: Listing,
    by: str | None,
    output: Output,
    placement: Placement,
) -> Iterator[Found]:
    """For a caller that goes through more hits than memory holds. Notices follow the `with`."""
    if by is not None and (listing.order or listing.sample is not None):
        raise SureparseError("--by counts all the hits. Give --sample and --sort without it.")
    searches = in_each_language(
        selections, lambda own: Search(make_query(own, question), own, own.groups(by))
    )
    (query, selection, _), searched = searches[0], [each.selection for each in searches]
    folder = output.folder("hits" if by is None else "counts")
    with ExitStack() as stack:
        if folder:
            stack.enter_context(folder.claimed(output.overwrite))
        workers = stack.enter_context(open_workers(selection.slices, placement, query.gain))
        rows = replace(listing, most=None) if folder and by is None else listing
        hits = find_hits(searches, workers, rows)
        notices, tables = _query_notices(selection, query, hits.clues), []
        for (asked, own, groups), counts in zip(searches, hits.counts, strict=True):
            estimates = (withheld_from(own, each, workers, groups) for each in asked.rests_on)
            withheld = [each for each in estimates if each]
            if groups:
                tables.append(rates(counts, groups, next(iter(withheld), None), own, workers))
            if groups or counts.any() or not hits.count:
                notices += of_language(own, (line for each in withheld for line in each.notices()))
        table = pa.concat_tables(tables, promote_options="default") if tables else None
        if not hits.count:
            notices += offers(searched, question, query.rewordings(hits.clues), workers)
        if folder and table is not None:
            notices.append(folder.write(table.schema, [table]))
        elif folder:
            notices.append(folder.write(hits.schema, hits.tables()))
        yield Found(hits, table, searched)
    for notice in notices:
        _log.warning("%s", printable(notice))


def _query_notices(selection: Selection, query: Query, clues: set[tuple[str, str]]) -> list[str]:
    survey = selection.survey
    is_bare = query.reading.column == "phrases" and survey.first_of(["phrases"]) is None
    bare = f"{selection.dataset.path} has no phrases, so a pattern sees only tags and words."
    return [bare] * (is_bare and not survey.is_blank) + query.advise(clues)
