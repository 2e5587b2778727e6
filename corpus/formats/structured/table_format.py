"""What tables share, whether they are text or workbooks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from sureparse.corpus.errors import FieldChoiceError
from sureparse.corpus.formats.structured.field_choice import FieldFormat, Survey, is_key
from sureparse.corpus.formats.structured.headers import Header
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.kept.cells import as_text


@dataclass(frozen=True, kw_only=True)
class TableFormat(FieldFormat):
    names: tuple[str, ...] = ()
    has_header: bool = True
    title_rows: int = 0

    def under(self, header: Header, body: Sequence[Sequence[object]], source: InputFile) -> Self:
        """With the columns chosen from the first rows. A number names a column by its place."""
        names, options = header.names, source.options

        def named(column: str) -> str:
            is_place = column.isdecimal() and column not in names and 0 < int(column) <= len(names)
            return names[int(column) - 1] if is_place else column

        texts = [named(column) for column in options.text_columns]
        name = named(options.id_column) if options.id_column else header.id_column
        name = None if name in texts and not options.id_column else name
        others = [each for each in names if each != name]
        # With nothing but an ID beside it, the column of the text is no guess.
        if (
            header.row is None
            and len(others) == 1
            and not all(is_key(as_text(cells[-1])) for cells in body)
        ):
            texts = texts or others
        source = replace(source, options=replace(options, text_column=texts, id_column=name))
        records = [dict(zip(names, cells, strict=False)) for cells in body]
        survey = Survey(records, [(name,) for name in names], are_cells=True)
        doubts = (header.doubt,) if header.doubt else ()
        has_header = header.row is not None
        table = replace(
            self,
            names=names,
            has_header=has_header,
            title_rows=header.body - has_header,
            notices=doubts,
        )
        try:
            return table.choosing(survey, source)
        except FieldChoiceError as error:
            if table.has_header:
                raise
            reason = f"{error.reason}. If it is no table, give --format text."
            raise FieldChoiceError(source.path, reason) from None

    def describe(self) -> dict[str, Any]:
        header = list(self.names) if self.has_header else None
        return {**super().describe(), "header": header, "title_rows": self.title_rows}
