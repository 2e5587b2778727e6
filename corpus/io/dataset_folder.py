"""The folder that a job writes a dataset to: which of its files are sureparse's, and its state.

A plan is written first, then the parts in any order, and the manifest last.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import dataset, storage
from sureparse.corpus.io.dataset import MANIFEST, PLAN, Part, part_name, set_aside_name
from sureparse.corpus.io.parts import read_counts, total_counts

_NUMBERED = re.compile(r"part-(\d{5,})\.parquet|_set-aside-(\d{5,})\.jsonl")
_PARTIAL = re.compile(rf"{storage.PARTIAL_PREFIX}.*[0-9a-f]{{32}}")


class DatasetFolder:
    """`name` is as the user gave it, and `path` as any worker can open it."""

    def __init__(self, name: str) -> None:
        if not name:
            raise SureparseError("The output folder's name is empty. Give a folder.")
        self.name = name
        self.path = storage.absolute(name)
        if storage.is_file(self.path):
            raise SureparseError(
                f"{name} is a file. A dataset needs a folder: choose another name."
            )

    def file(self, name: str) -> str:
        return storage.join(self.path, name)

    def holds(self, path: str) -> bool:
        """Whether `path` is this folder or lies inside it, through links too."""
        return storage.is_within(path, self.path)

    def description(self) -> dict[str, Any] | None:
        """The plan of the job that wrote here, which its manifest repeats."""
        found = (dataset.read_description(self.path, name) for name in (PLAN, MANIFEST))
        return next(filter(None, found), None)

    def own_names(self) -> list[str]:
        """The files that sureparse wrote, in an order in which they can safely be removed."""
        return self._own_among(storage.names_in(self.path))

    def _own_among(self, names: list[str]) -> list[str]:
        partial = list(filter(_PARTIAL.fullmatch, names))
        description = self.description() if PLAN in names or MANIFEST in names else None
        if description is None:
            return partial
        shards = description.get("shards")
        numbered = [
            name
            for name in names
            if (match := _NUMBERED.fullmatch(name))
            and isinstance(shards, int)
            and int(match[1] or match[2]) < shards
        ]
        return [MANIFEST] * (MANIFEST in names) + numbered + partial + [PLAN] * (PLAN in names)

    def other_names(self) -> list[str]:
        names = storage.names_in(self.path)
        own = set(self._own_among(names))
        return [name for name in names if name not in own and not name.startswith(".")]

    def check_free(self, overwrite: bool) -> None:
        """Refuse to mix with anything, and to replace anything without `overwrite`."""
        others = self.other_names()
        clashing = [
            name for name in others if name.endswith(".parquet") or name in (MANIFEST, PLAN)
        ]
        if self.description() is not None and not overwrite:
            finished = storage.exists(self.file(MANIFEST))
            raise SureparseError(
                f"{self.name} already holds a dataset. Give --overwrite to replace it."
                if finished
                else f"{self.name} holds an unfinished dataset. "
                "Give --resume to finish it, or --overwrite to start again."
            )
        if clashing or (others and not overwrite):
            raise SureparseError(
                f"{self.name} holds {(clashing or others)[0]}, which is no part of a dataset "
                "and will not be removed. Choose a new or empty folder."
            )

    def clear(self) -> None:
        storage.remove([self.file(name) for name in self.own_names()])

    def remove_partial_files(self) -> None:
        names = filter(_PARTIAL.fullmatch, storage.names_in(self.path))
        storage.remove([self.file(name) for name in names])

    def write_plan(self, plan: Mapping[str, Any]) -> None:
        storage.write(self.file(PLAN), dataset.description_to_bytes(dict(plan)))

    def count_parts(self) -> int:
        matches = map(_NUMBERED.fullmatch, storage.names_in(self.path))
        return sum(bool(match and match[1]) for match in matches)

    def finished_parts(self, shards: int) -> dict[int, Counter[str]]:
        """The counts of each part that is whole and has its list of bad records."""
        names = set(storage.names_in(self.path))
        present = [number for number in range(shards) if part_name(number) in names]
        found = storage.map_files(read_counts, [self.file(part_name(each)) for each in present])
        return {
            number: counts
            for number, counts in zip(present, found, strict=True)
            if counts is not None
            and (not counts["records_set_aside"] or set_aside_name(number) in names)
        }

    def write_manifest(
        self, plan: Mapping[str, Any], parts: Sequence[Counter[str]]
    ) -> dict[str, Any]:
        """Mark the dataset whole, given the counts of its parts in order."""
        manifest = {
            **plan,
            "counts": total_counts(parts),
            "parts": [
                Part(part_name(n), each["sentences"])._asdict() for n, each in enumerate(parts)
            ],
            "set_aside": [
                set_aside_name(n) for n, each in enumerate(parts) if each["records_set_aside"]
            ],
        }
        self.remove_partial_files()
        storage.write(self.file(MANIFEST), dataset.description_to_bytes(manifest))
        return manifest

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep a second job on this machine out. A new folder that stays empty is removed."""
        if not storage.is_local(self.path) or os.name != "posix":
            yield
            return
        import fcntl

        is_new = not os.path.exists(self.path)
        try:
            os.makedirs(self.path, exist_ok=True)
            descriptor = os.open(self.path, os.O_RDONLY)
        except OSError as error:
            message = f"Cannot write {self.name}: {error.strerror}. Choose another folder."
            raise SureparseError(message) from None
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                is_new = False
                message = (
                    f"Another job is writing {self.name}. Wait for it, or choose another folder."
                )
                raise SureparseError(message) from None
            except OSError:
                pass  # some network file systems have no locks
            yield
        finally:
            # Forked workers share the lock, and closing alone would leave it with them.
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)
            if is_new:
                storage.remove_if_empty(self.path)
