"""Which inputs a dataset has already, and its plan once it has the others too."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import pyarrow as pa

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset_folder import DatasetFolder, plan_of
from sureparse.corpus.io.kept import described_kept
from sureparse.corpus.io.storage import FileInfo
from sureparse.pipelines.jobs.planning import Plan, other_means, state_of


class Locator:
    """Names an input alike however its path is spelt, and from whichever working folder."""

    def __init__(self, folder: DatasetFolder) -> None:
        self._origin = storage.canonical(folder.path) if storage.is_local(folder.path) else None
        self._folder = cache(self._locate_folder)

    def __call__(self, path: str) -> str:
        folder, name = os.path.split(path)
        return storage.join(self._folder(folder or "."), name)

    def _locate_folder(self, folder: str) -> str:
        place = storage.canonical(folder)
        is_beside = self._origin and storage.is_local(folder)
        # Seen from the dataset, so that the two may move together.
        if is_beside and os.path.splitdrive(place)[0] == os.path.splitdrive(self._origin or "")[0]:
            return os.path.relpath(place, self._origin)
        return place


def _checksum(path: str) -> str:
    with open(storage.absolute(path), "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Appending:
    """An append to the dataset with this manifest, or to none."""

    def __init__(self, folder: DatasetFolder, manifest: Mapping[str, Any] | None) -> None:
        self._name, self._locate, self._manifest = folder.name, Locator(folder), manifest
        if manifest and not ("code" in manifest and "runs" in manifest):
            raise self._refusal(
                "it was not written by `annotate` in this format",
                "Append to a new folder, and read the two together with --also",
            )
        self._inputs = [dict(each) for each in manifest["inputs"]] if manifest else []
        self._by_path = {each["path"]: each for each in self._inputs}
        self._by_location = {each["location"]: each for each in self._inputs}

    def _refusal(self, cause: str, remedy: str) -> SureparseError:
        return SureparseError(f"Cannot append to {self._name}: {cause}. {remedy}.")

    @property
    def kept_fields(self) -> list[pa.Field]:
        return described_kept(self._manifest or {})

    def check_means(self, plan: Plan) -> None:
        """Refuse other models or settings."""
        settings = {
            name: each for name, each in plan["settings"].items() if name != "skip_unreadable"
        }
        if self._manifest and (other := other_means(self._manifest, plan | {"settings": settings})):
            raise self._refusal(
                other, "Give the models and settings that it was made with, or another --out"
            )

    def has(self, file: FileInfo) -> bool:
        """Refuses a file that has changed since the dataset got it."""
        known = self._by_path.get(file.path) or self._by_location.get(self._locate(file.path))
        if known is None or state_of(known) == state_of(file._asdict()):
            return known is not None
        is_copy = "sha256" in known and storage.is_local(file.path) and known["size"] == file.size
        if not (is_copy and known["sha256"] == _checksum(file.path)):
            raise self._refusal(
                f"the input {file.path} has changed since it was annotated",
                "Restore it or leave it out, or start anew with --overwrite in place of --append",
            )
        known["modified"] = file.modified
        return True

    def plan(self, new: Plan) -> Plan:
        """That of the whole dataset, given that of a job on the new inputs. It lacks their run."""
        for each in (each for each in new["inputs"] if storage.is_local(each["path"])):
            each["sha256"] = _checksum(each["path"])
        if not self._manifest:
            return new | {"runs": []}
        self._check_kept(described_kept(new))
        plan = plan_of(self._manifest)
        if not self._manifest["counts"]["tokens"]:
            plan["languages"] = new["languages"]
        elif _tagsets(new) not in (_tagsets(plan), [None]):
            plan["languages"] = [each | {"tagset": None} for each in plan["languages"]]
        return plan | {
            "sureparse_version": new["sureparse_version"],
            "code": new["code"],
            "inputs": self._inputs + new["inputs"],
            "expected": plan["expected"] | new["expected"],
        }

    def _check_kept(self, fields: Sequence[pa.Field]) -> None:
        stored = {each.name: each.type for each in self.kept_fields}
        for field in (each for each in fields if stored.get(each.name) != each.type):
            there = stored.get(field.name, "absent")
            cause = (
                f"the kept column `{field.name}` is {there} there, and {field.type} in the input"
            )
            raise self._refusal(cause, "Give another --out")


def _tagsets(plan: Plan) -> list[str | None]:
    return [each["tagset"] for each in plan["languages"]]
