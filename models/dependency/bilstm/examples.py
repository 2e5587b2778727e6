"""A treebank as the network learns it, with its own tags and with a tagger's."""

from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints, spread
from sureparse.models.dependency.bilstm.description import KINDS, Description, Group
from sureparse.models.dependency.bilstm.features import Features
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.dependency.chart.matrices import GoldTrees

# A feature seen this often is dropped half the time, so that the network learns to do without it.
_RARE = 3.0
# The share of sentences that are seen as tagged text would give them: forms and tags alone.
_BARE = 0.1
_PREDICTED = 0.75


class Examples(NamedTuple):
    words: Words
    predicted_rows: Ints  # [words, slots], from a tagger's tags
    gold: GoldTrees
    kept: Floats  # [features]: the chance that dropout spares each
    groups: Ints  # [slots]: the slots with one number are dropped together
    optional: Flags  # [slots]

    @classmethod
    def of(
        cls,
        features: Features,
        given: Description,
        predicted: Description | None,
        gold: GoldTrees,
        dropout: float,
    ) -> Self:
        """`predicted` has the same words, though perhaps in other tokens."""
        by_kind = features.rows_by_kind(given)
        others = by_kind if predicted is None else features.rows_by_kind(predicted)
        # An empty slot comes first, since a treebank may be too small to repeat anything.
        columns = [[np.zeros((len(given.first), 1), np.int32)] for _ in range(2)]
        groups, optional = [0], [False]
        for name, rows in by_kind.items():
            slots, kind = max(rows.shape[1], others[name].shape[1]), KINDS[name]
            for column, each in zip(columns, (rows, others[name]), strict=True):
                column.append(np.pad(each, ((0, 0), (0, slots - each.shape[1]))))
            own = [len(Group) + len(groups) + slot for slot in range(slots)]
            groups += [kind.group.value, *own[1:]] if kind.group else own
            optional += [kind.optional] * slots
        rows, predicted_rows = map(np.hstack, columns)
        counts = np.maximum(*(_counts(each, features.size) for each in (rows, predicted_rows)))
        kept = ((1 - dropout) * counts / (counts + _RARE)).astype(np.float32)
        words_given = Words(given.batch.word_bounds, rows)
        return cls(words_given, predicted_rows, gold, kept, np.array(groups), np.array(optional))

    def counts(self, sentences: Flags) -> Ints:
        """How often these sentences have each feature, with the tagging that has it more."""
        words, size = spread(sentences, self.words.bounds), len(self.kept)
        given, predicted = self.words.rows[words], self.predicted_rows[words]
        return np.maximum(_counts(given, size), _counts(predicted, size))

    def with_marker(self, markers: Ints) -> Self:
        """Give the words of each sentence one more feature: a new one from 1 up, or none for 0."""
        rows = spread(np.where(markers, markers + len(self.kept) - 1, 0), self.words.bounds)
        given, predicted = (
            np.column_stack([each, rows.astype(np.int32)])
            for each in (self.words.rows, self.predicted_rows)
        )
        return self._replace(
            words=Words(self.words.bounds, given),
            predicted_rows=predicted,
            kept=np.pad(self.kept, (0, markers.max()), constant_values=1),
            groups=np.append(self.groups, 0),
            optional=np.append(self.optional, True),
        )

    def draw(self, sentences: Ints, random: np.random.Generator) -> tuple[Words, GoldTrees]:
        """These sentences, each with one of its taggings, and with features dropped at random."""
        (bounds, rows), places = self.words.pick(sentences)
        tagged, bare = (
            spread(random.random(len(sentences)) < share, bounds) for share in (_PREDICTED, _BARE)
        )
        rows[tagged] = self.predicted_rows[places[tagged]]
        draws = random.random((len(rows), self.groups.max() + 1), np.float32)
        rows *= (draws[:, self.groups] < self.kept.take(rows)) & ~(bare[:, None] & self.optional)
        return Words(bounds, rows), self.gold.pick(sentences, places)


def _counts(rows: Ints, size: int) -> Ints:
    return np.bincount(rows.ravel(), minlength=size)
