"""CoNLL-U for sentences that were read from it, and keep its lines."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from, counts_in
from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.conllu_writer.cells import (
    arc_columns,
    flags_of,
    joined,
    patched,
    tidy,
)
from sureparse.corpus.syntax.conllu_record import (
    DEPREL,
    FEATS,
    HEAD,
    LEMMA,
    MISC,
    NO_VALUE,
    UPOS,
    morphology_of,
)
from sureparse.corpus.text.characters import joined_strings


@dataclass(frozen=True)
class KeptLines:
    """Sentence `i` has `lines[bounds[i]:bounds[i + 1]]`, which are none if it was not CoNLL-U."""

    lines: pa.Array
    bounds: Ints
    is_word: Flags

    @classmethod
    def of(cls, batch: Batch) -> Self:
        split = pc.split_pattern(batch.rows["conllu"], "\n")
        lines, bounds = split.flatten(), bounds_from(split.value_lengths().fill_null(0).to_numpy())
        return cls(lines, bounds, flags_of(pc.match_substring_regex(lines, r"^\d+\t")))

    def fit(self, batch: Batch) -> Flags:
        """Whether each sentence still has as many words as its lines."""
        return np.asarray(counts_in(self.is_word, self.bounds) == np.diff(batch.word_bounds))

    def records(self, batch: Batch, ids: pa.Array) -> pa.Array:
        """The lines with new arcs, and with the morphology of words that had no UPOS."""
        cells = pc.split_pattern(self.lines.filter(self.is_word), "\t")
        columns = [pc.list_element(cells, column) for column in range(MISC + 1)]
        columns[HEAD], columns[DEPREL] = arc_columns(batch)
        if (untagged := flags_of(pc.equal(columns[UPOS], NO_VALUE))).any():
            for column, values in zip((UPOS, LEMMA, FEATS), morphology_of(batch), strict=True):
                is_open = untagged & flags_of(pc.equal(columns[column], NO_VALUE))
                columns[column] = pc.if_else(is_open, tidy(values), columns[column])
        lines = patched(self.lines, self.is_word, joined(*columns, by="\t"))
        records = joined_strings(lines, self.bounds, "\n")
        # A parser's output must be valid, so it gets the comments that its input lacked.
        is_parsed = (
            counts_in(
                flags_of(batch.flat("arcs", "confidence").is_valid()), batch.bounds_of("arcs")
            )
            > 0
        )
        for name, values in (("text", batch.rows["text"]), ("sent_id", ids)):
            lacks = is_parsed & ~flags_of(
                pc.match_substring_regex(records, rf"(?m)^#\s*{name}\s*=")
            )
            if lacks.any():
                records = pc.if_else(
                    lacks, joined(f"# {name} = ", tidy(values), "\n", records), records
                )
        return joined(records, "\n\n")
