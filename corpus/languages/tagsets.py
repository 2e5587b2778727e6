"""The tag sets that sureparse knows, from each language's `tagsets.txt`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from sureparse.corpus.languages import data_text

_LEAST_KNOWN_SHARE = 0.8
_FIRST_IN_A_TIE = ("kaist", "sejong")


@cache
def tag_classes() -> dict[str, dict[str, str]]:
    """For each tag set, each tag's class. The class `pattern` holds regular expressions."""
    classes: dict[str, dict[str, str]] = {}
    for line in data_text("tagsets.txt").splitlines():
        if line and not line.startswith("#"):
            tagset, name, *tags = line.split()
            classes.setdefault(tagset, {}).update(dict.fromkeys(tags, name))
    return classes


@lru_cache(maxsize=16384)
def _has_tag(tagset: str, tag: str) -> bool:
    classes = tag_classes()[tagset]
    if "+" in tag and all(part in classes for part in tag.split("+")):  # as in MeCab's VV+EP
        return True
    patterns = (pattern for pattern, name in classes.items() if name == "pattern")
    return tag in classes or any(re.fullmatch(pattern, tag) for pattern in patterns)


def detect_tagset(tags: Iterable[str] | Mapping[str, int]) -> str | None:
    """The tag set that has most of these tags, if it has four in five of them."""
    counts = Counter(tags)
    known = {
        tagset: sum(count for tag, count in counts.items() if _has_tag(tagset, tag))
        for tagset in tag_classes()
    }
    # Sejong and Penn share a few tags, such as NNP.
    best = max(known, key=lambda tagset: (known[tagset], tagset in _FIRST_IN_A_TIE))
    return best if counts and known[best] >= _LEAST_KNOWN_SHARE * counts.total() else None


@lru_cache(maxsize=4096)
def is_punctuation(tag: str) -> bool:
    """Whether a tag marks punctuation, in a known tag set or by the look of it."""
    named = [classes[tag] for classes in tag_classes().values() if tag in classes]
    if named:
        return "punctuation" in named
    if tag.endswith("CATEGORY") or tag.upper().startswith(("PUNC", "PONCT")):
        return True
    # An underscore is CoNLL-U's way to give no tag.
    marks = tag.removeprefix("$").strip("_")
    return tag == "PU" or (bool(marks) and all(unicodedata.category(c)[0] == "P" for c in marks))
