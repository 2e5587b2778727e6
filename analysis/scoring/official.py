"""The figures of the CoNLL 2018 shared task, which equal those of its scorer, `udeval`.

Both sides are CoNLL-U with the same characters. Their sentences, tokens and words may differ.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import product, zip_longest
from operator import add
from typing import Any, NamedTuple, Self

from sureparse.analysis.scoring.score import Score, Table, percent, precision_recall
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.conllu_record import DEPREL, FEATS, FORM, HEAD, ID, LEMMA, UPOS, XPOS

_OF_WORDS = ("Words", "UPOS", "XPOS", "UFeats", "AllTags", "Lemmas")
_OF_ARCS = ("UAS", "LAS")
_OF_CONTENT_ARCS = ("CLAS", "MLAS", "BLEX")
_SIDES = ("correct", "predicted", "gold")


def _names(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


_FUNCTION_RELATIONS = _names("aux case cc clf cop det mark")
_CONTENT_RELATIONS = _names(
    "acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed "
    "flat goeswith iobj list nmod nsubj nummod obj obl orphan parataxis reparandum root vocative "
    "xcomp"
)
_SCORED_FEATURES = _names(
    "Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood Number NumType Person "
    "Polarity Polite Poss PronType Reflex Tense VerbForm Voice"
)
_ROOT, _NO_HEAD, _UNALIGNED = -1, -2, -3
_QUOTED = 20

Span = tuple[int, int]


class _Word(NamedTuple):
    """`start` and `end` are its token's, in characters; `head` counts through the whole text."""

    start: int
    end: int
    in_multiword: bool
    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    head: int
    relation: str


class _Text(NamedTuple):
    characters: str
    sentences: list[Span]
    tokens: list[Span]
    words: list[_Word]


@dataclass(frozen=True)
class OfficialScore(Score):
    """`native` is sureparse's own score of the same sentences, where their words allow one."""

    native: Score | None = None

    def __add__(self, other: Self) -> Self:
        native = self.native + other.native if self.native and other.native else None
        return replace(self, counts=self.counts + other.counts, native=native)

    def figures(self) -> dict[str, dict[str, float]]:
        """By `udeval`'s names. Those of arcs are left out unless both sides have some."""
        has_arcs = self.counts["arcs", "gold"] and self.counts["arcs", "predicted"]
        names = ("Tokens", "Sentences", *_OF_WORDS)
        figures = {}
        for name in (*names, *_OF_ARCS, *_OF_CONTENT_ARCS) if has_arcs else names:
            counts = {side: self.counts[name, side] for side in _SIDES}
            figures[name] = precision_recall(**counts) | counts
            if name not in ("Tokens", "Sentences", "Words"):
                aligned = self.counts[name, "aligned"]
                figures[name]["aligned_accuracy"] = percent(counts["correct"], aligned)
        return figures

    def summary(self) -> dict[str, Any]:
        figures = self.figures()
        if self.native:
            return self.native.summary() | {"official": figures}
        main = figures.get("LAS", figures["Words"])
        return {key: main[key] for key in ("precision", "recall", "f1")} | {"official": figures}

    def tables(self) -> list[Table]:
        keys = ("precision", "recall", "f1", "aligned_accuracy")
        table = Table(
            "Official CoNLL 2018 figures, punctuation included",
            ["Metric", "Precision", "Recall", "F1", "Aligned accuracy"],
            [[name, *(each.get(key, "") for key in keys)] for name, each in self.figures().items()],
        )
        native = self.native.tables() if self.native else []
        return [*native[:1], table, *native[1:]]


def total(scores: Sequence[Score]) -> Score:
    """The sum over shards. It has the official figures only if every shard has them."""
    if not all(isinstance(each, OfficialScore) for each in scores):
        scores = [
            each.native or each if isinstance(each, OfficialScore) else each for each in scores
        ]
    return reduce(add, scores)


def score_official(
    gold: Iterable[str], predicted: Iterable[str], native: Score | None = None
) -> OfficialScore:
    """Score sentences in CoNLL-U. Unlike `udeval`, it takes a head of `_`, which is wrong."""
    expected, found = _read(gold), _read(predicted)
    _check_same_characters(expected.characters, found.characters)
    counts: Counter[Any] = Counter()
    for name, wanted, given in (
        ("Tokens", expected.tokens, found.tokens),
        ("Sentences", expected.sentences, found.sentences),
    ):
        counts[name, "correct"] = len(set(wanted) & set(given))
        counts[name, "gold"], counts[name, "predicted"] = len(wanted), len(given)
    for side, words in (("gold", expected.words), ("predicted", found.words)):
        counts["arcs", side] = sum(word.head != _NO_HEAD for word in words)
        content = sum(word.relation in _CONTENT_RELATIONS for word in words)
        counts.update({(name, side): len(words) for name in _OF_WORDS + _OF_ARCS})
        counts.update({(name, side): content for name in _OF_CONTENT_ARCS})
    for verdicts, times in Counter(_verdicts(expected.words, found.words)).items():
        for name, is_right in zip(_OF_WORDS + _OF_ARCS + _OF_CONTENT_ARCS, verdicts, strict=False):
            counts[name, "aligned"] += times
            counts[name, "correct"] += times * is_right
    return OfficialScore(+counts, native)


class DifferentTextError(SureparseError):
    """The two sides do not spell the same text."""


def _check_same_characters(gold: str, predicted: str) -> None:
    if gold != predicted:
        at = next(at for at, (a, b) in enumerate(zip_longest(gold, predicted)) if a != b)
        near = slice(max(at - _QUOTED, 0), at + _QUOTED)
        raise DifferentTextError(
            f"The texts differ, spaces apart: the gold has {gold[near]!r} where the prediction "
            f"has {predicted[near]!r}. Give both the same text."
        )


@lru_cache(maxsize=4096)
def _scored_features(feats: str) -> str:
    scored = (each for each in feats.split("|") if each.partition("=")[0] in _SCORED_FEATURES)
    return "|".join(sorted(scored))


def _read(records: Iterable[str]) -> _Text:
    pieces, sentences, tokens, words = [], [], [], list[_Word]()
    end = 0
    for record in records:
        opening, first, last_in_token = end, len(words), 0
        for row in (line.split("\t") for line in record.split("\n") if line[:1].isdecimal()):
            if "." in row[ID]:
                continue
            form, in_multiword = row[FORM], len(words) - first < last_in_token
            if not in_multiword:
                form = "".join(form.split())
                pieces.append(form)
                tokens.append((end, end := end + len(form)))
            if "-" in row[ID]:
                last_in_token = int(row[ID].partition("-")[2])
                continue
            head = {"0": _ROOT, "_": _NO_HEAD}.get(row[HEAD]) or first + int(row[HEAD]) - 1
            tags = row[LEMMA], row[UPOS], row[XPOS], _scored_features(row[FEATS])
            relation = row[DEPREL].partition(":")[0]
            words.append(_Word(*tokens[-1], in_multiword, form.lower(), *tags, head, relation))
        sentences.append((opening, end))
    return _Text("".join(pieces), sentences, tokens, words)


def _verdicts(gold: list[_Word], predicted: list[_Word]) -> Iterator[tuple[bool, ...]]:
    """For each pair of aligned words, whether it is right by each metric that counts it."""
    pairs = list(_aligned(gold, predicted))
    in_gold = {found: expected for expected, found in pairs} | {_ROOT: _ROOT}
    gold_children = _function_children(gold, {at: at for at in range(len(gold))})
    children = _function_children(predicted, in_gold)
    for gold_at, at in pairs:
        expected, found = gold[gold_at], predicted[at]
        upos, xpos = expected.upos == found.upos, expected.xpos == found.xpos
        feats, lemma = expected.feats == found.feats, expected.lemma in ("_", found.lemma)
        attached = expected.head == in_gold.get(found.head, _UNALIGNED)
        labelled = attached and expected.relation == found.relation
        verdicts = True, upos, xpos, feats, upos and xpos and feats, lemma, attached, labelled
        if expected.relation in _CONTENT_RELATIONS:
            whole = upos and feats and gold_children.get(gold_at) == children.get(at)
            yield *verdicts, labelled, labelled and whole, labelled and lemma
        else:
            yield verdicts


def _function_children(
    words: list[_Word], in_gold: dict[int, int]
) -> dict[int, list[tuple[int, str, str, str]]]:
    children: dict[int, list[tuple[int, str, str, str]]] = {}
    for at, word in enumerate(words):
        if word.relation in _FUNCTION_RELATIONS:
            child = in_gold.get(at, _UNALIGNED), word.relation, word.upos, word.feats
            children.setdefault(word.head, []).append(child)
    return children


def _aligned(gold: list[_Word], predicted: list[_Word]) -> Iterator[tuple[int, int]]:
    """Words pair by their spans, and around multiword tokens by their forms."""
    left = right = 0
    while left < len(gold) and right < len(predicted):
        expected, found = gold[left], predicted[right]
        if expected.in_multiword or found.in_multiword:
            # A plain word that starts before the multiword token has no partner.
            left += not expected.in_multiword and expected.start < found.start
            right += not found.in_multiword and found.start < expected.start
            end = expected.end if expected.in_multiword else found.end
            lefts, rights = _multiword_region(gold, predicted, left, right, end)
            forms = [gold[at].form for at in lefts], [predicted[at].form for at in rights]
            yield from ((left + i, right + j) for i, j in _common_subsequence(*forms))
            left, right = lefts.stop, rights.stop
        elif (expected.start, expected.end) == (found.start, found.end):
            yield left, right
            left, right = left + 1, right + 1
        elif expected.start <= found.start:
            left += 1
        else:
            right += 1


def _multiword_region(
    gold: list[_Word], predicted: list[_Word], left: int, right: int, end: int
) -> tuple[range, range]:
    """The words of each side up to `end`, which grows with each multiword token that it cuts."""

    def is_inside(ahead: list[_Word]) -> bool:
        return any(each.start < end if each.in_multiword else each.end <= end for each in ahead)

    i, j = left, right
    while is_inside(ahead := gold[i : i + 1] + predicted[j : j + 1]):
        word = min(ahead, key=lambda each: each.start)
        if word.in_multiword:
            end = max(end, word.end)
        i, j = (i + 1, j) if i < len(gold) and word is gold[i] else (i, j + 1)
    return range(left, i), range(right, j)


def _common_subsequence(first: list[str], second: list[str]) -> Iterator[tuple[int, int]]:
    """The index pairs of a longest one."""
    longest = [[0] * (len(second) + 1) for _ in range(len(first) + 1)]
    for i, j in product(reversed(range(len(first))), reversed(range(len(second)))):
        skipping = max(longest[i + 1][j], longest[i][j + 1])
        longest[i][j] = longest[i + 1][j + 1] + 1 if first[i] == second[j] else skipping
    i = j = 0
    while i < len(first) and j < len(second):
        if first[i] == second[j]:
            yield i, j
            i, j = i + 1, j + 1
        elif longest[i][j] == longest[i + 1][j]:
            i += 1
        else:
            j += 1
