"""A JSON document of any size as a stream of events, by ijson."""

import codecs
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import accumulate, repeat
from operator import itemgetter
from typing import Any

from sureparse.corpus.errors import SureparseError, quoted
from sureparse.corpus.formats.base.format import in_pieces
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.limits import JSON_TOO_DEEP, MAX_NESTING, MAX_RECORD_BYTES

Event = tuple[str, Any]

DEPTH_STEPS = {"start_map": 1, "start_array": 1, "end_map": -1, "end_array": -1}
# A noncharacter stands for what is not text, so that it spoils its own record and no other.
DAMAGE = "\ufdd0"

_PIECE_BYTES = 2**18
_MARK_DAMAGE = "sureparse-mark-damage"
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_ESCAPES = re.compile(r"(\\\\|\\u[dD][89abAB]..\\u[dD][c-fC-F]..)|\\u[dD][89a-fA-F]..")
# Python writes NaN and Infinity, which JSON does not have.
_STRING_OR_NAN = re.compile(r'("(?:[^"\\]++|\\.)*+"?)|NaN|-?Infinity', re.DOTALL)
# Other programs leave tabs and line breaks in strings as they are.
_SOUND_STRINGS = re.compile(r'(?:[^"]++|"(?:[^"\\\0-\x1f]++|\\.)*+(?:"|\Z))*+')
_CONTROLS = {code: f"\\u{code:04x}" for code in range(ord(" "))}

codecs.register_error(_MARK_DAMAGE, lambda error: (DAMAGE, getattr(error, "end", 0)))


class InvalidJsonError(SureparseError):
    pass


def _pieces(chunks: Iterable[bytes], source: InputFile) -> Iterator[tuple[int, str]]:
    """Text that ends inside no escape and no number, and the offset at which it was read."""
    decoder = codecs.getincrementaldecoder(source.encoding)(_MARK_DAMAGE)
    offset, rest = 0, ""
    for chunk in in_pieces(chunks, _PIECE_BYTES):
        text = rest + decoder.decode(chunk)
        text = text if offset else text.removeprefix("\ufeff")
        cut = max(map(text.rfind, ' "\n,[]{}')) + 1
        yield offset, text[:cut]
        offset, rest = offset + len(chunk), text[cut:]
    yield max(offset - 1, 0), rest + decoder.decode(b"", final=True)


def _mended(text: str, in_string: bool) -> str:
    if _SURROGATE.search(text):
        text = _ESCAPES.sub(lambda match: match[1] or DAMAGE, text)
    whole = '"' * in_string + text
    if "NaN" in text or "Infinity" in text or not _SOUND_STRINGS.fullmatch(whole):
        whole = _STRING_OR_NAN.sub(lambda match: (match[1] or "null").translate(_CONTROLS), whole)
    return whole[in_string:]


def _count_quotes(text: str) -> int:
    escaped = text.replace("\\\\", "").count('\\"') if '\\"' in text else 0
    return text.count('"') - escaped


def read_events(
    chunks: Iterable[bytes], source: InputFile, is_whole: bool = True
) -> Iterator[tuple[int, list[Event]]]:
    """The events of each piece of the content, with its offset. Values may follow each other."""
    import ijson  # slow to import

    events = ijson.sendable_list()
    parser = ijson.basic_parse_coro(events, multiple_values=True)
    depth = quotes = last_event = 0
    first_line = last_line = 1
    has_begun = False
    try:
        for offset, text in _pieces(chunks, source):
            if text:
                first_line, last_line = last_line, last_line + text.count("\n")
                parser.send(_mended(text, quotes % 2 == 1).encode(errors="replace"))
                quotes += _count_quotes(text)
            steps = map(DEPTH_STEPS.get, map(itemgetter(0), events), repeat(0))
            depths = list(accumulate(steps, initial=depth))
            if max(depths) > MAX_NESTING:
                raise SureparseError(f"{source.path}: {JSON_TOO_DEEP}")
            depth, last_event = depths[-1], offset if events else last_event
            if offset - last_event > MAX_RECORD_BYTES:
                raise SureparseError(
                    f"{source.path}, line {first_line}: a value is over the limit of "
                    f"{MAX_RECORD_BYTES >> 20} MiB; split it into shorter ones"
                )
            has_begun = has_begun or bool(events or quotes)
            yield offset, events
            events.clear()
        if is_whole and has_begun:
            parser.close()
    except (ijson.JSONError, ValueError, ArithmeticError) as error:
        lines = (
            f"lines {first_line} to {last_line}" if last_line > first_line else f"line {last_line}"
        )
        raise InvalidJsonError(f"{source.path}, {lines}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    message = error.args[0] if error.args else ""
    message = message.decode(errors="ignore") if isinstance(message, bytes) else str(message)
    cause, near, *_ = [*message.split("\n"), ""]
    if "premature EOF" in cause or "Incomplete" in cause:
        return "the JSON document is truncated; copy the file again"
    place = f" near {quoted(near.strip())}" if near.strip() else ""
    return f"the JSON is not valid{place} ({cause.strip('. ')}); mend it, or give its --format"


def value_builder() -> Any:
    """Its `value` is the list of all that its events give, with those left open as they are."""
    import ijson  # slow to import

    builder = ijson.ObjectBuilder()
    builder.event("start_array", None)
    return builder


def plain_value(value: object) -> object:
    return float(value) if isinstance(value, Decimal) else value
