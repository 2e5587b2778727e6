"""A kept column as one file fills it: values are made to fit its type, or refused."""

from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from typing import Literal

import pyarrow as pa

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.kept.cells import MISSING, SPELLINGS, as_text, plain, read_cell
from sureparse.corpus.kept.numbers import is_code

Family = Literal["number", "date", "truth value", "word", "missing"]

# The spelling of numbers and dates that stay text. Marks for missing values are still nulls.
CODES = "codes"
EXACT_IN_FLOAT = 2**53

_PYTHON_TYPES = {
    pa.string().id: str,
    pa.int64().id: int,
    pa.float64().id: float,
    pa.bool_().id: bool,
}
_SPELLING_KEY = b"sureparse.spelling"


def family_of(kind: pa.DataType) -> Family:
    types = pa.types
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return "number"
    if types.is_date(kind) or types.is_timestamp(kind):
        return "date"
    return "truth value" if types.is_boolean(kind) else "word"


@dataclass(frozen=True)
class KeptColumn:
    name: str
    type: pa.DataType
    # How to read 1,200 or 3/5/2024.
    spelling: str = ""
    # Whether the user asked for the type, which may drop leading zeros and times of day.
    is_asked: bool = False

    @classmethod
    def of(cls, field: pa.Field) -> "KeptColumn":
        return cls(field.name, field.type, (field.metadata or {}).get(_SPELLING_KEY, b"").decode())

    @property
    def field(self) -> pa.Field:
        """With the spelling, which a dataset stores for the files that are appended to it."""
        spelling = {_SPELLING_KEY: self.spelling} if self.spelling else None
        return pa.field(self.name, self.type, metadata=spelling)

    @property
    def title(self) -> str:
        return f"the kept column {quoted(self.name)}"

    @cached_property
    def _usual(self) -> object:
        return _PYTHON_TYPES.get(self.type.id)

    @cached_property
    def _is_date(self) -> bool:
        return family_of(self.type) == "date"

    @cached_property
    def _zone(self) -> str | None:
        """None for days, and "" for times in no zone."""
        return (self.type.tz or "") if pa.types.is_timestamp(self.type) else None

    def fit(self, value: object) -> object:
        """The value as the column holds it."""
        if value is None or value != value:
            return None
        try:
            if self._usual is str:
                text = as_text(value) if self.is_asked else as_text(value).strip()
                text.encode()
                return None if self.spelling == CODES and read_cell(text) is MISSING else text
            read = value
            if isinstance(value, str):
                read = self.read(value)
                if type(read) in (int, float) and not self.is_asked and is_code(plain(value)):
                    raise ValueError
            if type(read) is self._usual and (type(read) is not int or abs(read) < EXACT_IN_FLOAT):
                return read
            if read is not None and self._is_date:
                return self._moment(read)
            return _fitted(read, self.type)
        except (LookupError, TypeError, ValueError, OverflowError, pa.ArrowException):
            raise self._misfit(value) from None

    def read(self, cell: str) -> object:
        """Raises `LookupError` unless the cell has one meaning in this spelling."""
        readings = read_cell(cell)
        if not self.spelling and len(readings) == 1:
            return next(iter(readings.values()))
        return readings["" if "" in readings else self.spelling]

    def _moment(self, value: object) -> object:
        if type(value) is int and len(str(value)) == len("20240305"):
            value = date.fromisoformat(str(value))
        if not isinstance(value, date):
            raise TypeError
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if self._zone is None and (self.is_asked or moment.time() == time()):
            return moment.date()
        # A time in no zone passes for UTC alone.
        if self._zone == "UTC" or (
            self._zone is not None and bool(self._zone) == bool(moment.tzinfo)
        ):
            return moment
        raise ValueError

    def _misfit(self, value: object) -> MalformedError:
        values = read_cell(as_text(value)).values()
        is_fraction = self._usual is int and any(type(each) is float for each in values)
        how = f" ({SPELLINGS[self.spelling]})" if self.spelling in SPELLINGS else ""
        return MalformedError(
            f"{self.title} holds {self.type}{how}, and this record has "
            f"{quoted(as_text(value))}; mend it, or annotate all the input with the column as "
            f":{'float' if is_fraction else 'string'}"
        )


def _fitted(value: object, kind: pa.DataType) -> object:
    """Arrow alone would cut 4.5 to 4, take a string for a list, and drop unknown keys."""
    if value is None or value != value or (value == {} and not pa.types.is_struct(kind)):
        return None
    if isinstance(value, list) and (pa.types.is_list(kind) or pa.types.is_large_list(kind)):
        return [_fitted(item, kind.value_type) for item in value]
    if isinstance(value, dict) and pa.types.is_struct(kind):
        types = {field.name: field.type for field in kind}
        if value.keys() <= types.keys():
            return {key: _fitted(item, types[key]) for key, item in value.items()}
    if type(value) is float and pa.types.is_integer(kind) and value.is_integer():
        value = int(value)
    elif type(value) is int and pa.types.is_floating(kind) and abs(value) <= EXACT_IN_FLOAT:
        value = float(value)
    if pa.types.is_nested(kind) or type(value) is not _python_type(kind, value):
        raise TypeError
    if isinstance(value, str):
        value.encode()
    elif kind.id not in _PYTHON_TYPES or (isinstance(value, int) and abs(value) > EXACT_IN_FLOAT):
        pa.scalar(value, kind)
    return value


def _python_type(kind: pa.DataType, value: object) -> type | None:
    """Beyond JSON's types, Arrow judges the value."""
    if kind.id in _PYTHON_TYPES:
        return _PYTHON_TYPES[kind.id]
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return int if pa.types.is_integer(kind) else float
    return None if isinstance(value, int | float) else type(value)
