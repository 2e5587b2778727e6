"""What a dataset that is annotated again hands on to the new one."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.io.manifest import MANIFEST, read_description
from sureparse.corpus.io.parts import read_outline
from sureparse.corpus.io.source import Source
from sureparse.models.annotator import Earlier, ModelSet
from sureparse.models.description import describe_models, describe_settings
from sureparse.models.routing import Router


class Inheritance:
    """The datasets among a job's sources. Nothing is known of a part without its manifest."""

    def __init__(self, sources: Sequence[Source], fit: Callable[[Dataset], Dataset]) -> None:
        """`fit` narrows a dataset to the languages that the job takes, or refuses it."""
        parts = [source for source in sources if source.format == "dataset"]
        folders = {part.path: part.path.rpartition("/")[0] or "." for part in parts}
        self._datasets = {
            folder: fit(Dataset(folder, read_description(folder, MANIFEST) or {}, []))
            for folder in dict.fromkeys(folders.values())
        }
        outlines = storage.map_files(read_outline, [part.location for part in parts])
        self.kept_fields = [field for outline in outlines for field in outline.part.kept]
        self._owners = {path: self._datasets[folder] for path, folder in folders.items()}
        self.predicted_parts = {
            path for path, each in self._owners.items() if each.has_predicted_tags
        }

    def parts(self, annotator: ModelSet) -> dict[str, Earlier]:
        """By the path of each."""
        earlier = {folder: _earlier(each, annotator) for folder, each in self._datasets.items()}
        return {path: earlier[dataset.path] for path, dataset in self._owners.items()}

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

    def languages(self, own: dict[str, Any], refilled: Collection[str]) -> list[dict[str, Any]]:
        """The manifest's entries, given the new models' `own`. None if the cut-offs are unknown."""
        if "tokens" in refilled:
            return [own]
        for dataset in self._datasets.values():
            if "phrases" in dataset.annotations - {*refilled} and not dataset.manifest.get(
                "languages"
            ):
                return []
            for stated in dataset.manifest.get("languages", []):
                staying = {
                    name: cut for name, cut in stated["cutoffs"].items() if name not in refilled
                }
                known = {name: stated[name] for name in ("language", "tagset") if stated[name]}
                own = own | known | {"cutoffs": staying | own["cutoffs"]}
        return [own]


def fit_for(annotator: ModelSet, dataset: Dataset) -> Dataset:
    """Words that were cut and tagged for one language are of no use to another's model."""
    if not isinstance(annotator, Router):
        return dataset.in_one_language("Give --model auto, or give this model the text itself.")
    if not dataset.is_routed:
        raise SureparseError(
            f"{dataset.path} was not made by --model auto, so its words are all one model's. "
            "Give that model, or give auto the corpus itself."
        )
    return dataset


def _earlier(dataset: Dataset, annotator: ModelSet) -> Earlier:
    settings, now = dataset.manifest.get("settings", {}), describe_settings(annotator)
    filled = frozenset[str]()
    if all(settings.get(name) == now[name] for name in ("precision", "theta", "fill")):
        own = (each for each in dataset.manifest.get("models", []) if not each.get("earlier"))
        before = {(each["column"], each["fingerprint"]) for each in own}
        after = {(each["column"], each["fingerprint"]) for each in describe_models(annotator)}
        filled = frozenset(annotator.columns) - {column for column, _ in after - before}
    return Earlier("predicted" if dataset.has_predicted_tags else "given", filled)
