"""A dataset of `--model auto`, whose records were routed to the models of their languages.

Its manifest says `"routed": true`. Each entry of its `languages`, `models` and `outlook` names its
language, and each count is there for each language too, as in `ko:sentences`.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_at
from sureparse.corpus.batch import Batch

ROUTED = "routed"
# It is stored as a kept column, and is null for a record with no letters.
LANGUAGE = pa.field("language", pa.string())


def rows_by_language(batch: Batch) -> Iterator[tuple[str | None, Batch]]:
    column = batch.rows[LANGUAGE.name]
    codes = pc.unique(column)
    numbers = np.asarray(pc.index_in(column, codes))
    for number, code in enumerate(codes.to_pylist()):
        yield code, batch if len(codes) == 1 else batch.select(numbers == number)


def runs_of_one_language(batch: Batch) -> Iterator[Batch]:
    codes = np.asarray(batch.rows[LANGUAGE.name].dictionary_encode(null_encoding="encode").indices)
    edges = bounds_at(np.diff(codes, prepend=-1) != 0).tolist()
    return map(batch.slice, edges, edges[1:])


def counted_for(language: str | None, counts: Mapping[str, int]) -> Counter[str]:
    """Rows with no language count only in the totals."""
    return Counter({f"{language}:{name}": count for name, count in counts.items() if language})


def counts_of(language: str, counts: Mapping[str, int]) -> Counter[str]:
    """The reverse of `counted_for`."""
    own = (name for name in counts if name.startswith(f"{language}:"))
    return Counter({name.partition(":")[2]: counts[name] for name in own})


def by_language(name: str, counts: Mapping[str, int]) -> dict[str, int]:
    """One count for each language that has any, the largest first."""
    found = {
        key.partition(":")[0]: n for key, n in counts.items() if key.endswith(f":{name}") and n
    }
    return dict(sorted(found.items(), key=lambda each: (-each[1], each[0])))


def listed_by_language(name: str, counts: Mapping[str, int]) -> str:
    """As in `ko 1,200, en 30`."""
    return ", ".join(f"{code} {count:,}" for code, count in by_language(name, counts).items())


def narrowed(manifest: Mapping[str, Any], language: str) -> dict[str, Any]:
    """The manifest as that language's model alone would have written it."""

    def own(entries: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
        return [each for each in entries if each["language"] == language]

    return {
        **manifest,
        ROUTED: False,
        "languages": own(manifest["languages"]),
        "models": own(manifest["models"]),
        "counts": dict(counts_of(language, manifest["counts"])),
        "outlook": manifest.get("outlook", {}).get(language, {}),
    }
