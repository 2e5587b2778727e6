"""Hits for each group of sentences, against the words that the group has."""

from functools import partial

import numpy as np
import pyarrow as pa

from sureparse.analysis.metadata import Groups, free_name
from sureparse.analysis.selection import Selection
from sureparse.analysis.selection.withheld import Withheld
from sureparse.analysis.tasks import Slice, Workers
from sureparse.analysis.words.symbols import words_in
from sureparse.corpus.arrays import Ints
from sureparse.corpus.io.routed import LANGUAGE


def _sizes(groups: Groups, piece: Slice) -> Ints:
    """The sentences of each group, and its words."""
    sizes = np.zeros((2, len(groups.values)), np.int64)
    for batch in piece.batches(["tokens.form", "tokens.joined", groups.column]):
        numbers = groups.numbers(batch)
        np.add.at(sizes[0], numbers, 1)
        np.add.at(sizes[1], numbers, words_in(batch))
    return sizes


def rates(
    hits: Ints, groups: Groups, withheld: Withheld | None, selection: Selection, workers: Workers
) -> pa.Table:
    """A row for each group that has a selected sentence, with hits or without."""
    sizes = workers.map("Counting words", partial(_sizes, groups), selection.slices)
    sentences, words = np.sum(sizes, axis=0)
    columns = {
        "hits": pa.array(hits),
        "words": pa.array(words),
        "per_million": pa.array(1e6 * hits / np.maximum(words, 1), mask=words == 0),
    }
    if withheld:
        columns["precision"] = pa.array([withheld.precision] * len(hits), pa.float64())
        columns["withheld"] = pa.array(withheld.shares, pa.float64(), from_pandas=True)
    table = pa.table({free_name(groups.column, columns): groups.values, **columns})
    if selection.language is not None and groups.column != LANGUAGE.name:
        table = table.add_column(0, LANGUAGE, pa.repeat(selection.language, len(table)))
    return table.filter(sentences > 0)
