"""Several models that fill their columns in one pass, over text that is tagged once."""

import logging
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from threading import Lock
from typing import Any, NamedTuple, Self

from sureparse.corpus.batch import Batch, Tagging
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.source import Reading
from sureparse.corpus.syntax.arcs import count_long
from sureparse.models.base.calibration import DEFAULT_PRECISION, Point
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.model import SENTENCES_AT_ONCE, Model
from sureparse.models.base.operating_point import NOTHING_KEPT, OperatingPoint
from sureparse.models.estimated_precision import estimate_precision, tally
from sureparse.models.filling import keeping_given_arcs, screened
from sureparse.models.loading import locate, restore, with_dictionary
from sureparse.models.stored_tags import with_uncertainty
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.cleaning.cleaner import without_normalising
from sureparse.models.tagger.dictionary.user_dictionary import UserDictionary

_NOTICES = logging.getLogger("sureparse.models")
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


class Earlier(NamedTuple):
    """Of a dataset: where its tags came from, and which columns these very models filled."""

    tagging: Tagging
    filled: frozenset[str] = frozenset()


@dataclass(frozen=True)
class ModelSet(ABC):
    """A job's models and settings. It is pickled as their files, so workers need no folders."""

    files: Sequence[ModelFiles]
    precision: float | None = None
    theta: float | None = None
    dictionary: UserDictionary | None = None
    normalise: bool = True
    fill: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        settings = self.precision, self.theta, self.dictionary, self.normalise, self.fill
        return type(self), (self.files, *settings)

    @property
    @abstractmethod
    def columns(self) -> list[str]: ...

    @property
    @abstractmethod
    def tagger_tags(self) -> list[str] | None:
        """The tags that raw text is given, or None if there is no tagger."""

    @abstractmethod
    def screen(self, items: Reading) -> Reading:
        """Makes bad records of those that the models cannot take. The rest is fit to annotate."""

    @abstractmethod
    def shares(self, batch: Batch) -> Iterator[tuple["Annotator", Batch]]:
        """Who annotates which of the rows."""

    @abstractmethod
    def annotate_in_parts(self, batch: Batch, precision: float | None = None) -> Iterator[Batch]:
        """Some thousands of sentences at a time, however long a record is."""

    @abstractmethod
    def annotate_again(self, rows: Batch, earlier: Earlier) -> Batch:
        """Rows of a dataset. Unless a model is a tagger, their words and other annotations stay."""

    @abstractmethod
    def tally(self, annotated: Batch) -> Counter[str]:
        """Counts that add up over a corpus, for `estimated_precision`."""

    @abstractmethod
    def estimated_precision(self, counts: Mapping[str, int]) -> dict[str, dict[str, Any]]:
        """The precision to expect on the corpus that gave these counts."""


@dataclass(frozen=True)
class Annotator(ModelSet):
    """Models of one language, which all see every record."""

    # What `check` found that a calibrated grammar will give, on given or predicted tags.
    expected: dict[str, Point] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def open(
        cls,
        paths: Sequence[str | PathLike[str]],
        precision: float | None = None,
        theta: float | None = None,
        dictionary: str | PathLike[str] | None = None,
        normalise: bool = True,
        fill: bool = False,
    ) -> Self:
        """Load the models, and refuse two that would fill the same column."""
        if not paths:
            raise SureparseError("Give at least one model.")
        words = None if dictionary is None else UserDictionary.read(dictionary)
        annotator = cls([locate(path) for path in paths], precision, theta, words, normalise, fill)
        if words is not None:
            annotator.tagger(raw=True)
        filled: dict[str, str] = {}
        for files, model in zip(annotator.files, annotator.models, strict=True):
            for column in model.columns:
                if column in filled:
                    raise SureparseError(
                        f"{filled[column]} and {files.origin} both fill the column "
                        f"`{column}`. Give one of them, and run again for the other."
                    )
                filled[column] = files.origin
        if precision is not None and not annotator.is_calibrated:
            has_theta = any("theta" in model.manifest.settings for model in annotator.models)
            _NOTICES.warning(
                "--precision has no effect: only phrases with confidences are withheld by it."
                + " This model's control is --theta." * has_theta
            )
        return annotator

    @cached_property
    def models(self) -> list[Model]:
        """θ goes to the models that have one; if none has, `restore` refuses it."""
        has_theta = ["theta" in files.manifest().settings for files in self.files]
        stored = self.files if self.normalise else map(without_normalising, self.files)
        models = [
            _restore_once(files, self.theta if has or not any(has_theta) else None)
            for files, has in zip(stored, has_theta, strict=True)
        ]
        if self.fill:
            models = keeping_given_arcs(models, [files.origin for files in self.files])
        return [
            with_dictionary(model, self.dictionary)
            if model.tagger or model.column == "tokens"
            else model
            for model in models
        ]

    @property
    def is_calibrated(self) -> bool:
        """Whether `precision` has any effect."""
        return any(model.withholds for model in self.models)

    @property
    def columns(self) -> list[str]:
        return [column for model in self.models for column in model.columns]

    @property
    def parsers(self) -> list[Model]:
        return [model for model in self.models if model.column != "tokens"]

    @property
    def tagger_tags(self) -> list[str] | None:
        return list(self.text_tagger.manifest.tags) if self.text_tagger else None

    @property
    def text_tagger(self) -> TextTagger | None:
        taggers = [*self.models, *(model.tagger for model in self.models)]
        return next((each for each in taggers if isinstance(each, TextTagger)), None)

    @property
    def tags_without_xpos(self) -> list[str]:
        return self.text_tagger.tags_without_xpos if self.text_tagger else []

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

    def check(self, raw: bool, predicted: bool = False) -> None:
        """Refuse, before any work, what would fail on every raw or every tagged sentence.

        If the default precision is out of reach, warn once. Tags that are there may be `predicted`.
        """
        tagger = self.tagger(raw)
        tagging = "predicted" if tagger or predicted else "given"
        for files, model in zip(self.files, self.models, strict=True):
            if tagger is not None and tagger not in (model, model.tagger):
                self._check_shared_tags(tagger, model, files.origin)
            if model.withholds and tagging not in self.expected:
                points = OperatingPoint.of(model.manifest.only("phrases"), tagging, self.precision)
                self.expected[tagging] = points.joining
                self._warn_of_shortfall(points, files.origin, raw)

    def _warn_of_shortfall(self, points: OperatingPoint, model: str, raw: bool) -> None:
        for phrases, point in points.named().items():
            where = f"{f' for {phrases}' * (phrases != 'phrases')}{' on raw text' * raw}"
            if point == NOTHING_KEPT:
                _NOTICES.warning(
                    f"{model} cannot reach a precision of {self.precision:g}{where}, so it keeps "
                    "none of them."
                )
            elif self.precision is None and point.precision < DEFAULT_PRECISION:
                _NOTICES.warning(
                    f"{model} cannot reach the default precision of {DEFAULT_PRECISION:g}{where}, "
                    f"so it gives its best: {point.precision:g}, at a recall of {point.recall:g}. "
                    "A lower --precision keeps more phrases."
                )

    def _check_shared_tags(self, tagger: Model, model: Model, name: str) -> None:
        given, known = tagger.manifest.tags, model.manifest.tags
        if 2 * len(set(given) & set(known)) < min(len(given), len(known)):
            pairs = zip(self.files, self.models, strict=True)
            owner = next(files.origin for files, each in pairs if tagger in (each, each.tagger))
            raise SureparseError(
                f"The models' tag sets differ: {owner} tags with {', '.join(given[:4])}, and "
                f"{name} knows {', '.join(known[:4])}. Run them one at a time."
            )

    def is_raw(self, batch: Batch) -> bool:
        """Whether the batch needs a tagger, which blank text does not."""
        if batch.tagging != "none":
            return False
        has_tagger = any(model.tagger or model.column == "tokens" for model in self.models)
        return has_tagger or any(text.strip() for text in batch.rows["text"].to_pylist())

    def check_tags(self, batch: Batch) -> None:
        """Refuse tagged input in a tag set that a model does not know."""
        if batch.tagging != "none" and self.tagger(raw=False) is None:
            for model in self.parsers:
                model._check_tags(model._with_known_tags(batch))

    def screen(self, items: Reading) -> Reading:
        """With `fill`, a sentence whose arcs no tree can hold becomes a bad record."""
        return screened(items, self.models) if self.fill else items

    def shares(self, batch: Batch) -> Iterator[tuple["Annotator", Batch]]:
        yield self, batch

    def tag(self, batch: Batch) -> Batch:
        """The sentences as the parsers see them: tagged, and with no earlier annotations."""
        if tagger := self.tagger(self.is_raw(batch)):
            return tagger.annotate(batch.unannotated())
        tagging = "given" if batch.tagging == "none" else batch.tagging
        given = batch.rows["arcs"] if self.fill else None
        return replace(batch.unannotated().with_column("arcs", given), tagging=tagging)

    def annotate(self, batch: Batch) -> Batch:
        return self.parse(self.tag(batch))

    def annotate_in_parts(self, batch: Batch, precision: float | None = None) -> Iterator[Batch]:
        return (self.parse(part, precision) for part in self.tag_in_parts(batch))

    def annotate_again(self, rows: Batch, earlier: Earlier) -> Batch:
        if self.tagger(raw=False):
            return self.annotate(rows)
        rows = replace(rows, tagging=earlier.tagging)
        is_filled = earlier.filled.issuperset(self.columns)
        if not is_filled and earlier.tagging == "predicted" and self.text_tagger:
            rows = with_uncertainty(rows, self.text_tagger)
        return self.parse(rows, filled=earlier.filled)

    def tag_in_parts(self, batch: Batch) -> Iterator[Batch]:
        """What `tag` gives, some thousands of sentences at a time however long a record is."""
        if self.is_raw(batch) and (tagger := self.tagger(raw=True)):
            return tagger._in_sentences(batch, SENTENCES_AT_ONCE)
        return iter([self.tag(batch)])

    def parse(
        self, tagged: Batch, precision: float | None = None, filled: frozenset[str] = frozenset()
    ) -> Batch:
        """A `precision` replaces the job's. A model whose columns are `filled` is passed over."""
        for model in (each for each in self.parsers if not filled.issuperset(each.columns)):
            tagged = model.annotate(tagged, self.precision if precision is None else precision)
        return tagged

    def tally(self, annotated: Batch) -> Counter[str]:
        counts = Counter(long_sentences=self.count_long(annotated))
        counts["predicted_tokens"] = len(annotated.forms) * (annotated.tagging == "predicted")
        for model in (each for parser in self.parsers for each in parser.by_column()):
            counts.update(tally(model, annotated))
        return counts

    def estimated_precision(self, counts: Mapping[str, int]) -> dict[str, dict[str, Any]]:
        """For each column."""
        models = (each for parser in self.parsers for each in parser.by_column())
        found = {each.column: estimate_precision(each, counts, self.precision) for each in models}
        return {column: each for column, each in found.items() if each}

    def count_long(self, annotated: Batch) -> int:
        """How many of the sentences a dependency parser had to take in pieces."""
        if "arcs" not in self.columns:
            return 0
        return count_long(annotated)
