"""All that training found, whatever θ: the candidates, the groups' errors, and their rules."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.arrays import Ints
from sureparse.models.base.files import ModelFiles, table_to_bytes
from sureparse.models.phrases.choi.settings import ChoiSettings

LEARNED = "learned.parquet"
DROPPED, VERIFIED, UNDERSPECIFIED = range(3)
_VERDICTS = pa.array(["dropped", "verified", "underspecified"])
_NAME = re.compile(r"[ru]([0-9]{1,9})\.[0-9]+")

_TEXT, _GROUP, _COUNT = pa.string(), pa.int32(), pa.int64()
_SCHEMAS = {
    "candidates.parquet": pa.schema(
        {
            "group": _GROUP,
            "substring": _TEXT,
            "label": _TEXT,
            "structure": _TEXT,
            "count": _COUNT,
            "merged": _TEXT,
        }
    ),
    "groups.parquet": pa.schema(
        {
            "group": _GROUP,
            "substring": _TEXT,
            "count": _COUNT,
            "error": pa.float64(),
            "underspecified_error": pa.float64(),
        }
    ),
    LEARNED: pa.schema({"group": _GROUP, "underspecified": pa.bool_(), "rule": _TEXT}),
}


def rule_name(group: int, underspecified: bool, number: int) -> str:
    return f"{'u' if underspecified else 'r'}{group}.{number}"


def group_of(name: str) -> int:
    """The group that a learned rule's name tells, or -1 for any other name."""
    found = _NAME.fullmatch(name)
    return int(found[1]) if found else -1


class Evidence(NamedTuple):
    """Three tables in the order of their groups. `learned` holds lines of a grammar file."""

    candidates: pa.Table
    groups: pa.Table
    learned: pa.Table

    @classmethod
    def from_rows(cls, *tables: Sequence[tuple[Any, ...]]) -> Self:
        return cls(
            *(
                pa.table(list(zip(*rows, strict=True)) or [()] * len(schema), schema=schema)
                for rows, schema in zip(tables, _SCHEMAS.values(), strict=True)
            )
        )

    @classmethod
    def combine(cls, parts: Iterable["Evidence"]) -> Self:
        """Join the evidence of different groups, which may come in any order."""
        tables = zip(cls.from_rows([], [], []), *parts, strict=True)
        return cls(*(pa.concat_tables(each).sort_by("group") for each in tables))

    @classmethod
    def read(cls, files: ModelFiles) -> Self:
        tables = []
        for name, schema in _SCHEMAS.items():
            table = files.table(name)
            if not set(schema) <= set(table.schema):
                raise files.damaged(name, f"it should have the columns {', '.join(schema.names)}")
            tables.append(table.select(schema.names))
        evidence = cls(*tables)
        groups = np.arange(len(evidence.groups))
        if not np.array_equal(evidence.groups["group"].to_numpy(), groups):
            raise files.damaged("groups.parquet", "its groups are not numbered in order from 0")
        if any(column.null_count for column in evidence.learned.columns):
            raise files.damaged(LEARNED, "it has empty cells")
        if not np.isin(evidence.learned["group"].to_numpy(), groups).all():
            raise files.damaged("groups.parquet", f"it lacks groups that {LEARNED} has")
        return evidence

    def write(self, settings: ChoiSettings) -> dict[str, bytes]:
        groups = self.groups.append_column("verdict", _VERDICTS.take(self.verdicts(settings)))
        tables = self._replace(groups=groups)
        return {name: table_to_bytes(table) for name, table in zip(_SCHEMAS, tables, strict=True)}

    def verdicts(self, settings: ChoiSettings) -> Ints:
        """A group is underspecified only if it fails as it is, and then passes."""
        passes = (self.groups["error"].to_numpy() < settings.theta) | settings.baseline
        rescued = self.groups["underspecified_error"].to_numpy() < settings.theta
        return np.select(
            [passes, rescued & settings.underspecify], [VERIFIED, UNDERSPECIFIED], DROPPED
        )

    def summary(self, settings: ChoiSettings) -> Table:
        verdicts = self.verdicts(settings)
        counts = self.groups["count"].to_numpy()
        rows: list[list[str | int | float]] = []
        for verdict in (VERIFIED, UNDERSPECIFIED, DROPPED):
            chosen = verdicts == verdict
            rules = len(self.lines(np.where(chosen, verdicts, DROPPED)))
            name = _VERDICTS[verdict].as_py()
            rows.append([name, int(chosen.sum()), int(counts[chosen].sum()), rules])
        return Table("Groups", ["Verdict", "Groups", "Occurrences", "Rules"], rows)

    def lines(self, verdicts: Ints) -> list[str]:
        """The rules that these verdicts, one for each group, put in the grammar."""
        needed = np.where(self.learned["underspecified"].to_numpy(), UNDERSPECIFIED, VERIFIED)
        chosen = verdicts[self.learned["group"].to_numpy()] == needed
        return list(self.learned["rule"].filter(chosen).to_pylist())
