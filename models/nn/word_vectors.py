"""Word vectors from raw text: a truncated SVD of positive pointwise mutual information.

A context is a common word at a given offset, so that words which stand in the same places, and not
words of one topic, come out alike. That is the likeness that a parser needs.
"""

from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Floats, Ints, owners_of
from sureparse.corpus.vocabulary import Vocabulary

_OFFSETS = -2, -1, 1, 2
_CONTEXT_WORDS = 5000
LEAST_COUNT = 5
# Raising the contexts' counts to this power keeps the rare ones from looking informative.
_SMOOTHING = 0.75
# The root mean square of a vector's values: about that of a common word's learnt embedding.
_SCALE = 0.2


class WordVectors(NamedTuple):
    forms: list[str]
    vectors: Floats  # [forms, size]

    @classmethod
    def none(cls) -> Self:
        return cls([], np.zeros((0, 0), np.float32))

    @classmethod
    def learn(cls, forms: pa.Array, bounds: Ints, most: int, size: int) -> Self:
        """Vectors for the `most` commonest of the forms, which `bounds` cuts into sentences."""
        from scipy import sparse
        from sklearn.preprocessing import normalize
        from sklearn.utils.extmath import randomized_svd

        vocabulary = Vocabulary.counted(forms, LEAST_COUNT, most)
        words, sentences = vocabulary.encode(forms), owners_of(bounds)
        # Two more contexts stand for any rarer word, and for the sentence's edge.
        contexts, edge = np.where(words > _CONTEXT_WORDS, 0, words), _CONTEXT_WORDS + 1
        ones, shape, blocks = np.ones(len(words), np.float32), (len(vocabulary), edge + 1), []
        for offset in _OFFSETS:
            inside = np.roll(sentences, -offset) == sentences
            neighbours = np.where(inside, np.roll(contexts, -offset), edge)
            blocks.append(sparse.csr_array((ones, (words, neighbours)), shape))
        counts = sparse.hstack(blocks, "csr")[1:].tocoo()
        of_words, of_contexts = counts.sum(axis=1), counts.sum(axis=0) ** _SMOOTHING
        expected = of_words[counts.row] * of_contexts[counts.col] / of_contexts.sum()
        counts.data = np.log(counts.data / expected).clip(0)
        information = counts.tocsr()
        information.eliminate_zeros()
        left, values, _ = randomized_svd(normalize(information), size, n_iter=3, random_state=0)
        vectors = left * np.sqrt(values)
        vectors = normalize(vectors - vectors.mean(axis=0)) * _SCALE * size**0.5
        return cls(vocabulary.symbols, vectors.astype(np.float32))
