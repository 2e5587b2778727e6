"""Which child heads a phrase: rules as text, built in or learned from a treebank."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, product, takewhile
from operator import eq
from typing import NamedTuple, Self

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages import data_text
from sureparse.corpus.languages.tagsets import detect_tagset, is_punctuation
from sureparse.corpus.syntax.productions import Productions, count_productions
from sureparse.corpus.trees import base_label

__all__ = ["HeadRules", "Productions", "count_productions"]

_HEADER = "# sureparse head rules 1"
_LEGEND = """\
# A line is a label, the side to search from, and groups of children in order of preference,
# with > between groups. A label's lines are tried in turn. * is any label, and N* any child that
# starts with N. If none is found, the first child from that side that is not punctuation heads.
"""
_ANY_LABEL = "*"
_CACHED_PHRASES = 200_000
_LEAST_AGREEMENT = 0.995


# A symbol to search for, or None for any but punctuation, and whether from the right.
_Candidate = tuple[str | None, bool]


class Search(NamedTuple):
    """One pass over the children. The symbols are spelled as in the file."""

    from_right: bool
    symbols: tuple[str, ...]


class HeadRules:
    """For each label, the searches that find its head child."""

    def __init__(self, searches: Mapping[str, Sequence[Search]]) -> None:
        self._searches = dict(searches)
        self._found: dict[tuple[str, tuple[str, ...]], int] = {}

    @classmethod
    def from_text(cls, text: str, path: str = "head rules") -> Self:
        searches: defaultdict[str, list[Search]] = defaultdict(list)
        for number, line in enumerate(text.split("\n"), 1):
            if line.startswith(_HEADER[:-1]) and line.strip() != _HEADER:
                raise SureparseError(f"{path} is in a newer format; upgrade sureparse")
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            label, *fields = line.split()
            if not fields or fields[0] not in ("left", "right"):
                raise SureparseError(
                    f"{path}, line {number}: expected a label, then left or right, then children"
                )
            groups = [tuple(group) for gap, group in groupby(fields[1:], ">".__eq__) if not gap]
            searches[label] += [Search(fields[0] == "right", group) for group in groups or [()]]
        return cls(searches)

    def to_text(self) -> str:
        lines = []
        for label, searches in self._searches.items():
            for from_right, run in groupby(searches, lambda search: search.from_right):
                groups = " > ".join(" ".join(each.symbols) for each in run if each.symbols)
                lines.append(f"{label} {'right' if from_right else 'left'} {groups}".rstrip())
        return f"{_HEADER}\n{_LEGEND}" + "".join(f"{line}\n" for line in lines)

    @staticmethod
    def for_tagset(tagset: str | None) -> "HeadRules":
        """The built-in rules for a tag set, or general ones."""
        return _built_in(tagset or "general")

    @classmethod
    def for_treebank(cls, treebank: Batch, productions: Productions | None = None) -> "HeadRules":
        """The built-in rules if they give this treebank's heads, or else rules learned from it."""
        productions = count_productions(treebank) if productions is None else productions
        tags, counts = (each.to_pylist() for each in treebank.tags.value_counts().flatten())
        rules = cls.for_tagset(detect_tagset(dict(zip(tags, counts, strict=True))))
        if rules.agreement(productions) >= _LEAST_AGREEMENT:
            return rules
        return cls.learn(productions)

    @classmethod
    def learn(cls, treebank: Batch | Productions) -> Self:
        """For each label, a decision list of the searches that most surely find the given heads."""
        productions = count_productions(treebank) if isinstance(treebank, Batch) else treebank
        by_label: defaultdict[str, Productions] = defaultdict(Counter)
        for production, count in productions.items():
            by_label[production[0]][production] = count
        return cls({_spell(label): _decision_list(by_label[label]) for label in sorted(by_label)})

    def agreement(self, productions: Productions) -> float:
        """The share of phrases whose head these rules find."""
        found = sum(
            count
            for (label, children, head), count in productions.items()
            if self.head_child(label, children) == head
        )
        return found / productions.total() if productions else 1.0

    def head_child(self, label: str, child_symbols: Sequence[str]) -> int:
        """The head's index. A child's symbol is its label, or its tag if it is a token."""
        if len(child_symbols) == 1:
            return 0
        key = label, tuple(child_symbols)
        found = self._found.get(key)
        if found is None:
            if len(self._found) >= _CACHED_PHRASES:
                self._found.clear()
            found = self._found[key] = self._search(*key)
        return found

    def precedence(self, label: str, symbol: str) -> tuple[int, bool]:
        """A child's rank, of which the lowest heads a phrase, and whether the last such does."""
        searches = self._searches_for(label)
        for rank, (name, search) in enumerate(product((symbol, base_label(symbol)), searches)):
            if _matcher(search.symbols).fullmatch(name):
                return rank, search.from_right
        return 2 * len(searches) + is_punctuation(symbol), searches[-1].from_right

    def _searches_for(self, label: str) -> Sequence[Search]:
        return (
            self._searches.get(_spell(label))
            or self._searches.get(_spell(base_label(label)))
            or self._searches.get(_ANY_LABEL, ())
        )

    def _search(self, label: str, children: tuple[str, ...]) -> int:
        searches = self._searches_for(label)
        if not searches:
            return _most_alike(label, children)
        order = range(len(children))
        for symbols in (children, tuple(map(base_label, children))):
            for from_right, wanted in searches:
                matches = _matcher(wanted).fullmatch
                for index in reversed(order) if from_right else order:
                    if matches(symbols[index]):
                        return index
        return _outermost(children, searches[-1].from_right)


@cache
def _built_in(name: str) -> HeadRules:
    return HeadRules.from_text(data_text(f"heads-{name}.txt") or data_text("heads-general.txt"))


def _spell(symbol: str) -> str:
    """A symbol with %XXXX for each character that means something in the file."""
    return re.sub(r"[\s%*>#]", lambda match: f"%{ord(match[0]):04X}", symbol)


@cache
def _matcher(spelled: tuple[str, ...]) -> re.Pattern[str]:
    patterns = []
    for symbol in spelled:
        name = re.sub("%([0-9A-F]{4})", lambda code: chr(int(code[1], 16)), symbol.rstrip("*"))
        patterns.append(re.escape(name) + (".*" if symbol.endswith("*") else ""))
    return re.compile("|".join(patterns) or "(?!)")


def _outermost(children: tuple[str, ...], from_right: bool) -> int:
    order = range(len(children))[:: -1 if from_right else 1]
    return next((index for index in order if not is_punctuation(children[index])), order[0])


def _most_alike(label: str, children: tuple[str, ...]) -> int:
    def likeness(index: int) -> tuple[bool, int]:
        child = children[index]
        return not is_punctuation(child), sum(
            takewhile(bool, map(eq, label.upper(), child.upper()))
        )

    return max(range(len(children)), key=likeness)


def _votes(children: tuple[str, ...], head: int) -> Iterator[tuple[_Candidate, bool]]:
    """Each search that would stop in this phrase, and whether at its head."""
    for from_right in (False, True):
        yield (None, from_right), _outermost(children, from_right) == head
        passed = children[head + 1 :] if from_right else children[:head]
        for symbol in set(children):
            yield (symbol, from_right), children[head] == symbol and symbol not in passed


def _decision_list(productions: Productions) -> list[Search]:
    """Take the surest search, drop the phrases that it settles, and so on; keep the best part."""
    right: Counter[_Candidate] = Counter()
    tried: Counter[_Candidate] = Counter()
    holding = defaultdict(list)

    def count_votes(children: tuple[str, ...], head: int, count: int) -> None:
        for search, correct in _votes(children, head):
            tried[search] += count
            right[search] += count * correct

    for production, count in productions.items():
        count_votes(*production[1:], count)
        for symbol in set(production[1]):
            holding[symbol].append(production)
    head_final = right[None, True] >= right[None, False]

    def merit(search: _Candidate) -> tuple[float, bool, str]:
        return right[search] / (tried[search] + 1), search[1] == head_final, search[0] or ""

    # For each length of the list: the heads found if it ends there with a side, and that side.
    searches, endings, found = list[Search](), [], 0
    remaining = dict(productions)
    while True:
        side = max((None, True), (None, False), key=merit)
        endings.append((found + right[side], -len(searches), side[1]))
        candidates = [search for search, count in right.items() if count and search[0] is not None]
        if not candidates:
            _, length, from_right = max(endings)
            return [*searches[:-length], Search(from_right, ())]
        best = max(candidates, key=merit)
        searches.append(Search(best[1], (_spell(best[0] or ""),)))
        found += right[best]
        for production in holding[best[0] or ""]:
            if count := remaining.pop(production, 0):
                count_votes(*production[1:], -count)
