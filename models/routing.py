"""`--model auto`: each record goes to the built-in model of its language."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from os import PathLike
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_at
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import ForeignRecordError, SureparseError, counted, quoted
from sureparse.corpus.io.parts import count_rows
from sureparse.corpus.io.routed import (
    LANGUAGE,
    by_language,
    counted_for,
    counts_of,
    rows_by_language,
)
from sureparse.corpus.io.source import Reading
from sureparse.corpus.languages.identification import identify
from sureparse.corpus.text.edits import Edited
from sureparse.corpus.text.markup import MARKUP
from sureparse.models.annotator import Annotator, Earlier, ModelSet
from sureparse.models.base.model import TAGGER_FOLDER
from sureparse.models.builtin import built_in_files
from sureparse.models.loading import LANGUAGES, is_auto
from sureparse.models.tagger.dictionary.user_dictionary import UserDictionary

_NOTICES = logging.getLogger("sureparse.models")
_FOREIGN_NAMED = 3
# Its model cuts the records that have only figures, marks or addresses.
_FOR_NO_LETTERS = "en"
# Where each record stood in its batch.
_PLACE = "sureparse.place"
# The sentences of a record this long are passed on as they come, and not held to be put in order.
_LONG_RECORD_BYTES = 2**18


def open_models(
    paths: Sequence[str | PathLike[str]],
    precision: float | None = None,
    theta: float | None = None,
    dictionary: str | PathLike[str] | None = None,
    normalise: bool = True,
    fill: bool = False,
) -> ModelSet:
    """As `Annotator.open`, for a job that takes `auto` too."""
    if not any(map(is_auto, paths)):
        return Annotator.open(paths, precision, theta, dictionary, normalise, fill)
    if len(paths) > 1:
        raise SureparseError("auto chooses each record's model, so give no other model with it.")
    if theta is not None:
        raise SureparseError("The models of auto have no θ. Their control is --precision.")
    if fill:
        raise SureparseError(
            "--fill completes a treebank in one model's conventions. In place of auto, give the "
            f"model of its language, one of {', '.join(LANGUAGES)}."
        )
    files = list(map(built_in_files, LANGUAGES))
    words = None if dictionary is None else UserDictionary.read(dictionary)
    router = Router(files, precision, None, words, normalise)
    if words is not None:
        words.entries_among(router.tagger_tags)
    return router


def check_language_is_free(kept: Iterable[str]) -> None:
    """Spark and DuckDB ignore the case of a column's name."""
    for name in (each for each in kept if each.casefold() == LANGUAGE.name):
        raise SureparseError(
            f"auto writes the column `language`, and the input's {quoted(name)} would take its "
            f"place. Keep that under another name, as in --keep my_{name}={name}, or leave it out."
        )


@dataclass(frozen=True)
class Router(ModelSet):
    """The `origin` of each model is its language. It is restored when that first appears."""

    @cached_property
    def annotators(self) -> dict[str, Annotator]:
        return {
            each.origin: Annotator(
                [each], self.precision, None, self._dictionary_for(each.origin), self.normalise
            )
            for each in self.files
        }

    @cached_property
    def _tags(self) -> dict[str, list[str]]:
        return {each.origin: each.folder(TAGGER_FOLDER).manifest().tags for each in self.files}

    def _dictionary_for(self, language: str) -> UserDictionary | None:
        """An entry is for the languages that have its tag."""
        if self.dictionary is None:
            return None
        entries = self.dictionary.entries_among(self.tagger_tags)
        own = tuple(each for each in entries if each.tag in self._tags[language])
        return replace(self.dictionary, entries=own)

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.files for name in each.manifest().columns))

    @property
    def tagger_tags(self) -> list[str]:
        return list(dict.fromkeys(tag for tags in self._tags.values() for tag in tags))

    def screen(self, items: Reading) -> Reading:
        """Gives each row its language. A record in one that has no model becomes a bad record."""
        for item in items:
            if not isinstance(item, Batch) or self._is_routed(item):
                yield item
            elif len(item):
                check_language_is_free(field.name for field in item.kept_fields)
                yield from self._identified(item)

    def _is_routed(self, batch: Batch) -> bool:
        """As are the rows of a dataset that is annotated again."""
        if batch.tagging == "none" or LANGUAGE not in batch.kept_fields:
            return False
        return {*batch.rows[LANGUAGE.name].unique().to_pylist()} <= {None, *self.annotators}

    def _identified(self, batch: Batch) -> Reading:
        opens = batch.rows["sentence"].fill_null(0).to_numpy() == 0
        edges = bounds_at(opens | (np.arange(len(batch)) == 0))
        rows = Edited.of(batch.rows["text"].fill_null("")).by(MARKUP).texts.to_pylist()
        codes = [identify(" ".join(rows[a:b])) for a, b in pairwise(edges.tolist())]
        has_model = np.array([code is None or code in self.annotators for code in codes])
        for at in np.flatnonzero(~has_model).tolist():
            yield _foreign(batch.slice(edges[at], edges[at + 1]), str(codes[at]))
        records = np.repeat(np.arange(len(codes)), np.diff(edges))
        batch = batch.with_extra(LANGUAGE.name, pa.array(codes, LANGUAGE.type).take(records))
        if has_model.any():
            yield batch if has_model.all() else batch.select(has_model[records])

    def shares(self, batch: Batch) -> Iterator[tuple[Annotator, Batch]]:
        for code, own in rows_by_language(batch):
            yield self.annotators[code or _FOR_NO_LETTERS], own

    def annotate_in_parts(self, batch: Batch, precision: float | None = None) -> Iterator[Batch]:
        sizes = pc.binary_length(batch.rows["text"].fill_null("")).to_numpy()
        long = np.flatnonzero(sizes > _LONG_RECORD_BYTES)
        edges = np.unique([0, *long, *long + 1, len(batch)]).tolist()
        for run in map(batch.slice, edges, edges[1:]):
            yield from self._in_order(run, lambda own, rows: own.annotate_in_parts(rows, precision))

    def annotate_again(self, rows: Batch, earlier: Earlier) -> Batch:
        parts = self._in_order(rows, lambda own, share: [own.annotate_again(share, earlier)])
        return Batch.concat(parts)

    def _in_order(
        self, batch: Batch, annotate: Callable[[Annotator, Batch], Iterable[Batch]]
    ) -> Iterator[Batch]:
        def annotated(rows: Batch) -> Iterator[Batch]:
            for own, share in self.shares(rows):
                try:
                    yield from annotate(own, share)
                except SureparseError as error:
                    raise SureparseError(f"For {own.files[0].origin}: {error}") from error

        if len(batch.rows[LANGUAGE.name].unique()) == 1:
            yield from annotated(batch)
            return
        whole = Batch.concat(annotated(batch.with_extra(_PLACE, pa.array(np.arange(len(batch))))))
        order = np.argsort(whole.rows[_PLACE].to_numpy(), kind="stable")
        yield replace(whole, rows=whole.rows.drop_columns([_PLACE]).take(order))

    def tally(self, annotated: Batch) -> Counter[str]:
        counts: Counter[str] = Counter()
        for code, rows in rows_by_language(annotated):
            own = self.annotators[code or _FOR_NO_LETTERS].tally(rows)
            counts.update({name: own[name] for name in ("long_sentences", "predicted_tokens")})
            counts.update(counted_for(code, {**own, **count_rows(rows)}))
        return counts

    def estimated_precision(self, counts: Mapping[str, int]) -> dict[str, dict[str, Any]]:
        """For each language that appeared, and each column."""
        return {
            code: self.annotators[code].estimated_precision(counts_of(code, counts))
            for code in by_language("sentences", counts)
        }


def _foreign(record: Batch, language: str) -> ForeignRecordError:
    source, offset = (record.rows[name][0].as_py() for name in ("source", "offset"))
    text = " ".join(record.rows["text"].to_pylist())
    reason = f"there is no model for its language, which seems to be {language}: {quoted(text)}"
    error = ForeignRecordError(source, offset, None, reason)
    error.language, error.text = language, text
    return error


def without_foreign(items: Reading) -> Iterator[Batch]:
    """Where no file lists the records that are set aside, notices name a few and count them all."""
    counts: Counter[str] = Counter()
    for item in items:
        if isinstance(item, Batch):
            yield item
        elif isinstance(item, ForeignRecordError):
            counts[item.language] += 1
            if counts.total() <= _FOREIGN_NAMED:
                _NOTICES.warning(f"Set aside {item}")
        else:
            raise item
    if counts:
        listed = ", ".join(f"{code} {count:,}" for code, count in counts.most_common())
        _NOTICES.warning(
            f"Set aside {counted(counts.total(), 'record')} in a language with no model: {listed}."
        )
