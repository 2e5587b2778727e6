"""Several models that fill their columns in one pass, over text that is tagged once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from threading import Lock
from typing import Any, Self

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.models.calibration import Curve
from sureparse.models.files import ModelFiles
from sureparse.models.loading import locate, restore
from sureparse.models.model import Model

_MOST_KEPT = 8
# Runners unpickle a transform for each task, and restoring a model takes longer than most tasks.
_restored: dict[tuple[str, float | None], Model] = {}
_restoring = Lock()


def _restore_once(files: ModelFiles, theta: float | None) -> Model:
    key = files.fingerprint(), theta
    with _restoring:
        if key not in _restored:
            if len(_restored) == _MOST_KEPT:
                del _restored[next(iter(_restored))]
            _restored[key] = restore(files, theta)
        return _restored[key]


@dataclass(frozen=True)
class Annotator:
    """It is pickled as the models' files, so workers need not see the models' folders."""

    files: Sequence[ModelFiles]
    precision: float | None = None
    theta: float | None = None

    @classmethod
    def open(
        cls,
        paths: Sequence[str | PathLike[str]],
        precision: float | None = None,
        theta: float | None = None,
    ) -> Self:
        """Load the models, and refuse two that would fill the same column."""
        if not paths:
            raise SureparseError("Give at least one model.")
        annotator = cls([locate(path) for path in paths], precision, theta)
        filled: dict[str, str] = {}
        for files, model in zip(annotator.files, annotator.models, strict=True):
            if model.column in filled:
                raise SureparseError(
                    f"{filled[model.column]} and {files.origin} both fill the column "
                    f"`{model.column}`. Give one of them, and run again for the other."
                )
            filled[model.column] = files.origin
        return annotator

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.files, self.precision, self.theta)

    @cached_property
    def models(self) -> list[Model]:
        """θ goes to the models that have one; if none has, `restore` refuses it."""
        has_theta = ["theta" in files.manifest().settings for files in self.files]
        return [
            _restore_once(files, self.theta if has or not any(has_theta) else None)
            for files, has in zip(self.files, has_theta, strict=True)
        ]

    @property
    def is_calibrated(self) -> bool:
        """Whether `precision` has any effect."""
        return any(model.manifest.curves for model in self.models)

    @property
    def parsers(self) -> list[Model]:
        return [model for model in self.models if model.column != "tokens"]

    def tagger(self, raw: bool) -> Model | None:
        """One of the models if it is a tagger; else, for raw text, the first that is carried."""
        taggers = [model for model in self.models if model.column == "tokens"]
        if raw:
            taggers += [model.tagger for model in self.models if model.tagger is not None]
            if not taggers:
                raise SureparseError(
                    f"The input is raw text, and {self.files[0].origin} carries no tagger. "
                    "Give it tagged text, or train it again without --no-tagger."
                )
        return taggers[0] if taggers else None

    def check(self, raw: bool) -> None:
        """Refuse, before any work, what would fail on every raw or every tagged sentence."""
        tagging = "given" if self.tagger(raw) is None else "predicted"
        for model in self.parsers:
            if curves := model.manifest.curves:
                Curve.from_json(curves.get(tagging) or curves["given"]).point_at(self.precision)

    def check_tags(self, batch: Batch) -> None:
        """Refuse tagged input in a tag set that a model does not know."""
        if batch.tagging != "none" and self.tagger(raw=False) is None:
            for model in self.parsers:
                model._check_tags(batch)

    def tag(self, batch: Batch) -> Batch:
        """The sentences as the parsers see them: tagged, and with no earlier annotations."""
        tagger = self.tagger(batch.tagging == "none")
        return batch.unannotated() if tagger is None else tagger.annotate(batch.unannotated())

    def annotate(self, batch: Batch) -> Batch:
        batch = self.tag(batch)
        for model in self.parsers:
            batch = model.annotate(batch, self.precision)
        return batch

    def count_long(self, annotated: Batch) -> int:
        """How many of the sentences a dependency parser had to take in pieces."""
        if all(model.column != "arcs" for model in self.models):
            return 0
        from sureparse.models.dependency.pieces import count_long

        return count_long(annotated)

    def describe(self) -> list[dict[str, str]]:
        """The models, for a dataset's manifest."""
        return [
            {
                "path": files.origin,
                "kind": model.manifest.kind,
                "method": model.manifest.method,
                "column": model.column,
                "fingerprint": files.fingerprint(),
            }
            for files, model in zip(self.files, self.models, strict=True)
        ]
