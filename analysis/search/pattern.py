"""Tree patterns in the notation of TGrep2 and Tregex.

patterns     = pattern (";" pattern)*
pattern      = nodes relations?
nodes        = "!"? node ("|" node)*
node         = name | "quoted name" | /regular expression/ | "*" | "(" pattern ")"
relations    = conjunction ("|" conjunction)*
conjunction  = relation ("&"? relation)*
relation     = "!"? (operator nodes | "[" relations "]")
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from rich.cells import cell_len

from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError

MOST_DEPTH = 50


@dataclass(frozen=True)
class Name:
    """A label, tag or word. `prefix` is "i@" to ignore case, "@" to ignore function tags, or
    "lemma@" for a word's dictionary form."""

    text: str
    is_regex: bool = False
    prefix: str = ""


@dataclass(frozen=True)
class Related:
    """A node that stands in this relation to one that fits `other`."""

    operator: str
    other: "Pattern"


@dataclass(frozen=True)
class Not:
    part: "Pattern"


@dataclass(frozen=True)
class All:
    parts: tuple["Pattern", ...]


@dataclass(frozen=True)
class Either:
    parts: tuple["Pattern", ...]


Pattern = Name | Related | Not | All | Either

_SYNONYMS = {
    **{f"{arrow}{mark}": f"{arrow}-1" for arrow in "<>" for mark in "-'`"},
    **{f"{arrow * 2}{mark}": f"{arrow * 2}-" for arrow in "<>" for mark in "'`"},
}
_SYNONYMS |= {"<,": "<1", ">,": ">1", "<<1": "<<,", ">>1": ">>,"}
_SYNONYMS |= {"$+": "$.", "$-": "$,", "$++": "$..", "$--": "$,,"}
_PLAIN = r"""[^][\s;:.,&|<>()$!@%'^="/][^][\s;:.,&|<>()$!@%'^=]*"""
_TOKEN = re.compile(
    r"(?P<operator>(?:<<|>>)[-,'`:#1]?|[<>](?:-?[0-9]+|[-,'`:#])?"
    r"|[$%](?:\.\.|,,|\+\+|--|[-.,+])?|\.\.|,,|[.,]|==)"
    r"|(?P<mark>[][()|&!;])"
    r"|(?P<name>(?P<prefix>(?:i|lemma)?@)?"
    rf'(?P<text>"(?:[^"\\]|\\.)*"|/(?:[^/\\]|\\.)*/|{_PLAIN})(?:=\w+)?)'
)
_UNREADABLE = {
    '"': "this quotation is not closed",
    "/": "this regular expression is not closed",
    "=": "a node cannot refer to another by name; nest the pattern in brackets",
    ":": "a pattern cannot have segments; nest them in brackets, or quote the colon",
    "@": "a label must follow @",
}


class _Token(NamedTuple):
    kind: str
    text: str
    at: int
    name: Name | None = None


class _Parser:
    def __init__(self, source: str) -> None:
        self._source = source
        self._tokens = [*self._split(), *[_Token("end", "", len(source.rstrip()))] * 3]
        self._at = self._depth = 0

    def _fail(self, at: int, cause: str) -> NoReturn:
        shown, before = (
            printable(re.sub(r"\s", " ", s)) for s in (self._source, self._source[:at])
        )
        raise SureparseError(
            f"Bad pattern at character {at + 1}: {cause}.\n  {shown}\n  {' ' * cell_len(before)}^"
        )

    def _split(self) -> Iterator[_Token]:
        at, source = 0, self._source
        while at < len(source):
            if source[at].isspace():
                at += 1
            elif not (found := _TOKEN.match(source, at)):
                usual = f"{source[at]!r} means nothing here; put a word that has it in quotes"
                self._fail(at, _UNREADABLE.get(source[at], usual))
            else:
                kind = found["mark"] or ("name" if found["name"] else "operator")
                yield _Token(kind, found[0], at, self._name(found) if found["name"] else None)
                at = found.end()

    def _name(self, found: re.Match[str]) -> Name | None:
        """None stands for any node."""
        text, prefix = found["text"], found["prefix"] or ""
        if text in ("*", "__"):
            return None
        if text[0] == '"':
            return Name(re.sub(r"\\(.)", r"\1", text[1:-1]), False, prefix)
        if text[0] != "/":
            return Name(text, False, prefix)
        try:
            re.compile(text[1:-1])
        except (re.error, RecursionError, OverflowError) as error:
            place, cause = (
                (error.pos or 0, error.msg) if isinstance(error, re.error) else (0, error)
            )
            self._fail(found.start("text") + 1 + place, f"bad regular expression: {cause}")
        return Name(text[1:-1], True, prefix)

    def _accept(self, kind: str) -> bool:
        is_next = self._tokens[self._at].kind == kind
        self._at += is_next
        return is_next

    def _expected(self, what: str) -> NoReturn:
        token, previous = self._tokens[self._at], self._tokens[self._at - 1]
        found = "the pattern ends" if token.kind == "end" else f"there is {token.text}"
        if previous.text.startswith("+") and token.kind == "(":
            self._fail(previous.at, "chains such as <+(VP) are not supported")
        is_lone_mark = self._at and previous.text in ("$", ".", ",", "%") and token.kind != "name"
        advice = '; write a label that has a mark in quotes, as in "PRP$"' * bool(is_lone_mark)
        self._fail(token.at, f"expected {what}, but {found}{advice}")

    def _opens_relation(self, ahead: int = 0) -> bool:
        ahead += self._tokens[self._at + ahead].kind == "!"
        return self._tokens[self._at + ahead].kind in ("operator", "[")

    def patterns(self) -> Pattern:
        parts = [self._pattern()]
        while self._accept(";") and self._tokens[self._at].kind != "end":
            parts.append(self._pattern())
        if not self._accept("end"):
            self._expected("a relation such as < or $")
        return Either(tuple(parts))

    def _pattern(self) -> Pattern:
        nodes = self._nodes()
        return All((nodes, self._relations())) if self._opens_relation() else nodes

    def _nodes(self) -> Pattern:
        is_negated, parts = self._accept("!"), [self._node()]
        while not self._opens_relation(1) and self._accept("|"):
            parts.append(self._node())
        return Not(Either(tuple(parts))) if is_negated else Either(tuple(parts))

    def _node(self) -> Pattern:
        token = self._tokens[self._at]
        if self._accept("name"):
            return token.name or All(())
        if token.kind != "(":
            self._expected("a label, tag or word")
        return self._bracketed(")")

    def _bracketed(self, closing: str) -> Pattern:
        opening = self._tokens[self._at]
        self._at, self._depth = self._at + 1, self._depth + 1
        if self._depth > MOST_DEPTH:
            self._fail(opening.at, f"brackets may be nested {MOST_DEPTH} deep at most")
        inside = self._pattern() if closing == ")" else self._relations()
        if self._tokens[self._at].kind == "end":
            self._fail(opening.at, f"this {opening.text} is not closed")
        if not self._accept(closing):
            self._expected(f"a relation or {closing}")
        self._depth -= 1
        return inside

    def _relations(self) -> Pattern:
        choices = [[self._relation()]]
        while True:
            if self._accept("|"):
                choices.append([self._relation()])
            elif self._accept("&") or self._opens_relation():
                choices[-1].append(self._relation())
            else:
                return Either(tuple(All(tuple(each)) for each in choices))

    def _relation(self) -> Pattern:
        is_negated, token = self._accept("!"), self._tokens[self._at]
        if token.kind == "[":
            relation = self._bracketed("]")
        elif self._accept("operator"):
            if re.fullmatch("[<>]-?(0+|[0-9]{10,})", token.text):
                self._fail(token.at, "children count from 1, or from -1 for the last")
            operator = token.text.replace("%", "$")
            relation = Related(_SYNONYMS.get(operator, operator), self._nodes())
        else:
            self._expected("a relation such as < or $")
        return Not(relation) if is_negated else relation


def parse_pattern(source: str) -> Pattern:
    """Raises `SureparseError`, which points at the fault."""
    return _Parser(unicodedata.normalize("NFC", source)).patterns()


def names_in(pattern: Pattern) -> Iterator[Name]:
    match pattern:
        case Name():
            yield pattern
        case Related(other=part) | Not(part=part):
            yield from names_in(part)
        case All(parts=parts) | Either(parts=parts):
            for part in parts:
                yield from names_in(part)
