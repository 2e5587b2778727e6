"""What a model is, as its `manifest.json` says."""

import json
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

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
    """`curves` maps "given" and "predicted" tags to a precision curve."""

    kind: str
    method: str
    details: OwnDetails
    settings: dict[str, Any] = field(default_factory=dict)
    tags: list[str] = field(default_factory=list)
    scores: dict[str, Any] = field(default_factory=dict)
    curves: dict[str, list[dict[str, float]]] = field(default_factory=dict)

    def curve(self, tagging: str) -> Curve | None:
        """The precision curve for text that was tagged in this way, if the model has curves."""
        points = self.curves.get(tagging) or self.curves.get("given")
        return Curve.from_json(points) if points else None

    def to_bytes(self) -> bytes:
        fields = msgspec.to_builtins(self, enc_hook=lambda number: number.item())
        fields["details"] = fields.pop("details")  # the longest goes last
        content = {"format_version": FORMAT_VERSION, **fields}
        return (json.dumps(content, ensure_ascii=False, indent=1) + "\n").encode()
