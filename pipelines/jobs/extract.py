"""Terms or collocations from a dataset, to a ranked table."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sureparse.analysis.extraction import tally
from sureparse.analysis.extraction.extractor import Extractor
from sureparse.analysis.extraction.spreadsheet import DELIMITERS, write_delimited
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import Dataset, is_dataset, open_dataset
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.pipelines.runners.job import Job
from sureparse.transforms.extraction import CountItems, IllustrateItems, PlacedPart

_SAMPLED_TOKENS = 20_000
# About what a sentence takes as text, by which a job chooses its workers. Extraction does far
# less with each sentence than a parser, so it counts for less.
_BYTES_A_ROW = 10
# Each list of parts sends its own copy of an item through the shuffle, so there are few.
_LISTS_A_WORKER = 2
_MOST_GROUPS = 32


def open_input(path: str) -> Dataset:
    return open_dataset(path)


def choose_extractor(
    kind: type[Extractor], dataset: Dataset, column: str | None = None, min_confidence: float = 0
) -> Extractor:
    """An extractor for the dataset's tag set, which reads `column` or the best that there is."""
    wanted = [column] if column else kind.columns
    tags: list[str] = []
    present: set[str] = set()
    for batch in dataset.batches(["tokens", *wanted]):
        present.update(filter(batch.has, wanted))
        tags += batch.tags[:_SAMPLED_TOKENS].drop_null().to_pylist()
        if len(tags) >= _SAMPLED_TOKENS:
            break
    if tags and not present:
        raise SureparseError(
            f"{dataset.path} has no {' or '.join(wanted)} to take {kind.name} from. "
            "Annotate the corpus with a model that gives them."
        )
    chosen = next((name for name in wanted if name in present), wanted[0])
    return kind(detect_tagset(tags), chosen, min_confidence, dataset.has_real_text)


def extract(extractor: Extractor, dataset: Dataset, job: Job, min_count: int = 1) -> pa.Table:
    """The items that occur `min_count` times or more, best first."""
    job.expect(len(dataset) * _BYTES_A_ROW)
    firsts = list(accumulate((part.rows for part in dataset.parts), initial=0))
    parts = list(map(PlacedPart, map(storage.absolute, dataset.paths), firsts))
    lists = min(len(parts), 1 if job.workers == 1 else _LISTS_A_WORKER * job.workers)
    counting = CountItems(extractor, min(job.workers, _MOST_GROUPS))
    tallies = job.run("Counting", (parts[start::lists] for start in range(lists)), counting)
    items = extractor.measure(tally.gather(tallies))
    del tallies
    items = items.filter(pc.field("frequency") >= min(min_count, np.iinfo(np.int64).max))

    rows = tally.Examples.unpack(items["example"]).rows
    order = np.argsort(rows, kind="stable")
    shares = np.split(order, np.searchsorted(rows[order], firsts[1:-1]))
    work = ((part, items.take(own)) for part, own in zip(parts, shares, strict=False) if len(own))
    finished = job.run("Finding examples", work, IllustrateItems(extractor))
    nothing = extractor.illustrate(items[:0], Batch.from_sentences([]), 0)
    return extractor.rank(pa.concat_tables([nothing, *finished]))


def _paths(out: str, name: str) -> dict[str, str]:
    # With an underscore before the other files, the folder still opens as one Parquet table.
    names = {"parquet": f"{name}.parquet", **{each: f"_{name}.{each}" for each in DELIMITERS}}
    return {each: storage.join(storage.absolute(out), file) for each, file in names.items()}


def check_output(out: str, name: str, overwrite: bool) -> None:
    """Refuse, before any work is done, a folder in which the results would do harm."""
    folder = storage.absolute(out)
    is_local = storage.is_local(folder)
    if is_local and Path(folder).is_file():
        raise SureparseError(f"{out} is a file. Give --out a folder.")
    above = Path(folder).resolve().parents if is_local else ()
    if any(is_dataset(str(each)) for each in [folder, *above]):
        raise SureparseError(
            f"{out} is a dataset or inside one, and its readers would take the {name} for "
            "sentences. Give --out another folder."
        )
    if not overwrite and any(map(storage.exists, _paths(out, name).values())):
        raise SureparseError(f"{out} holds {name} already. Give --overwrite, or another folder.")


def write_results(table: pa.Table, out: str, name: str, sheets: Sequence[str] = ()) -> list[str]:
    """Write Parquet and the `sheets`, "csv" or "tsv", in place of any earlier results.

    Gives the names of the files.
    """
    paths = _paths(out, name)
    with storage.create(paths["parquet"]) as file:
        pq.write_table(table, file, compression="zstd")
        storage.remove([paths[each] for each in DELIMITERS])
    for sheet in sheets:
        with storage.create(paths[sheet]) as file:
            file.writelines(write_delimited(table, sheet))
    return [paths[each].rpartition("/")[2] for each in ("parquet", *sheets)]
