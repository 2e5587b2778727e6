"""Each word's UPOS, lemma and features, from its tokens and their tags."""

from sureparse.models.tagger.morphology.morphologizer import Morphologizer

__all__ = ["Morphologizer"]
