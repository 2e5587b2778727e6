"""JSON that any reader accepts, and that shows safely in a terminal."""

import json
import re

# Controls that JSON allows as they are, the marks at which some readers end a line, and the
# halves of surrogate pairs.
_UNSAFE = re.compile("[\x7f-\x9f\u2028-\u202e\ud800-\udfff]")


def to_json(content: object, indent: int | None = None) -> str:
    """NaN and the infinities become null, and dates and other values that JSON lacks, strings."""
    try:
        text = json.dumps(content, ensure_ascii=False, allow_nan=False, indent=indent, default=str)
    except ValueError:
        finite = json.loads(json.dumps(content, default=str), parse_constant=lambda _: None)
        return to_json(finite, indent)
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
