"""What Penn, KAIST and Sejong files share: finding the trees among lines, and their labels."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.escapes import escape, unescape_tag
from sureparse.corpus.formats.base.line_format import LineFormat
from sureparse.corpus.formats.base.records import Record, Title, is_blank, split_id
from sureparse.corpus.formats.base.sample import TELLING_CHARACTERS, Sample, mostly, often
from sureparse.corpus.formats.bracketing.tree_builder import UNDERSPECIFIED
from sureparse.corpus.io.lines import Line
from sureparse.corpus.sentence import Phrase
from sureparse.corpus.trees import base_label

# How many more brackets a text opens than it closes.
Balance = Callable[[str], int]

LONG_RECORD = 500_000
WRAPPERS = frozenset({"", "ROOT", "TOP", "VROOT", "S1"})
_TREE_LINE = re.compile(r"\s*[()+]|\s")
_ROOT = re.compile(r"\((ROOT|TOP)?\s*\(")
_ONLY_ROOTS = re.compile(r"(\s|\((ROOT|TOP)?)*+")
_COMMENT = re.compile(r"(#|;|%|//|/\*|\*|<|={3}|-{3})(?!/[A-Za-z]+([\s)+]|$))")
_SENTENCE_LINE = re.compile(r";\s+(.*)|#\s*text\s*=\s*(.*)")
_OPENING = re.compile(r"\(\s*([^\s()]*)")
_BRACKETED_TITLE = re.compile(r"\((?![A-Z][^\s()]*\s)[^()/]*\)(?!\s*[()])")
_PIECE_OF_TREE = re.compile(r"\([A-Z][^\s()]*\s[^()]*\)\s*[()+]|/[A-Za-z]+\s*\)")


def split_trees(
    lines: Iterable[Line], balance: Balance, flush_left: bool, from_start: bool
) -> Iterator[Record]:
    """Records of one tree, or of several that share a line.

    A bracket that is indented no further than the record's first starts a new record, even if
    brackets are still open. That keeps a broken tree from swallowing those after it.
    """
    record: Record | None = None
    indent = depth = counted = 0
    title, after_blank = Title(from_start), False
    text = None
    for line in lines:
        if is_blank(line):
            after_blank = True
            if record:
                record.add(line)
            continue
        name, line = _without_id(line)
        content = line.text.lstrip()
        opens = content.startswith("(")
        margin = len(line.text) - len(content)
        if record:
            if opens and ((margin <= indent and not flush_left) or _is_new_root(content, record)):
                continues = False
            else:
                depth += sum(map(balance, record.lines[counted:]))
                counted = len(record.lines)
                if opens and margin <= indent:
                    continues = depth > 0 and not _starts_anew(content, record, after_blank)
                elif depth > 0:
                    continues = margin > indent or not _COMMENT.match(content)
                else:
                    # What follows a bracket closed too early belongs with it.
                    continues = content.startswith((")", "+")) or (
                        opens and margin > indent and (depth < 0 or balance(content) < 0)
                    )
            if continues:
                record.add(line)
                after_blank = False
                continue
            yield record
            record = None
        after_blank = False
        if opens and not (title.is_open and _BRACKETED_TITLE.match(content)):
            record = Record.starting(line)
            record.text, record.id, text = text, name, None
            indent, depth, counted, title.is_open = margin, 0, 0, False
        elif line.fault:
            yield Record.starting(line)
        elif sentence := _SENTENCE_LINE.match(content):
            text = (sentence[1] or sentence[2] or "").strip()
        elif not _COMMENT.match(content) and (
            _PIECE_OF_TREE.search(content) or not title.take(line)
        ):
            stray = MalformedError(f"{quoted(content)} is outside any tree; is a ( missing?")
            yield Record(line.offset, line.number, fault=stray)
    yield from [record] if record else title.faults_at_end()


def _without_id(line: Line) -> tuple[str | None, Line]:
    name, rest = split_id(line.text) if "\t(" in line.text else (None, "")
    return (name, line._replace(text=rest)) if name and rest.startswith("(") else (None, line)


def tree_lines(sample: Sample) -> list[str]:
    """A sample's lines without their IDs; an overlong line only if there is no other."""
    whole = [_without_id(line)[1].text for line in sample.filled]
    return [text for text in whole if len(text) <= TELLING_CHARACTERS] or sample.texts[:1]


def tree_text(sample: Sample) -> tuple[str, bool]:
    """Those of a sample's lines that may be parts of trees, and whether most start one."""
    content = [text for text in tree_lines(sample) if not is_comment(text)]
    first = next((row for row, text in enumerate(content) if starts_tree(text)), None)
    if first is None or not often(_TREE_LINE.match, content):
        return "", False
    return "\n".join(filter(_TREE_LINE.match, content[first:])), mostly(starts_tree, content)


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text.lstrip()))


def starts_tree(text: str) -> bool:
    return text.lstrip().startswith("(") and not _BRACKETED_TITLE.match(text.lstrip())


def _opening_label(text: str) -> str:
    match = _OPENING.match(text.lstrip())
    return match[1] if match else ""


def _is_new_root(content: str, record: Record) -> bool:
    """A wrapper is never inside a phrase, wherever it stands on its line."""
    return bool(_ROOT.match(content)) and not all(map(_ONLY_ROOTS.fullmatch, record.lines))


def _starts_anew(content: str, record: Record, after_blank: bool) -> bool:
    label = _opening_label(content)
    is_like_first = label == _opening_label(record.lines[0])
    return is_like_first and (after_blank or label in WRAPPERS)


def is_flush_left(texts: Iterable[str], balance: Balance) -> bool:
    """Whether unindented lines continue trees, rather than follow trees that were left open."""
    depth = indent = closed = 0
    root = ""
    pending: list[bool] = []
    like_root: list[bool] = []
    for text in texts:
        content = text.lstrip()
        if depth <= 0:
            if not content.startswith("("):
                continue
            depth, indent, root, pending = 0, len(text) - len(content), _opening_label(text), []
        elif _SENTENCE_LINE.match(text):
            depth = 0
            continue
        elif content.startswith("(") and len(text) - len(content) <= indent:
            pending.append(_opening_label(text) == root)
        depth += balance(text)
        if depth == 0:
            closed += 1
            like_root += pending
    return closed > 0 and sum(like_root) * 3 < len(like_root)


@lru_cache(maxsize=4096)
def read_label(written: str, at_top: bool, function_tags: bool) -> str:
    """The label to build a phrase with: empty for a wrapper."""
    if at_top and written in WRAPPERS:
        return ""
    label = unescape_tag(written)
    if function_tags:
        return label
    stem = label.removesuffix(UNDERSPECIFIED)
    return base_label(stem) + label[len(stem) :]


def write_label(phrase: Phrase, reserved: str = "()") -> str:
    return escape(phrase.label, reserved) + UNDERSPECIFIED * phrase.underspecified


def items_of(pattern: re.Pattern[str], text: str) -> Iterable[tuple[str, ...]]:
    """The groups of each match. Those of a long text come one by one, since a limit may end it."""
    if len(text) < LONG_RECORD:
        return pattern.findall(text)
    return (match.groups("") for match in pattern.finditer(text))


def line_of(pattern: re.Pattern[str], text: str, item: int) -> int:
    """The line, from 0, on which a pattern's match with this index ends."""
    for index, match in enumerate(pattern.finditer(text)):
        if index == item:
            return text.count("\n", 0, match.end())
    return 0


def unclosed(count: int) -> str:
    return f"the tree ends with {count} bracket{'s' * (count > 1)} still open; add the missing )"


EXTRA_CLOSE = "a ) closes no bracket; remove it, or add the missing ("


@dataclass(frozen=True, kw_only=True)
class Brackets(LineFormat):
    gives = "phrases"
    spans_lines = True

    # A tree's later lines are not indented.
    flush_left: bool = False

    @abstractmethod
    def balance(self, text: str) -> int: ...

    @property
    def needs_start(self) -> bool:
        return self.flush_left

    def is_cut(self, previous: str, line: Line) -> bool:
        is_closed = previous.rstrip().endswith(")") and not is_comment(previous)
        return is_closed and _without_id(line)[1].text.startswith(("(", "; ", "# text ="))

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        return split_trees(lines, self.balance, self.flush_left, from_start)
