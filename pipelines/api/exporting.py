"""`export`: datasets as text, in input order."""

import logging
import os
from codecs import BOM_UTF8
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sureparse.analysis.selection import ArcCutoff, Selection
from sureparse.analysis.spreadsheet import DELIMITERS, delimited_header, delimited_rows
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset, is_in_dataset
from sureparse.corpus.io.routed import LANGUAGE
from sureparse.corpus.syntax.blank_xpos import BLANK_XPOS, with_blank_xpos
from sureparse.corpus.syntax.projection.reverse import with_arcs
from sureparse.corpus.writing.confidence import with_confidences, without_doubtful_arcs
from sureparse.corpus.writing.conversion import convert_batches, format_for
from sureparse.corpus.writing.sentences import (
    NEEDING_NO_TOKENS,
    OUTPUT_FORMATS,
    output_file,
    output_named,
    write_file,
)
from sureparse.corpus.writing.word_table import word_schema, word_table
from sureparse.pipelines.jobs.paths import Path
from sureparse.pipelines.jobs.selection import open_together
from sureparse.pipelines.runners.progress import in_notebook, show_progress

WORDS = "words"
EXPORT_FORMATS = (*OUTPUT_FORMATS, WORDS)

# Reading is much of the work, so a format of arcs gets only these.
_FOR_ARCS = [
    *("source", "sentence", "id", "text", "tokens", "morphology", "conllu", "arcs", "start"),
    *(f"phrases.{name}" for name in ("start", "end", "head", "confidence", "underspecified")),
]


class Exported(NamedTuple):
    """`table` is empty if the sentences went to a file."""

    sentences: int
    table: pa.Table


def export(
    dataset: Path,
    out: Path | None = None,
    *,
    to: str | None = None,
    also: Path | Iterable[Path] = (),
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
    confidence: bool = False,
    overwrite: bool = False,
) -> Exported:
    """Write a dataset in the format `to`, or that of the name `out`; "-" is standard output.

    Without `out`, the table has the words, or each sentence as `text` in that format. Without
    either, it has the dataset's rows.
    """
    file = None if out is None else os.fspath(out)
    to = to or format_for(file or "")
    if to not in EXPORT_FORMATS and (to, file) != (None, None):
        raise SureparseError(f"Give --to, one of {', '.join(EXPORT_FORMATS)}.")
    if confidence and to != "conllu":
        raise SureparseError("--confidence is for --to conllu; jsonl and words always have it.")
    if (precision or min_confidence) and to not in ("conllu", WORDS):
        raise SureparseError("--precision and --min-confidence are for --to conllu and --to words.")
    selection = open_together(
        dataset, also=also, where=where, precision=precision, min_confidence=min_confidence
    )
    if to == "bio" and selection.dataset.languages[1:]:  # its columns depend on the language
        selection = selection.in_one_language()
    if precision or min_confidence or confidence:
        for each in selection.by_language():
            each.survey.require(["arcs"], "confidences")
    if file not in (None, "-") and is_in_dataset(str(file)):
        raise SureparseError(
            f"{file} is inside a dataset, which would no longer open; write elsewhere."
        )
    with _reading(selection, to) as batches:
        return _export(batches, selection, to, file, confidence, overwrite)


@contextmanager
def _reading(selection: Selection, to: str | None) -> Iterator[Iterator[Batch]]:
    """The columns that the format needs. A notebook is shown how far they have been read."""
    dataset, read = selection.dataset, 0
    shows_arcs = to not in (None, WORDS) and output_named(str(to)).needs == "arcs"
    kept = [each.name for each in dataset.kept_fields]
    columns = [*_FOR_ARCS, *[LANGUAGE.name] * dataset.is_routed]

    def batches() -> Iterator[Batch]:
        nonlocal read
        for piece in selection.slices:
            yield from piece.batches(columns if shows_arcs else [*SCHEMA.names, *kept])
            read += 1

    shown = show_progress("Exporting", lambda: read / len(selection.slices))
    with shown if in_notebook() else nullcontext():
        yield batches()


def _export(
    batches: Iterator[Batch],
    selection: Selection,
    to: str | None,
    file: str | None,
    confidence: bool,
    overwrite: bool,
) -> Exported:
    opened, cutoff = selection.dataset, selection.arc_cutoff()
    schema = pa.schema([*SCHEMA, *opened.kept_fields])
    if to is None:
        table = pa.Table.from_batches([batch.conformed(schema) for batch in batches], schema)
        return Exported(len(table), table)
    if to == WORDS:
        return _export_words(batches, opened, cutoff, file, overwrite)
    texts = _texts(batches, opened, to, cutoff, confidence)
    if file is not None:
        return Exported(write_file(file, texts, overwrite), pa.table({}))
    column = pa.chunked_array([each.cast(pa.large_string()) for each in texts], pa.large_string())
    return Exported(len(column), pa.table({"text": column}))


def _export_words(
    batches: Iterator[Batch], dataset: Dataset, cutoff: ArcCutoff, file: str | None, overwrite: bool
) -> Exported:
    sentences, schema = 0, word_schema(dataset.kept_fields)

    def tables() -> Iterator[pa.Table]:
        nonlocal sentences
        for batch in _read_ahead(batches):
            sentences += len(batch)
            own = Batch(batch.conformed(pa.schema([*SCHEMA, *dataset.kept_fields])))
            yield pa.table(word_table(own, cutoff(own)))

    if file is None:
        table = pa.concat_tables([schema.empty_table(), *tables()])
        return Exported(sentences, table)
    suffixes = [".tsv"] if file == "-" else PurePath(file.lower()).suffixes[-2:]
    sheet = next((each for each in DELIMITERS if f".{each}" in suffixes), None)
    with output_file(file, overwrite) as stream:
        if sheet is None:
            with pq.ParquetWriter(stream, schema, compression="zstd") as writer:
                for table in tables():
                    writer.write_table(table)
        else:
            header = delimited_header(schema.names, sheet)
            stream.write(header.removeprefix(BOM_UTF8) if file == "-" else header)
            for table in tables():
                stream.writelines(delimited_rows(table, sheet))
    return Exported(sentences, pa.table({}))


def _texts(
    batches: Iterator[Batch], dataset: Dataset, to: str, cutoff: ArcCutoff, confidence: bool
) -> Iterator[pa.StringArray]:
    shows_arcs = output_named(to).needs == "arcs"
    # At precision 0 a grammar withholds nothing, so no bracket is missing inside a phrase.
    blank, is_whole = 0, dataset.manifest.get("settings", {}).get("precision") == 0
    languages = dataset.manifest.get("languages", []) if to == "conllu" else []
    without_xpos = {tag for each in languages for tag in each.get(BLANK_XPOS, ())}
    # With all their arcs, until their text is written.
    unwritten: deque[Batch] = deque()

    def prepared() -> Iterator[Batch]:
        nonlocal blank
        for batch in batches:
            blank += int((batch.bounds[1:] == batch.bounds[:-1]).sum())
            if confidence and len(batch.forms):
                unwritten.append(batch)
            batch = with_blank_xpos(batch, without_xpos)
            if np.any(least := cutoff(batch)):
                batch = without_doubtful_arcs(batch, least)
            yield with_arcs(batch, True, withheld=not is_whole) if shows_arcs else batch

    # Other tools read Penn's brackets, and not KAIST's.
    format = "penn" if to == "brackets" else to
    ahead = _read_ahead(prepared())
    for texts in convert_batches(ahead, format, partial=True, as_written=dataset.has_real_text):
        yield with_confidences(texts, unwritten.popleft()) if confidence else texts
    if blank and to not in NEEDING_NO_TOKENS:
        logging.getLogger("sureparse.pipelines").warning(
            f"Left out {blank:,} blank record{'s' * (blank != 1)}; --to jsonl keeps them."
        )


def _read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Arrow and NumPy let go of the interpreter, so a thread can read while this one writes."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, batches, None)
            yield batch
