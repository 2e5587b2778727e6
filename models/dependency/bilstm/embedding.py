"""A word's first vector: the sum of its features' embeddings. Row 0 is no feature."""

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.nn.vectors import WIDTH, Rows, load, spread, store


@kernel
def embed(
    embeddings: Rows,  # [features, size]
    rows: Ints,  # [words, slots]
    vectors: Rows,  # [words, size]
) -> None:
    blocks = embeddings.shape[1] // WIDTH
    for word in range(len(rows)):
        for block in range(blocks):
            vector = spread(0)
            for slot in range(rows.shape[1]):
                if rows[word, slot]:
                    vector += load(embeddings, blocks * rows[word, slot] + block)
            store(vectors, blocks * word + block, vector)


@kernel
def embed_backward(rows: Ints, to_vectors: Rows, to_embeddings: Rows) -> None:
    blocks = to_embeddings.shape[1] // WIDTH
    for word in range(len(rows)):
        for slot in range(rows.shape[1]):
            for block in range(blocks if rows[word, slot] else 0):
                place = blocks * rows[word, slot] + block
                change = load(to_vectors, blocks * word + block)
                store(to_embeddings, place, load(to_embeddings, place) + change)
