"""Sentences, batches, file formats and language data."""

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Arc, Chunk, Morphology, Phrase, Sentence, Token

__all__ = ["Arc", "Chunk", "Morphology", "Phrase", "Sentence", "SureparseError", "Token"]
