"""What a cell of text may mean."""

import json
import re
from collections.abc import Mapping
from functools import lru_cache

from sureparse.corpus.kept.dates import ORDERS, read_date
from sureparse.corpus.kept.numbers import COMMA, POINT, read_number

# A value for each spelling in which the cell has one; or one for "", if the spelling is no matter.
Readings = Mapping[str, object]

MISSING: Readings = {"": None}
SPELLINGS = {POINT: "with a decimal point", COMMA: "with a decimal comma", **ORDERS}

_MISSING_MARK = re.compile(
    r"[-–—.?]*|n[./]?a\.?|n\.[dv]\.|-?nan|nat|null|none|nil|<na>|\\n|missing|unknown|없음|미상|무응답"
    r"|#(n/a|na|null!|div/0!|value!|ref!|name\?|num!)"
)
_TRUTHS = {"true": True, "false": False}
_PLAIN_FORMS = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))} | str.maketrans(
    "−\xa0\u2009\u202f\u3000", "-    "
)
_LONGEST_VALUE = 80


def plain(cell: str) -> str:
    """Without padding, full-width forms or odd spaces."""
    return (cell if cell.isascii() else cell.translate(_PLAIN_FORMS)).strip()


def read_cell(cell: str) -> Readings:
    """Nothing for words."""
    text = plain(cell)
    if len(text) > _LONGEST_VALUE:
        return {}
    return {"": int(text)} if text.isdecimal() else _read(text)


@lru_cache(maxsize=2**14)
def _read(text: str) -> Readings:
    if _MISSING_MARK.fullmatch(folded := text.lower()):
        return MISSING
    if folded in _TRUTHS:
        return {"": _TRUTHS[folded]}
    readings = read_number(text) or read_date(text)
    values = set(readings.values())
    return {"": values.pop()} if len(readings) > 1 == len(values) else readings


def as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
