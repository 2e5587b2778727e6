"""What the values of a column have been, in constant memory, and the type that holds them all."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone
from functools import cache
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.kept.cells import MISSING, as_text, plain, read_cell
from sureparse.corpus.kept.column import EXACT_IN_FLOAT, Family
from sureparse.corpus.kept.dates import Month
from sureparse.corpus.kept.numbers import is_code

_ENOUGH_VALUES = 100
_UTC = "+0000"


class Shape(NamedTuple):
    """`kinds` has a pair for each spelling that fits, as in ("decimal-comma", "float")."""

    family: Family
    kinds: tuple[tuple[str, str], ...] = ()
    is_text: bool = True

    @property
    def spellings(self) -> set[str]:
        return {spelling for spelling, _ in self.kinds if spelling}

    def kind(self, spelling: str) -> str:
        return dict(self.kinds).get(spelling, self.kinds[0][1])


@cache
def _time_kind(offset: timedelta | None) -> str:
    return "time" if offset is None else f"{time(tzinfo=timezone(offset)):time%z}"


def _kind(value: object) -> tuple[Family, str]:
    if isinstance(value, bool):
        return "truth value", "bool"
    if isinstance(value, int):
        size = abs(value)
        return "number", "int" if size <= EXACT_IN_FLOAT else "long" if size < 2**63 else "code"
    if isinstance(value, float):
        return "number", "float"
    if isinstance(value, datetime):
        return "date", _time_kind(value.utcoffset())
    if isinstance(value, date):
        return "date", "month" if isinstance(value, Month) else "date"
    return "word", ""


def _shape_of(value: object, is_cell: bool) -> Shape:
    family, kind = _kind(value)
    return Shape(family, (("", kind),), is_text=is_cell)


def _shape_of_text(value: str) -> Shape:
    readings = read_cell(value)
    if readings is MISSING or not readings:
        return Shape("missing" if readings else "word")
    kinds = []
    for spelling, each in readings.items():
        family, kind = _kind(each)
        kinds.append((spelling, "code" if family == "number" and is_code(plain(value)) else kind))
    return Shape(family, tuple(kinds))


@dataclass
class Evidence:
    """The count and the first example of each shape, of which there are few."""

    counts: Counter[Shape] = field(default_factory=Counter)
    examples: dict[Shape, str] = field(default_factory=dict)

    @classmethod
    def of(cls, *values: object) -> "Evidence":
        evidence = cls()
        for value in values:
            evidence.add(value)
        return evidence

    @classmethod
    def joined(cls, parts: Iterable["Evidence"]) -> "Evidence":
        whole = cls()
        for part in parts:
            whole.counts.update(part.counts)
            whole.examples = part.examples | whole.examples
        return whole

    def add(self, value: object, count: int = 1, is_cell: bool = False) -> None:
        """A workbook's cell counts as text, since its column has no type."""
        if value is None or value != value or value == "":
            return
        shape = _shape_of_text(value) if isinstance(value, str) else _shape_of(value, is_cell)
        if shape not in self.examples:
            self.examples[shape] = as_text(value)[:80]
        self.counts[shape] += count

    def shapes(self, family: Family) -> list[Shape]:
        return [shape for shape in self.counts if shape.family == family]

    def families(self) -> Counter[Family]:
        counts = Counter[Family]()
        for shape, count in self.counts.items():
            counts[shape.family] += count
        del counts["missing"]
        return counts

    def family(self) -> Family:
        """That of all the values; or of most, if JSON itself gave them that type."""
        counts = self.families()
        for family in counts:
            typed = sum(self.counts[shape] for shape in self.shapes(family) if not shape.is_text)
            if len(counts) == 1 or typed * 2 >= counts.total():
                return family
        return "word" if counts else "missing"

    def is_words(self) -> bool:
        """Whether so many are words that further values need no reading."""
        counts = self.families()
        return counts["word"] * 2 > counts.total() >= _ENOUGH_VALUES

    def stray(self, family: Family) -> str | None:
        """A value of another family."""
        others = (shape for shape in self.counts if shape.family not in (family, "missing"))
        return next(map(self.examples.get, others), None)

    def doubtful(self, family: Family) -> str | None:
        """A value whose meaning rests on the spelling."""
        doubtful = (shape for shape in self.shapes(family) if len(shape.kinds) > 1)
        return next(map(self.examples.get, doubtful), None)

    def spellings(self, family: Family) -> set[str] | None:
        """Those in which every value can be read; None if any will do."""
        fitting = [shape.spellings for shape in self.shapes(family) if shape.spellings]
        return set.intersection(*fitting) if fitting else None

    def spelling(self, family: Family, preferred: Sequence[str]) -> str | None:
        """The only one that fits, or else the first preferred one. None if the values need one."""
        fitting = self.spellings(family) or set()
        if len(fitting) == 1:
            return min(fitting)
        failing = None if self.doubtful(family) else ""
        return next((each for each in preferred if each in fitting), failing)

    def kinds(self, family: Family, spelling: str) -> dict[str, str]:
        """An example of each."""
        return {shape.kind(spelling): self.examples[shape] for shape in self.shapes(family)}


def type_of_kinds(kinds: Iterable[str]) -> pa.DataType:
    """Text, if no other type would keep all that is written."""
    kinds = set(kinds)
    if not kinds or kinds & {"code", "month", ""} or kinds >= {"long", "float"}:
        return pa.string()
    if zones := {kind.removeprefix("time") for kind in kinds if kind.startswith("time")}:
        offset = min(zones) if len(kinds) == 1 else _UTC * any(zones)
        zone = "UTC" if offset == _UTC else f"{offset[:3]}:{offset[3:]}"
        return pa.timestamp("us", zone if offset else None)
    plain_types = {"float": pa.float64(), "date": pa.date32(), "bool": pa.bool_()}
    return next((kind for name, kind in plain_types.items() if name in kinds), pa.int64())
