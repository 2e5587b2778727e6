"""The job behind `sureparse sketch`."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import NamedTuple, Unpack

import pyarrow as pa

from sureparse.analysis.search.query import as_typed
from sureparse.analysis.selection import Selection
from sureparse.analysis.selection.languages import in_each_language, of_language
from sureparse.analysis.selection.withheld import withheld_from
from sureparse.analysis.sketch.collocates import Limits, NoPairsError, sketch_words
from sureparse.analysis.sketch.sketches import Sketch
from sureparse.analysis.words.pairs import PAIR_SOURCES
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import claims, storage
from sureparse.corpus.io.dataset import is_in_dataset
from sureparse.corpus.io.routed import LANGUAGE
from sureparse.pipelines.jobs.selection import open_selections
from sureparse.pipelines.jobs.workers import open_workers
from sureparse.pipelines.runners.placement import Placement, placed
from sureparse.pipelines.sketch.page import sketch_page

_log = logging.getLogger("sureparse")


def sketch(
    dataset: str | os.PathLike[str],
    word: str,
    other_word: str | None = None,
    *,
    column: str | None = None,
    also: Iterable[str | os.PathLike[str]] = (),
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
    top: int | None = None,
    relations: int = 12,
    examples: int = 5,
    min_count: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **placement: Unpack[Placement],
) -> pa.Table:
    """A row for each collocate of each word, by relation. `out` is a page to write.

    `column` is the command's `--from`.
    """
    with placed(placement):
        selections = open_selections(
            dataset, also=also, where=where, precision=precision, min_confidence=min_confidence
        )
        limits, page = Limits(relations, top, examples, min_count), os.fspath(out) if out else None
        found = make_sketches(
            selections, word, other_word, limits, column, page, overwrite, placement
        )
        return pa.concat_tables(each.table() for each in found)


class Sketched(NamedTuple):
    """`summary` says what the sketch was made from, and `notices` what was withheld."""

    sketch: Sketch
    language: str | None
    summary: str
    notices: list[str]

    def table(self) -> pa.Table:
        table = self.sketch.table()
        if self.language is None:
            return table
        return table.add_column(0, LANGUAGE, pa.repeat(self.language, len(table)))


def make_sketches(
    selections: Sequence[Selection],
    word: str,
    other_word: str | None,
    limits: Limits,
    column: str | None,
    out: str | None,
    overwrite: bool,
    placement: Placement,
) -> list[Sketched]:
    """One for each language that has the words, the one with most pairs first."""
    words = [as_typed(each) for each in (word, other_word) if each is not None]
    if len(set(words)) < len(words):
        raise SureparseError("Give two different words to compare, or one.")
    if any(each is not None and each < 1 for each in limits):
        raise SureparseError("Ask for one relation, collocate, example and occurrence at least.")
    if column not in (None, *PAIR_SOURCES):
        raise SureparseError(f"A pair is found in {' or '.join(PAIR_SOURCES)}, not in {column}.")
    sources = [column] if column else PAIR_SOURCES
    readings = in_each_language(selections, lambda own: (own, own.reading(sources, "collocates")))
    sketches, misses = [], []
    with nullcontext() if out is None else _claimed_page(out, overwrite):
        with open_workers(selections[0].slices, placement) as workers:
            for selection, reading in readings:
                try:
                    found = sketch_words(words, reading, selection.slices, workers, limits)
                except NoPairsError as error:
                    misses.append(error)
                    continue
                withheld = withheld_from(selection, reading, workers)
                summary = _summary(found, selection, reading.column)
                cuts = of_language(selection, withheld.notices() if withheld else [])
                sketches.append(Sketched(found, selection.language, summary, cuts))
        if not sketches:
            raise max(misses, key=lambda error: error.nearness)
        sketches.sort(key=lambda each: -sum(each.sketch.pairs))
        notices = [line for each in sketches for line in each.notices]
        if out is not None:
            found, language, summary, cuts = sketches[0]
            corpus = storage.name_of(selections[0].dataset.path)
            storage.write(out, sketch_page(found, corpus, " ".join([summary, *cuts])).encode())
            choice = f", for {language}; --where language=… chooses another"
            notices.append(f"Wrote {out}{choice * (len(sketches) > 1)}.")
    for notice in notices:
        _log.warning("%s", printable(notice))
    return sketches


def _summary(found: Sketch, selection: Selection, column: str) -> str:
    pairs = " and ".join(f"{each:,}" for each in found.pairs) + " pair" + "s" * (found.pairs != [1])
    size = len(selection.dataset)
    summary = f"{pairs} in the {column} of {size:,} sentence{'s' * (size != 1)}"
    summary += f" in {selection.language}" * bool(selection.language)
    summary += f", where {' and '.join(selection.where)}." if selection.where else "."
    if len(found.sections) < found.relations:
        summary += f" Showing {len(found.sections)} of {found.relations} relations."
    return summary


@contextmanager
def _claimed_page(path: str, overwrite: bool) -> Iterator[None]:
    if storage.is_folder(path) or not path:
        raise SureparseError(f"{path} is a folder. Give --out the name of a page to write.")
    if is_in_dataset(path):
        raise SureparseError(f"{path} is inside a dataset, which would no longer open.")
    with claims.claimed_file(path):
        if storage.exists(path) and not overwrite:
            raise SureparseError(f"{path} exists. Give --overwrite to replace it.")
        yield
