"""What a file's path says of its records: the keys of partitions, and `--name-fields`."""

from urllib.parse import unquote

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.compression import EXTENSIONS
from sureparse.corpus.io.lines import compose
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.kept.flags import name_pattern

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def _names(source: InputFile) -> list[str]:
    """macOS decomposes the Hangul and the accents of names."""
    return compose(storage.absolute(source.location)).split("/")


def partition_keys(source: InputFile) -> dict[str, str | None]:
    """Of the folders that are named as Hive and Spark name them: `year=2020`."""
    pairs = (name.split("=", 1) for name in _names(source)[:-1] if "=" in name)
    return {
        unquote(key): None if value == _NULL_PARTITION else unquote(value) for key, value in pairs
    }


def name_fields(source: InputFile) -> dict[str, str]:
    if (given := source.options.name_fields) is None:
        return {}
    flags, expression, depth = name_pattern(compose(given))
    name = "/".join(_names(source)[-depth:])
    stem, _, extension = name.rpartition(".")
    match = expression.fullmatch(stem) if f".{extension}" in EXTENSIONS else None
    if not (match := match or expression.fullmatch(name)):
        raise SureparseError(
            f"{source.path}: the name {name!r} does not fit --name-fields {given!r}; "
            "rename the file, or change the pattern"
        )
    return {flag.name: value for flag, value in zip(flags, match.groups(), strict=True)}
