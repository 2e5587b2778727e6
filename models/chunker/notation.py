"""The chunkers' rule file. docs/chunker.md describes it.

%set verb VB VBD
tag=NN|NNS tag[-1]!=@verb word[+1]=of ?> I-NP  support=120 error=0.8
"""

import json
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.lines import compose

RULES = "rules.txt"
FORMAT_VERSION = 1
MAX_RULES = 10_000
MAX_OFFSET = 5

_OF_WORDS = ("word", "suffix", "tag", "class", "ending", "ending_tag", "mark", "auxiliary", "chunk")
ATTRIBUTES = {
    "token": ("word", "tag", "joined", "chunk"),
    "word": _OF_WORDS,
    "kmou": (*_OF_WORDS, "first", "last"),
}
_FLAGS = ("joined", "auxiliary")
_ARROWS = {"->": True, "→": True, "?>": False}
_NONE = "<none>"

_QUOTED = r'"(?:\\.|[^\\"])*"'
_ITEM = re.compile(rf'#.*|(?:{_QUOTED}|[^\s"])+|"')
_VALUE = re.compile(rf'{_QUOTED}|[^|"]+')
_TEST = re.compile(r"(\w+)(?:\[([+-]?\d{1,9})\])?(!?=)(.+)")
_PLAIN = re.compile(r'[^\s|"#@<]+')
CHUNK_TAG = re.compile(r"O|[BI]-.+")
_FIGURE = re.compile(r"support=(\d{1,15})|error=(\d+(?:\.\d+)?)")

Values = frozenset[str | None]


class Condition(NamedTuple):
    """An attribute of the unit `offset` places away has one of `values`, or none if `negated`.

    The value is None beyond the sentence's edge, and where a word lacks the attribute.
    """

    attribute: str
    offset: int
    values: Values
    negated: bool = False


class ChunkRule(NamedTuple):
    """Gives a unit its chunk tag. Nothing overrules a firm rule; the others only propose."""

    conditions: tuple[Condition, ...]
    outcome: str
    firm: bool = False
    support: int | None = None
    error: float | None = None


def format_rule(rule: ChunkRule) -> str:
    items = [*map(_format_condition, rule.conditions), "->" if rule.firm else "?>"]
    figures = "" if rule.support is None else f"  support={rule.support} error={rule.error:.1f}"
    return " ".join([*items, _format_value(rule.outcome)]) + figures


def write_rules(rules: Iterable[ChunkRule], header: str) -> str:
    comments = [f"# {line}".rstrip() for line in header.splitlines()]
    return "\n".join([*comments, f"%format {FORMAT_VERSION}", "", *map(format_rule, rules), ""])


def read_rules(text: str, path: str, unit: str, tags: Collection[str] = ()) -> list[ChunkRule]:
    """The rules in order. Given `tags`, a rule that tests for any other tag is an error."""
    reader = _Reader(unit, tags)
    for line, content in enumerate(re.split(r"\r\n?|\n", compose(text)), 1):
        try:
            reader.read([item for item in _ITEM.findall(content) if item[0] != "#"])
        except ValueError as error:
            raise SureparseError(f"{path}, line {line}: {error}") from None
    return reader.rules


def _format_value(value: str | None) -> str:
    if value is None:
        return _NONE
    if _PLAIN.fullmatch(value) and value.isprintable():
        return value
    return json.dumps(value, ensure_ascii=not value.isprintable())


def _format_condition(condition: Condition) -> str:
    place = f"[{condition.offset:+d}]" if condition.offset else ""
    values = "|".join(sorted(map(_format_value, condition.values)))
    return f"{condition.attribute}{place}{'!=' if condition.negated else '='}{values}"


def _unquoted(item: str) -> str:
    try:
        value = str(json.loads(item, strict=False)) if item[0] == '"' else item
        value.encode()
    except ValueError:
        raise ValueError(f"`{item}` is not a JSON string. Check its backslashes.") from None
    return value


def _chunk_tag(value: str) -> str:
    if not CHUNK_TAG.fullmatch(value):
        raise ValueError(f"`{value}` is not a chunk tag. Write O, B-LABEL or I-LABEL.")
    return value


class _Reader:
    def __init__(self, unit: str, tags: Collection[str]) -> None:
        self.rules: list[ChunkRule] = []
        self._attributes = ATTRIBUTES[unit]
        self._tags = set(tags)
        self._sets: dict[str, Values] = {}

    def read(self, items: list[str]) -> None:
        if '"' in items:
            raise ValueError(r'a quotation mark is not closed. Write the mark itself as "\"".')
        if items[:1] == ["%format"]:
            if items[1:] != [str(FORMAT_VERSION)]:
                raise ValueError(
                    f"this is rule format {' '.join(items[1:])}, and this sureparse reads "
                    f"format {FORMAT_VERSION}. Upgrade sureparse."
                )
        elif items[:1] == ["%set"]:
            if len(items) < 3:
                raise ValueError("a set has a name and values: `%set noun NN NNS`.")
            self._sets[items[1]] = self._values("|".join(items[2:]))
        elif items:
            if len(self.rules) == MAX_RULES:
                raise ValueError(f"there are more than {MAX_RULES} rules. Merge some with `|`.")
            self.rules.append(self._rule(items))

    def _rule(self, items: list[str]) -> ChunkRule:
        arrow = next((place for place, item in enumerate(items[:-1]) if item in _ARROWS), None)
        if arrow is None:
            raise ValueError("a rule is `conditions -> TAG` or `conditions ?> TAG`, with spaces.")
        support = error = None
        for item in items[arrow + 2 :]:
            figure = _FIGURE.fullmatch(item)
            if figure is None:
                raise ValueError(
                    f"`{item}` follows the chunk tag. "
                    "Only support=COUNT, error=PERCENT and a # comment may."
                )
            support = int(figure[1]) if figure[1] else support
            error = float(figure[2]) if figure[2] else error
        conditions = tuple(map(self._condition, items[:arrow]))
        outcome = _chunk_tag(_unquoted(items[arrow + 1]))
        return ChunkRule(conditions, outcome, _ARROWS[items[arrow]], support, error)

    def _condition(self, item: str) -> Condition:
        found = _TEST.fullmatch(item)
        if found is None:
            raise ValueError(f"`{item}` is not a condition. Write it as tag[-1]=DT, unspaced.")
        attribute, offset, values = found[1], int(found[2] or 0), self._values(found[4])
        if attribute not in self._attributes:
            raise ValueError(f"there is no `{attribute}`. Use {', '.join(self._attributes)}.")
        if abs(offset) > MAX_OFFSET:
            raise ValueError(f"`{item}` looks too far: {MAX_OFFSET} places at most.")
        if attribute == "chunk" and offset >= 0:
            raise ValueError("rules run from left to right, so `chunk` needs a negative offset.")
        for value in sorted(value for value in values if value is not None):
            if attribute == "chunk":
                _chunk_tag(value)
            elif attribute in _FLAGS and value not in ("yes", "no"):
                raise ValueError(f"`{attribute}` is yes or no, not `{value}`.")
            elif attribute == "tag" and self._tags and value not in self._tags:
                raise ValueError(f"`{value}` is not among the tags in this model's manifest.")
        return Condition(attribute, offset, values, found[3] == "!=")

    def _values(self, written: str) -> Values:
        items = _VALUE.findall(written)
        if "|".join(items) != written:
            raise ValueError(f'`{written}` is not a list of values. Write a|b, and a bar as "|".')
        values: set[str | None] = set()
        for item in items:
            if item[0] != "@":
                values.add(None if item == _NONE else _unquoted(item))
            elif item[1:] in self._sets:
                values |= self._sets[item[1:]]
            else:
                raise ValueError(f"no %set line above defines `{item}`. Define it, or quote it.")
        return frozenset(values)
