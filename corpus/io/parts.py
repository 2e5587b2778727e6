"""One part of a dataset. Its footer holds its counts, so a part that exists is known in full."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import DamagedError, part_writer, read_footer

# Every dataset has these counts, and a model may add its own.
COUNTS = (
    "records_read",
    "records_written",
    "records_set_aside",
    "sentences",
    "tokens",
    "phrases",
    "chunks",
    "arcs",
    "long_sentences",
)
_FOOTER_KEY = b"sureparse.counts"


def count_records(batch: Batch) -> int:
    return int(np.count_nonzero(batch.rows["sentence"].fill_null(0).to_numpy() == 0))


def total_counts(parts: Sequence[Counter[str]]) -> dict[str, int]:
    """The sums, in an order that does not depend on who counted first."""
    names = [*COUNTS, *sorted({name for counts in parts for name in counts} - set(COUNTS))]
    return {name: sum(int(counts[name]) for counts in parts) for name in names}


def write_part(
    path: str, batches: Iterable[Batch], counts: Counter[str], kept: Sequence[pa.Field] = ()
) -> None:
    """Write a part atomically, adding what it holds to `counts`, which then go in its footer."""
    with storage.create(path) as file, part_writer(file, kept) as writer:
        for batch in batches:
            if len(batch):
                writer.write_batch(batch.conformed(writer.schema))
            counts.update(records_written=count_records(batch), sentences=len(batch))
            for column in ("tokens", "phrases", "chunks", "arcs"):
                counts[column] += int(batch.bounds_of(column)[-1])
        writer.add_key_value_metadata({_FOOTER_KEY: json.dumps(total_counts([counts]))})


def read_counts(path: str) -> Counter[str] | None:
    """The counts of a part, or None if it is missing or damaged."""
    try:
        return Counter(json.loads(read_footer(path).metadata[_FOOTER_KEY]))
    except (DamagedError, KeyError, TypeError, ValueError):
        return None


class SetAside(ExitStack):
    """Bad records as JSON Lines. The file appears, whole, only if there are any."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path
        self._file: BinaryIO | None = None

    def add(self, bad: BadRecordError) -> None:
        if self._file is None:
            self._file = self.enter_context(storage.create(self._path))
        entry = {"source": bad.source, "offset": bad.offset, "line": bad.line, "reason": bad.reason}
        line = json.dumps(entry, ensure_ascii=False) + "\n"
        self._file.write(line.encode(errors="backslashreplace"))


def first_set_aside(path: str) -> BadRecordError:
    with storage.open_file(path) as file:
        return BadRecordError(**json.loads(file.readline()))
