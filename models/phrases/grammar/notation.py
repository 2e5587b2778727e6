r"""The grammar file, which every rule learner writes and people edit. docs/grammar.md describes it.

r7: bos | etm 수/nbn + jcs paa | + ef -> (AUXP etm nbn + jcs paa)  support=66 error=1.5
"""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from sureparse.corpus.errors import SureparseError
from sureparse.models.phrases.grammar.rule import OPEN, Bracket, Rule, Subtree, Symbol, named_by

__all__ = [
    "GRAMMAR",
    "HEADS",
    "OPEN",
    "Bracket",
    "Rule",
    "Subtree",
    "Symbol",
    "bad_rule",
    "escaped",
    "format_line",
    "format_rule",
    "format_subtree",
    "format_symbols",
    "join_lines",
    "read_rules",
    "refuse_proposals",
    "unescaped",
    "write_rules",
]

GRAMMAR = "grammar.txt"
HEADS = "heads.txt"
FORMAT_VERSION = 1
MAX_SYMBOLS = 1000
MAX_CONTEXT = 20

_ARROWS = {"->": True, "→": True, "?>": False}
_RESERVED = {*_ARROWS, "", "_", "bos", "eos", "null", "%format", "%tags", "%labels"}
_TEXT = r"(?:\\.|[^\\/\[\]])*"
_TOKEN = re.compile(r"#.*|[|+()]|(?:[^\s|+()\\]+|\\.?)+")
_TAGGED = re.compile(rf"({_TEXT})/({_TEXT})")
_HEADED = re.compile(rf"({_TEXT})\[(?:({_TEXT})/({_TEXT}))?\]")
_WITH_SISTER = re.compile(r"((?:\\.|[^\\{}])+)\{((?:\\.|[^\\{}])*)\}")
_BARE = re.compile(_TEXT)
_NAME = re.compile(r"[\w.-]+:")
_SPECIAL = re.compile(r"[\\|+()\[\]{}/]|^#|\?$|[\s\x00-\x1f\x7f-\x9f\ufeff]")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)")
_MARKED = re.compile(r"((?:\\.|[^\\])+)\?")

Tokens = tuple[str, ...]


def bad_rule(path: str, line: int, cause: object) -> SureparseError:
    return SureparseError(f"{path}, line {line}: {cause}")


@lru_cache(maxsize=1 << 14)
def escaped(text: str) -> str:
    def replacement(found: re.Match[str]) -> str:
        mark = found[0]
        return "\\" + mark if mark.isprintable() and mark != " " else f"\\u{ord(mark):04x}"

    return _SPECIAL.sub(replacement, text)


def unescaped(text: str) -> str:
    def replacement(found: re.Match[str]) -> str:
        code = found[1]
        if len(code) > 1 and 0xD800 <= int(code[1:], 16) < 0xE000:
            raise ValueError(f"\\{code} is half a character. Write the character itself.")
        return chr(int(code[1:], 16)) if len(code) > 1 else code

    return _ESCAPE.sub(replacement, text)


def _format_symbol(symbol: Symbol, labels: Collection[str]) -> str:
    if symbol.kind == "any":
        return "_"
    if symbol.sister:
        sister = "" if symbol.sister.kind == "edge" else _format_symbol(symbol.sister, labels)
        return f"{_format_symbol(symbol._replace(sister=None), labels)}{{{sister}}}"
    name, word = escaped(symbol.name), escaped(symbol.word or "")
    reserved = name in _RESERVED or (name.endswith(":") and len(name) > 1)
    if symbol.kind == "tag":
        return f"{word}/{name}" if word or reserved or symbol.name in labels else name
    if word or symbol.head_tag:
        return f"{name}[{word}/{escaped(symbol.head_tag or '')}]"
    return f"{name}[]" if reserved else name


def format_symbols(symbols: Sequence[Symbol], labels: Collection[str] = ()) -> str:
    """A substring. A tag that is among `labels` is marked as a tag."""
    return " ".join(
        "+ " * (each.joined and place > 0) + _format_symbol(each, labels)
        for place, each in enumerate(symbols)
    )


def format_subtree(
    subtree: Subtree | None, substring: Sequence[Symbol], labels: Collection[str] = ()
) -> str:
    if subtree is None:
        return "null"
    opening, closing = [""] * len(substring), [""] * len(substring)
    for bracket in subtree:
        opening[bracket.start] += f"({escaped(bracket.label)}{'?' * bracket.underspecified} "
        closing[bracket.end - 1] += ")"
    return " ".join(
        "+ " * (each.joined and place > 0)
        + f"{opening[place]}{_format_symbol(each.bare(), labels)}{closing[place]}"
        for place, each in enumerate(substring)
    )


def format_rule(rule: Rule, labels: Collection[str] = ()) -> str:
    """A rule without its name and its figures."""
    left = right = ""
    for each in rule.left_context:
        name = "bos" if each.kind == "edge" else _format_symbol(each, labels)
        left = name + (" + " if each.joined else " ") + left
    for each in rule.right_context:
        name = "eos" if each.kind == "edge" else _format_symbol(each, labels)
        right += (" + " if each.joined else " ") + name
    built = format_subtree(rule.subtree, rule.substring, labels)
    arrow = "->" if rule.firm else "?>"
    return f"{left}| {format_symbols(rule.substring, labels)} |{right} {arrow} {built}"


def format_line(rule: Rule, labels: Collection[str]) -> str:
    """A rule as a line of a file whose phrase labels are `labels`."""
    name = "" if rule.added or not rule.name else f"{rule.name}: "
    support = "" if rule.support is None else f" support={rule.support}"
    error = "" if rule.error is None else f" error={round(rule.error, 2):g}"
    corpus = "" if rule.corpus is None else f" corpus={rule.corpus}"
    return f"{name}{format_rule(rule, labels)} {support}{error}{corpus}".rstrip()


def join_lines(lines: Iterable[str], header: str, tags: Iterable[str], labels: set[str]) -> str:
    """The text of a grammar file, from lines that `format_line` made with these labels."""
    top = [
        *(f"# {line}".rstrip() for line in header.splitlines()),
        f"%format {FORMAT_VERSION}",
        " ".join(["%tags", *map(escaped, sorted(set(tags) - labels - {""}))]),
        " ".join(["%labels", *map(escaped, sorted(labels))]),
    ]
    return "\n".join([*top, "", *lines]) + "\n"


def write_rules(
    rules: Iterable[Rule], header: str = "", tags: Iterable[str] = (), labels: Iterable[str] = ()
) -> str:
    """The text of a grammar file. Rules that are added later may draw on `tags` and `labels`."""
    rules = list(rules)
    symbols = set(named_by(rules))
    labels = {*labels, *(each.name for each in symbols if each.kind == "phrase")}
    labels |= {bracket.label for rule in rules for bracket in rule.subtree or ()}
    tags = [*tags, *(each.name for each in symbols if each.kind == "tag")]
    return join_lines((format_line(rule, labels) for rule in rules), header, tags, labels)


def read_rules(text: str, path: str, extended: bool = False) -> list[Rule]:
    """The rules of a grammar file in order. A bad line is an error that names it.

    Only an `extended` grammar has contexts of several symbols, and sisters in braces.
    """
    reader = _Reader(extended)
    rule_lines: list[tuple[int, Tokens]] = []
    rules: list[Rule] = []
    line = 0
    try:
        for line, content in enumerate(re.split(r"\r\n?|\n", text), 1):
            tokens = _TOKEN.findall(content)
            if tokens and tokens[-1].startswith("#"):
                tokens.pop()
            if tokens and not reader.declare(tokens):
                rule_lines.append((line, tuple(tokens)))
        for line, written in rule_lines:
            rules.append(reader.rule(written, line))
    except ValueError as error:
        raise bad_rule(path, line, error) from None
    return rules


def refuse_proposals(rules: Iterable[Rule], treebank_labels: Collection[str], path: str) -> None:
    """For a grammar whose rules decide everything."""
    for rule in rules:
        if not rule.firm:
            cause = "`?>` needs the default learner's network. Write `->` in this grammar."
            raise bad_rule(path, rule.line, cause)
        for symbol in rule.substring:
            starred = symbol.kind == "phrase" and symbol.name.endswith(OPEN)
            if starred and symbol.name not in treebank_labels:
                cause = f"only the default learner can extend a phrase, as {symbol.name} asks."
                raise bad_rule(path, rule.line, cause)


def _bracket_label(token: str) -> tuple[str, bool]:
    marked = _MARKED.fullmatch(token) if token.endswith("?") else None
    return unescaped(marked[1] if marked else token), marked is not None


def _figures(tokens: Tokens) -> tuple[int | None, float | None, int | None]:
    counts: dict[str, int] = {}
    error = None
    for token in tokens:
        key, _, value = token.partition("=")
        if key in ("support", "corpus") and value.isdecimal() and len(value) < 16:
            counts[key] = int(value)
        elif key == "error" and value.replace(".", "", 1).isdecimal() and float(value) <= 100:
            error = float(value)
        else:
            raise ValueError(
                f"`{token}` follows the subtree. Only support=COUNT, error=PERCENT (0 to 100), "
                "corpus=COUNT and a # comment may."
            )
    return counts.get("support"), error, counts.get("corpus")


class _Reader:
    """Reads rules once it has seen every line, since a bare name's kind depends on them all."""

    def __init__(self, extended: bool) -> None:
        self._extended = extended
        self._tags: set[str] | None = None
        self._labels: set[str] = set()
        self._built: set[str] = set()
        self._names: set[str] = set()
        self._symbols: dict[tuple[str, bool], Symbol] = {}
        self._subtrees: dict[Tokens, tuple[Subtree, list[Symbol]]] = {}

    def declare(self, tokens: list[str]) -> bool:
        """Note the names that a line brings in, and say whether that is all it does."""
        if tokens[0] == "%format":
            if tokens[1:] != [str(FORMAT_VERSION)]:
                raise ValueError(
                    f"this is grammar format {' '.join(tokens[1:])}, and this sureparse reads "
                    f"format {FORMAT_VERSION}. Upgrade sureparse."
                )
        elif tokens[0] == "%tags":
            self._tags = {*(self._tags or ()), *map(unescaped, tokens[1:])}
        elif tokens[0] == "%labels":
            self._labels.update(map(unescaped, tokens[1:]))
        else:
            self._built.update(b for a, b in pairwise(tokens) if a == "(")
            return False
        return True

    def rule(self, tokens: Tokens, line: int) -> Rule:
        name = f"line{line}"
        if tokens[0].endswith(":") and _NAME.fullmatch(tokens[0]):
            # A copy of a line keeps its name, and is a new rule all the same.
            name = name if tokens[0][:-1] in self._names else tokens[0][:-1]
            tokens = tokens[1:]
        self._names.add(name)
        if tokens.count("|") != 2:
            raise ValueError("a rule has two bars: `left | substring | right -> subtree`.")
        first = tokens.index("|")
        second = tokens.index("|", first + 1)
        arrow = next((i for i in range(second, len(tokens)) if tokens[i] in _ARROWS), None)
        if arrow is None:
            raise ValueError("the arrow is missing. Write `-> subtree` or `-> null`, with spaces.")
        firm = _ARROWS[tokens[arrow]]
        left = self._context(tokens[:first][::-1], "bos")
        substring = self._substring(tokens[first + 1 : second], firm)
        right = self._context(tokens[second + 1 : arrow], "eos")
        rest = tokens[arrow + 1 :]
        if rest[:1] == ("null",):
            subtree, size = None, 1
        else:
            size = len(rest) - rest[::-1].index(")") if ")" in rest else len(rest)
            subtree = self._subtree(rest[:size], substring)
        support, error, corpus = _figures(rest[size:])
        rule = Rule(name, line, None, substring, None, subtree, firm, support, error, corpus=corpus)
        return rule.within(left, right)

    def _context(self, tokens: Tokens, edge: str) -> list[Symbol]:
        """`tokens` run outwards from the substring."""
        symbols: list[Symbol] = []
        while tokens:
            if symbols and not self._extended:
                raise ValueError("a context is one symbol, with or without a `+` next to the bar.")
            if len(symbols) == MAX_CONTEXT:
                raise ValueError(f"a context has {MAX_CONTEXT} symbols at most.")
            joined = tokens[0] == "+"
            token = tokens[joined] if len(tokens) > joined else "_"
            symbols.append(Symbol("edge") if tokens == (edge,) else self._symbol(token, joined))
            tokens = tokens[1 + joined :]
        return symbols

    def _substring(self, tokens: Tokens, firm: bool) -> tuple[Symbol, ...]:
        if not tokens:
            raise ValueError("the substring between the bars is empty.")
        if "+" in (tokens[0], tokens[-1]):
            raise ValueError("a `+` at the substring's edge goes outside the bar.")
        if firm and "_" in tokens:
            raise ValueError("`_` can stand in the substring of a `?>` rule only. Name the symbol.")
        symbols, joined = [], False
        for token in tokens:
            if token != "+":
                symbols.append(self._symbol(token, joined))
            joined = token == "+"
        if len(symbols) > MAX_SYMBOLS:
            raise ValueError(f"the substring has {len(symbols)} symbols; {MAX_SYMBOLS} at most.")
        return tuple(symbols)

    def _subtree(self, tokens: Tokens, substring: tuple[Symbol, ...]) -> Subtree:
        if tokens not in self._subtrees:
            self._subtrees[tokens] = self._brackets(tokens)
        subtree, leaves = self._subtrees[tokens]
        if [each[:2] for each in leaves] != [each[:2] for each in substring]:
            raise ValueError(
                f"the subtree is over `{format_symbols(leaves)}`, but the substring is "
                f"`{format_symbols(substring)}`. Give both the same symbols."
            )
        return subtree

    def _brackets(self, tokens: Tokens) -> tuple[Subtree, list[Symbol]]:
        brackets: list[Bracket] = []
        leaves: list[Symbol] = []
        unclosed: list[int] = []
        remaining = iter(tokens)
        for token in remaining:
            if not unclosed and (brackets or token != "("):
                raise ValueError("after the arrow comes one tree, `(LABEL symbols)`, or `null`.")
            if token == "(":
                label = next(remaining, ")")
                if label in ("(", ")", "+"):
                    raise ValueError("a bracket has no label.")
                name, underspecified = _bracket_label(label)
                unclosed.append(len(brackets))
                brackets.append(Bracket(name, len(leaves), 0, underspecified))
            elif token == ")":
                closed = unclosed.pop()
                if brackets[closed].start == len(leaves):
                    raise ValueError(f"the bracket {brackets[closed].label} is empty.")
                brackets[closed] = brackets[closed]._replace(end=len(leaves))
            elif token != "+":
                leaves.append(self._symbol(token, False))
        if unclosed or not brackets:
            raise ValueError("a `)` is missing." if unclosed else "nothing follows the arrow.")
        return tuple(brackets), leaves

    def _symbol(self, token: str, joined: bool) -> Symbol:
        symbol = self._symbols.get((token, joined))
        if symbol is None:
            symbol = self._symbols[token, joined] = self._resolve(token)._replace(joined=joined)
        return symbol

    def _resolve(self, token: str) -> Symbol:
        if token == "_":
            return Symbol("any")
        if token in ("bos", "eos"):
            raise ValueError("`bos` can only open a left context, and `eos` close a right one.")
        if self._extended and (found := _WITH_SISTER.fullmatch(token)):
            phrase = self._resolve(found[1])
            sister = self._resolve(found[2]) if found[2] else Symbol("edge")
            if phrase.kind != "phrase" or sister.kind == "any" or sister != sister.bare():
                raise ValueError(
                    f"`{token}` is not a symbol. Braces follow a label, and hold a tag, a label "
                    "or nothing."
                )
            return phrase._replace(sister=sister)
        if found := _TAGGED.fullmatch(token):
            return Symbol("tag", unescaped(found[2]), word=unescaped(found[1]) or None)
        if found := _HEADED.fullmatch(token):
            label, word, tag = map(unescaped, found.groups(""))
            return Symbol("phrase", label, word=word or None, head_tag=tag or None)
        if token in ("(", ")", "+") or not _BARE.fullmatch(token):
            raise ValueError(
                f"`{token}` is not a symbol. Write tag, word/tag, LABEL or LABEL[word/tag], "
                "with a backslash before any mark that is part of a name."
            )
        name = unescaped(token)
        if name in self._labels:
            return Symbol("phrase", name)
        if name not in (self._tags or ()):
            if token in self._built or token + "?" in self._built:
                return Symbol("phrase", name)
            if self._tags is not None:
                raise ValueError(
                    f"`{token}` is neither a tag nor a label of this grammar. "
                    "Correct it, or add it to the %tags line."
                )
        return Symbol("tag", name)
