"""The arcs of a treebank that a parser which never saw them would draw otherwise."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Floats, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs, arcs_of
from sureparse.corpus.text.surface import written_texts
from sureparse.corpus.writing.word_table import word_table
from sureparse.models.base.folds import assign_folds
from sureparse.models.dependency.chains import with_heads_first, with_heads_last
from sureparse.models.dependency.chart.labels import Labels, normalise_labels
from sureparse.models.dependency.chart.matrices import NO_LABEL, ArcMatrices
from sureparse.models.dependency.chart.parser import ChartParser
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.nn.vectors import Rows

# A network's chances are not to be believed below these. A rare construction makes it far too sure
# that a head is wrong, which is seldom so of a label.
_LEAST_HEAD_CHANCE, _LEAST_LABEL_CHANCE = 1e-4, 1e-7
_LEAST_RISK = 1e-3


class _Weighing(Decoder):
    """Parses, and also finds the chance of each word's given arc."""

    def __init__(self, bounds: Ints, labels: Labels, crossing: bool, given: Arcs) -> None:
        super().__init__(bounds, labels.penalties, crossing)
        self._given_heads, self._given_labels = given.heads, labels.encode(given.labels)
        self._is_unlabelled = np.array(given.labels.is_null())
        self.head_chances, self.label_chances = np.empty((2, len(given.heads)), np.float32)

    def decode(
        self,
        sentences: Ints,
        places: Ints,
        scores: ArcMatrices,
        score_labels: Callable[[Ints], Rows],
    ) -> None:
        words, labels = np.arange(len(places)), self._given_labels[places]
        heads = (self._given_heads[places] - places + words).astype(np.int32)
        # The chart rules out an arc that crosses another, so each word also chooses alone.
        alone = scores.copy()
        alone.normalise()
        super().decode(sentences, places, scores, score_labels)
        cells = scores.cells(heads)
        self.head_chances[places] = np.maximum(alone.values[cells], scores.values[cells])
        shares = score_labels(heads)
        normalise_labels(shares, self._penalties, heads)
        chances = np.where(labels == NO_LABEL, 0, shares[words, labels])
        self.label_chances[places] = np.where(self._is_unlabelled[places], 1, chances)


class Review(NamedTuple):
    """A parse, and the chance that its parser leaves to each arc of the treebank."""

    proposed: Arcs
    given_chances: Floats


def review(parser: ChartParser, gold: Batch) -> Review:
    """No sentence may be too long to parse whole."""
    given = arcs_of(gold)
    words = np.arange(len(given.heads))
    given = given._replace(heads=np.where(given.heads < 0, words, given.heads).astype(np.int32))
    given = with_heads_last(given) if parser._turns_chains else given
    decoder = _Weighing(gold.word_bounds, parser._labels, parser.manifest.details.crossing, given)
    parser._read_words(gold.unannotated(), decoder)
    proposed = Arcs(decoder.heads, parser._labels.names.take(decoder.labels), decoder.chances)
    # Not the product: under a head that the parser doubts, any label may seem unlikely.
    heads, labels = decoder.head_chances, decoder.label_chances
    chances = np.minimum(heads + _LEAST_HEAD_CHANCE, labels + _LEAST_LABEL_CHANCE)
    given = given._replace(confidences=chances)
    if parser._turns_chains:
        proposed, given = with_heads_first(proposed), with_heads_first(given)
    return Review(proposed, given.confidences)


def suspect_arcs(gold: Batch, reviewed: Review) -> pa.Table:
    """A row for each arc that differs. Its score is the log of the odds against it.

    These are raised where the parser has few doubts of its own arc.
    """
    given, (proposed, given_chances) = arcs_of(gold), reviewed
    relabelled = np.array(pc.not_equal(given.labels, proposed.labels).fill_null(False))
    differs = (given.heads >= 0) & ((given.heads != proposed.heads) | relabelled)
    words, numbers = word_table(gold), np.arange(len(differs))

    def described(arcs: Arcs, prefix: str) -> dict[str, pa.Array]:
        heads = pa.array(arcs.heads, mask=(arcs.heads < 0) | (arcs.heads == numbers))
        return {
            f"{prefix}head": words["word"].take(heads).fill_null(0),
            f"{prefix}head_form": words["form"].take(heads),
            f"{prefix}label": arcs.labels,
        }

    sure = proposed.confidences.clip(_LEAST_LABEL_CHANCE, 1 - _LEAST_RISK)
    odds = sure / given_chances / np.sqrt(1 - sure)
    columns = {
        "id": words["id"],
        "word": words["word"],
        "form": words["form"],
        "score": pa.array(np.log10(odds), pa.float32()),
        **described(given, ""),
        **described(proposed, "proposed_"),
    }
    rows = spread(np.arange(len(gold)), gold.word_bounds)[differs]
    table = pa.table(columns).filter(differs).append_column("text", written_texts(gold).take(rows))
    for name in ("source", "offset"):
        table = table.append_column(name, gold.rows[name].take(rows))
    return table


def audit_fold(
    fold: int, treebank: Batch, folds: int, learn: Callable[[Batch], ChartParser]
) -> pa.Table:
    """Learn from the other folds, and list the suspect arcs of this one."""
    inside = assign_folds(len(treebank), folds) == fold
    gold = treebank.select(inside)
    return suspect_arcs(gold, review(learn(treebank.select(~inside)), gold))


def ranked(folds: Sequence[pa.Table]) -> pa.Table:
    """The most suspect first."""
    places = [(name, "ascending") for name in ("source", "offset", "word")]
    return pa.concat_tables(folds).sort_by([("score", "descending"), *places])
