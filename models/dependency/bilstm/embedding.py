"""A word's first vector: the sum of its features' embeddings. Row 0 is no feature."""

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.nn.vectors import WIDTH, Rows, load, spread, store

SIZE = 2 * WIDTH


@kernel
def embed(embeddings: Rows, rows: Ints, vectors: Rows) -> None:
    for word in range(len(rows)):
        low = high = spread(0)
        for slot in range(rows.shape[1]):
            row = rows[word, slot]
            if row:
                low, high = low + load(embeddings, 2 * row), high + load(embeddings, 2 * row + 1)
        store(vectors, 2 * word, low)
        store(vectors, 2 * word + 1, high)


@kernel
def learn_embeddings(rows: Ints, to_vectors: Rows, to_embeddings: Rows) -> None:
    for word in range(len(rows)):
        for slot in range(rows.shape[1]):
            for block in range(2 if rows[word, slot] else 0):
                place = 2 * rows[word, slot] + block
                change = load(to_vectors, 2 * word + block)
                store(to_embeddings, place, load(to_embeddings, place) + change)
