"""One file of CoNLL-U."""

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.conllu_writer.cells import patched
from sureparse.corpus.formats.conllu_writer.ids import SentenceIds
from sureparse.corpus.formats.conllu_writer.kept_records import KeptLines
from sureparse.corpus.formats.conllu_writer.new_records import new_records


class ConlluWriter:
    def __init__(self) -> None:
        self._ids = SentenceIds()

    def write(self, batch: Batch) -> pa.StringArray:
        """A string for each of the file's next sentences, all of which must have tokens."""
        if not len(batch):
            return pa.array([], pa.string())
        ids, kept = self._ids.take(batch), KeptLines.of(batch)
        fits = kept.fit(batch)
        if fits.all():
            return kept.records(batch, ids)
        records = new_records(batch, ids)
        if fits.any():
            read = batch.select(fits)
            records = patched(records, fits, KeptLines.of(read).records(read, ids.filter(fits)))
        return records
