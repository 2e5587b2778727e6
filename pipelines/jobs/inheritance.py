"""What a dataset that is annotated again hands on to the new one."""

from collections.abc import Collection, Sequence
from typing import Any

from sureparse.corpus.batch import Tagging
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import MANIFEST, Dataset, read_description, read_outline
from sureparse.corpus.io.source import Source


class Inheritance:
    """The datasets among a job's sources. Nothing is known of a part without its manifest."""

    def __init__(self, sources: Sequence[Source]) -> None:
        parts = [source.path for source in sources if source.format == "dataset"]
        folders = {path: path.rpartition("/")[0] or "." for path in parts}
        self._datasets = {
            folder: Dataset(folder, read_description(folder, MANIFEST) or {}, [])
            for folder in dict.fromkeys(folders.values())
        }
        locations = [source.location for source in sources if source.format == "dataset"]
        outlines = storage.map_files(read_outline, locations)
        self.kept_fields = [field for _, kept in outlines for field in kept]
        self._owners = {path: self._datasets[folder] for path, folder in folders.items()}

    def taggings(self) -> dict[str, Tagging]:
        """For each part, where its tags came from."""
        return {
            path: "predicted" if dataset.has_predicted_tags else "given"
            for path, dataset in self._owners.items()
        }

    def describe(self, source: Source) -> dict[str, Any]:
        """The source as the new manifest records it."""
        dataset = self._owners.get(source.path)
        return source.describe() | ({} if dataset is None else {"has_text": dataset.has_real_text})

    def models(self, refilled: Collection[str]) -> list[dict[str, Any]]:
        """The records of the models whose columns stay.

        A column that several models filled gets none, since no one curve would hold for it.
        """
        if "tokens" in refilled:  # every other column points into the tokens
            return []
        by_column: dict[str, dict[str, Any]] = {}
        for dataset in self._datasets.values():
            for record in dataset.manifest.get("models", []):
                by_column.setdefault(record["column"], {})[record["fingerprint"]] = record
        return [
            {**record, "earlier": True}
            for column, records in by_column.items()
            if column not in refilled and len(records) == 1
            for record in records.values()
        ]
