"""The columns that `--keep` and `--name-fields` ask for."""

import re
import shlex
from collections.abc import Sequence
from functools import lru_cache
from string import Formatter
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import SCHEMA, TAG_UNCERTAINTY
from sureparse.corpus.errors import SureparseError, quoted
from sureparse.corpus.kept.cells import SPELLINGS

_TYPES = {
    "string": pa.string(),
    "int": pa.int64(),
    "float": pa.float64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
}
_TYPED = re.compile(rf"(.+?)(?::({'|'.join(_TYPES)}))?(?::({'|'.join(SPELLINGS)}))?", re.DOTALL)
_OWN_NAMES = (*SCHEMA.names, TAG_UNCERTAINTY.name)
_EXAMPLE = "Write it as in '{year}-{speaker}.txt'."


class KeptFlag(NamedTuple):
    """`[name=]field[:type][:spelling]`"""

    name: str
    field: str
    type: pa.DataType | None = None
    spelling: str = ""

    def given(self, suffix: str) -> str:
        """The flag with another type or spelling, as it is typed in a shell."""
        renamed = f"{self.name}={self.field}" if self.name != self.field else self.name
        return shlex.quote(f"{renamed}:{suffix}")


def typed_name(given: str) -> KeptFlag:
    if not (match := _TYPED.fullmatch(given)):
        raise SureparseError("--keep needs the name of a field")
    return KeptFlag(match[1], match[1], _TYPES.get(match[2]), match[3] or "")


def kept_flags(keep: Sequence[str]) -> list[KeptFlag]:
    """Refuses names that clash. SQL ignores their case, so this does too."""
    taken = dict.fromkeys(_OWN_NAMES, "the dataset has its own")
    flags = []
    for given in keep:
        name, _, typed = given.partition("=")
        flag = typed_name(typed)._replace(name=name) if name and typed else typed_name(given)
        if holder := taken.get(flag.name.casefold()):
            raise SureparseError(
                f"--keep {given} clashes: {holder} column {quoted(flag.name.casefold())}. "
                f"Give it another name, as in --keep my_{flag.name}={typed or given}."
            )
        taken[flag.name.casefold()] = "another --keep names the"
        flags.append(flag)
    return flags


class NamePattern(NamedTuple):
    """The fields in the last `depth` names of a path."""

    flags: tuple[KeptFlag, ...]
    expression: re.Pattern[str]
    depth: int


@lru_cache(maxsize=4)
def name_pattern(given: str) -> NamePattern:
    """`*` and `{}` stand for a part that is not kept."""
    flags: dict[str, KeptFlag] = {}
    expression = ""
    try:
        parts = list(Formatter().parse(given.replace("*", "{}")))
    except ValueError as error:
        raise SureparseError(f"--name-fields {given}: {error}. {_EXAMPLE}") from None
    for literal, name, typed, _ in parts:
        if expression and not literal:
            raise SureparseError(
                f"--name-fields {given} has nothing between two fields. {_EXAMPLE}"
            )
        expression += re.escape(literal) + "[^/]*?" * (name == "")
        if not name:
            continue
        flag = typed_name(f"{name}:{typed}" if typed else name)
        if flag.name != name:
            raise SureparseError(
                f"--name-fields {given}: {typed} is no type. Choose from {', '.join(_TYPES)}."
            )
        if name.casefold() in (*_OWN_NAMES, *flags):
            raise SureparseError(
                f"--name-fields {given}: the dataset already has a column {quoted(name)}. "
                f"Give the field another name, such as {{file_{name}}}."
            )
        flags[name.casefold()] = flag
        # The marks inside a date do not end the field.
        is_date = "date" in name.casefold() or flag.type == pa.date32() or flag.spelling
        expression += r"(\d+[-.]\d\d?[-.]\d+|[^/]+?)" if is_date else "([^/]+?)"
    if not flags:
        raise SureparseError(f"--name-fields {given} has no field. {_EXAMPLE}")
    return NamePattern(tuple(flags.values()), re.compile(expression), given.count("/") + 1)
