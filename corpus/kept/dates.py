"""Dates and times as people write them. Libraries guess the order of day and month; this cannot."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTH = (
    r"(?P<m>jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)\.?"
)
_DAY, _YEAR = r"(?P<d>\d\d?)(st|nd|rd|th|\.)?", r"(?P<y>\d{4})"
# With no day, these are months.
_CERTAIN = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_YEAR} ?(?P<by>[-/.]) ?(?P<m>\d\d?)( ?(?P=by) ?(?P<d>\d\d?))?\.?",
        r"(?P<y>\d\d(\d\d)?) ?[년年] ?(?P<m>\d\d?) ?[월月]( ?(?P<d>\d\d?) ?[일日])?",
        rf"{_DAY}[-/ ]?{_MONTH},?[-/ ]?(?P<y>\d\d(\d\d)?)",
        rf"{_MONTH}[-/ ]({_DAY},?[-/ ])?{_YEAR}",
        rf"(?P<m>\d\d?)/(?P<d>){_YEAR}",
    )
]
_UNORDERED = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})\.?")
_WEEKDAY = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b[.,]*|\([월화수목금토일]\)|.요일",
    re.I,
)
_TIME = re.compile(
    r"(T|,? (at )?|(?<=[.일]))(?P<before>오전|오후)? ?(?P<h>\d\d?)(:|시 ?)(?P<m>\d\d?)분?"
    r"([: ](?P<s>\d\d?)(?<!\d{3})(?!\d)초?([.,](?P<part>\d+))?)? ?(?P<after>[ap]\.?m\.?)?"
    r" ?(?P<zone>Z|(UTC|GMT)?(?P<hours>[-+]\d\d):?(?P<minutes>\d\d)?|UTC|GMT|KST)?",
    re.IGNORECASE,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?)?")
# Years of two digits from here on are of the twentieth century, as in POSIX.
_PIVOT = 69


class Month(date):
    """A date that is written without its day."""


def read_date(text: str) -> dict[str, object]:
    """The value in each order of day, month and year in which this is a date."""
    try:
        if _ISO.fullmatch(text):
            return {"": (datetime if text[10:] else date).fromisoformat(text)}
        text = _WEEKDAY.sub("", text)
        if not (clock := _TIME.search(text)):
            return dict(_days(text))
        days = _days(f"{text[: clock.start()]} {text[clock.end() :]}")
        return {order: datetime.combine(day, _time(clock)) for order, day in days.items()}
    except ValueError:
        return {}


def _days(text: str) -> dict[str, date]:
    text = " ".join(text.split())
    for pattern in _CERTAIN:
        if match := pattern.fullmatch(text):
            return {"": _date(match["y"], match["m"], match["d"])}
    days = {}
    # 1.2.10 is a version.
    if (match := _UNORDERED.fullmatch(text)) and (match[2] == "/" or len(text) > 7):
        for order in ORDERS:
            parts = dict(zip(order, match.group(1, 3, 4), strict=True))
            if len(parts["y"]) > 1 and len(parts["d"]) < 3:
                with suppress(ValueError):
                    days[order] = _date(parts["y"], parts["m"], parts["d"])
    return days


def _date(year: str, month: str, day: str | None) -> date:
    century = 0 if len(year) > 2 else 1900 if int(year) >= _PIVOT else 2000
    number = int(month) if month.isdecimal() else _MONTHS.index(month[:3].lower()) + 1
    return (date if day else Month)(century + int(year), number, int(day or 1))


def _time(clock: re.Match[str]) -> time:
    hour, zone = int(clock["h"]), None
    if half := clock["before"] or clock["after"]:
        hour = hour % 12 + 12 * half.lower().startswith(("p", "오후"))
    if hours := clock["hours"] or ("+09" if (clock["zone"] or "").upper() == "KST" else None):
        offset = timedelta(hours=int(hours), minutes=int(hours[0] + (clock["minutes"] or "0")))
        zone = timezone(offset)
    elif clock["zone"]:
        zone = UTC
    microseconds = int((clock["part"] or "").ljust(6, "0")[:6])
    return time(hour, int(clock["m"]), int(clock["s"] or 0), microseconds, zone)
