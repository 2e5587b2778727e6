"""Trees as SVG.

A picture brings its own paper, so that it can be read on a light or a dark page. Its colours are
plain attributes, which a page may restyle by class.
"""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import accumulate

from rich.cells import cell_len

from sureparse.corpus.drawing.layout import (
    Node,
    arc_heights,
    first_annotation,
    forest,
    percentage,
    printable,
    word_cells,
)
from sureparse.corpus.sentence import Sentence

_FONTS = "system-ui,'Segoe UI','Noto Sans','Apple SD Gothic Neo','Malgun Gothic',sans-serif"
_INK, _FAINT, _LINE, _PAPER, _WORD = "#1c2330", "#667085", "#98a2b3", "#fff", "#f2f4f7"
# The text and fill of a label. A mark also changes the outline, for those who see no colour.
_COLOURS = {
    "plain": ("#1d4ed8", "#e8efff"),
    "wrong": ("#b42318", "#fee4e2"),
    "missed": ("#93370d", "#fef0c7"),
    "withheld": (_FAINT, _PAPER),
}
_OUTLINES = {"plain": "", "wrong": "", "missed": "4 2", "withheld": "2 2"}
_MARGIN, _WORD_GAP, _PILL, _TREE_STEP, _ARC_STEP, _WORD_HEIGHT = 14, 8, 18, 32, 24, 42


def draw_svg(
    sentence: Sentence, column: str | None = None, marks: Mapping[int, str] | None = None
) -> str:
    """Draw the "phrases", "chunks", "arcs" or "tokens"; by default, the first that there are.

    `marks` gives items of that column, by index, as "wrong", "missed" or "withheld". With it,
    only the marked items show their confidence, and the others keep it for a tooltip.
    """
    column = column or first_annotation(sentence)
    picture = _Picture(sentence.text, marks)
    if not sentence.tokens:
        picture.set_row([(printable(sentence.text), "")], [False], [0], _MARGIN)
    elif column == "arcs":
        _draw_arcs(picture, sentence)
    else:
        _draw_tree(picture, sentence, column)
    return picture.markup()


def _width(text: str, size: int) -> int:
    """An estimate on the generous side, since the reader's fonts are unknown."""
    wide = cell_len(text) - len(text)
    capitals = sum(map(str.isupper, text))
    return round(size * (0.58 * len(text) + 0.42 * max(wide, 0) + 0.12 * capitals))


class _Picture:
    """A row of words, and the lines and labels above it."""

    def __init__(self, title: str, marks: Mapping[int, str] | None) -> None:
        self.title = title
        self.marks = marks or {}
        self._shows_all = marks is None
        self.width = self.height = 0
        self.lines: list[str] = []
        self.shapes: list[str] = []

    def set_row(
        self,
        cells: Sequence[tuple[str, str]],
        joined: Sequence[bool],
        least_widths: Sequence[int],
        top: int,
        are_marked: bool = False,
    ) -> list[int]:
        """Write forms over tags, a word's morphemes on one tile. Gives the middle of each cell."""
        widths = [
            max(_width(form, 15) + 10, _width(tag, 10) + 10, least)
            for (form, tag), least in zip(cells, least_widths, strict=True)
        ]
        gaps = [0 if index == 0 or join else _WORD_GAP for index, join in enumerate(joined)]
        rights = list(accumulate(map(sum, zip(widths, gaps, strict=True)), initial=_MARGIN))[1:]
        middles = [right - width // 2 for right, width in zip(rights, widths, strict=True)]
        firsts = [index for index, join in enumerate(joined) if index == 0 or not join]
        tiles = [
            _box(rights[first] - widths[first], top, rights[after - 1], top + _WORD_HEIGHT)
            for first, after in zip(firsts, [*firsts[1:], len(cells)], strict=True)
        ]
        self.shapes.append(f'<g class="words" fill="{_WORD}">{"".join(tiles)}</g>')
        for index, mark in self.marks.items() if are_marked else ():
            box = _box(rights[index] - widths[index], top, rights[index], top + _WORD_HEIGHT)
            self.shapes.append(f'<g class="{mark}"><g {_paint(mark)}>{box}</g></g>')
        for part, (name, size, colour, drop) in enumerate(
            [("forms", 15, _INK, 20), ("tags", 10, _FAINT, 35)]
        ):
            texts = (
                f'<text x="{x}" y="{top + drop}">{escape(cell[part])}</text>'
                for x, cell in zip(middles, cells, strict=True)
            )
            self.shapes.append(
                f'<g class="{name}" font-size="{size}" fill="{colour}">{"".join(texts)}</g>'
            )
        self.width, self.height = rights[-1] + _MARGIN, top + _WORD_HEIGHT + _MARGIN
        return middles

    def _sureness(self, index: int, confidence: float | None) -> str:
        return percentage(confidence) if self._shows_all or index in self.marks else ""

    def label_width(self, index: int, label: str, confidence: float | None) -> int:
        return _width(label, 12) + 11 + 28 * bool(self._sureness(index, confidence))

    def add_label(
        self, index: int, x: int, y: int, label: str, confidence: float | None, rule: str | None
    ) -> None:
        half = self.label_width(index, label, confidence) // 2
        mark, sureness = self.marks.get(index, "plain"), self._sureness(index, confidence)
        hint = ", ".join(filter(None, [rule and f"rule {rule}", percentage(confidence)]))
        self.shapes.append(
            f'<g class="{mark}">'
            + (f"<title>{escape(printable(hint))}</title>" if hint else "")
            + f"<g {_paint(mark)}>{_box(x - half, y - _PILL // 2, x + half, y + _PILL // 2)}</g>"
            + f'<text x="{x}" y="{y + 4}" fill="{_COLOURS[mark][0]}" font-weight="600">'
            + escape(label)
            + (f'<tspan font-size="9" font-weight="400"> {sureness}</tspan>' if sureness else "")
            + "</text></g>"
        )

    def markup(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width}" height="{self.height}" '
            f'viewBox="0 0 {self.width} {self.height}" font-family="{_FONTS}" font-size="11" '
            f'text-anchor="middle" role="img" aria-label="{escape(printable(self.title))}">'
            f'<rect class="paper" width="100%" height="100%" rx="8" fill="{_PAPER}"/>'
            f'<g class="lines" fill="none" stroke="{_LINE}" stroke-linejoin="round">'
            f"{''.join(self.lines)}</g>{''.join(self.shapes)}</svg>"
        )


def _box(left: int, top: int, right: int, bottom: int) -> str:
    return f'<rect x="{left}" y="{top}" width="{right - left}" height="{bottom - top}" rx="5"/>'


def _paint(mark: str) -> str:
    return f'fill="{_COLOURS[mark][1]}"' + ("" if mark == "plain" else f" {_stroke(mark)}")


def _stroke(mark: str) -> str:
    dashes = _OUTLINES[mark]
    return f'stroke="{_COLOURS[mark][0]}"' + (f' stroke-dasharray="{dashes}"' if dashes else "")


def _draw_tree(picture: _Picture, sentence: Sentence, column: str) -> None:
    tokens = sentence.tokens
    _, nodes = forest(sentence, column)
    levels: dict[int, int] = {}
    least_widths = [0] * len(tokens)
    for node in reversed(nodes):
        below = (levels[child.index] for child in node.children if isinstance(child, Node))
        levels[node.index] = 1 + max(below, default=0)
        start, end = node.phrase.start, min(node.phrase.end, len(tokens))
        width = picture.label_width(node.index, node.label, node.phrase.confidence)
        share = (width + 4) // max(end - start, 1)
        if end - start < 4:
            least_widths[start:end] = [max(share, least) for least in least_widths[start:end]]
    floor = _MARGIN + _TREE_STEP * max(levels.values(), default=0)
    middles = picture.set_row(
        [(printable(token.form), printable(token.tag)) for token in tokens],
        [token.joined for token in tokens],
        least_widths,
        floor,
        are_marked=column == "tokens",
    )
    # A label sits on the bar from which its children hang, so no two lines cross.
    places: dict[int, tuple[int, int]] = {}
    path = []
    for node in reversed(nodes):
        ends = [
            places[child.index] if isinstance(child, Node) else (middles[child], floor)
            for child in node.children
        ]
        left, right = ends[0][0], ends[-1][0]
        x, y = (left + right) // 2, floor - _TREE_STEP * levels[node.index] + _PILL // 2
        places[node.index] = x, y
        if len(ends) > 1:
            path.append(f"M{left} {ends[0][1]}{_arch(left, right, y)}V{ends[-1][1]}")
            ends = ends[1:-1]
        path += [f"M{end_x} {y}V{end_y}" for end_x, end_y in ends]
        picture.add_label(node.index, x, y, node.label, node.phrase.confidence, node.phrase.rule)
    picture.lines.append(f'<path d="{"".join(path)}"/>')


def _arch(start: int, end: int, y: int) -> str:
    """Up to `y`, and across from `start` to `end`, with round corners."""
    turn = 6 if end > start else -6
    return f"V{y + 6}q0 -6 {turn} -6H{end - turn}q{turn} 0 {turn} 6"


def _draw_arcs(picture: _Picture, sentence: Sentence) -> None:
    cells, arcs = word_cells(sentence), sentence.arcs or []
    heights = arc_heights(arcs, len(cells))
    labels = [printable(arc.label or ("" if arc.head else "root")) for arc in arcs]
    least_widths = [0] * len(cells)
    for index, (arc, label) in enumerate(zip(arcs, labels, strict=True)):
        width = picture.label_width(index, label, arc.confidence) + 14
        is_short = arc.head and abs(arc.head - arc.dependent) == 1
        for word in (arc.dependent, arc.head) if is_short else (arc.dependent,):
            least_widths[word - 1] = max(least_widths[word - 1], width)
    root_height = max(heights, default=0) + 1
    floor = _MARGIN + _PILL // 2 + _ARC_STEP * root_height
    middles = picture.set_row(cells, [False] * len(cells), least_widths, floor)
    for index, (arc, height, label) in enumerate(zip(arcs, heights, labels, strict=True)):
        tip, y = middles[arc.dependent - 1], floor - _ARC_STEP * (height or root_height)
        tail, path = tip, f"M{tip} {y}"
        if height:
            tail = middles[arc.head - 1] + (7 if arc.dependent > arc.head else -7)
            path = f"M{tail} {floor}{_arch(tail, tip, y)}"
        mark = picture.marks.get(index, "plain")
        stroke = "" if mark == "plain" else f' class="{mark}" {_stroke(mark)}'
        picture.lines.append(f'<path{stroke} d="{path}V{floor - 1}m-3 -6l3 6l3 -6"/>')
        if label or arc.confidence is not None:
            picture.add_label(index, (tip + tail) // 2, y, label, arc.confidence, None)
