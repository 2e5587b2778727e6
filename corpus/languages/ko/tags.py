"""What part each KAIST and Sejong tag plays in a word."""

from collections.abc import Sequence
from functools import lru_cache

from sureparse.corpus.languages.tagsets import is_punctuation, tag_classes

KOREAN_TAGSETS = ("kaist", "sejong")
PREDICATE_CLASSES = frozenset(
    {"verb", "adjective", "auxiliary", "copula", "verb-suffix", "adjective-suffix"}
)
FUNCTION_CLASSES = frozenset({"particle", "ending", "prefinal", "punctuation"})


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


@lru_cache(maxsize=4096)
def korean_class(tag: str) -> str | None:
    """The class that `data/tagsets.txt` gives a KAIST or Sejong tag; the two share no tag.

    MeCab tags a contraction such as 갔 with VV+EP, which has the class of its first part.
    """
    tag = tag.partition("+")[0]
    return tag_classes()["kaist"].get(tag) or tag_classes()["sejong"].get(tag)


def is_content(tag: str) -> bool:
    """Whether a Korean tag is anything but a particle, an ending or punctuation."""
    return korean_class(tag) not in FUNCTION_CLASSES


def is_ending(tag: str) -> bool:
    return korean_class(tag.rpartition("+")[2]) in ("ending", "prefinal")


def universal_tag(tags: Sequence[str]) -> str | None:
    """A word's Universal Dependencies tag, where its own tags settle it."""
    if tags[0] in tag_classes()["upos"]:
        return tags[0]
    if all(map(is_punctuation, tags)):
        return "PUNCT"
    if tags == ["NNP"]:  # Penn has this tag too
        return "PROPN"
    classes = [korean_class(tag) or "" for tag in reversed(tags)]
    found = [_UNIVERSAL_TAGS[name] for name in classes if name in _UNIVERSAL_TAGS]
    return next((tag for tag in found if tag not in ("AUX", "SYM")), found[0] if found else None)
