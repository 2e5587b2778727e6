"""Numbers as people write them."""

import re

POINT, COMMA = "decimal-point", "decimal-comma"


def _notation(point: str, separator: str) -> re.Pattern[str]:
    # India groups by two above the thousands.
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{separator} '’])(\d{{2,3}}(?P=by))*\d{{3}}"
    digits = rf"({grouped}|\d+)(?P<fraction>[{point}]\d*)?|[{point}]\d+"
    return re.compile(rf"[-+]?({digits})([eE][-+]?\d{{1,3}})?|[-+]?(?i:inf|infinity)", re.ASCII)


_NOTATIONS = {POINT: (_notation(".", ","), "."), COMMA: (_notation(",", "."), ",")}
# A leading zero makes a code, such as a postcode, and so does the plus of a telephone number.
_CODE = re.compile(r"0\d|\+\d{7}|.?\d{19,}$")


def read_number(text: str) -> dict[str, object]:
    """The value by each decimal mark with which this is a number."""
    values: dict[str, object] = {}
    for spelling, (notation, point) in _NOTATIONS.items():
        if match := notation.fullmatch(text):
            plain = text.replace(match["by"] or " ", "").replace(point, ".")
            values[spelling] = int(plain) if plain.lstrip("+-").isdecimal() else float(plain)
    return values


def is_code(number: str) -> bool:
    """Whether storing it as a number would lose some of its digits."""
    return _CODE.match(number) is not None
