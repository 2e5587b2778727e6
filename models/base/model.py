"""The interface that every kind of model offers."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np
import pyarrow as pa

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.scoring.arcs import score_arcs
from sureparse.analysis.scoring.brackets import score_brackets
from sureparse.analysis.scoring.score import Score
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Phrase
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.abilities import Ability, Explanation, ListedRule
from sureparse.models.base.familiar_words import FAMILIAR_WORDS, FamiliarWords
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import write_folder
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.base.operating_point import OperatingPoint
from sureparse.models.base.seen_sentences import FINGERPRINTS, SeenSentences
from sureparse.models.base.text_parser import TextParser

TAGGER_FOLDER = "tagger"
# One record may hold a whole book.
SENTENCES_AT_ONCE = 16_000


class Model(TextParser):
    """A trained model. It fills columns of a batch, and may carry a tagger for raw text.

    `column` is the first of them. A class sets it to the one of its kind, and its models' manifests
    may also name `optional_columns`.
    """

    column: str
    optional_columns: ClassVar[tuple[str, ...]] = ()
    declared_abilities: ClassVar[Ability] = Ability.NONE
    details_type: ClassVar[type[Details]] = Details
    manifest: Manifest[Details]

    def __init__(self, manifest: Manifest[Details]) -> None:
        manifest.columns = manifest.columns or [self.column]
        self.manifest, self.column = manifest, manifest.columns[0]
        self.tagger: Model | None = None
        self.familiar_words: FamiliarWords | None = None
        self.seen = SeenSentences()
        self._last_cutoffs: tuple[object, Cutoffs] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """All that the model fills in one pass."""
        return tuple(self.manifest.columns)

    @property
    def abilities(self) -> Ability:
        has_curves = Ability.CALIBRATE if self.manifest.curves else Ability.NONE
        return self.declared_abilities | has_curves

    @property
    def withholds(self) -> bool:
        """Whether the precision has an effect. Arcs have curves too, but each word gets its arc."""
        return "phrases" in self.columns and bool(self.manifest.only("phrases").curves)

    def only(self, column: str | None) -> Self:
        """The model for one of its columns, by default the first. The two share their weights."""
        column = column or self.column
        if column not in self.columns:
            raise SureparseError(
                f"This model fills {' and '.join(self.columns)}, and no {column}. "
                f"Give --column {self.column}, or leave it out."
            )
        if len(self.columns) == 1:
            return self
        narrowed = copy(self)
        narrowed.manifest, narrowed.column = self.manifest.only(column), column
        return narrowed

    def by_column(self) -> list[Self]:
        return [self.only(column) for column in self.columns]

    @classmethod
    @abstractmethod
    def _read(cls, manifest: Manifest[Any], files: ModelFiles) -> Self:
        """Build the model from the files that `_write` gave. The details are `details_type`."""

    @abstractmethod
    def _write(self) -> dict[str, bytes]:
        """The model's own files: all but the manifest and the tagger."""

    @abstractmethod
    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        """The column of the model's kind, for a tagged batch."""

    def _predict_columns(self, batch: Batch, precision: float | None) -> Mapping[str, pa.Array]:
        """At least `columns`, by name. A class with `optional_columns` overrides this.

        It may also give `tokens` and `morphology`, with better tags than its tagger's.
        """
        return {self.column: self._predict(batch, precision)}

    def _phrase_cutoffs(self, tagging: str, precision: float | None) -> Cutoffs:
        """Those of the last batch are kept, so that the curves are not read again for each."""
        asked = tagging, precision, dict(self.manifest.curves)
        if self._last_cutoffs is None or self._last_cutoffs[0] != asked:
            point = OperatingPoint.of(self.manifest.only("phrases"), tagging, precision)
            self._last_cutoffs = asked, point.cutoffs
        return self._last_cutoffs[1]

    def score(self, gold: Batch, predicted: Batch) -> Score:
        """Compare `column` in two batches of the same tokens. Chunkers and taggers override it."""
        return (score_arcs if self.column == "arcs" else score_brackets)(gold, predicted)

    def as_scored(self, gold: Batch) -> Batch:
        """A treebank as this model is meant to annotate it."""
        return gold

    def list_rules(self) -> list[ListedRule]:
        """With `Ability.LIST_RULES`: the rules, in the order of their file."""
        return []

    def explain(self, annotated: Batch) -> Explanation:
        """With `Ability.EXPLAIN`: what is to be said of a batch, beyond its items' own rules."""
        return Explanation()

    def vetoing_rule(self, parse: Batch, missed: Phrase) -> str | None:
        """With `Ability.EXPLAIN`: the `null` rule that kept a phrase out of a sentence's parse."""
        return None

    def alternatives(self, rule: str) -> list[tuple[str, int]]:
        """With `Ability.ALTERNATIVES`: the structures merged into a rule, commonest first."""
        return []

    def annotate(self, batch: Batch, precision: float | None = None) -> Batch:
        """Fill the model's columns. Raw text is first split into sentences and tagged.

        `precision` is in percent, 95 by default. It matters to a model that `withholds`.
        """
        if batch.tagging == "none":
            if self.tagger is None:
                raise SureparseError(
                    "The input is raw text, and this model carries no tagger. "
                    "Give it tagged text, or train it again with its tagger."
                )
            batch = self.tagger.annotate(batch)
        read = self._with_known_tags(batch)
        self._check_tags(read)
        if self.tagger is not None and batch.tagging == "given":
            read = self.tagger._complete_morphology(read)
            batch = batch.with_column("morphology", read.rows["morphology"])
        predicted = self._predict_columns(read, precision)
        for column in predicted.keys() & {*self.columns, "tokens", "morphology"}:
            batch = batch.with_column(column, predicted[column])
        return batch

    @property
    def _tagger_tags(self) -> Collection[str] | None:
        tagger = self if self.column == "tokens" else self.tagger
        return tagger.manifest.tags if tagger else None

    def _annotate_in_parts(self, batch: Batch, precision: float | None) -> Iterator[Batch]:
        tagger = self.tagger if batch.tagging == "none" else None
        parts = tagger._in_sentences(batch, SENTENCES_AT_ONCE) if tagger else [batch]
        return (self.annotate(part, precision) for part in parts)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model's folder. An earlier model there stays whole until this one is."""
        write_folder(path, self._files())

    def _files(self) -> ModelFiles:
        contents = {**self._write(), MANIFEST: self.manifest.to_bytes()}
        if self.familiar_words is not None:
            contents[FAMILIAR_WORDS] = self.familiar_words.to_bytes()
        if self.seen:
            contents[FINGERPRINTS] = self.seen.content
        if self.tagger is not None:
            carried = self.tagger._files().contents
            contents |= {f"{TAGGER_FOLDER}/{name}": content for name, content in carried.items()}
        return ModelFiles(f"the {self.manifest.kind} model", contents)

    def _complete_morphology(self, batch: Batch) -> Batch:
        """A tagger gives tagged input the UPOS, lemmas and features that it lacks."""
        return batch

    def _in_sentences(self, records: Batch, size: int) -> Iterator[Batch]:
        """Raw records as a tagger analyses them, `size` sentences at a time."""
        yield self.annotate(records)

    def _with_known_tags(self, batch: Batch) -> Batch:
        """MeCab gives a contracted word several tags, as in 내렸/VV+EP. The first one counts."""
        given, known = batch.coded_tags.dictionary.to_pylist(), self.manifest.tags
        firsts = [tag if not tag or tag in known else tag.partition("+")[0] for tag in given]
        read = [first if first in known else tag for first, tag in zip(firsts, given, strict=True)]
        if read == given:
            return batch
        fields = {name: batch.flat("tokens", name) for name in ("form", "joined", "start", "end")}
        tags = pa.array(read, pa.string()).take(batch.coded_tags.indices)
        return batch.with_column("tokens", nest("tokens", batch.bounds, tag=tags, **fields))

    def _check_tags(self, batch: Batch) -> None:
        known = self.manifest.tags
        foreign = ~batch.has_tag(known)
        if known and 2 * np.count_nonzero(foreign) > len(foreign):
            found = Vocabulary.counted(batch.tags.filter(foreign), most=5).symbols
            raise SureparseError(
                f"{batch.rows['source'][0]}: the tag sets differ. The input has "
                f"{', '.join(found)}, and the model knows {', '.join(known[:5])}. "
                "Use a model trained on the input's tags, or give it raw text."
            )
