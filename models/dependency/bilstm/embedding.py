"""A word's first vector: the sum of its features' embeddings. Row 0 is no feature."""

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.nn.vectors import WIDTH, Rows, load, prefetch, spread, store


@kernel
def embed(
    embeddings: Rows,  # [features, size]
    rows: Ints,  # [words, slots]
    vectors: Rows,  # [words, size]
    present: Ints,  # [2, slots]: room for the rows that two words have
) -> None:
    blocks, count = embeddings.shape[1] // WIDTH, 0
    for word in range(-1, len(rows)):
        # The next word's rows are fetched from memory while this one's are added.
        coming = 0
        for slot in range(rows.shape[1] if word + 1 < len(rows) else 0):
            present[(word + 1) & 1, coming] = rows[word + 1, slot]
            coming += rows[word + 1, slot] != 0
        for slot in range(coming):
            for block in range(blocks):
                prefetch(embeddings, blocks * present[(word + 1) & 1, slot] + block)
        for block in range(blocks if word >= 0 else 0):
            vector = spread(0)
            for slot in range(count):
                vector += load(embeddings, blocks * present[word & 1, slot] + block)
            store(vectors, blocks * word + block, vector)
        count = coming


@kernel
def embed_backward(rows: Ints, to_vectors: Rows, to_embeddings: Rows) -> None:
    blocks = to_embeddings.shape[1] // WIDTH
    for word in range(len(rows)):
        for slot in range(rows.shape[1]):
            for block in range(blocks if rows[word, slot] else 0):
                place = blocks * rows[word, slot] + block
                change = load(to_vectors, blocks * word + block)
                store(to_embeddings, place, load(to_embeddings, place) + change)
