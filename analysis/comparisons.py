"""How a condition compares: numbers and dates by their value, even in a column of text."""

import logging
import operator
import re
import shlex
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.errors import SureparseError, quoted
from sureparse.corpus.kept.cells import MISSING, read_cell
from sureparse.corpus.kept.column import Family, KeptColumn, family_of
from sureparse.corpus.kept.dates import Month
from sureparse.corpus.kept.evidence import Evidence
from sureparse.corpus.kept.flags import KeptFlag
from sureparse.corpus.kept.numbers import COMMA, POINT
from sureparse.corpus.kept.settling import asked_family, spelling_doubt

_NOTICES = logging.getLogger("sureparse.analysis")
_SIGNS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_EQUALITIES = ("=", "==", "!=")
_NUMBER = re.compile(r"((?:(?<!\w)-)?\d{1,300}(?:,\d{3})*(?:\.\d+)?)")


@dataclass(frozen=True)
class Comparison:
    """With a `bound` of None, `=` finds the missing values and `!=` the others."""

    sign: str
    bound: Any

    def holds(self, value: Any) -> bool:
        if self.bound is None:
            return (value is None) == (self.sign != "!=")
        return value is not None and bool(_SIGNS[self.sign](self._order(value), 0))

    def _order(self, value: Any) -> int:
        return int(value > self.bound) - int(value < self.bound)


@dataclass(frozen=True)
class _Period(Comparison):
    """A year, a month or a day equals every moment in it, by the clock of the value's own zone."""

    end: datetime

    def _order(self, value: Any) -> int:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        moment = moment.replace(tzinfo=(moment.tzinfo or UTC) if self.end.tzinfo else None)
        return int(moment >= self.end) - int(moment < self.bound)


class _Natural(Comparison):
    def _order(self, value: Any) -> int:
        return super()._order(_natural_key(value))


@dataclass(frozen=True)
class _Spelled(Comparison):
    """`bound` is the comparison for what the text spells."""

    column: KeptColumn
    family: Family

    def holds(self, value: Any) -> bool:
        return bool(self.bound.holds(_meaning(value, self.column, self.family)))


def _meaning(cell: str | None, column: KeptColumn, family: Family) -> Any:
    try:
        value = None if cell is None else column.read(cell)
    except LookupError:
        return None
    is_date, is_truth = isinstance(value, date), isinstance(value, bool)
    return value if (is_date, is_truth) == (family == "date", family == "truth value") else None


def _natural_key(text: str) -> list[Any]:
    """`part 9` comes before `part 10`."""
    parts: list[Any] = _NUMBER.split(text)
    parts[1::2] = [Decimal(number.replace(",", "")) for number in parts[1::2]]
    return parts


def in_natural_order(values: pa.Array) -> pa.Array:
    """Sorted, with text by the numbers or dates that it spells, and missing values last."""
    values = values.take(pc.sort_indices(values))
    if values.type != pa.string():
        return values
    cells = values.drop_null().to_pylist()
    evidence = Evidence.of(*cells)
    family = evidence.family()
    column = KeptColumn("", pa.string(), evidence.spelling(family, [POINT]) or "")

    def key(cell: str) -> tuple[Any, ...]:
        value = _meaning(cell, column, family) if family in ("number", "date") else None
        value = str(value) if isinstance(value, date) else value
        return (1, _natural_key(cell)) if value is None else (0, value)

    return pa.array([*sorted(cells, key=key), *[None] * values.null_count], pa.string())


def comparison(
    column: KeptColumn, flag: KeptFlag, sign: str, given: str, cells: Iterable[pa.Array]
) -> Comparison:
    """`flag` may say how a column of text is to be read. Its `cells` are read only if need be."""
    if column.type != pa.string():
        return _typed(column, family_of(column.type), sign, given)
    asked = asked_family(flag)
    if asked == "word" or (sign in _EQUALITIES and not asked and read_cell(given) in ({}, MISSING)):
        is_mark = column.spelling and sign in _EQUALITIES and read_cell(given) is MISSING
        return Comparison(sign, None if is_mark else given)
    evidence, same = _survey(cells, given, whole=bool(asked))

    def advice(suffix: str) -> str:
        return f"--where {shlex.quote(f'{column.name}:{suffix}{sign}{given}')}"

    family = asked or evidence.family()
    if family == "missing":
        return Comparison(sign, given)
    if family == "word":
        return _of_words(column, evidence, sign, given, advice)
    spelling = flag.spelling or evidence.spelling(family, [POINT])
    # As codes, 007 and 7 differ.
    is_exact = spelling is None or "code" in evidence.kinds(family, spelling)
    if sign in _EQUALITIES and not asked and is_exact and given in same:
        for other in sorted(same - {given})[:1]:
            _NOTICES.warning(
                f"{quoted(other)} is not taken for {quoted(given)}. "
                f"If it is the same, give {advice('float')}."
            )
        return Comparison(sign, given)
    if spelling is None:
        doubt = spelling_doubt(evidence, family, advice)
        raise SureparseError(f"In the column {quoted(column.name)}, {doubt}.")
    column = replace(column, spelling=spelling)
    if not asked and len(evidence.spellings(family) or ()) > 1:
        doubtful = evidence.doubtful(family) or ""
        _NOTICES.warning(
            f"{quoted(doubtful)} is read as {column.read(doubtful)}. "
            f"If that is wrong, give {advice(COMMA)}."
        )
    return _Spelled(sign, _typed(column, family, sign, given), column, family)


def _survey(cells: Iterable[pa.Array], given: str, whole: bool) -> tuple[Evidence, set[str]]:
    """Also the ways in which the column spells the given value."""
    evidence, same, wanted = Evidence(), set(), read_cell(given)
    for values in cells:
        distinct, counts = values.drop_null().value_counts().flatten()
        for cell, count in zip(distinct.to_pylist(), counts.to_pylist(), strict=True):
            evidence.add(cell, count)
            if wanted and read_cell(cell) == wanted:
                same.add(cell)
        if not whole and evidence.is_words():
            break
    return evidence, same


def _of_words(
    column: KeptColumn, evidence: Evidence, sign: str, given: str, advice: Callable[[str], str]
) -> Comparison:
    if sign in _EQUALITIES:
        return Comparison(sign, given)
    if (family := Evidence.of(given).family()) in ("number", "date"):
        family = "date" if evidence.shapes("date") else family
        others = (
            f"To leave out such values, give {advice('date' if family == 'date' else 'float')}; to"
        )
        raise SureparseError(
            f"The column {quoted(column.name)} is text: {quoted(evidence.stray(family) or '')} is "
            f"no {family}. {others if evidence.shapes(family) else 'To'} compare by spelling, "
            f"give {advice('string')}."
        )
    _NOTICES.warning(
        f"The column {quoted(column.name)} is text: it is compared in alphabetical order, "
        "and any numbers in it by their size."
    )
    return _Natural(sign, _natural_key(given))


def _typed(column: KeptColumn, family: Family, sign: str, given: str) -> Comparison:
    readings = read_cell(given)
    if readings is MISSING and sign in _EQUALITIES:
        return Comparison(sign, None)
    if len(readings) > 1 and (family == "date" or column.spelling == COMMA):
        example = "2024-03-05" if family == "date" else "1200 or 1.25"
        raise SureparseError(f"{quoted(given)} can be read in two ways. Write it as in {example}.")
    value = next(iter(readings.values()), None)
    if family == "date" and (isinstance(value, date) or (type(value) is int and 0 < value < 9999)):
        return _Period(sign, *_period(value))
    is_number = family == "number" and type(value) in (int, float)
    if is_number and not (pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)):
        return Comparison(sign, value)
    if is_number and pa.types.is_decimal(column.type):
        return Comparison(sign, Decimal(str(value)))
    with suppress(pa.ArrowException, UnicodeError):
        kind = pa.bool_() if family == "truth value" else column.type
        if family != "date" and kind != pa.string():
            return Comparison(
                sign, pa.scalar(str(value) if is_number else given).cast(kind).as_py()
            )
    if column.type == pa.string():
        raise SureparseError(f"The column {column.name!r} holds {family}s, and {given!r} is none.")
    raise SureparseError(
        f"The column {column.name!r} is of type {column.type}, and {given!r} is not."
    )


def _period(value: date | int) -> tuple[datetime, datetime]:
    if isinstance(value, int):
        return datetime(value, 1, 1), datetime(value + 1, 1, 1)
    if isinstance(value, datetime):
        return value, value + timedelta(microseconds=1)
    start = datetime.combine(value, time())
    if start.year == date.max.year:
        return start, datetime.max
    if isinstance(value, Month):
        return start, (start + timedelta(days=31)).replace(day=1)
    return start, start + timedelta(days=1)
