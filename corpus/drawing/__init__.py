"""Pictures of a sentence's phrases, chunks or arcs, for terminals, notebooks and pages."""

from sureparse.corpus.drawing.layout import printable
from sureparse.corpus.drawing.svg import draw_svg
from sureparse.corpus.drawing.text import draw_text

__all__ = ["draw_svg", "draw_text", "printable"]
