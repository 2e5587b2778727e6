"""The user's own columns, declared once for all the sources of a job."""

import logging
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache

import pyarrow as pa

from sureparse.corpus.errors import BadRecordError, MalformedError, SureparseError, listed, quoted
from sureparse.corpus.io.lines import compose
from sureparse.corpus.io.source import Reading, ReadOptions, Source
from sureparse.corpus.kept.column import KeptColumn
from sureparse.corpus.kept.evidence import Evidence
from sureparse.corpus.kept.flags import KeptFlag, kept_flags, name_pattern
from sureparse.corpus.kept.settling import Settled, asked_family, settle
from sureparse.corpus.reading.path_fields import name_fields, partition_keys
from sureparse.corpus.reading.shards import Range
from sureparse.corpus.reading.survey import Spread, read_range, survey

_TYPE_NAMES = {
    "string": "text",
    "int64": "whole numbers",
    "double": "numbers",
    "bool": "true or false",
    "date32[day]": "dates",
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


def with_declared_fields(
    sources: list[Source],
    stored: Sequence[pa.Field] = (),
    read: Callable[[Range], Reading] = read_range,
    spread: Spread | None = None,
) -> list[Source]:
    """Each column gets the one type that holds its values in every source, or its `stored` one."""
    if not (flags := asked_columns(sources[0].options) if sources else []):
        return sources
    in_paths = {source.path: _path_cells(source, flags) for source in sources}
    known = {each.name for each in stored}  # files that are appended may lack such a column
    _check_present([flag for flag in flags if flag.name not in known], sources, in_paths)
    ordered = sorted(sources, key=lambda source: source.path)
    doubtful = (_with_doubtful(flags, source, in_paths[source.path]) for source in ordered)
    found = survey([source for source in doubtful if source], read, spread)
    evidence = {
        flag.name: {
            source.path: found.get(flag.name, {}).get(source.path)
            or Evidence.of(in_paths[source.path].get(flag.name))
            for source in ordered
        }
        for flag in flags
    }
    earlier = {each.name: KeptColumn.of(each) for each in stored}
    columns = (Evidence.joined(each.values()) for each in evidence.values())
    whole = Evidence.joined(each for each in columns if each.family() != "word")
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
            "; ".join([_type_name(kind), *remarks]),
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


def _type_name(kind: pa.DataType) -> str:
    if pa.types.is_timestamp(kind):
        return f"dates with times{f' in {kind.tz}' if kind.tz else ''}"
    return _TYPE_NAMES.get(str(kind), str(kind))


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


def _with_doubtful(
    flags: Sequence[KeptFlag], source: Source, in_path: Collection[str]
) -> Source | None:
    """With just the columns whose values must be seen, if it has any."""
    typed = {each.name for each in source.reader.offered if each.type != pa.null()}
    names = (flag.name for flag in flags if not _is_settled(flag) and source.reader.field_names())
    kept = tuple(KeptColumn(name, pa.null()) for name in names if name not in {*typed, *in_path})
    return replace(source, kept=kept) if kept else None


def _is_settled(flag: KeptFlag) -> bool:
    is_plain = flag.type in (pa.string(), pa.bool_())
    return is_plain or (bool(flag.spelling) and flag.type not in (None, pa.timestamp("us")))


def _refuse_misfits(source: Source) -> None:
    """A dataset's types cannot change, and its new records must not be lost to them."""
    for item in read_range(Range(source)) if source.reader.field_names() else ():
        if isinstance(item, BadRecordError) and any(
            each.title in item.reason for each in source.kept
        ):
            raise item
