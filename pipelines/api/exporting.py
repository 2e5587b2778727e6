"""`export`: datasets as text, in input order."""

import logging
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.combining import open_datasets
from sureparse.corpus.io.dataset import Dataset, is_in_dataset
from sureparse.corpus.syntax.blank_xpos import BLANK_XPOS, with_blank_xpos
from sureparse.corpus.syntax.projection.reverse import with_arcs
from sureparse.corpus.writing.conversion import convert_batches, format_for
from sureparse.corpus.writing.sentences import (
    NEEDING_NO_TOKENS,
    OUTPUT_FORMATS,
    output_named,
    write_file,
)

Path = str | os.PathLike[str]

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
    overwrite: bool = False,
) -> Exported:
    """Write a dataset in the format `to`, or that of the name `out`; "-" is standard output.

    Without `out`, the table has each sentence in that format as `text`; without either, the rows.
    """
    file = None if out is None else os.fspath(out)
    to = to or format_for(file or "")
    if to is None and file is not None:
        raise SureparseError(f"Give --to, one of {', '.join(OUTPUT_FORMATS)}.")
    others = [also] if isinstance(also, str | os.PathLike) else also
    opened = open_datasets([dataset, *others])
    if to is None:
        return Exported(len(opened), opened.table())
    texts = _texts(opened, to)
    if file is None:
        column = pa.chunked_array(
            [each.cast(pa.large_string()) for each in texts], pa.large_string()
        )
        return Exported(len(column), pa.table({"text": column}))
    if file != "-" and is_in_dataset(file):
        raise SureparseError(
            f"{file} is inside a dataset, which would no longer open; write elsewhere."
        )
    return Exported(write_file(file, texts, overwrite), pa.table({}))


def _texts(dataset: Dataset, to: str) -> Iterator[pa.StringArray]:
    shows_arcs = output_named(to).needs == "arcs"
    # At precision 0 a grammar withholds nothing, so no bracket is missing inside a phrase.
    blank, is_whole = 0, dataset.manifest.get("settings", {}).get("precision") == 0
    languages = dataset.manifest.get("languages", []) if to == "conllu" else []
    without_xpos = {tag for each in languages for tag in each.get(BLANK_XPOS, ())}

    def batches() -> Iterator[Batch]:
        nonlocal blank
        for batch in dataset.batches(_FOR_ARCS if shows_arcs else None):
            blank += int((batch.bounds[1:] == batch.bounds[:-1]).sum())
            batch = with_blank_xpos(batch, without_xpos)
            yield with_arcs(batch, True, withheld=not is_whole) if shows_arcs else batch

    # Other tools read Penn's brackets, and not KAIST's.
    format = "penn" if to == "brackets" else to
    yield from convert_batches(
        _read_ahead(batches()), format, partial=True, as_written=dataset.has_real_text
    )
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
