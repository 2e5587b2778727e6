"""Splits text into sentences, by rules and by what a treebank shows of its own sentences."""

from sureparse.models.tagger.sentences.learned import LearnedSplitter
from sureparse.models.tagger.sentences.splitter import MAX_SENTENCE_CHARACTERS, Splitter

__all__ = ["MAX_SENTENCE_CHARACTERS", "LearnedSplitter", "Splitter"]
