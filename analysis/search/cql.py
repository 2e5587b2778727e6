"""Token queries in the Corpus Query Language of CWB and Sketch Engine.

query      = strategy? choice ("within" structure)? ";"?
choice     = sequence ("|" sequence)*
sequence   = (element repetition?)+
element    = "[" condition? "]" | string | "(" choice ")"
condition  = factors ("|" factors)*
factors    = factor ("&" factor)*
factor     = "!"* (attribute ("=" | "!=" | "==" | "!==") string | "(" condition ")")
"""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sureparse.analysis.search.notation import Cursor, Token

STRATEGIES = ("standard", "shortest", "longest", "traditional")
ATTRIBUTES = ("word", "lemma", "tag", "upos", "deprel", "feats", "lc", "lemma_lc")
_SYNONYMS = {"pos": "tag", "xpos": "tag", "dep": "deprel", "label": "deprel"}


@dataclass(frozen=True)
class Test:
    """`flags` has c to ignore case, d to ignore diacritics, and l if the value is literal."""

    attribute: str
    value: str
    flags: str = ""
    # Where the query has it.
    span: tuple[int, int] = field(default=(0, 0), compare=False)

    @property
    def is_literal(self) -> bool:
        return "l" in self.flags or not re.search(r"[][.?*+|(){}^$\\]", self.value)

    def __str__(self) -> str:
        value = self.value.replace('"', '""')
        return f'{self.attribute}="{value}"' + f"%{self.flags}" * bool(self.flags)


@dataclass(frozen=True)
class Logic:
    """A condition on one token. `sign` is "&", "|", or "!" with one part."""

    sign: str
    parts: tuple["Test | Logic", ...]


@dataclass(frozen=True)
class Run:
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Choice:
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Repeat:
    part: "Expression"
    least: int
    most: int | None


Expression = Test | Logic | Run | Choice | Repeat


class Cql(NamedTuple):
    """`within` is a phrase's label. `strategy` is None if the query names none."""

    expression: Expression
    strategy: str | None
    within: str | None


_TOKEN = re.compile(
    r"""(?P<string>(?:"(?:[^"\\]|\\.|"")*"|'(?:[^'\\]|\\.|'')*')(?:\s*%[a-zA-Z]*)?)"""
    r"|(?P<strategy>\(\?\w*\))|(?P<count>\{\s*[0-9]*\s*(?:,\s*[0-9]*\s*)?\}|[?*+])"
    r"|(?P<sign>!?==?)|(?P<structure><\s*[\w-]+\s*/?>)|(?P<name>\w+(?:-\w+)*)|[][()|&!;]"
)
# Each is tried where a token starts.
_REFUSED = {
    r"::|&\s*\d+\.\w": "global constraints are",
    r"\w+\s*:(?!:)": "labels such as a:[] are",
    r"@": "target markers are",
    r"\[:": "zero-width assertions are",
    r"(?:not\s+)?(?:contains|matches)\b": "the set operators contains and matches are",
    r"!?\s*containing\b": "containing is",
    r"(?:!\s*|not\s+)within\b|within\s*!": "!within is",
    r"(?:MU|TAB)\b|(?:meet|union)\b": "meet, union, MU and TAB queries are",
    r"(?:cut|expand|show|sort)\b": "cut, expand, show and sort in a query are",
    r"/\w+\[": "macros are",
    r"\$\w": "word lists are",
    r"->": "implication, ->, is",
    r"~": "the thesaurus operator, ~, is",
    r"#\d": "corpus positions are",
    r"(?!within\b)\w+\(": "functions are",
    r"\w+\.\w": "references such as a.word are",
    r"<<\w|</|<\w+\s+\w+\s*!?=": "structure tags such as <s> and their attributes are",
    r"!?[<>]=|[<>]\s*[\"'\d]": "comparisons by order are",
}
_COUNTS = {"?": (0, 1), "*": (0, None), "+": (1, None)}


class _Parser(Cursor):
    def __init__(self, source: str) -> None:
        super().__init__("query", source)
        self.tokens = list(self._split())

    def _split(self) -> Iterator[Token]:
        at, source = 0, self.source
        refusals = {re.compile(each): name for each, name in _REFUSED.items()}
        while at < len(source):
            if source[at].isspace():
                at += 1
                continue
            for construction, name in refusals.items():
                if construction.match(source, at):
                    self.fail(at, f"{name} not supported")
            if not (found := _TOKEN.match(source, at)):
                other = f"{source[at]!r} means nothing here; a value goes in plain quotes"
                self.fail(at, "this quotation is not closed" if source[at] in "\"'" else other)
            yield Token(found.lastgroup or found[0], found[0], at)
            at = found.end()

    def query(self) -> Cql:
        strategy = self.take().text[2:-1] if self.peek().kind == "strategy" else None
        if strategy not in (None, *STRATEGIES):
            self.fail(self.peek(-1).at, f"a matching strategy is one of {', '.join(STRATEGIES)}")
        expression, within = self._choice(), None
        if self.peek().text == "within":
            self.take()
            token = self.peek()
            if token.text.isdigit() or token.kind in ("[", "(", "string"):
                self.fail(token.at, "within a number or a query is not supported; give a label")
            if not (self.accept("name") or self.accept("structure")):
                self.expected("a phrase's label, or s")
            within = re.sub(r"[<>/\s]", "", token.text)
        if self.peek().text == "within":
            self.fail(self.peek().at, "a second within is not supported")
        self.accept(";")
        if self.peek().kind != "end":
            self.expected('a token such as [word="a"]')
        return Cql(expression, strategy, None if within == "s" else within)

    def _choice(self) -> Expression:
        parts = [self._sequence()]
        while self.accept("|"):
            parts.append(self._sequence())
        return parts[0] if len(parts) == 1 else Choice(tuple(parts))

    def _sequence(self) -> Expression:
        parts = [self._repeated()]
        while self.peek().kind in ("[", "(", "string", "structure"):
            parts.append(self._repeated())
        return parts[0] if len(parts) == 1 else Run(tuple(parts))

    def _repeated(self) -> Expression:
        element, token = self._element(), self.peek()
        if not self.accept("count"):
            return element
        if self.peek().kind == "count":
            self.fail(self.peek().at, "a repetition of a repetition needs brackets")
        if token.text in _COUNTS:
            return Repeat(element, *_COUNTS[token.text])
        first, *rest = (each.strip()[:9] for each in token.text[1:-1].split(","))
        least, last = int(first or 0), rest[0] if rest else first
        if not (first or last) or (last and int(last) < least):
            self.fail(token.at, "a count is {n}, {n,} or {n,m}, with m no less than n")
        return Repeat(element, least, int(last) if last else None)

    def _element(self) -> Expression:
        token = self.peek()
        if token.kind == "string":
            return Logic("&", (self._test("word", token.at),))
        if token.kind == "structure":
            self.fail(token.at, "structure tags such as <s> are supported only after within")
        if token.kind not in ("[", "("):
            is_text = token.kind == "name" and not re.search(r"[][\"=]", self.source)
            advice = f"; for words as they are written, give --text {shlex.quote(self.source)}"
            self.expected('a token such as [word="a"]', advice * is_text)
        self.open()
        if token.kind == "(":
            inside = self._choice()
            if self.peek().text == "within":
                self.fail(self.peek().at, "within in brackets is not supported; put it last")
            self.close(token, ")", "a token")
            return inside
        condition = Logic("&", ()) if self.peek().kind == "]" else self._condition()
        self.close(token, "]", "&, |")
        return condition

    def _condition(self) -> Logic:
        choices = [[self._factor()]]
        while self.peek().kind in ("&", "|"):
            choices += [[]] if self.take().kind == "|" else []
            choices[-1].append(self._factor())
        return Logic("|", tuple(Logic("&", tuple(each)) for each in choices))

    def _factor(self) -> Test | Logic:
        is_negated = False
        while self.accept("!"):
            is_negated = not is_negated
        token = self.peek()
        factor: Test | Logic
        if token.kind == "(":
            self.open()
            factor = self._condition()
            self.close(token, ")", "&, |")
        else:
            if not self.accept("name"):
                self.expected('a test such as word="a"')
            attribute = _SYNONYMS.get(token.text, token.text)
            if attribute not in ATTRIBUTES:
                known = ", ".join(ATTRIBUTES)
                self.fail(token.at, f"the attribute {attribute} is not supported; give {known}")
            if not self.accept("sign"):
                self.expected("= or !=")
            sign = self.peek(-1).text
            is_negated ^= sign[0] == "!"
            factor = self._test(attribute, token.at, "l" * sign.endswith("=="))
        return Logic("!", (factor,)) if is_negated else factor

    def _test(self, attribute: str, at: int, flags: str = "") -> Test:
        token = self.peek()
        if token.text in ATTRIBUTES:
            self.fail(token.at, "comparing two attributes is not supported")
        if not self.accept("string"):
            self.expected("a value in quotes")
        quote = token.text[0]
        value, _, more = token.text[1:].rpartition(quote)
        if more and not re.fullmatch(r"\s*%[cdl]+", more):
            self.fail(token.end - len(more.lstrip()), "the flags are %c, %d and %l")
        flags = "".join(each for each in "cdl" if each in flags + more)
        # Only a quotation mark's escape is the query's; any other is the regular expression's.
        escapes = {quote * 2: quote, f"\\{quote}": quote, "\\\\": "\\" if "l" in flags else "\\\\"}
        value = re.sub(rf"\\.|{quote * 2}", lambda found: escapes.get(found[0], found[0]), value)
        test = Test(attribute, value, flags, (at, token.end))
        if not test.is_literal:
            self.check_expression(value, token.at + 1)
        return test


def parse_cql(source: str) -> Cql:
    """Raises `SureparseError`, which points at the fault."""
    return _Parser(source).query()


def tests_in(expression: Expression) -> Iterator[Test]:
    if isinstance(expression, Test):
        yield expression
    else:
        for part in (expression.part,) if isinstance(expression, Repeat) else expression.parts:
            yield from tests_in(part)
