"""The folder that a job writes a dataset to: which of its files are sureparse's, and its state.

A plan is written first, then the parts in any order, and the manifest last. Beside a finished
dataset they are staged, and take its place only once they are all there.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import claims, storage
from sureparse.corpus.io.manifest import (
    MANIFEST,
    NUMBERED,
    PLAN,
    STAGED,
    Version,
    part_name,
    set_aside_name,
)
from sureparse.corpus.io.parts import Outline, checked_outline, read_outline, total_counts
from sureparse.corpus.io.set_aside import read_set_aside

# What a manifest has beyond its plan.
_RESULTS = ("counts", "parts", "set_aside", "outlook")


class DatasetFolder:
    """`name` is as the user gave it, and `path` as any worker can open it."""

    def __init__(self, name: str) -> None:
        if not name:
            raise SureparseError("The output folder's name is empty. Give a folder.")
        self.name = name
        self.path = storage.absolute(name)
        self.current, self.staged = Version(self.path), Version(self.path, is_staged=True)
        self._claim = claims.Claim(name)
        if storage.is_file(self.path):
            raise SureparseError(
                f"{name} is a file. A dataset needs a folder: choose another name."
            )

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other jobs out, and settle what a killed one left half in place."""
        with claims.claimed(self.name) as self._claim:
            if plan := self.staged.read(PLAN):
                self._recover(plan)
            yield

    def _recover(self, staged_plan: Mapping[str, Any]) -> None:
        """Make the folder hold just the version that `open_dataset` finds there."""
        if manifest := self.current.read(MANIFEST):
            if manifest.get("runs") == staged_plan.get("runs"):
                self.current.write(PLAN, plan_of(manifest))
                self.discard_staged()
            else:
                self._remove_numbered(manifest.get("shards", 0), staged_plan["shards"])
        elif not self.is_finished() and (manifest := self.staged.read(MANIFEST)):
            self._replace(manifest)

    def is_finished(self) -> bool:
        return storage.exists(self.current.file(MANIFEST))

    def description(self) -> dict[str, Any] | None:
        """The manifest, or else the plan of the job that wrote here."""
        return self.current.read(MANIFEST) or self.current.read(PLAN)

    def own_names(self) -> list[str]:
        """The files that sureparse wrote, in an order in which they can safely be removed."""
        return self._own_among(storage.names_in(self.path))

    def _own_among(self, names: list[str]) -> list[str]:
        unfinished = [name for name in names if name == STAGED or storage.is_partial(name)]
        description = self.description() if PLAN in names or MANIFEST in names else None
        shards = (description or {}).get("shards")
        if description is None:
            return unfinished
        numbered = _numbered(names, 0, shards if isinstance(shards, int) else 0)
        return [MANIFEST] * (MANIFEST in names) + numbered + unfinished + [PLAN] * (PLAN in names)

    def other_names(self) -> list[str]:
        names = storage.names_in(self.path)
        own = set(self._own_among(names))
        return [name for name in names if name not in own and not name.startswith(".")]

    def check_apart_from_others(self, may_share: bool) -> list[str]:
        """The names of other people's files, which are refused if readers would mix them in."""
        others = self.other_names()
        clashing = [
            name for name in others if name.endswith(".parquet") or name in (MANIFEST, PLAN)
        ]
        if clashing or (others and not may_share):
            raise SureparseError(
                f"{self.name} holds {(clashing or others)[0]}, which is no part of a dataset "
                "and will not be removed. Move it, or choose a new or empty folder."
            )
        return others

    def clear(self) -> None:
        self.discard_staged()
        storage.remove(map(self.current.file, self.own_names()))

    def discard_staged(self) -> None:
        storage.remove([self.staged.file(MANIFEST), self.staged.folder])

    def _remove_numbered(self, first: int = 0, end: int | None = None) -> None:
        names = _numbered(storage.names_in(self.path), first, end)
        storage.remove_files(list(map(self.current.file, names)))

    def finish(self, version: Version, manifest: Mapping[str, Any], first: int = 0) -> None:
        """Mark a version whole, and put a staged one in place. An append begins at part `first`."""
        self._claim.confirm()
        if not version.is_staged:
            self.current.write(PLAN, plan_of(manifest))
            self.current.write(MANIFEST, manifest)
        elif first:
            self._append(manifest, first)
        else:
            self.staged.write(MANIFEST, manifest)
            self._replace(manifest)
        storage.remove_partial_files(self.path)

    def _replace(self, manifest: Mapping[str, Any]) -> None:
        """The staged version stays whole throughout, for readers and in case this is cut short."""
        storage.remove_files([self.current.file(MANIFEST)])
        self._remove_numbered()
        self.current.write(PLAN, plan_of(manifest))
        self._copy_staged(manifest, 0)
        self.current.write(MANIFEST, manifest)
        self.discard_staged()

    def _append(self, manifest: Mapping[str, Any], first: int) -> None:
        try:
            self._copy_staged(manifest, first)
            self.current.write(MANIFEST, manifest)
        finally:
            self._recover(manifest)

    def _copy_staged(self, manifest: Mapping[str, Any], first: int) -> None:
        listed = [*(each["name"] for each in manifest["parts"]), *manifest["set_aside"]]
        storage.map_files(
            lambda path: storage.copy(self.staged.file(storage.name_of(path)), path),
            list(map(self.current.file, _numbered(listed, first, None))),
        )


def _numbered(names: Sequence[str], first: int, end: int | None) -> list[str]:
    """The parts and lists of bad records, among these, with the numbers `first` to `end`."""
    matches = filter(None, map(NUMBERED.fullmatch, names))
    numbers = {match[0]: int(match[1] or match[2]) for match in matches}
    return [name for name, n in numbers.items() if n >= first and (end is None or n < end)]


def plan_of(manifest: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in manifest.items() if key not in _RESULTS}


def present_parts(version: Version, numbers: Sequence[int]) -> list[int]:
    names = set(storage.names_in(version.folder))
    return [each for each in numbers if version.stored_name(part_name(each)) in names]


def whole_parts(version: Version, tasks: Mapping[int, str]) -> dict[int, Outline]:
    """Those that their tasks wrote, undamaged, and that have their lists of bad records."""
    numbers = {version.file(part_name(n)): n for n in present_parts(version, list(tasks))}
    listed = (version.read(MANIFEST) or {}).get("parts") if numbers else None
    checksums = {each.get("checksum") for each in listed or []}

    def check(path: str) -> Outline | None:
        outline = checked_outline(path, tasks[numbers[path]])
        if outline is None or (checksums and outline.part.checksum not in checksums):
            return None
        bad = outline.counts["records_set_aside"]
        found = read_set_aside(version.file(set_aside_name(numbers[path]))) if bad else []
        return outline if len(found or []) == bad else None

    outlines = zip(numbers.values(), storage.map_files(check, list(numbers)), strict=True)
    return {number: outline for number, outline in outlines if outline is not None}


def read_outlines(version: Version, numbers: Sequence[int]) -> dict[int, Outline]:
    paths = [version.file(part_name(number)) for number in numbers]
    return dict(zip(numbers, storage.map_files(read_outline, paths), strict=True))


def make_manifest(
    plan: Mapping[str, Any], parts: Mapping[int, Outline], earlier: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """For these parts, after those of an `earlier` manifest."""
    earlier, ordered = earlier or {}, sorted(parts.items())
    counts = [Counter(earlier.get("counts", {})), *(each.counts for each in parts.values())]
    listed = [
        {
            "name": part_name(number),
            "rows": part.rows,
            "bytes": part.size,
            "checksum": part.checksum,
            "tokens": list(part.tokens),
        }
        for number, (part, _, _) in ordered
    ]
    bad = [set_aside_name(number) for number, each in ordered if each.counts["records_set_aside"]]
    return {
        **plan,
        "counts": total_counts(counts),
        "parts": [*earlier.get("parts", []), *listed],
        "set_aside": [*earlier.get("set_aside", []), *bad],
    }
