"""Which row of a table names its columns, if any does."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sureparse.corpus.errors import listed
from sureparse.corpus.formats.base.sample import mostly, share
from sureparse.corpus.formats.structured.field_choice import (
    ID_NAMES,
    OTHER_TEXT_NAMES,
    TEXT_NAMES,
    find_name,
    is_key,
    is_name,
)
from sureparse.corpus.io.source import ReadOptions

Cells = Sequence[str]

MOST_TITLE_ROWS = 10
IDENTIFIER = re.compile(r"([^\W\d][\w.-]{0,30})?")
_CODE = re.compile(r"[A-Za-z]|[A-Za-z]+([_:.-][A-Za-z]+)+|[a-f]{8,}")
# No table's only column starts with one of these as its text.
_LIKELY_NAMES = ("review", "reviews", "comment", "comments", "title", "제목")


class Header(NamedTuple):
    """The columns' names, or their numbers if no row has any. `body` is the first row of data."""

    names: tuple[str, ...]
    row: int | None
    body: int
    doubt: str | None = None
    id_column: str | None = None


def wanted_names(options: ReadOptions) -> Sequence[str]:
    """The names by which a header is known at sight."""
    named = [name for name in options.text_columns if not name.isdecimal()]
    return named or (*TEXT_NAMES, *OTHER_TEXT_NAMES)


def _filled(cells: Cells) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _names(cells: Cells) -> tuple[str, ...]:
    """Each is made distinct, since a row is read by name."""
    names: list[str] = []
    for number, cell in enumerate(cells, 1):
        name = cell.strip() or str(number)
        names.append(f"{name}_{number}" if name in names else name)
    return tuple(names)


def _is_header(first: Cells, body: Sequence[Cells]) -> tuple[bool, bool]:
    """Whether a row differs from those under it as names do, and whether that is certain."""
    cells = [cell.strip() for cell in first if cell.strip()]
    if len(first) > 1 and cells == [str(number) for number in range(len(cells))]:
        return True, False  # as pandas names them
    columns = [[row[at] for row in body if at < len(row)] for at in range(len(first))]
    keyed = [at for at, column in enumerate(columns) if share(is_key, column) >= 0.8]
    if keyed:
        if mostly(lambda at: is_key(first[at]), keyed):
            return False, True
        has_sentence = any(" " in cell and cell.endswith(".") for cell in cells)
        return not has_sentence, all(map(is_name, cells))
    if len(first) == 1:
        stands_out = first[0].isascii() and first[0].islower() and IDENTIFIER.fullmatch(first[0])
        is_named = find_name(cells, _LIKELY_NAMES) or (
            stands_out and not mostly(IDENTIFIER.fullmatch, columns[0])
        )
        return bool(is_named), not (is_named or IDENTIFIER.fullmatch(first[0]))
    recurs = any(cell in column for cell, column in zip(first, columns, strict=True) if cell)
    are_names = all(map(is_name, cells)) and not any(map(is_key, cells)) and not recurs
    return are_names, not are_names or bool(find_name(cells, ID_NAMES))


def find_header(rows: Sequence[Cells], options: ReadOptions) -> Header:
    """`rows` are the first that are not blank. A title may stand above the header."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    usual = Counter(map(_filled, rows)).most_common(1)[0][0]
    for row, cells in enumerate(rows[:MOST_TITLE_ROWS]):
        is_under_title = all(_filled(above) < _filled(cells) for above in rows[:row])
        is_alone = _filled(cells) == 1 and (row > 2 or usual > 1)
        if find_name(cells, wanted_names(options)) and not (is_alone and row + width > 1):
            if is_under_title:
                return Header(_names(cells), row, row + 1)
            if usual == 1:
                return Header(_names(cells), row, row + 1, _title_doubt(rows[:row]))
    fits = [len(cells) >= width and _filled(cells) * 2 > usual for cells in rows[:MOST_TITLE_ROWS]]
    # A title is in the first column.
    is_indented = len(rows[0]) >= width > 1 and not rows[0][0].strip() and usual == width
    top = fits.index(True) if True in fits and not is_indented else 0
    first, doubts = rows[top], [_title_doubt(rows[:top])] if top else []
    is_header, is_certain = _is_header(first, rows[top + 1 :])
    is_numbered = bool(options.text_columns) and all(map(str.isdecimal, options.text_columns))
    if is_header and (is_certain or not is_numbered):
        if not is_certain:
            doubts.append(
                f"the row {listed(first)} is taken for the header. "
                "If it is data, give the --text-column as a number."
            )
        return Header(_names(first), top, top + 1, " Also, ".join(doubts) or None)
    if not (is_certain or is_numbered):
        doubts.append(
            f"the row {listed(first)} is read as data. "
            "If it is the header, give the --text-column by its name."
        )
    has_ids = width > 1 and _are_ids([cells[0].strip() for cells in rows[top:] if cells])
    names = _names([""] * width)
    return Header(names, None, top, " Also, ".join(doubts) or None, names[0] if has_ids else None)


def _title_doubt(rows: Sequence[Cells]) -> str:
    return f"{listed([' '.join(cells).strip() for cells in rows])} is passed over as a title."


def _are_ids(cells: Cells) -> bool:
    is_distinct = len(set(cells)) * 10 >= len(cells) * 9
    return is_distinct and share(lambda cell: is_key(cell) or _CODE.fullmatch(cell), cells) >= 0.8
