"""A table of results in a folder: Parquet, and CSV or TSV if they are asked for."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import pyarrow as pa
import pyarrow.parquet as pq

from sureparse.analysis.spreadsheet import DELIMITERS, delimited_header, delimited_rows
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import claims, storage
from sureparse.corpus.io.dataset import is_in_dataset

# So that a sentence which is the example of many rows is written once in each row group.
_DICTIONARY_BYTES = 2**28
_FORMATS = ("parquet", *DELIMITERS)


class ResultFolder:
    def __init__(self, folder: str, name: str, sheets: Sequence[str] = ()) -> None:
        self.folder, self.name, self.sheets = folder, name, sheets
        self._claim = claims.Claim(folder)

    def _file(self, format: str) -> str:
        # With an underscore before the other files, the folder still opens as one Parquet table.
        return f"{self.name}.parquet" if format == "parquet" else f"_{self.name}.{format}"

    def _path(self, format: str) -> str:
        return storage.join(storage.absolute(self.folder), self._file(format))

    @contextmanager
    def claimed(self, overwrite: bool) -> Iterator[None]:
        """Round a whole job, as the only writer. Refuses a folder where results would do harm."""
        if storage.is_file(self.folder):
            raise SureparseError(f"{self.folder} is a file. Give --out a folder.")
        if is_in_dataset(self.folder):
            raise SureparseError(
                f"{self.folder} is a dataset or inside one, and its readers would take the "
                f"{self.name} for sentences. Give --out another folder."
            )
        storage.check_writable(self.folder)
        with claims.claimed(self.folder) as self._claim:
            if not overwrite and any(storage.exists(self._path(each)) for each in _FORMATS):
                raise SureparseError(
                    f"{self.folder} holds {self.name} already. Give --overwrite, or another folder."
                )
            for format in _FORMATS:
                storage.remove_partial_files(self.folder, self._file(format))
            yield

    def write(self, schema: pa.Schema, tables: Iterable[pa.Table]) -> str:
        """Replace any earlier results, and say what was written. Each table is a row group."""
        staged = {
            each: storage.join(self.folder, storage.partial_name(self._file(each)))
            for each in ["parquet", *self.sheets]
        }
        try:
            self._stage(staged, schema, tables)
            self._claim.confirm()
            # The earlier table goes in one step, and no sheet ever stands beside another's table.
            storage.remove_files(list(map(self._path, DELIMITERS)))
            for format, path in staged.items():
                storage.rename(path, self._path(format))
        except BaseException:
            with suppress(SureparseError):
                storage.remove_files(list(staged.values()))
            raise
        return f"Wrote {' and '.join(map(self._file, staged))} in {self.folder}."

    def _stage(self, paths: dict[str, str], schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
        with ExitStack() as files:
            sheets = {
                each: files.enter_context(storage.create(paths[each])) for each in self.sheets
            }
            for format, sheet in sheets.items():
                sheet.write(delimited_header(schema.names, format))
            parquet = files.enter_context(storage.create(paths["parquet"]))
            writer = None
            for table in tables:
                writer = writer or files.enter_context(_writer(parquet, table.schema, schema))
                writer.write_table(table)
                for format, sheet in sheets.items():
                    sheet.writelines(delimited_rows(table, format))
            if writer is None:
                files.enter_context(_writer(parquet, schema, schema))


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
