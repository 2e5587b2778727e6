"""What a model is, as its `manifest.json` says."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

import msgspec

from sureparse.analysis.scoring.score import Table
from sureparse.models.base.calibration import Curve

FORMAT_VERSION = 3
MANIFEST = "manifest.json"


@dataclass(kw_only=True)
class Details:
    """What training reported. A method's subclass adds what its model needs to run."""

    tables: list[Table] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


OwnDetails = TypeVar("OwnDetails", bound=Details, covariant=True)


@dataclass
class Manifest(Generic[OwnDetails]):
    """`curves` maps "given" and "predicted" tags to a precision curve of the first column.

    Those of another column have its name in front, as in "phrases/given". `columns` is empty in
    formats 1 and 2, where a model fills the one column of its kind.
    """

    kind: str
    method: str
    details: OwnDetails
    settings: dict[str, Any] = field(default_factory=dict)
    tags: list[str] = field(default_factory=list)
    scores: dict[str, Any] = field(default_factory=dict)
    curves: dict[str, list[dict[str, float]]] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)

    def _prefix(self, column: str) -> str:
        return f"{column}/" if column in self.columns[1:] else ""

    def _curves_of(self, column: str) -> list[str]:
        owner = self._prefix(column).removesuffix("/")
        return [name for name in self.curves if name.rpartition("/")[0] == owner]

    def only(self, column: str) -> Self:
        """The manifest of a model that fills just this one of the columns, with its curves."""
        curves = {name.rpartition("/")[2]: self.curves[name] for name in self._curves_of(column)}
        return replace(self, columns=[column], curves=curves)

    def set_curves(self, column: str, curves: Mapping[str, Curve]) -> None:
        """Replace a column's curves, for the taggings that these have."""
        prefix = self._prefix(column)
        stale = {prefix + name.partition(":")[0] for name in curves}
        stay = {n: curve for n, curve in self.curves.items() if n.partition(":")[0] not in stale}
        self.curves = stay | {prefix + name: curve.to_json() for name, curve in curves.items()}

    def curve(self, tagging: str) -> Curve | None:
        """The precision curve for text that was tagged in this way, if the model has curves."""
        points = self.curves.get(tagging) or self.curves.get("given")
        return Curve.from_json(points) if points else None

    def to_bytes(self) -> bytes:
        fields = msgspec.to_builtins(self, enc_hook=lambda number: number.item())
        fields["details"] = fields.pop("details")  # the longest goes last
        content = {"format_version": FORMAT_VERSION, **fields}
        return (json.dumps(content, ensure_ascii=False, indent=1) + "\n").encode()
