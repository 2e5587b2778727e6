"""The model `ko-chunks`: Park and Zhang's rules with nothing in their memories, after Kiwi."""

from sureparse.models.chunker.park_zhang.model import MemoryChunker
from sureparse.models.tagger.kiwi import KiwiTagger


def korean_chunker() -> MemoryChunker:
    chunker = MemoryChunker.untrained()
    chunker.tagger = KiwiTagger.create()
    return chunker
