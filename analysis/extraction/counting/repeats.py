"""The sentences that came before in their group, word for word, as a site's footer does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis import tally
from sureparse.analysis.metadata import Groups
from sureparse.analysis.tally import column
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints
from sureparse.corpus.compiled.strings import on_one_line


def group_numbers(batch: Batch, groups: Groups | int) -> Ints:
    if isinstance(groups, Groups) and len(batch):
        return groups.numbers(batch).astype(np.int32)
    return np.full(len(batch), groups if isinstance(groups, int) else 0, np.int32)


def group_columns(groups: Groups | int) -> list[str]:
    return [] if isinstance(groups, int) else [groups.column]


@dataclass(frozen=True)
class Repeats:
    """The sentences meet by their fingerprints, in as many partitions as there are slices."""

    tasks: int
    _listed: Exchange
    _repeated: Exchange

    def in_slice(self, number: int) -> Ints:
        """Their numbers among the slice's sentences, in order."""
        tables = self._repeated.across(range(self.tasks), number)
        return np.sort(np.concatenate([column(each, "sentence") for each in tables]))

    def list_sentences(self, task: tuple[int, tuple[Slice, Groups | int]]) -> None:
        number, (piece, groups) = task
        keys, have_text = [np.empty(0, np.int64)], [np.empty(0, np.bool_)]
        for batch in piece.batches(["text", *group_columns(groups)]):
            texts = on_one_line(batch.rows["text"].fill_null(""))
            keys.append(fingerprints(texts, group_numbers(batch, groups)))
            have_text.append(np.array(pc.not_equal(texts, "")))
        sentences = np.flatnonzero(np.concatenate(have_text))
        rows = {"key": np.concatenate(keys)[sentences], "sentence": sentences}
        table = pa.table({**rows, "slice": np.full(len(sentences), number, np.int32)})
        self._listed.write(number, tally.split(table, rows["key"] % self.tasks, self.tasks))

    def compare(self, number: int) -> None:
        rows = pa.concat_tables(self._listed.across(range(self.tasks), number))
        rows = rows.filter(tally.ranks(column(rows, "key")) > 0).drop_columns("key")
        self._repeated.write(number, tally.split(rows, column(rows, "slice"), self.tasks))


def find_repeats(slices: Sequence[tuple[Slice, Groups | int]], workers: Workers) -> Repeats:
    repeats = Repeats(len(slices), *(Exchange(workers.scratch_path()) for _ in range(2)))
    workers.map("Listing sentences", repeats.list_sentences, list(enumerate(slices)))
    workers.map("Finding repeats", repeats.compare, range(len(slices)))
    return repeats
