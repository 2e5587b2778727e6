"""Sentences, batches, file formats and language data."""

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Arc, Chunk, Phrase, Sentence, Token

__all__ = ["Arc", "Chunk", "Phrase", "Sentence", "SureparseError", "Token"]
