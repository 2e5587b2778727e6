"""Stand-ins for characters that a notation cannot hold inside a token."""

import re

SPACE = "␣"
_NAMES = {
    "(": "-LRB-",
    ")": "-RRB-",
    "[": "-LSB-",
    "]": "-RSB-",
    "{": "-LCB-",
    "}": "-RCB-",
    "+": "-PLUS-",
    "/": "-SLASH-",
    ":": "-COLON-",
    "|": "-BAR-",
    "*": "-STAR-",
    "#": "-HASH-",
}
_CHARACTERS = {name: character for character, name in _NAMES.items()} | {SPACE: " "}
_STAND_IN = re.compile("|".join(_CHARACTERS))
_WHITESPACE = re.compile(r"[ \t\n\r\f\v]")


def escape(text: str, characters: str = "") -> str:
    """The text with stand-ins for whitespace and for each of `characters`."""
    for character in characters:
        text = text.replace(character, _NAMES[character])
    return _WHITESPACE.sub(SPACE, text)


def unescape(text: str) -> str:
    if "-" not in text and SPACE not in text:
        return text
    return _STAND_IN.sub(lambda match: _CHARACTERS[match[0]], text)


def unescape_tag(tag: str) -> str:
    """As `unescape`, but -LRB- and its like are tags in their own right."""
    return tag if len(tag) == 5 and tag.endswith("B-") else unescape(tag)
