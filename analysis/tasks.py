"""A dataset in slices, the workers that take them, and the files that pass between stages.

How work is divided depends on the dataset alone, so every runner gives the same result.
"""

import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from io import SEEK_END
from itertools import groupby
from typing import BinaryIO, Protocol, TypeVar

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.claims import scratch_folder
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.io.parts import RowGroup, read_groups

Task = TypeVar("Task")
Result = TypeVar("Result")

# A slice's size bounds a worker's memory, and their number is how many workers can be busy.
_SLICES = 16
_LEAST_SLICE_TOKENS = 500_000
_MOST_SLICE_TOKENS = 3_000_000
_SAMPLED_TOKENS, _SAMPLED_GROUPS, _SAMPLED_SLICES = 2_000_000, (12, 200), 4
_OFFSET = np.dtype("<i8")


@dataclass(frozen=True)
class Slice:
    """Consecutive row groups of a dataset."""

    groups: tuple[RowGroup, ...]

    @property
    def tokens(self) -> int:
        return sum(group.tokens for group in self.groups)

    def batches(self, columns: Iterable[str]) -> Iterator[Batch]:
        return read_groups(self.groups, list(columns))


def slices_of(dataset: Dataset) -> list[Slice]:
    """In input order. There is one at least, even of a dataset with no rows."""
    groups = dataset.row_groups()
    ends = np.cumsum([group.tokens for group in groups])
    total = int(ends[-1]) if groups else 0
    size = min(max(total // _SLICES + 1, _LEAST_SLICE_TOKENS), _MOST_SLICE_TOKENS)
    numbered = groupby(zip(((ends - 1) // size).tolist(), groups, strict=True), lambda x: x[0])
    return [Slice(tuple(group for _, group in run)) for _, run in numbered] or [Slice(())]


def coarser(slices: Sequence[Slice], times: int) -> list[Slice]:
    """The same sentences in fewer slices, for work that is so many times lighter than usual."""
    step = max(min(times, _MOST_SLICE_TOKENS // max(slices[0].tokens, 1)), 1)
    runs = (slices[first : first + step] for first in range(0, len(slices), step))
    return [replace(run[0], groups=tuple(g for each in run for g in each.groups)) for run in runs]


def thinned(slices: Sequence[Slice]) -> list[Slice]:
    """Evenly spaced row groups, for an estimate: all of a small dataset, unless they are tiny."""
    groups = [group for each in slices for group in each.groups]
    total = sum(group.tokens for group in groups)
    least, most = _SAMPLED_GROUPS
    count = min(max(len(groups) * _SAMPLED_TOKENS // max(total, 1), least), most)
    if count >= len(groups):
        return list(slices)
    chosen = [groups[(2 * at + 1) * len(groups) // (2 * count)] for at in range(count)]
    return [
        replace(slices[0], groups=tuple(chosen[at::_SAMPLED_SLICES]))
        for at in range(_SAMPLED_SLICES)
    ]


class Workers(Protocol):
    def map(
        self, title: str, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> list[Result]:
        """The results in the order of their tasks. A task may be run more than once."""

    def scratch_path(self) -> str:
        """A new name in a folder that every worker sees, and that is removed after the job."""


@dataclass(frozen=True)
class _ThisProcess:
    folder: str

    def map(
        self, title: str, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> list[Result]:
        return [function(task) for task in tasks]

    def scratch_path(self) -> str:
        return storage.join(self.folder, uuid.uuid4().hex)


@contextmanager
def in_this_process() -> Iterator[Workers]:
    with scratch_folder() as folder:
        yield _ThisProcess(folder)


@dataclass(frozen=True)
class Exchange:
    """A file of tables for each task of a stage. A later task reads just the tables that are its.

    Beam's own shuffle would pass them through the driver's memory. A file holds Arrow streams,
    then their bounds from last to first, then their number.
    """

    folder: str

    def write(self, task: int, tables: Iterable[pa.Table]) -> None:
        bounds = [0]
        with storage.create(self._path(task), durable=False) as file:
            for table in tables:
                with pa.ipc.new_stream(file, table.schema) as writer:
                    writer.write_table(table)
                bounds.append(file.tell())
            file.write(np.array([*reversed(bounds), len(bounds) - 1], _OFFSET).tobytes())

    def tables_of(self, task: int) -> Iterator[pa.Table]:
        """All that one task wrote."""
        with self._open(task) as file:
            file.seek(-_OFFSET.itemsize, SEEK_END)
            for number in range(np.frombuffer(file.read(), _OFFSET)[0]):
                yield _read_table(file, number)

    def across(self, tasks: Iterable[int], number: int) -> Iterator[pa.Table]:
        """The table of this number from each task."""
        for task in tasks:
            with self._open(task) as file:
                yield _read_table(file, number)

    def remove(self) -> None:
        storage.remove([self.folder])

    def _path(self, task: int) -> str:
        return storage.join(self.folder, f"{task}.arrows")

    def _open(self, task: int) -> BinaryIO:
        try:
            return storage.open_file(self._path(task))
        except SureparseError as error:
            raise SureparseError(
                f"Cannot read what a worker wrote ({error}). "
                "Give --temp_location a folder that every machine shares."
            ) from None


def _read_table(file: BinaryIO, number: int) -> pa.Table:
    file.seek(-_OFFSET.itemsize * (number + 3), SEEK_END)
    end, start = np.frombuffer(file.read(2 * _OFFSET.itemsize), _OFFSET).tolist()
    file.seek(start)
    return pa.ipc.open_stream(file.read(end - start)).read_all()
