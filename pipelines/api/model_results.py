"""What `train`, `evaluate` and `calibrate` share."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import pyarrow as pa

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.jobs.paths import paths_of


@dataclass(frozen=True)
class ModelResult:
    """`figures` are JSON values, in percent."""

    figures: dict[str, Any]
    _printed: list[Table]

    @property
    def tables(self) -> dict[str, pa.Table]:
        """Those that the command prints, by their titles."""
        return {
            title: pa.Table.from_arrays(
                [_column([row[at] for row in rows]) for at in range(len(header))], header
            )
            for title, header, rows in self._printed
        }


def _column(cells: list[str | int | float]) -> pa.Array:
    """Among numbers, a remark such as "out of reach" becomes null."""
    numbers = [None if isinstance(each, str) else each for each in cells]
    return pa.array(numbers if any(each is not None for each in numbers) else cells)


def listed_paths(paths: str | PathLike[str] | Sequence[str | PathLike[str]]) -> list[str]:
    listed = paths_of(paths)
    if not listed:
        raise SureparseError("The list of inputs is empty. Give a file or a folder.")
    return listed
