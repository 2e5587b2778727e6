"""Trees for terminals. They grow downwards, a token a line, so a long sentence never wraps."""

from rich.cells import cell_len, set_cell_size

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

_LEFT, _RIGHT, _UP, _DOWN = 1, 2, 4, 8
# Indexed by the sum of the directions in which a line leaves the cell.
_STROKES = " ───│╯╰┴│╮╭┬│┤├┼"
# Beyond this the margin is cut, or a very deep tree would take the square of its size.
_WIDEST_MARGIN = 600


def draw_text(sentence: Sentence, column: str | None = None) -> str:
    """Draw the "phrases", "chunks" or "arcs"; by default, the first that the sentence has.

    S ┬ VP ┬ NP ─ 밥/ncn          1 나+는   <───╮ →3 nsubj
      │    ├ +을/jco              2 밥+을   <─╮ │ →3 obj
      │    ╰ VP ─ 먹/pvg          3 먹+는다  ─┴─╯    root
      ╰ +는다/ef
    """
    if not sentence.tokens:
        return printable(sentence.text)
    column = column or first_annotation(sentence)
    return "\n".join(_arc_lines(sentence) if column == "arcs" else _tree_lines(sentence, column))


def _tree_lines(sentence: Sentence, column: str) -> list[str]:
    lines = []
    top, _ = forest(sentence, column)
    # Each item has the start of its first line, and the margin of the lines after that.
    waiting = [(item, "", "") for item in reversed(top)]
    while waiting:
        item, start, margin = waiting.pop()
        if not isinstance(item, Node):
            token = sentence.tokens[item]
            lines.append(start + "+" * token.joined + printable(f"{token.form}/{token.tag}"))
            continue
        name = f"{item.label} {percentage(item.phrase.confidence)}".rstrip() + " "
        margin += " " * cell_len(name)
        if len(margin) > _WIDEST_MARGIN:
            margin = "…" + margin[-_WIDEST_MARGIN // 2 :]
        last = len(item.children) - 1
        for place in range(last, -1, -1):
            if place == 0:
                branch = start + name + ("┬ " if last else "─ ")
            else:
                branch = margin + ("├ " if place < last else "╰ ")
            waiting.append(
                (item.children[place], branch, margin + ("│ " if place < last else "  "))
            )
    return lines


def _arc_lines(sentence: Sentence) -> list[str]:
    cells, arcs = word_cells(sentence), sentence.arcs or []
    heights = arc_heights(arcs, len(cells))
    grid = [[0] * (2 * max(heights, default=0)) for _ in cells]
    tips, notes = [" "] * len(cells), [""] * len(cells)
    for arc, height in zip(arcs, heights, strict=True):
        label = arc.label or ("root" if arc.head == 0 else "")
        notes[arc.dependent - 1] = f"{printable(label)} {percentage(arc.confidence)}".strip()
        if height:
            top, bottom = sorted((arc.head - 1, arc.dependent - 1))
            _trace(grid, top, bottom, 2 * height - 1)
            tips[arc.dependent - 1] = "<"
    # A word that is both a head and a dependent has one row, so its head is also given by number.
    heads = {arc.dependent: f"→{arc.head}" for arc in arcs if arc.head}
    digits = len(str(len(cells)))
    width = max(cell_len(form) for form, _ in cells)
    return [
        f"{row + 1:>{digits}} {set_cell_size(form, width)} {tips[row]}"
        f"{''.join(_STROKES[cell] for cell in grid[row])} "
        f"{heads.get(row + 1, ''):<{digits + 1}} {notes[row]}".rstrip()
        for row, (form, _) in enumerate(cells)
    ]


def _trace(grid: list[list[int]], top: int, bottom: int, reach: int) -> None:
    for row, turn in ((top, _DOWN), (bottom, _UP)):
        for column in range(reach):
            grid[row][column] |= _LEFT | _RIGHT
        grid[row][reach] |= _LEFT | turn
    for row in range(top + 1, bottom):
        grid[row][reach] |= _UP | _DOWN
