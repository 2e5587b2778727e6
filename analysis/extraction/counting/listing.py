"""Frequency lists: how often each item occurs, in how many documents, and how evenly."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.analysis import tally
from sureparse.analysis.extraction.counting.extractor import (
    FOCUS,
    REPEATED,
    Counted,
    Extractor,
    Scan,
)
from sureparse.analysis.measures import KEYNESS, keyness
from sureparse.analysis.tally import column
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.symbols import words_in
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints
from sureparse.corpus.compiled.strings import numbered
from sureparse.corpus.io.dataset import Dataset

# A longer file is a collection of texts, and no text.
_MOST_SENTENCES_A_FILE = 3000


def usual_documents(dataset: Dataset) -> str:
    """A folder of plain texts has a document in each file, and anything else in each record."""
    formats = [each.get("format") for each in dataset.manifest.get("inputs", [])]
    are_texts = set(formats) == {"text"} and len(formats) > 1
    return (
        "files"
        if are_texts and len(dataset) <= _MOST_SENTENCES_A_FILE * len(formats)
        else "records"
    )


class Found(NamedTuple):
    """For each occurrence: its item, its sentence and its strings.

    The items that have one of `parents` share a probability of 1.
    """

    keys: Fingerprints
    rows: Ints
    wording: dict[str, pa.Array | Ints | Flags]
    parents: Fingerprints | None = None


@dataclass(frozen=True)
class Listing(Extractor):
    """A row of the tally is an item in one document, and `sizes` has the words of each document.

    With `compares`, each group is set against the others, or else the focus against the reference.
    """

    fields: ClassVar[dict[str, pa.DataType]]
    has_parents: ClassVar[bool] = False

    reading: Reading
    documents: str = field(default="records", kw_only=True)
    compares: bool = field(default=False, kw_only=True)
    has_reference: bool = field(default=False, kw_only=True)

    @abstractmethod
    def find(self, batch: Batch) -> Found: ...

    @property
    @abstractmethod
    def item_columns(self) -> list[str]:
        """What `find` reads."""

    @property
    def columns(self) -> list[str]:
        return [*self.item_columns, "source", "offset"]

    @property
    def schema(self) -> pa.Schema:
        return pa.schema(
            {
                **self.fields,
                "frequency": pa.int64(),
                "per_million": pa.float64(),
                **({"probability": pa.float64()} if self.has_parents else {}),
                "documents": pa.int64(),
                "dispersion": pa.float64(),
                **(KEYNESS if self.compares else {}),
                "example": pa.string(),
                REPEATED: pa.int64(),
            }
        )

    @property
    def ranking(self) -> str:
        return "log_likelihood" if self.compares else "frequency"

    def count(self, scan: Scan) -> Counted:
        batch, found = scan.batch, self.find(scan.batch)
        texts = fingerprints(batch.rows["source"].fill_null(""))
        if self.documents == "records":
            texts = fingerprints(texts, np.array(batch.rows["offset"].fill_null(0)))
        documents = fingerprints(texts, scan.groups)
        counts = {
            "item": fingerprints(found.keys, documents[found.rows]),
            "first": found.keys,
            "document": documents[found.rows],
            **({} if found.parents is None else {"parent": found.parents}),
            **scan.each_once(found.rows),
        }
        sizes = tally.sizes(documents, words_in(batch), group=scan.groups, text=texts)
        return Counted(pa.table(counts), pa.table({**found.wording, "sentence": found.rows}), sizes)

    def close(self, counts: pa.Table, sizes: pa.Table) -> tuple[pa.Table, pa.Table]:
        """The sizes of the groups go on, and of the documents that other slices may share."""
        words = tally.frequencies(sizes, column(counts, "document")).astype(np.int32)
        texts, frequency = column(sizes, "text"), column(sizes, "frequency")
        is_outer = np.isin(texts, [*texts[:1], *texts[-1:]])
        groups = column(sizes, "group")
        passed = tally.sizes(
            np.append(groups, column(sizes, "item")[is_outer]),
            np.append(frequency, frequency[is_outer]),
            group_frequency=np.pad(frequency, (0, int(is_outer.sum()))),
        )
        return counts.append_column("size", [words]), passed

    def combine(self, counts: pa.Table, sizes: pa.Table) -> pa.Table:
        first, group, frequency = (column(counts, name) for name in ("first", "group", "frequency"))
        numbers, count = numbered(fingerprints(first, group))
        size = np.maximum(
            column(counts, "size"), tally.frequencies(sizes, column(counts, "document"))
        )
        # Gries's (2008) deviation of proportions, from the documents that have the item.
        shared = np.minimum(
            frequency / np.bincount(numbers, frequency, count)[numbers],
            size / np.maximum(tally.frequencies(sizes, group), 1),
        )
        rows = tally.summed(counts.drop_columns(["item", "document", "size"]), (numbers, count))
        first, group = column(rows, "first"), column(rows, "group")
        rows = tally.updated(
            rows.drop_columns("first"),
            second=fingerprints(column(rows, "parent"), group) if self.has_parents else first,
            documents=np.bincount(numbers, minlength=count),
            dispersion=np.round(np.abs(1.0 - np.bincount(numbers, shared, count)), 4),
            everywhere=tally.totals(first, column(rows, "frequency")),
        )
        return rows.filter(group == FOCUS) if self.has_reference else rows

    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        frequency = column(rows, "frequency")
        size = np.maximum(tally.frequencies(sizes, column(rows, "group")), 1)
        figures = {"per_million": frequency / size * 1e6}
        if self.has_parents:
            figures["probability"] = frequency / tally.totals(column(rows, "second"), frequency)
        if self.compares:
            total = column(sizes, "group_frequency").sum()
            figures |= keyness(
                frequency, size, column(rows, "everywhere") - frequency, total - size
            )
        kept = ["group", "example", "frequency", REPEATED, "documents", "dispersion"]
        return tally.updated(rows.select(kept), **figures)
