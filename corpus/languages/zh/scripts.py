"""Traditional and simplified characters, as OpenCC converts between them."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import Literal

import pyarrow as pa

# OpenCC's names: s is simplified, t traditional, tw Taiwan's standard and hk Hong Kong's.
Conversion = Literal["t2s", "tw2s", "s2t", "s2tw", "s2hk"]

_CHARACTERS = range(0x3400, 0xA000)


@cache
def _converter(conversion: Conversion) -> Callable[[str], str]:
    from opencc import OpenCC  # most jobs meet no Chinese

    converter: Callable[[str], str] = OpenCC(f"{conversion}.json").convert
    return converter


def convert(text: str, conversion: Conversion) -> str:
    """Characters change, by the words that they are in, but no word is put for another."""
    # OpenCC stops at a NUL.
    return "\0".join(map(_converter(conversion), text.split("\0")))


def simplified(strings: pa.StringArray) -> pa.StringArray:
    """For telling that two spellings are one word."""
    distinct = strings.dictionary_encode()
    lines = (each.replace("\n", " ") for each in distinct.dictionary.to_pylist())
    return pa.array(convert("\n".join(lines), "t2s").split("\n")).take(distinct.indices)


@cache
def _variants() -> dict[str, set[str]]:
    """For each character that has them, the characters that it may be written as."""
    characters = "\n".join(map(chr, _CHARACTERS))
    families: defaultdict[str, set[str]] = defaultdict(set)
    for conversion in ("t2s", "tw2s"):
        for own, other in zip(
            characters[::2], convert(characters, conversion).split(), strict=True
        ):
            if own != other:
                families[other] |= {own, other}
    variants: defaultdict[str, set[str]] = defaultdict(set)
    for family in families.values():
        for character in family:
            variants[character] |= family
    return dict(variants)


def in_any_script(text: str) -> dict[str, str]:
    """For each run of characters that may be written otherwise, an expression for all its ways."""
    runs = re.findall(f"[{chr(_CHARACTERS[0])}-{chr(_CHARACTERS[-1])}]+", text)
    return {
        run: "".join(f"[{''.join(sorted(_variants().get(each, each)))}]" for each in run)
        for run in runs
        if any(each in _variants() for each in run)
    }
