"""Writing CoNLL-U, a batch at a time, by operations on whole columns."""

from sureparse.corpus.formats.conllu_writer.cells import arc_cells
from sureparse.corpus.formats.conllu_writer.writer import ConlluWriter, write

__all__ = ["ConlluWriter", "arc_cells", "write"]
