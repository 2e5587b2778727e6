"""Writing CoNLL-U, a batch at a time, by operations on whole columns."""

from sureparse.corpus.formats.conllu_writer.writer import ConlluWriter

__all__ = ["ConlluWriter"]
