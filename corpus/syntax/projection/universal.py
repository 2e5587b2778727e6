"""Phrases for any Universal Dependencies treebank, from its word classes and relations.

    the cat sat on the mat     (S (NP the cat) (VP sat (PP on (NP the mat))))

A word takes its dependents in layers, from the closest relations to the loosest.
"""

import re
from collections.abc import Iterator
from enum import IntEnum
from itertools import accumulate

from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.languages.zh.phrasing import in_phrase
from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.syntax.conllu_record import UPOS, word_rows
from sureparse.corpus.syntax.projection.lifting import Tree


class Layer(IntEnum):
    CORE = 0
    MODIFIED = 1
    LISTED = 2
    PREDICATE = 3
    CLAUSE = 4
    CASE = 5
    MARKED = 6
    COORDINATED = 7


LAYERS = {
    "cop": Layer.PREDICATE,
    "nsubj": Layer.CLAUSE,
    "csubj": Layer.CLAUSE,
    "case": Layer.CASE,
    "mark": Layer.MARKED,
    "conj": Layer.LISTED,
    "parataxis": Layer.COORDINATED,
}
NOUN_LAYERS = dict.fromkeys(("nmod", "acl", "appos"), Layer.MODIFIED) | LAYERS
LAYER_LABELS = {
    Layer.PREDICATE: "VP",
    Layer.CLAUSE: "S",
    Layer.CASE: "PP",
    Layer.MARKED: "SBAR",
}
_LABELS = {
    **dict.fromkeys(("NOUN", "PROPN", "PRON", "DET", "SYM"), "NP"),
    **dict.fromkeys(("VERB", "AUX"), "VP"),
    **dict.fromkeys(("CCONJ", "SCONJ", "CONJ"), "CONJP"),
    **dict.fromkeys(("PART", "PUNCT", "X"), "XP"),
    "ADJ": "ADJP",
    "ADV": "ADVP",
    "ADP": "PP",
    "NUM": "QP",
    "INTJ": "INTJP",
}
# For treebanks without universal tags, whose own tags mostly start so.
_LABELS_BY_INITIAL = {"N": "NP", "V": "VP", "J": "ADJP"}
LONE_LABELS = ("NP", "VP", "ADJP", "ADVP")
# A single word in one of these relations is no phrase.
WORD_RELATIONS = frozenset(
    "advmod amod aux case cc clf compound cop det fixed flat goeswith mark nummod punct".split()  # noqa: SIM905
)
# These stand beside a phrase, as the "and" and the commas of a list do.
BESIDE = ("cc", "punct")


def heads_of(sentence: Sentence) -> list[int]:
    return [arc.head - 1 for arc in sentence.arcs or []]


def relations_of(sentence: Sentence) -> list[str]:
    return [(arc.label or "").partition(":")[0] for arc in sentence.arcs or []]


def label_of(word_class: str) -> str:
    if word_class in _LABELS:
        return _LABELS[word_class]
    letters = re.match(r"[^\W\d_]{1,4}", word_class.upper())
    if not letters or is_punctuation(word_class):
        return "XP"
    return _LABELS_BY_INITIAL.get(letters[0][0], f"{letters[0]}P")


def _layer(word: int, head_label: str, relations: list[str], tree: Tree) -> Layer:
    layer = (NOUN_LAYERS if head_label == "NP" else LAYERS).get(relations[word], Layer.CORE)
    # A conjunct shares the head's subject or preposition, unless it has one of its own.
    own = (relations[each] for each in tree.left[word] + tree.right[word])
    if layer == Layer.LISTED and any(LAYERS.get(each) in LAYER_LABELS for each in own):
        return Layer.COORDINATED
    return layer


def project(sentence: Sentence, tree: Tree) -> Iterator[Phrase]:
    """The phrases, each after those inside it."""
    words, labels = sentence.words(), [arc.label or "" for arc in sentence.arcs or []]
    # A dataset of the first format has UPOS in its CoNLL-U lines alone.
    rows = [] if sentence.morphology else word_rows(sentence.conllu or "")
    classes = [each.upos or "_" for each in sentence.morphology or []] or [
        row[UPOS] for row in rows
    ]
    classes = classes if len(classes) == len(words) else ["_"] * len(words)
    for at, token in enumerate(sentence.tokens[word.start] for word in words):
        classes[at], labels[at] = in_phrase(token.form, token.tag, classes[at], labels[at])
    relations = [label.partition(":")[0] for label in labels]
    first, last = [word.start for word in words], [word.stop for word in words]
    for word in tree.bottom_up:
        head, is_root = words[word].start, word == tree.bottom_up[-1]
        label = label_of(sentence.tokens[head].tag if classes[word] == "_" else classes[word])
        spans = {Layer.CORE: [first[word], last[word]]}
        for side, dependents, edges in (0, tree.left[word], first), (1, tree.right[word], last):
            # Brackets nest, so a dependent is in no closer layer than one nearer to the head.
            ranks = accumulate((_layer(each, label, relations, tree) for each in dependents), max)
            for dependent, layer in zip(dependents, ranks, strict=True):
                if (
                    relations[dependent] not in BESIDE
                    or tree.left[dependent]
                    or tree.right[dependent]
                ):
                    spans.setdefault(layer, list(spans[Layer.CORE]))[side] = edges[dependent]
            if dependents:
                edges[word] = edges[dependents[-1]]
        start, end = spans[Layer.CORE]
        is_bare = (start, end) == (head, words[word].stop) and not (
            label in LONE_LABELS and (len(spans) > 1 or relations[word] not in WORD_RELATIONS)
        )
        made = [] if is_bare else [Phrase(label, start, end, head)]
        for layer in sorted(spans)[1:]:
            start, end = min(start, spans[layer][0]), max(end, spans[layer][1])
            label = LAYER_LABELS.get(layer, label)
            made.append(Phrase(label, start, end, head))
        if is_root:
            yield from made[:-1] if label == "S" else made
            yield Phrase("S", 0, len(sentence.tokens), head)
        else:
            yield from made
