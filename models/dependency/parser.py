"""What the dependency parsers share."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, counts_in, first_where, or_else, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.arcs import LONGEST_SENTENCE, Arcs, arcs_of, is_long, punctuation_words
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.base.model import Model
from sureparse.models.dependency.marks import stand_apart
from sureparse.models.dependency.pieces import parse_in_pieces


@dataclass(frozen=True)
class Conventions:
    """A treebank's habits.

    `root_last` says that roots tend to come late in the sentence, and `marks_apart` that
    punctuation makes words of its own. `link_label` joins the pieces of a long sentence.
    """

    root_last: bool
    marks_apart: bool
    link_label: str | None

    @classmethod
    def of(cls, treebank: Batch) -> Self:
        (heads, labels, _), bounds = arcs_of(treebank), treebank.word_bounds
        words = np.arange(len(heads))
        is_root = heads == words
        late = 2 * words >= spread(bounds[:-1] + bounds[1:] - 1, bounds)
        # A piece's root is a clause of its own: it takes the vaguest label that the treebank has.
        under_root = labels.filter(
            is_root[heads] & (heads >= 0) & ~is_root & ~punctuation_words(treebank)
        )
        known = Vocabulary.counted(labels)
        choices = [each for each in ("parataxis", "dep", "advcl") if each in known]
        choices += Vocabulary.counted(under_root).symbols
        return cls(
            bool(2 * late[is_root].sum() > is_root.sum()),
            stand_apart(treebank),
            next(iter(choices), None),
        )


@dataclass(kw_only=True)
class ParserDetails(Details):
    conventions: Conventions
    sentences: int
    sentences_left_out: int


class ArcParser(Model):
    """Gives every word one arc, so that each sentence is a tree."""

    column = "arcs"
    manifest: Manifest[ParserDetails]

    def __init__(self, manifest: Manifest[ParserDetails]) -> None:
        super().__init__(manifest)
        self.conventions = manifest.details.conventions

    @abstractmethod
    def _parse(self, batch: Batch) -> Arcs:
        """The arcs of a batch that has words, and no sentence that is too long."""

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        if not len(batch.tags):
            return Arcs(np.zeros(0, np.int32), batch.tags, np.zeros(0)).to_column(batch)
        return self._in_pieces(batch, self._parse).to_column(batch)

    def _in_pieces(self, batch: Batch, parse: Callable[[Batch], Arcs]) -> Arcs:
        conventions = self.conventions
        return parse_in_pieces(batch, parse, conventions.root_last, conventions.link_label)


@contextmanager
def reading(files: ModelFiles, name: str) -> Iterator[None]:
    """Blame a model's file for whatever is amiss in the content that the block reads from it."""
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError, pa.ArrowException) as error:
        raise files.damaged(name, f"this is not what a parser stores ({error!r})") from None


def learnable(treebank: Batch, partial: bool = False) -> Flags:
    """The sentences that are not too long, and have all their arcs or, if `partial`, some."""
    lengths = np.diff(treebank.word_bounds)
    arcs = counts_in(arcs_of(treebank).heads >= 0, treebank.word_bounds)
    usable: Flags = ~is_long(treebank) & (arcs >= (1 if partial else lengths.clip(1)))
    if not usable.any():
        raise SureparseError(
            f"The treebank has no sentence of up to {LONGEST_SENTENCE} words with "
            f"{'a head' if partial else 'a head for every word'}. Give CoNLL-U or KLUE with its "
            "HEAD column filled."
        )
    return usable


def _extra_roots(treebank: Batch, heads: Ints) -> tuple[Flags, Ints]:
    """The roots beyond each sentence's own, and that one for each word. It is no mark."""
    is_root, bounds = heads == np.arange(len(heads)), treebank.word_bounds
    unmarked = first_where(is_root & ~punctuation_words(treebank), bounds)
    roots = spread(or_else(unmarked, first_where(is_root, bounds)), bounds)
    return is_root & (heads != roots), roots


def with_one_root(treebank: Batch) -> Batch:
    """Hang a sentence's other roots on its first. One that is labelled as a root becomes `dep`."""
    heads, labels, confidences = arcs_of(treebank)
    extra, roots = _extra_roots(treebank, heads)
    if not extra.any():
        return treebank
    same = np.array(pc.equal(labels, labels.take(roots.clip(0))).fill_null(False))
    labels = pc.if_else(
        extra & same, pc.if_else(punctuation_words(treebank), "punct", "dep"), labels
    )
    arcs = Arcs(np.where(extra, roots, heads), labels, confidences)
    return treebank.with_column("arcs", arcs.to_column(treebank))


def parser_details(whole: Batch, used: Batch) -> ParserDetails:
    """The details of a parser that learns from the `used` sentences of the `whole` treebank."""
    notices = []
    if left_out := len(whole) - len(used):
        notices.append(
            f"Left {left_out:,} of {len(whole):,} sentences out of training: they have over "
            f"{LONGEST_SENTENCE} words, or lack heads."
        )
    extra, _ = _extra_roots(whole, arcs_of(whole).heads)
    if several := np.count_nonzero(counts_in(extra, whole.word_bounds)):
        notices.append(
            f"{several:,} of {len(whole):,} sentences have more than one root, with head 0. "
            "A parse has one, so training hangs the others on the first that is not punctuation."
        )
    return ParserDetails(
        conventions=Conventions.of(used),
        sentences=len(used),
        sentences_left_out=left_out,
        notices=notices,
    )
