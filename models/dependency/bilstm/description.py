"""The kinds of feature that a word may have. A stored model names the kinds that it reads."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import (
    MISSING,
    Floats,
    Ints,
    after,
    before,
    first_where,
    last_where,
    or_else,
)
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.syntax.arcs import where_tag
from sureparse.models.dependency.regrouping import word_morphology, word_uncertainty

# So many of a word's first tokens are read, and so many of its last.
_ENDS = 3
_MOST_ATTRIBUTES = 8
_UNCERTAINTY_LEVELS = 0.02, 0.1, 0.3


class Column(NamedTuple):
    """Distinct values, so that few are looked up, and which of them each item has."""

    values: pa.Array
    which: Ints  # [items] or [items, slots]; `MISSING` for none

    def at(self, items: Ints) -> "Column":
        return Column(self.values, np.append(self.which, np.int32(MISSING)).take(items))

    def sliced(self, start: int, stop: int | None = None) -> "Column":
        return Column(pc.utf8_slice_codeunits(self.values, start, stop), self.which)

    def lowered(self) -> "Column":
        return Column(pc.utf8_lower(self.values), self.which)


def _coded(values: pa.DictionaryArray) -> Column:
    return Column(values.dictionary, values.indices.fill_null(MISSING).to_numpy())


def _distinct(values: pa.Array) -> Column:
    return _coded(pc.dictionary_encode(values))


def _joined(one: Column, other: Column, separator: str) -> Column:
    pairs, which = _distinct(pa.array(one.which.astype(np.int64) * len(other.values) + other.which))
    firsts, seconds = np.divmod(pairs.to_numpy(), len(other.values))
    parts = one.values.take(firsts), other.values.take(seconds)
    return Column(pc.binary_join_element_wise(*parts, separator), which)


def _with_uncertainty(tags: Column, uncertainty: Floats) -> Column:
    levels = np.add.reduce(
        [uncertainty > each for each in np.array(_UNCERTAINTY_LEVELS)], dtype=np.int8
    )
    names = pa.array([str(level) for level in (0, *_UNCERTAINTY_LEVELS)])
    unsure, which = np.flatnonzero(levels), np.full(len(levels), MISSING, np.int32)
    values, which[unsure] = _joined(tags.at(unsure), Column(names, levels[unsure]), " ")
    return Column(values, which)


class Description:
    """What the kinds share, each computed when the first asks for it."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.starts = batch, batch.word_starts
        self.forms = _coded(batch.coded_forms)
        self.lower_forms = self.forms.lowered()
        self.tags = _coded(batch.coded_tags)
        unmarked = ~where_tag(batch, is_punctuation)
        # Each word's first and last token, bar punctuation.
        self.first = or_else(first_where(unmarked, self.starts), self.starts[:-1])
        self.last = or_else(last_where(unmarked, self.starts), self.starts[1:] - 1)

    @cached_property
    def tokens(self) -> Column:
        return _joined(self.lower_forms, self.tags, "/")

    @cached_property
    def ends(self) -> Ints:
        """[words, slots]: each word's first and last tokens, each of them once."""
        starts, ends = self.starts[:-1], self.starts[1:]
        slots = [(starts + i, starts + i < ends) for i in range(_ENDS)]
        slots += [(ends - 1 - i, ends - 1 - i >= starts + _ENDS) for i in range(_ENDS)]
        return np.stack([np.where(has, at, MISSING) for at, has in slots if has.any()], axis=1)

    @cached_property
    def morphology(self) -> pa.StructArray:
        return word_morphology(self.batch)

    @cached_property
    def feats(self) -> Column:
        return _distinct(self.morphology.field("feats"))

    def tag_sequences(self) -> Column:
        return _distinct(
            pc.binary_join(pa.ListArray.from_arrays(self.starts, self.batch.tags), "+")
        )

    def attributes(self) -> Column:
        """The parts of FEATS, such as Case=Nom."""
        lists = pc.split_pattern(self.feats.values, "|")
        values, which = _distinct(lists.flatten())
        bounds = np.append(lists.offsets.to_numpy(), len(which))
        slots = np.arange(min(np.diff(bounds).max(initial=1), _MOST_ATTRIBUTES))
        # The last row is for the words that have none.
        places = bounds[:-1, None] + slots
        table = Column(values, which).at(np.where(places < bounds[1:, None], places, MISSING))
        return Column(values, table.which.take(self.feats.which, axis=0))

    def shapes(self) -> Column:
        forms = self.forms.values
        tests = pc.utf8_is_lower, pc.utf8_is_upper, pc.utf8_is_title, pc.utf8_is_alpha
        flags = [test(forms) for test in tests]
        flags += [pc.utf8_is_digit(pc.utf8_slice_codeunits(forms, 0, 1))]
        codes = sum(np.array(flag, np.int32) << bit for bit, flag in enumerate(flags))
        names = pa.array([f"{code:05b}" for code in range(1 << len(flags))])
        return Column(names, np.asarray(codes)[self.forms.which[self.first]])

    def part(self, last: bool) -> Column:
        """The first or last part of a word that has spaces in it, as Vietnamese words do."""
        forms, which = self.lower_forms.at(self.first)
        lists = pc.split_pattern(forms, " ")
        bounds = lists.offsets.to_numpy()
        places = np.where(np.diff(bounds) > 1, bounds[1:] - 1 if last else bounds[:-1], MISSING)
        return Column(lists.flatten(), places[which])

    def spacing(self) -> Column:
        """On which sides a word touches its neighbours in the text."""
        starts = self.batch.indices("tokens", "start")[self.starts[:-1]]
        ends = self.batch.indices("tokens", "end")[self.starts[1:] - 1]
        touches = (starts > 0) & (starts == before(ends))
        touches[self.batch.word_bounds[:-1][np.diff(self.batch.word_bounds) > 0]] = False
        return Column(pa.array(["left", "right", "both"]), touches + 2 * after(touches) - 1)

    def uncertain_tags(self) -> Column:
        """The first tag of a word that the tagger was unsure of, and how unsure."""
        return _with_uncertainty(self.tags.at(self.first), word_uncertainty(self.batch))

    def uncertain_morphemes(self) -> Column:
        """The same for each tag: an ending's uncertainty is not its stem's."""
        return _with_uncertainty(self.tags, self.batch.tag_uncertainty).at(self.ends)


class Group(Enum):
    """Dropout hides a word's features of one group together, as a new word would lack them all."""

    WORD = auto()
    TAG = auto()


class Kind(NamedTuple):
    """An `optional` kind is one that tagged text does not have."""

    describe: Callable[[Description], Column]
    group: Group | None = None
    optional: bool = False


# The embeddings' rows are in this order, so a new kind goes last, and none ever changes.
KINDS = {
    "token": Kind(lambda d: d.tokens.at(d.ends), Group.WORD),
    "tag": Kind(lambda d: d.tags.at(d.ends), Group.TAG),
    "tags": Kind(Description.tag_sequences),
    "first tag": Kind(lambda d: d.tags.at(d.first), Group.TAG),
    "last tag": Kind(lambda d: d.tags.at(d.last)),
    "last token": Kind(lambda d: d.tokens.at(d.last)),
    "initial": Kind(lambda d: d.forms.at(d.first).sliced(0, 1)),
    "final": Kind(lambda d: d.forms.at(d.first).sliced(-1)),
    "ending": Kind(lambda d: d.forms.at(d.first).sliced(-3)),
    "form": Kind(lambda d: d.lower_forms.at(d.first), Group.WORD),
    "prefix": Kind(lambda d: d.lower_forms.at(d.first).sliced(0, 4), Group.WORD),
    "short ending": Kind(lambda d: d.lower_forms.at(d.first).sliced(-2)),
    "shape": Kind(Description.shapes),
    "first part": Kind(lambda d: d.part(last=False)),
    "last part": Kind(lambda d: d.part(last=True)),
    "upos": Kind(lambda d: _distinct(d.morphology.field("upos")), Group.TAG, optional=True),
    "lemma": Kind(lambda d: _distinct(d.morphology.field("lemma")), Group.WORD, optional=True),
    "attribute": Kind(Description.attributes, optional=True),
    "spacing": Kind(Description.spacing, optional=True),
    "doubt": Kind(Description.uncertain_tags, optional=True),
    "morpheme doubt": Kind(Description.uncertain_morphemes, optional=True),
}
_COMMON = "token", "tag", "final", "form", "shape", "upos", "attribute", "spacing"
# For a treebank that splits its words into morphemes, and for one that does not.
MORPHEME_KINDS = (
    *_COMMON,
    "tags",
    "first tag",
    "last tag",
    "last token",
    "initial",
    "morpheme doubt",
)
WORD_KINDS = (
    *_COMMON,
    "ending",
    "short ending",
    "prefix",
    "first part",
    "last part",
    "lemma",
    "doubt",
)
