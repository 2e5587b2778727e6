"""What a dataset's manifest says of its rows' making, found by looking up the pipeline's graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa

_MARK = "_sureparse_provenance"


class Provenance(NamedTuple):
    """`languages` has the manifest's entry for tags that were "given", and "predicted"."""

    inputs: Sequence[dict[str, Any]] = ()
    kept: Sequence[pa.Field] = ()
    models: Sequence[dict[str, Any]] = ()
    settings: dict[str, Any] | None = None
    languages: dict[str, list[dict[str, Any]]] | None = None

    @property
    def is_routed(self) -> bool:
        return any("language" in each for each in self.models)


def marked(collection: Any, provenance: Provenance) -> Any:
    setattr(collection, _MARK, provenance)
    return collection


def provenance_of(collection: Any) -> Provenance:
    """That of the nearest marks upstream. Models count only if they made all that is merged."""
    found: list[Provenance] = []
    waiting, seen = [collection], set()
    while waiting:
        if id(each := waiting.pop()) in seen:
            continue
        seen.add(id(each))
        if hasattr(each, _MARK):
            found.append(getattr(each, _MARK))
        elif producer := getattr(each, "producer", None):
            waiting += producer.inputs
    inputs = [each for provenance in found for each in provenance.inputs]
    kept = [each for provenance in found for each in provenance.kept]
    if not found or any(each[2:] != found[0][2:] for each in found):
        return Provenance(inputs, kept)
    return found[0]._replace(inputs=inputs, kept=kept)
