"""What the two dependency parsers share."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, owners_of, spread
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
        under_root = labels.filter(is_root[heads] & ~is_root & ~punctuation_words(treebank))
        known = Vocabulary.counted(labels)
        choices = [each for each in ("parataxis", "dep", "advcl") if each in known]
        choices += Vocabulary.counted(under_root).symbols
        return cls(
            bool(late[is_root].mean() > 0.5), stand_apart(treebank), next(iter(choices), None)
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
        root_last, label = self.conventions.root_last, self.conventions.link_label
        return parse_in_pieces(batch, self._parse, root_last, label).to_column(batch)


@contextmanager
def reading(files: ModelFiles, name: str) -> Iterator[None]:
    """Blame a model's file for whatever is amiss in the content that the block reads from it."""
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError, pa.ArrowException) as error:
        raise files.damaged(name, f"this is not what a parser stores ({error!r})") from None


def learnable(treebank: Batch) -> Flags:
    """Which sentences to learn from: those with an arc for each word that are not too long."""
    bounds = treebank.word_bounds
    usable = ~is_long(treebank) & (np.diff(bounds) > 0)
    usable[owners_of(bounds)[arcs_of(treebank).heads < 0]] = False
    if not usable.any():
        raise SureparseError(
            f"The treebank has no sentence of up to {LONGEST_SENTENCE} words with a head for "
            "every word. Give CoNLL-U or KLUE with its HEAD column filled."
        )
    return usable


def parser_details(whole: Batch, used: Batch) -> ParserDetails:
    """The details of a parser that learns from the `used` sentences of the `whole` treebank."""
    notices = []
    if left_out := len(whole) - len(used):
        notices.append(
            f"Left {left_out:,} of {len(whole):,} sentences out of training: they have over "
            f"{LONGEST_SENTENCE} words, or a word with no head."
        )
    return ParserDetails(
        conventions=Conventions.of(used),
        sentences=len(used),
        sentences_left_out=left_out,
        notices=notices,
    )
