"""The tag sets that sureparse knows, and what part each Korean tag plays in a word."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from importlib.resources import files

KOREAN_TAGSETS = ("kaist", "sejong")

PREDICATE_CLASSES = frozenset(
    {"verb", "adjective", "auxiliary", "copula", "verb-suffix", "adjective-suffix"}
)
FUNCTION_CLASSES = frozenset({"particle", "ending", "prefinal", "punctuation"})

_SINICA_TAG = re.compile(
    r"(A|DM|DE|I|Str|C[ab][ab]{1,2}|D[a-k][a-c]{0,2}|N[a-hv][a-z\d]{0,3}|P\d\d|T[a-d]"
    r"|V[A-L]\d{0,2}|V_\d+|[A-Z]+CATEGORY)(\[.*\])?"
)
_LEAST_KNOWN_SHARE = 0.8
_UNIVERSAL_TAGS = {
    "noun": "NOUN",
    "bound-noun": "NOUN",
    "symbol": "SYM",
    "verb": "VERB",
    "verb-suffix": "VERB",
    "copula": "VERB",
    "adjective": "ADJ",
    "adjective-suffix": "ADJ",
    "auxiliary": "AUX",
    "determiner": "DET",
    "adverb": "ADV",
    "adverb-suffix": "ADV",
    "interjection": "INTJ",
}


def data_text(name: str) -> str:
    """A file of language data from `corpus/data`."""
    return (files("sureparse.corpus") / "data" / name).read_text(encoding="utf-8")


@cache
def _classes() -> dict[str, dict[str, str]]:
    classes: dict[str, dict[str, str]] = {}
    for line in data_text("tagsets.txt").splitlines():
        if line and not line.startswith("#"):
            tagset, name, *tags = line.split()
            classes.setdefault(tagset, {}).update(dict.fromkeys(tags, name))
    return classes


def detect_tagset(tags: Iterable[str] | Mapping[str, int]) -> str | None:
    """One of kaist, sejong, penn, upos and sinica, if it has four in five of these tags."""
    counts = Counter(tags)
    known = {
        tagset: sum(count for tag, count in counts.items() if tag in classes)
        for tagset, classes in _classes().items()
    }
    known["sinica"] = sum(count for tag, count in counts.items() if _SINICA_TAG.fullmatch(tag))
    best = max(known, key=known.__getitem__)
    return best if counts and known[best] >= _LEAST_KNOWN_SHARE * counts.total() else None


@lru_cache(maxsize=4096)
def korean_class(tag: str) -> str | None:
    """The class that `data/tagsets.txt` gives a KAIST or Sejong tag; the two share no tag."""
    return _classes()["kaist"].get(tag) or _classes()["sejong"].get(tag)


def is_content(tag: str) -> bool:
    """Whether a Korean tag is anything but a particle, an ending or punctuation."""
    return korean_class(tag) not in FUNCTION_CLASSES


def is_ending(tag: str) -> bool:
    return korean_class(tag) in ("ending", "prefinal")


@lru_cache(maxsize=4096)
def is_punctuation(tag: str) -> bool:
    """Whether a tag marks punctuation, in a known tag set or by the look of it."""
    named = [classes[tag] for classes in _classes().values() if tag in classes]
    if named:
        return "punctuation" in named
    if tag.endswith("CATEGORY") or tag.upper().startswith(("PUNC", "PONCT")):
        return True
    # An underscore is CoNLL-U's way to give no tag.
    marks = tag.removeprefix("$").strip("_")
    return tag == "PU" or (bool(marks) and all(unicodedata.category(c)[0] == "P" for c in marks))


def universal_tag(tags: Sequence[str]) -> str | None:
    """A word's Universal Dependencies tag, where its own tags settle it."""
    if tags[0] in _classes()["upos"]:
        return tags[0]
    if all(map(is_punctuation, tags)):
        return "PUNCT"
    if tags == ["NNP"]:  # Penn has this tag too
        return "PROPN"
    classes = [korean_class(tag) or "" for tag in reversed(tags)]
    found = [_UNIVERSAL_TAGS[name] for name in classes if name in _UNIVERSAL_TAGS]
    return next((tag for tag in found if tag not in ("AUX", "SYM")), found[0] if found else None)
