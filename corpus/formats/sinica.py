"""Sinica trees: `#1:1.[7] S(agent:NP(Head:Nab:貓)|Head:VA12:睡)#。(PERIODCATEGORY)`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.escapes import escape, unescape, unescape_tag
from sureparse.corpus.formats.base.format import Match, Output, Window, by_sentence
from sureparse.corpus.formats.base.line_format import LineFormat, Taken
from sureparse.corpus.formats.base.records import Record, Title, is_blank
from sureparse.corpus.formats.base.sample import Sample, often
from sureparse.corpus.formats.bracketing import brackets
from sureparse.corpus.formats.bracketing.tree_builder import UNDERSPECIFIED, TreeBuilder
from sureparse.corpus.io.lines import Block, Line
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.text.offsets import spell_out
from sureparse.corpus.trees import children_of, walk

_ID = r"\s*+(?:#(\S*?\[\d*\]|\S+(?=\s))\s*)?"
TREE_START = re.compile(_ID + r"(?=[^\s()|#]+\([^\s()|:]+:[^\s()|:]+[:(])")
_TREE_LIKE = re.compile(r"\([^():]*+:\S|^\s*#\d+:")
_RECORD_ID = re.compile(_ID)
_ITEM = re.compile(r"([^()|]*+)([()|])")
_CLOSING = re.compile(r"\s*(?:#\s*(?:(\S+?)\s*\((\w+)\)|([^\s()|]+))?\s*)?")
_WRAPPER = "ROOT"
# The role of a child that is not the head: sureparse does not predict roles.
_OTHER_ROLE = "dep"
_RESERVED = "():|#"


def _head_among(roles: list[str]) -> int | None:
    """`Head` is the syntactic head. The semantic `head` serves where there is none."""
    return next((roles.index(role) for role in ("Head", "head") if role in roles), None)


def write(sentence: Sentence) -> str:
    phrases, tokens = sentence.phrases or [], sentence.tokens
    children = children_of(sentence)
    top, last = children[-1], tokens[-1]
    has_closing = len(top) > 1 and top[-1].phrase is None and last.tag.endswith("CATEGORY")
    is_one_tree = len(top) - has_closing == 1 and top[0].phrase is not None
    pieces = [] if is_one_tree else [f"{_WRAPPER}("]
    heads: list[int | None] = [None]
    for event, index in walk(sentence):
        if event == "close":
            pieces.append(")")
            heads.pop()
            continue
        start, end = phrases[index][1:3] if event == "open" else (index, index + 1)
        if has_closing and start == len(tokens) - 1:
            break
        if pieces:
            is_head = heads[-1] is not None and start <= heads[-1] < end
            separator = "" if pieces[-1].endswith("(") else "|"
            pieces.append(f"{separator}{'Head' if is_head else _OTHER_ROLE}:")
        if event == "open":
            phrase = phrases[index]
            label = escape(phrase.label, _RESERVED) + UNDERSPECIFIED * phrase.underspecified
            pieces.append(f"{label}(")
            heads.append(phrase.head)
        else:
            form, tag = tokens[index][:2]
            pieces.append(f"{escape(tag, _RESERVED)}:{escape(form, _RESERVED)}")
    name = f"#{escape(sentence.id)} " if sentence.id else ""
    closing = f"{escape(last.form, _RESERVED)}({last.tag})" if has_closing else ""
    return f"{name}{''.join(pieces)}{'' if is_one_tree else ')'}#{closing}\n"


def _read_ordinary(records: Sequence[Record], source: InputFile) -> Taken:
    from sureparse.corpus.formats.quick.sinica import read_block  # imports Numba

    data = "".join(("" if each.fault else each.lines[0]) + "\n" for each in records).encode()
    offsets, numbers = np.array([(each.offset, each.number) for each in records], np.int64).T
    return read_block(Block(data, offsets, numbers, {}), source.path)


@dataclass(frozen=True, kw_only=True)
class Sinica(LineFormat):
    name = "sinica"
    gives = "phrases"
    spans_lines = True
    output = Output(lambda first: by_sentence(write), "phrases")

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        return Match.clear_if(often(TREE_START.match, sample.texts))

    def is_cut(self, previous: str, line: Line) -> bool:
        return _TREE_LIKE.search(previous) is not None

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        """A record a line, leaving out comments and a title."""
        title = Title(from_start)
        for line in filterfalse(is_blank, lines):
            if line.fault or _TREE_LIKE.search(line.text):
                title.is_open = False
                yield Record.starting(line)
            elif not line.text.lstrip().startswith(("#", "%", "<")) and not title.take(line):
                yield Record.starting(line)
        yield from title.faults_at_end()

    def read_records(self, found: Iterable[Record], source: InputFile, window: Window) -> Reading:
        if source.options.function_tags:
            return super().read_records(found, source, window)
        return self.quickly_by_records(_read_ordinary, found, source, window)

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        line = record.lines[0]
        start = _RECORD_ID.match(line)
        assert start is not None
        tree = TreeBuilder(HeadRules.for_tagset("sinica"))
        roles: list[list[str]] = [[]]
        position, after_phrase = start.end(), False
        while item := _ITEM.match(line, position):
            position = item.end()
            content, mark = item[1].strip(" \t"), item[2]
            fields = content.split(":")
            role = fields[0].partition("[")[0] if len(fields) > 1 else ""
            if after_phrase and content.startswith("#"):
                break
            if after_phrase and (content or mark == "("):
                raise MalformedError(f"a | is missing before {quoted(content or mark)}")
            if mark == "(":
                label = unescape_tag(fields[-1])
                if not label:
                    raise MalformedError("a phrase has no label")
                if source.options.function_tags and role not in ("", _OTHER_ROLE):
                    label = f"{label}-{role}"
                tree.open("" if label == _WRAPPER and not tree.opened else label)
                roles[-1].append(role)
                roles.append([])
                continue
            if not tree.opened:
                raise MalformedError(f"expected a tree, not {quoted(content + mark)}")
            if not after_phrase:
                if len(fields) < 3 or not fields[-1] or not fields[-2]:
                    raise MalformedError(f"the leaf {quoted(content)} is not role:tag:word")
                tree.token(unescape(fields[-1]), unescape_tag(fields[-2]))
                roles[-1].append("Head" if "Head" in fields[:-2] else role)
            after_phrase = mark == ")"
            if after_phrase:
                tree.close(_head_among(roles.pop()))
                if not tree.opened:
                    break
        if tree.opened:
            raise MalformedError(brackets.unclosed(len(tree.opened)))
        if not tree.morphemes:
            raise MalformedError(f"expected a tree, not {quoted(line)}")
        closing = _CLOSING.fullmatch(line, position)
        if not closing:
            raise MalformedError(
                f"{quoted(line[position:])} follows the tree; is there a ) too many?"
            )
        if closing[1] or closing[3]:
            tree.token(unescape(closing[1] or closing[3]), closing[2] or "PUNCTUATIONCATEGORY")
        text, tokens = spell_out(tree.morphemes, gap="")
        yield Sentence(tokens, tree.phrases, text=text, id=start[1])
