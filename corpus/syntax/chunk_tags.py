"""Chunk tags to chunks and back."""

import re
from collections.abc import Iterable
from typing import Literal

from sureparse.corpus.sentence import Chunk

Scheme = Literal["IOB1", "IOB2", "IOBES"]

# L and U are BILOU's names for E and S.
CHUNK_TAG = re.compile(r"O|[BIESLU](-\S+)?")
# The label of chunks whose tags name none.
UNLABELLED = "CHUNK"


def chunks_from_tags(tags: Iterable[str]) -> list[Chunk]:
    """Read any scheme as conlleval does: a tag that cannot continue a chunk starts one."""
    chunks: list[Chunk] = []
    is_open = False
    for position, tag in enumerate(tags):
        mark, label = tag[0], tag[2:] or UNLABELLED
        if is_open and mark in "IEL" and label == chunks[-1].label:
            chunks[-1] = Chunk(label, chunks[-1].start, position + 1)
        elif mark != "O":
            chunks.append(Chunk(label, position, position + 1))
        is_open = mark in "BI"
    return chunks


def tags_from_chunks(chunks: Iterable[Chunk], length: int, scheme: Scheme = "IOB2") -> list[str]:
    tags = ["O"] * length
    for label, start, end in sorted(chunks, key=lambda chunk: chunk.start):
        tags[start:end] = [f"I-{label}"] * (end - start)
        if scheme != "IOB1" or (start and tags[start - 1][2:] == label):
            tags[start] = f"B-{label}"
        if scheme == "IOBES":
            tags[end - 1] = f"{'S' if end - start == 1 else 'E'}-{label}"
    return tags
