"""One convention for Korean dependencies: every word depends on a later one. See docs/models.md.

It is KLUE's tree with Universal Dependencies' labels. The words have Sejong tags, and punctuation
is part of the word that it is written with.
"""

import re
from dataclasses import replace
from itertools import pairwise

from sureparse.corpus.languages.ko.tags import PREDICATE_CLASSES, korean_class
from sureparse.corpus.sentence import Arc, Sentence, Token

_BY_LAST_TAG = {
    "JKS": "nsubj",
    "JKO": "obj",
    "JKB": "obl",
    "JKG": "nmod",
    "JKC": "xcomp",
    "JKQ": "ccomp",
    "JKV": "vocative",
    "JC": "conj",
    "ETM": "acl",
    "IC": "discourse",
    **dict.fromkeys(("MM", "MMA", "MMD", "MMN"), "det"),
    **dict.fromkeys(("MAG", "MAJ", "XSM"), "advmod"),
}
# What a treebank's own label says of a word that has no case particle.
_BY_LABEL = {
    **dict.fromkeys(("nsubj", "csubj", "dislocated", "SBJ"), "nsubj"),
    **dict.fromkeys(("obj", "iobj", "OBJ"), "obj"),
    **dict.fromkeys(("conj", "CNJ"), "conj"),
    **dict.fromkeys(("obl", "AJT"), "obl"),
}
_QUOTING = re.compile(r"[다라자냐]고$")
_NAME_PARTS = ("flat", "compound", "appos")


class _Word:
    def __init__(self, tokens: list[Token], arc: Arc) -> None:
        self.head = arc.head - 1
        self.label = (arc.label or "").partition(":")[0].rpartition("_")[2]
        self.tokens = [each for each in tokens if korean_class(each.tag) != "punctuation"]
        self.tags = [each.tag.partition("-")[0] for each in self.tokens]
        self.is_predicate = any(korean_class(tag) in PREDICATE_CLASSES for tag in self.tags)

    @property
    def stem(self) -> str:
        return self.tokens[0].form if self.tokens else ""


def head_final(sentence: Sentence) -> Sentence:
    """The sentence with its tree in this convention. One that is head-final keeps its heads."""
    spans = zip(sentence.words(), sentence.arcs or [], strict=True)
    words = [_Word(sentence.tokens[span.start : span.stop], arc) for span, arc in spans]
    is_klue = any(arc.label and arc.label.isupper() for arc in sentence.arcs or [])
    if not is_klue:
        _turn_right(words)
        _regroup(words)
    arcs = [Arc(at + 1, word.head + 1, _label(words, at)) for at, word in enumerate(words)]
    return replace(sentence, arcs=arcs, conllu=None)


def _turn_right(words: list[_Word]) -> None:
    """A word's later dependents form a chain after it, and the last of them takes its place."""
    for at, word in enumerate(words):
        later = [each for each in range(at + 1, len(words)) if words[each].head == at]
        if not later:
            continue
        last = words[later[-1]]
        if all(words[each].label in _NAME_PARTS for each in later):
            for earlier in words[:at]:
                if earlier.head == at and (earlier.is_predicate or "JKG" in earlier.tags):
                    earlier.head = later[-1]
        above = word.head, word.label
        for before, after in pairwise([at, *later]):
            words[before].head, words[before].label = after, words[after].label
        last.head, last.label = above


def _regroup(words: list[_Word]) -> None:
    """A main verb has the arguments of its auxiliaries, and conjuncts all depend on the last."""
    main = list(range(len(words)))
    for at in range(1, len(words)):
        word, before = words[at], words[at - 1]
        continues = word.tags[:1] == ["VX"] or "수" in (word.stem, before.stem)
        if before.head == at and continues and (before.is_predicate or main[at - 1] < at - 1):
            main[at] = main[at - 1]
    for at in reversed(range(len(words))):
        word = words[at]
        if word.head < 0:
            continue
        head = words[word.head]
        if at < main[word.head] < word.head:
            word.head = main[word.head]
        elif (
            word.label in ("conj", "cc")
            and head.label == "conj"
            and head.head >= 0
            and not head.is_predicate
        ):
            word.head = head.head


def _label(words: list[_Word], at: int) -> str:
    word = words[at]
    if word.head < 0:
        return "root"
    if not word.tokens:
        return "punct"
    head = words[word.head]
    marks = [tag for tag in word.tags if tag != "JX"] or word.tags
    if word.label in ("conj", "CNJ") and marks[-1] == "JKB" and not head.is_predicate:
        return "conj"
    if marks[-1] in _BY_LAST_TAG:
        return _BY_LAST_TAG[marks[-1]]
    if marks[-1] in ("EC", "EF"):
        if word.head == at + 1 and head.tags[:1] == ["VX"]:
            return "xcomp"
        is_quoted = marks[-1] == "EF" or _QUOTING.search(word.tokens[-1].form)
        return "ccomp" if is_quoted else "advcl"
    if word.stem == "수" and word.head == at + 1:
        return "nsubj"
    if word.label in _BY_LABEL:
        return _BY_LABEL[word.label]
    is_bare = word.tags[-1] != "JX"
    modifies_noun = not head.is_predicate or "VCP" in head.tags
    return "compound" if is_bare and modifies_noun else "obl"
