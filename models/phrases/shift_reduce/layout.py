"""Which features a model has, and which rows of its networks' inputs each one takes.

A model lists its features by name, so a stored one goes on working when more are added: those that
it lacks all point at one row of zeros.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.shift_reduce.inventory import Inventory

# Most places need to know the function words only.
COMMON_WORDS = 400
_FAMILY_LETTERS = 2


class Part(NamedTuple):
    """Feature names in the order in which `features.py` gives their values, by kind of value."""

    symbols: str
    small: str
    words: str

    def names(self) -> list[str]:
        return " ".join(self).split()


# s0 is the item on top of the stack, s1 the one below, and u1 to u4 the units below s0. t0 is the
# next token, w1 to w3 the first tokens of the next words, and m1 to m3 the next landmarks.
_AHEAD = Part(
    "t-2.tag t-1.tag t0.tag t1.tag t2.tag t3.tag w1.tag w2-1.tag w2.tag w3.tag w3+2.tag m1.tag "
    "m1+1.tag",
    "t2.common w1-1.common w2-1.common w3-1.common m1.common m1.distance m2.common m3.common "
    "landmarks.left tokens.left",
    "t-1.word t0.word t1.word w1.word",
)
_BEHIND = Part(
    "s0.start.tag u1.symbol s1.symbol s1.end.tag u1.head.tag u1.start.tag u1.first.symbol "
    "u1.last.symbol u2.symbol u2.head.tag u2.dependent.symbol u3.symbol u4.symbol",
    "s1.end.common u1.start.common u1.length u1.dependent.end.common u2.end.common u3.end.common "
    "u2.start.common stack.depth",
    "s0.start.word u1.head.word u1.dependent.word u2.head.word",
)
_TOP = Part(
    "s0.symbol s0.head.tag s0.dependent.tag s0.first.symbol s0.last.symbol s0.earlier.symbol",
    "s0.like.earlier s0.like.later s0.length s0.s2.lengths s0.s1.distance "
    "s0.dependent.end.common s0.earlier.end.common",
    "s0.head.word s0.dependent.word s1.s0.symbols",
)
_PARTS = _AHEAD, _BEHIND, _TOP
AHEAD, BEHIND, TOP = (len(part.names()) for part in _PARTS)

# What the confidence model sees of a phrase, in the order in which `evidence.py` gives it.
UNCERTAINTY_NAMES = """
    doubt.sum doubt.own doubt.steps doubt.start doubt.end doubt.inside doubt.next doubt.start.later
    doubt.end.later doubt.before doubt.before.latest doubt.after doubt.parent doubt.children
""".split()  # noqa: SIM905
_SURROUNDINGS = """
    length action parent.action first.symbol last.symbol before.tag start.tag end.tag after.tag
    head.tag before.common start.common end.common after.common tags.predicted
""".split()  # noqa: SIM905
_ADDED_IN_FORMAT_2 = """
    tagger.inside tagger.before tagger.start tagger.end tagger.after tagger.head
    new.inside new.edges words sentence.rest doubt.least.sure doubt.ahead doubt.outer.start
""".split()  # noqa: SIM905
EVIDENCE_NAMES = UNCERTAINTY_NAMES + _SURROUNDINGS + _ADDED_IN_FORMAT_2
EVIDENCE = len(EVIDENCE_NAMES)
# What `right_to_left.py` adds, in its order: each is paired with its verdict on the phrase.
RIGHT_TO_LEFT_UNCERTAINTIES = """
    doubt.sum doubt.own doubt.start doubt.end doubt.next doubt.start.later doubt.end.later
    doubt.before.latest
""".split()  # noqa: SIM905
_AGREEMENT = [f"witness.{name}" for name in ("parent", "children", *RIGHT_TO_LEFT_UNCERTAINTIES)]
_AGREEMENT_VALUES = 256


@dataclass(frozen=True)
class FeatureNames:
    """As a model stores them. A feature's place in its list is its slot among the rows."""

    symbols: list[str]
    small: list[str]
    words: list[str]
    evidence: list[str]
    testimony: list[str] = field(default_factory=list)

    @classmethod
    def latest(cls, right_to_left: bool = False) -> Self:
        symbols, small, words = (" ".join(kind).split() for kind in zip(*_PARTS, strict=True))
        return cls(symbols, small, words, EVIDENCE_NAMES, _AGREEMENT * right_to_left)

    @classmethod
    def of_format_1(cls) -> Self:
        kinds = vars(cls.latest()).values()
        return cls(*([name for name in kind if name not in _ADDED_IN_FORMAT_2] for kind in kinds))

    def unknown(self) -> list[str]:
        pairs = zip(
            vars(self).values(), vars(self.latest(right_to_left=True)).values(), strict=True
        )
        return [name for own, known in pairs for name in own if name not in known]


class Layout(NamedTuple):
    """Value `v` of feature `f` has the row `first[f] + v * stride[f]`, of `rows` in all.

    One value's rows lie together, since it passes through one slot after another.
    """

    first: Ints  # (features,)
    stride: Ints  # (features,)
    rows: int
    words: int = 0  # how many values a word feature has
    first_word_row: int = 0
    word_slots: int = 0


def _lay_out(order: list[str], kinds: list[tuple[list[str], int]]) -> Layout:
    """`kinds` has each kind's stored names and its number of values. Row 0 is the bias."""
    places, rows = dict[str, tuple[int, int]](), 1
    for names, values in kinds:
        places |= {name: (rows + slot, len(names)) for slot, name in enumerate(names)}
        rows += values * len(names)
    first, stride = np.array([places.get(name, (rows, 0)) for name in order], np.int32).T.copy()
    return Layout(first, stride, rows)


def parser_layout(inventory: Inventory, names: FeatureNames) -> Layout:
    words, slots = max(len(inventory.words), COMMON_WORDS), len(names.words)
    layout = _lay_out(
        [name for part in _PARTS for name in part.names()],
        [
            (names.symbols, 2 * inventory.symbol_count),
            (names.small, COMMON_WORDS),
            (names.words, words),
        ],
    )
    return layout._replace(
        words=words, first_word_row=layout.rows - words * slots, word_slots=slots
    )


def evidence_layout(inventory: Inventory, names: FeatureNames) -> Layout:
    values = max(2 * inventory.symbol_count, COMMON_WORDS, len(inventory.actions))
    order = EVIDENCE_NAMES + _AGREEMENT * bool(names.testimony)
    return _lay_out(order, [(names.evidence, values), (names.testimony, _AGREEMENT_VALUES)])


def family_rows(inventory: Inventory, layout: Layout) -> Ints:
    """For each row, one beyond the table that related tags share in training, or 0.

    Tags that start alike, such as NN and NNS, are a family, and the rare ones learn from it.
    """
    slots = int(layout.stride[0])
    prefixes = [tag[:_FAMILY_LETTERS] for tag in inventory.tags.symbols]
    families = Vocabulary(prefix for prefix, count in Counter(prefixes).items() if count > 1)
    family = np.repeat([0, *(families[prefix] for prefix in prefixes)], 2)[:, None]
    shared = layout.rows + (family - 1) * slots + np.arange(slots)
    rows = np.zeros(layout.rows, np.int32)
    rows[1 : 1 + shared.size] = np.where(family > 0, shared, 0).ravel()
    return rows
