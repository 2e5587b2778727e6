"""A table of results in a folder: Parquet, and CSV or TSV if they are asked for."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq

from sureparse.analysis.spreadsheet import DELIMITERS, delimited_header, delimited_rows
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import is_in_dataset

# So that a sentence which is the example of many rows is written once in each row group.
_DICTIONARY_BYTES = 2**28


@dataclass(frozen=True)
class ResultFolder:
    folder: str
    name: str
    sheets: Sequence[str] = ()

    def _file(self, format: str) -> str:
        # With an underscore before the other files, the folder still opens as one Parquet table.
        return f"{self.name}.parquet" if format == "parquet" else f"_{self.name}.{format}"

    def _path(self, format: str) -> str:
        return storage.join(storage.absolute(self.folder), self._file(format))

    def check(self, overwrite: bool) -> None:
        """Refuse, before any work is done, a folder in which the results would do harm."""
        if storage.is_file(self.folder):
            raise SureparseError(f"{self.folder} is a file. Give --out a folder.")
        if is_in_dataset(self.folder):
            raise SureparseError(
                f"{self.folder} is a dataset or inside one, and its readers would take the "
                f"{self.name} for sentences. Give --out another folder."
            )
        paths = map(self._path, ["parquet", *DELIMITERS])
        if not overwrite and any(map(storage.exists, paths)):
            raise SureparseError(
                f"{self.folder} holds {self.name} already. Give --overwrite, or another folder."
            )
        storage.check_writable(self.folder)

    def write(self, schema: pa.Schema, tables: Iterable[pa.Table]) -> str:
        """Replace any earlier results, and say what was written. Each table is a row group."""
        with ExitStack() as files:
            sheets = {
                each: files.enter_context(storage.create(self._path(each))) for each in self.sheets
            }
            for format, sheet in sheets.items():
                sheet.write(delimited_header(schema.names, format))
            parquet = files.enter_context(storage.create(self._path("parquet")))
            writer = None
            for table in tables:
                writer = writer or files.enter_context(_writer(parquet, table.schema, schema))
                writer.write_table(table)
                for format, sheet in sheets.items():
                    sheet.writelines(delimited_rows(table, format))
            if writer is None:
                files.enter_context(_writer(parquet, schema, schema))
            storage.remove(map(self._path, DELIMITERS))
        return f"Wrote {' and '.join(map(self._file, ['parquet', *sheets]))} in {self.folder}."


def _writer(file: object, given: pa.Schema, read: pa.Schema) -> pq.ParquetWriter:
    """Strings may be `given` dictionary-encoded, and are `read` as plain ones."""
    coded = [each.name for each in given if each.type != pa.string()]
    return pq.ParquetWriter(
        file,
        given,
        compression="zstd",
        compression_level=1,
        use_dictionary=coded,
        dictionary_pagesize_limit=_DICTIONARY_BYTES,
        write_statistics=[each.name for each in read if each.type != pa.string()],
        store_schema=given == read,
    )
