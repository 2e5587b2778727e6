"""Traditional and simplified characters, as OpenCC converts between them."""

from functools import cache
from typing import Literal

import opencc

# OpenCC's names: s is simplified, t traditional, tw Taiwan's standard and hk Hong Kong's.
Conversion = Literal["t2s", "tw2s", "s2t", "s2tw", "s2hk"]


@cache
def _converter(conversion: Conversion) -> opencc.OpenCC:
    return opencc.OpenCC(f"{conversion}.json")


def convert(text: str, conversion: Conversion) -> str:
    """Characters change, by the words that they are in, but no word is put for another."""
    # OpenCC stops at a NUL.
    return "\0".join(map(_converter(conversion).convert, text.split("\0")))
