"""The user's own columns, declared once for all the sources of a job."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.base.records import listed, quoted
from sureparse.corpus.formats.structured.kept_values import kept_columns, widened, without_nulls
from sureparse.corpus.io.source import Source


def declared_fields(sources: Sequence[Source]) -> list[pa.Field]:
    """The columns that follow the dataset's own, for sources that were found together."""
    return list(sources[0].kept) if sources else []


def with_declared_fields(sources: list[Source]) -> list[Source]:
    """Each column gets the one type that holds its values in every source."""
    asked = kept_columns(sources[0].options) if sources else []
    types: dict[str, pa.DataType] = {}
    first_paths: dict[str, str] = {}
    for source in sorted(sources, key=lambda source: source.path):
        for field in source.reader.offered:
            earlier = types.get(field.name, pa.null())
            if (common := widened(earlier, field.type)) is None:
                raise SureparseError(
                    f"The column {quoted(field.name)} holds {earlier} in "
                    f"{first_paths[field.name]} and {field.type} in {source.path}. "
                    f"Give it one type, as in --keep {field.name}:string, or read them apart."
                )
            if common != earlier:
                first_paths[field.name] = source.path
            types[field.name] = common
    for column in asked:
        if column.name not in types and any(source.content_size for source in sources):
            source = next((each for each in sources if each.reader.field_names()), sources[0])
            names = listed(source.reader.field_names())
            has = f"it has {names}" if names else f"the {source.format} format has no fields"
            raise SureparseError(f"{source.path} has no {quoted(column.field)} for --keep; {has}")
    order = dict.fromkeys([*(column.name for column in asked), *types])
    kept = tuple(pa.field(name, without_nulls(types.get(name, pa.null()))) for name in order)
    return [replace(source, kept=kept) for source in sources] if kept else sources
