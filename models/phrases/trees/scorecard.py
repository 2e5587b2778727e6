"""From a phrase's evidence to its confidence, by a table of points that people can edit."""

import re
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.models.phrases.grammar.notation import bad_rule, escaped, unescaped
from sureparse.models.phrases.grammar.stack_matcher import MOST_RISK, RISK_UNITS, risk_of
from sureparse.models.phrases.trees.evidence import (
    FEATURES,
    VALUES,
    Evidence,
    Parses,
    Symbols,
    add_up,
)

SCORECARD = "confidence.txt"
POINTS_TO_DOUBLE = 10
# Rows a power of two apart would all compete for the same few lines of the cache.
_STAGGER = 80

_HEADER = f"""\
A phrase starts with the base points, and each feature adds those of one line: of the highest `>=`
that it reaches, or of its `=`. The odds that the phrase is right are even at 0 points, and every
{POINTS_TO_DOUBLE} points double them. A percentage is the chance that any of those rules erred.
"""
_NUMBERS = {feature.name: number for number, feature in enumerate(FEATURES)}
_POINTS = r"([-+]?[0-9]{1,4}(?:\.[0-9]+)?)"
_BASE = re.compile(rf"base\s+{_POINTS}")
_LINE = re.compile(rf"(\S+)\s+(>=|=)\s+(\S+)\s+{_POINTS}")
_THRESHOLDS = {"error": r"([0-9]{1,2}(?:\.[0-9]+)?)%", "count": r"([0-9]{1,3})"}


class Entry(NamedTuple):
    """`value` is a threshold, in percent for an error, or else a tag or a label."""

    feature: int
    value: float | str
    points: float


def least_value(feature: int, threshold: float) -> int:
    """A threshold in the units of the evidence."""
    return int(risk_of(threshold) if FEATURES[feature].kind == "error" else threshold)


class Scorecard:
    """A logistic model of whether a phrase is right."""

    def __init__(self, base: float, entries: Iterable[Entry], symbols: Symbols) -> None:
        self.base, self.entries, self.symbols = base, sorted(entries), symbols
        # In tenths of a point, so that sums are exact.
        self._table = np.zeros((len(FEATURES), VALUES + _STAGGER), np.int32)
        for feature, value, points in self.entries:
            if names := symbols.naming(FEATURES[feature]):
                self._table[feature, names[str(value)]] = round(10 * points)
            else:
                self._table[feature, least_value(feature, float(value)) :] = round(10 * points)

    def confidences(self, phrases: Evidence | Parses) -> Floats:
        tenths = (
            add_up(self._table, phrases)
            if isinstance(phrases, np.ndarray)
            else phrases.points(self._table)
        )
        doublings = (tenths + round(10 * self.base)) / (10 * POINTS_TO_DOUBLE)
        confidences: Floats = 1 / (1 + np.exp2(-doublings.clip(-60, 60)))
        return confidences

    def account(self, row: Ints) -> str:
        """One phrase's sum, with the terms that weigh most first."""
        terms = []
        for number, (feature, value) in enumerate(zip(FEATURES, row.tolist(), strict=True)):
            shown = str(value)
            if names := self.symbols.naming(feature):
                shown = names.symbols[value - 1] if value else ""
            elif feature.kind == "error":
                shown = f"{-np.expm1(-value / RISK_UNITS):.1%}" + "+" * (value == MOST_RISK)
            if points := self._table[number, value] / 10:
                terms.append((-abs(points), f"{feature.name} {shown} {points:+g}", points))
        total = round(self.base + sum(points for *_, points in terms), 1)
        return ", ".join(
            [f"{total:g} points: base {self.base:g}", *(each[1] for each in sorted(terms))]
        )

    def to_text(self) -> str:
        lines = [*(f"# {line}" for line in _HEADER.splitlines()), "", f"base {self.base:g}"]
        for number, feature in enumerate(FEATURES):
            lines += ["", f"# {'The error of ' * (feature.kind == 'error')}{feature.meaning}"]
            for _, value, points in (each for each in self.entries if each.feature == number):
                unit = "%" * (feature.kind == "error")
                test = f"= {escaped(value)}" if isinstance(value, str) else f">= {value:g}{unit}"
                lines.append(f"{feature.name} {test}  {points:+g}")
        return "\n".join(lines) + "\n"

    @classmethod
    def from_text(cls, text: str, path: str, symbols: Symbols) -> Self:
        base, entries = 0.0, dict[tuple[int, float | str], Entry]()
        for number, content in enumerate(re.split(r"\r\n?|\n", text), 1):
            line = re.sub(r"(^|\s)#.*", "", content).strip()
            try:
                if found := _BASE.fullmatch(line):
                    base = float(found[1])
                elif line:
                    entry = _read_entry(line, symbols)
                    if entries.setdefault(entry[:2], entry) is not entry:
                        raise ValueError("an earlier line has the same test. Keep one.")
            except ValueError as error:
                raise bad_rule(path, number, error) from None
        return cls(base, entries.values(), symbols)


def _read_entry(line: str, symbols: Symbols) -> Entry:
    found = _LINE.fullmatch(line)
    if not found:
        raise ValueError("a line is `base 50`, `rule >= 5%  -12.5` or `label = NP  +3`.")
    name, sign, value, points = found.groups()
    if name not in _NUMBERS:
        raise ValueError(f"`{name}` is no feature. They are {', '.join(_NUMBERS)}.")
    feature = FEATURES[_NUMBERS[name]]
    if names := symbols.naming(feature):
        if sign != "=" or unescaped(value) not in names:
            raise ValueError(f"`{name}` takes `=` and a {feature.kind} of the treebank.")
        return Entry(_NUMBERS[name], unescaped(value), float(points))
    threshold = re.fullmatch(_THRESHOLDS[feature.kind], value)
    if sign != ">=" or not threshold:
        wanted = "a percentage below 100%" if feature.kind == "error" else "a number below 1000"
        raise ValueError(f"`{name}` takes `>=` and {wanted}.")
    return Entry(_NUMBERS[name], float(threshold[1]), float(points))
