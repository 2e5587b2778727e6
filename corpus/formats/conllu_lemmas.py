"""Korean morphemes in the LEMMA column."""

from sureparse.corpus.syntax.conllu_record import PLUS, split_lemma

__all__ = ["PLUS", "split_lemma"]
