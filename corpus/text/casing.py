"""Capitals and small letters. In Turkish and other `dotless` languages, I is the capital of ı."""

import pyarrow as pa
import pyarrow.compute as pc


def lower(strings: pa.Array, dotless: bool = False) -> pa.Array:
    return pc.utf8_lower(pc.replace_substring(strings, "I", "ı") if dotless else strings)


def upper(strings: pa.Array, dotless: bool = False) -> pa.Array:
    return pc.utf8_upper(pc.replace_substring(strings, "i", "İ") if dotless else strings)


def capitalised(strings: pa.Array, dotless: bool = False) -> pa.Array:
    if dotless:
        strings = pc.replace_substring_regex(lower(strings, dotless), "^i", "İ")
    return pc.utf8_capitalize(strings)


def is_dotless(forms: pa.Array) -> bool:
    """Whether ı is one of the letters of these words' language, and not only of a few names."""
    dotless, dotted = (pc.sum(pc.count_substring(forms, each)).as_py() or 0 for each in "ıi")
    return bool(10 * dotless > dotted)
