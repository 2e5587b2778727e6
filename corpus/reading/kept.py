"""The user's own columns, declared once for all the sources of a job."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import pyarrow as pa

from sureparse.corpus.errors import BadRecordError, MalformedError, SureparseError, listed, quoted
from sureparse.corpus.formats.workbook import Workbook
from sureparse.corpus.io.lines import compose
from sureparse.corpus.io.source import Reading, ReadOptions, Source
from sureparse.corpus.kept.column import KeptColumn
from sureparse.corpus.kept.evidence import Evidence
from sureparse.corpus.kept.flags import KeptFlag, kept_flags, name_pattern
from sureparse.corpus.kept.settling import Settled, asked_family, settle
from sureparse.corpus.reading.path_fields import name_fields, partition_keys
from sureparse.corpus.reading.shards import Range, Shard, read_shard

_TYPE_NAMES = {
    "string": "text",
    "int64": "whole numbers",
    "double": "numbers",
    "bool": "true or false",
    "date32[day]": "dates",
    "timestamp[us]": "dates with times",
}


def declared_fields(sources: Sequence[Source]) -> list[pa.Field]:
    """The columns that follow the dataset's own, for sources that were found together."""
    fields = []
    for columns in zip(*(source.kept for source in sources), strict=True):
        spellings = {column.spelling for column in columns} - {""}
        fields.append(
            replace(columns[0], spelling=min(spellings) if len(spellings) == 1 else "").field
        )
    return fields


def asked_columns(options: ReadOptions) -> list[KeptFlag]:
    """A `--keep` of a field of the name only renames or types it."""
    flags = kept_flags(options.keep)
    taken = {name.casefold() for flag in flags for name in (flag.name, flag.field)}
    named = () if options.name_fields is None else name_pattern(compose(options.name_fields)).flags
    return [*flags, *(flag for flag in named if flag.name.casefold() not in taken)]


def _read_whole(source: Source) -> Reading:
    return read_shard(Shard((Range(source),)))


def with_declared_fields(
    sources: list[Source],
    stored: Sequence[pa.Field] = (),
    read: Callable[[Source], Reading] = _read_whole,
) -> list[Source]:
    """Each column gets the one type that holds its values in every source, or its `stored` one."""
    if not (flags := asked_columns(sources[0].options) if sources else []):
        return sources
    in_paths = {source.path: _path_cells(source, flags) for source in sources}
    _check_present(flags, sources, in_paths)
    ordered = sorted(sources, key=lambda source: source.path)
    evidence = _survey(flags, ordered, in_paths, read)
    earlier = {each.name: KeptColumn.of(each) for each in stored}
    whole = Evidence.joined(each for column in evidence.values() for each in column.values())
    settled: dict[str, Settled] = {}
    for flag in flags:
        types = {
            source.path: each.type
            for source in ordered
            for each in source.reader.offered
            if each.name == flag.name and flag.name not in in_paths[source.path]
        }
        kind, _, remarks = settled[flag.name] = settle(
            flag, evidence[flag.name], types, earlier.get(flag.name), whole
        )
        logging.getLogger("sureparse.corpus").warning(
            "The column %s is kept as %s.",
            quoted(flag.name),
            "; ".join([_TYPE_NAMES.get(str(kind), str(kind)), *remarks]),
        )

    @cache
    def column(number: int, spelling: str) -> KeptColumn:
        flag = flags[number]
        return KeptColumn(flag.name, settled[flag.name].type, spelling, bool(asked_family(flag)))

    def declared(source: Source) -> Source:
        kept = tuple(
            column(number, settled[flag.name].spellings.get(source.path, flag.spelling))
            for number, flag in enumerate(flags)
        )
        cells = in_paths[source.path]
        try:
            values = tuple(
                (each.name, each.fit(cells[each.name])) for each in kept if each.name in cells
            )
        except MalformedError as error:
            raise SureparseError(f"{source.path}: {error.reason}") from None
        return replace(source, kept=kept, path_values=values)

    sources = list(map(declared, sources))
    for source in sources if stored else ():
        _refuse_misfits(source)
    return sources


def _path_cells(source: Source, flags: Sequence[KeptFlag]) -> dict[str, str | None]:
    """The records' own field counts before the key of a partition."""
    named, keys = name_fields(source), partition_keys(source)
    own = {each.name for each in source.reader.offered}
    return {
        flag.name: named.get(flag.field, keys.get(flag.field))
        for flag in flags
        if flag.field in named or (flag.field in keys and flag.name not in own)
    }


def _check_present(
    flags: Sequence[KeptFlag], sources: Sequence[Source], in_paths: dict[str, dict[str, str | None]]
) -> None:
    present = {each.name for source in sources for each in source.reader.offered}
    present.update(*in_paths.values())
    for flag in flags:
        if flag.name not in present and any(source.content_size for source in sources):
            source = next((each for each in sources if each.reader.field_names()), sources[0])
            names = listed([*source.reader.field_names(), *partition_keys(source)])
            has = f"it has {names}" if names else f"the {source.format} format has no fields"
            raise SureparseError(f"{source.path} has no {quoted(flag.field)} for --keep; {has}")


@dataclass(frozen=True)
class _SurveyedColumn(KeptColumn):
    """Notes each value that a reader finds, and holds none."""

    evidence: Evidence = field(default_factory=Evidence)
    are_cells: bool = False

    def fit(self, value: object) -> None:
        self.evidence.add(value, is_cell=self.are_cells)


def _survey(
    flags: Sequence[KeptFlag],
    sources: Sequence[Source],
    in_paths: dict[str, dict[str, str | None]],
    read: Callable[[Source], Reading],
) -> dict[str, dict[str, Evidence]]:
    """By column and path. The input is read only while some column is in doubt."""
    found = {flag.name: {source.path: Evidence() for source in sources} for flag in flags}
    so_far = {flag.name: Evidence() for flag in flags if not _is_settled(flag)}
    for source in sources:
        cells = in_paths[source.path]
        for name, cell in cells.items():
            found[name][source.path].add(cell)
        typed = {each.name for each in source.reader.offered if each.type != pa.null()}
        columns = tuple(
            _SurveyedColumn(
                name,
                pa.null(),
                evidence=found[name][source.path],
                are_cells=source.format == Workbook.name,
            )
            for name, evidence in so_far.items()
            if name not in typed and name not in cells and not evidence.is_words()
        )
        for _ in (
            read(replace(source, kept=columns)) if columns and source.reader.field_names() else ()
        ):
            if all(each.evidence.is_words() for each in columns):
                break
        for each in columns:
            so_far[each.name] = Evidence.joined([so_far[each.name], each.evidence])
    return found


def _is_settled(flag: KeptFlag) -> bool:
    is_plain = flag.type in (pa.string(), pa.bool_())
    return is_plain or (bool(flag.spelling) and flag.type not in (None, pa.timestamp("us")))


def _refuse_misfits(source: Source) -> None:
    """A dataset's types cannot change, and its new records must not be lost to them."""
    for item in _read_whole(source) if source.reader.field_names() else ():
        if isinstance(item, BadRecordError) and any(
            each.title in item.reason for each in source.kept
        ):
            raise item
