"""Tree patterns in the notation of Tregex, with some of TGrep2's.

patterns     = pattern (("|" | ";") pattern)*
pattern      = node relations?
node         = "!"? (names | "(" pattern ")" | "(" node ("|" node)+ ")")
names        = name ("|" name)*                  with no space at the "|"
name         = prefix? (plain | "quoted" | /regular expression/ | "__") ("=" handle)?
relations    = conjunction ("|" conjunction)*
conjunction  = relation ("&"? relation)*
relation     = ("!" | "?")* (operator node | chain node | "<..." "{" pattern (";" pattern)* "}"
                             | "[" relations "]" | "(" relations ")")
"""

import re
import shlex
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn

from sureparse.analysis.search.notation import Cursor, Token


@dataclass(frozen=True)
class Name:
    """A label, tag or word. `prefix` is "i@" to ignore case, "@" to ignore function tags, or
    "lemma@" for a word's dictionary form. `at` is where the pattern has it."""

    text: str
    is_regex: bool = False
    prefix: str = ""
    at: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Related:
    """A node in this relation to one that fits `other`; in a chain, by nodes that fit `through`."""

    operator: str
    other: "Pattern"
    through: "Pattern | None" = None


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
ANY = All(())

_SYNONYMS = {
    **{f"{arrow}{mark}": f"{arrow}-1" for arrow in "<>" for mark in "-'`"},
    **{f"{arrow * 2}{mark}": f"{arrow * 2}-" for arrow in "<>" for mark in "'`"},
}
_SYNONYMS |= {"<,": "<1", ">,": ">1", "<<1": "<<,", ">>1": ">>,", "<<<-": "<<<-1"}
_SYNONYMS |= {"$+": "$.", "$-": "$,", "$++": "$..", "$--": "$,,"}
_SPECIAL: dict[str, Pattern] = {"*": ANY, "__": ANY, "_ROOT_": Not(Related(">", ANY))}
_MARKS = r"][\s;:.,&|<>()$!@%'^="
_NAME = r"""(?P<prefix>(?:i|lemma)?@)?(?P<text>"(?:[^"\\]|\\.)*"|/(?:[^/\\]|\\.)*/|{plain})"""
_OTHER_TOKENS = (
    r"(?P<children><\.\.\.\s*\{)|(?P<chain>[<>.,]\+(?=\s*[(\[]|[!/].*/))"
    r"|(?P<operator><<<-?[0-9]*|<=|(?:<<|>>)[-,'`:#1]?|[<>](?:-?[0-9]+|[-,'`:#])?"
    r"|[$%](?:\.\.|,,|\+\+|--|[-.,+])?|\.\.|,,|[.,:]|==)"
)


def _lexer(closing: str) -> re.Pattern[str]:
    name = _NAME.format(plain=f'[^{_MARKS}{closing}"/][^{_MARKS}{closing}]*')
    return re.compile(
        rf"{_OTHER_TOKENS}|(?P<mark>[][()|&!;{closing}])|(?P<name>{name}(?:=(?P<handle>\w+))?)"
    )


# A brace is a word like any other, except in a list of children.
_TOKEN, _TOKEN_IN_BRACES = _lexer(""), _lexer("}")
_UNREADABLE = {
    '"': "this quotation is not closed",
    "/": "this regular expression is not closed",
    "=": "a node cannot refer to another by name; nest the pattern in brackets",
    "@": "a label must follow @",
}
_REFUSED = {
    r"#[0-9]+%": "variable groups such as #1%index are not supported",
    r"(?<![^\s<>$.,:=+-])~[^\W\d]": "links such as ~name are not supported",
}
_RELATION_KINDS = ("operator", "chain", "children", "[")
_LOOSER = {"<": "<<", ">": ">>", ".": "..", ",": ",,", "$.": "$..", "$,": "$,,"}


class _Parser(Cursor):
    def __init__(self, source: str) -> None:
        super().__init__("pattern", source)
        self._found: dict[int, re.Match[str]] = {}
        self._handles: set[str] = set()
        self.tokens = list(self._split())

    def _split(self) -> Iterator[Token]:
        at, braces, source = 0, 0, self.source
        while at < len(source):
            if source[at].isspace():
                at += 1
                continue
            if not (found := (_TOKEN_IN_BRACES if braces else _TOKEN).match(source, at)):
                usual = f"{source[at]!r} means nothing here; put a word that has it in quotes"
                self.fail(at, _UNREADABLE.get(source[at], usual) + self._as_text())
            if found["name"] and found["text"][0] not in '"/':
                for construction, cause in _REFUSED.items():
                    if refused := re.compile(construction).search(source, at, found.end() + 1):
                        self.fail(refused.start(), cause)
            kind = found["mark"] or ("name" if found["name"] else str(found.lastgroup))
            braces += (kind == "children") - (kind == "}")
            self._found[at] = found
            yield Token(kind, found[0], at)
            at = found.end()

    def _as_text(self) -> str:
        if re.search(r"[<>$/@|\[]", self.source) or not self.source.strip():
            is_cql = re.match(r"[\s(]*\[\s*\w+\s*!?=", self.source)
            return "; for a token query, give --cql before it" * bool(is_cql)
        return f"; to find these words as they are written, give --text {shlex.quote(self.source)}"

    def _expected(self, what: str) -> NoReturn:
        is_lone_mark = self.peek(-1).text in tuple("$.,%:") and self.peek().kind != "name"
        quoting = '; write a label that has a mark in quotes, as in "PRP$"' * is_lone_mark
        self.expected(what, quoting + self._as_text())

    def patterns(self) -> Pattern:
        parts = [self._pattern()]
        while self.accept("|") or (self.accept(";") and self.peek().kind != "end"):
            self._handles = set()
            parts.append(self._pattern())
        if self.peek().kind != "end":
            self._expected("a relation such as < or $")
        return Either(tuple(parts))

    def _pattern(self) -> Pattern:
        node = self._node()
        return All((node, self._relations())) if self._opens_relation() else node

    def _node(self) -> Pattern:
        is_negated = self.accept("!")
        node = self._bracketed() if self.peek().kind == "(" else self._names()
        return Not(node) if is_negated else node

    def _bracketed(self) -> Pattern:
        opening = self.open()
        parts = [self._node()]
        while self.accept("|"):
            parts.append(self._node())
        if len(parts) == 1 and self._opens_relation():
            parts = [All((parts[0], self._relations()))]
        if self.peek().kind == "|" or self._opens_relation():
            self.fail(
                self.peek().at,
                "a | in brackets is ambiguous: write A|B with no spaces for either label, "
                "or ((A < B) | (C < D)) for either pattern",
            )
        self.close(opening, ")", "a relation")
        return Either(tuple(parts))

    def _names(self) -> Pattern:
        """A prefix reaches over the names after it: @NP|VP is @NP|@VP."""
        parts, prefix = [], ""
        while True:
            if self.peek().kind != "name":
                self._expected("a label, tag or word")
            token = self.take()
            prefix = self._found[token.at]["prefix"] or prefix
            parts.append(self._name(token, prefix))
            bar, following = self.peek(), self.peek(1)
            if (bar.kind, following.kind, following.at) != ("|", "name", token.end + 1):
                break
            self.take()
        if re.fullmatch(r"\w.*\?", token.text) and bar.at == token.end and self._opens_relation():
            self.fail(
                token.end - 1,
                "put a space after this ? for an underspecified phrase, "
                "or before it for an optional relation",
            )
        return Either(tuple(parts))

    def _name(self, token: Token, prefix: str) -> Pattern:
        found = self._found[token.at]
        text, handle = found["text"], found["handle"]
        if handle in self._handles:
            self.fail(found.start("handle") - 1, _UNREADABLE["="])
        self._handles.update(filter(None, [handle]))
        if text in _SPECIAL:
            return _SPECIAL[text]
        if text[0] == "/":
            self.check_expression(text[1:-1], found.start("text") + 1)
            return Name(text[1:-1], True, prefix, token.at)
        plain = re.sub(r"\\(.)", r"\1", text[1:-1]) if text[0] == '"' else text
        return Name(plain, False, prefix, token.at)

    def _opens_relation(self, ahead: int = 0) -> bool:
        while self.peek(ahead).text in ("!", "?", "("):
            ahead += 1
        return self.peek(ahead).kind in _RELATION_KINDS

    def _relations(self) -> Pattern:
        earlier, every = set(self._handles), set[str]()
        choices = [[self._relation()]]
        while True:
            if self.peek().kind == "|" and self._opens_relation(1):
                self.take()
                every, self._handles = every | self._handles, set(earlier)
                choices.append([self._relation()])
            elif self.accept("&") or self._opens_relation():
                choices[-1].append(self._relation())
            else:
                self._handles |= every
                return Either(tuple(All(tuple(each)) for each in choices))

    def _relation(self) -> Pattern:
        marks = ""
        while self.peek().text in ("!", "?"):
            marks += self.take().text
        if "?" in marks and len(marks) > 1:
            self.fail(self.peek(-1).at, "an optional relation cannot be negated")
        relation = self._plain_relation()
        # An optional relation only serves to name a node.
        return ANY if marks == "?" else Not(relation) if len(marks) % 2 else relation

    def _plain_relation(self) -> Pattern:
        token = self.peek()
        if token.kind in ("[", "("):
            self.open()
            relations = self._relations()
            self.close(token, "]" if token.kind == "[" else ")", "a relation")
            return relations
        if token.kind == "children":
            return self._children()
        if self.accept("chain"):
            through = self._chain()
            return Related(token.text, self._node(), through)
        if not self.accept("operator"):
            self._expected("a relation such as < or $")
        if re.fullmatch("[<>]+-?(0+|[0-9]{10,})", token.text):
            self.fail(token.at, "children count from 1, or from -1 for the last")
        operator = token.text.replace("%", "$")
        return Related(_SYNONYMS.get(operator, operator), self._node())

    def _chain(self) -> Pattern:
        opening = self.open() if self.peek().kind in ("(", "[") else None
        is_negated, names = self.accept("!"), self._names()
        if opening:
            self.close(opening, "]" if opening.kind == "[" else ")", "the end of a chain's label")
        return Not(names) if is_negated else names

    def _children(self) -> Pattern:
        opening = self.open()
        children = [self._pattern()]
        while self.accept(";"):
            children.append(self._pattern())
        self.close(opening, "}", "a ;")
        placed = (Related(f"<{place}", child) for place, child in enumerate(children, 1))
        return All((*placed, Not(Related(f"<{len(children) + 1}", ANY))))


def parse_pattern(source: str) -> Pattern:
    """Raises `SureparseError`, which points at the fault."""
    return _Parser(unicodedata.normalize("NFC", source)).patterns()


def quoted(name: str) -> str:
    """A label, tag or word as a pattern must have it."""
    if re.fullmatch(r"\w[\w-]*", name) and name not in _SPECIAL:
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'


def loosened(source: str) -> str:
    """With an ancestor for each parent, and any distance for each neighbour."""
    for token in reversed(_Parser(source).tokens):
        if token.kind == "operator":
            operator = re.sub(r"^([<>])(-?\d+|[:#])$", r"\1", _SYNONYMS.get(token.text, token.text))
            source = source[: token.at] + _LOOSER.get(operator, token.text) + source[token.end :]
    return source


def names_in(pattern: Pattern | None) -> Iterator[Name]:
    match pattern:
        case Name():
            yield pattern
        case Related(other=other, through=through):
            yield from names_in(through)
            yield from names_in(other)
        case Not(part=part):
            yield from names_in(part)
        case All(parts=parts) | Either(parts=parts):
            for part in parts:
                yield from names_in(part)
