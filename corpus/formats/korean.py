"""KAIST and Sejong trees, whose leaves are `form/tag` with + inside a word.

KAIST:   (S (VP (NP 고양이/ncn) + 가/jcs (VP 자/pvg)) + ㄴ다/ef)
Sejong:  (S (NP_SBJ 고양이/NNG + 가/JKS) (VP 자/VV + ㄴ다/EF))
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.escapes import escape, unescape, unescape_tag
from sureparse.corpus.formats.base.format import Match, Output, Window, by_sentence
from sureparse.corpus.formats.base.line_format import Taken
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.bracketing import brackets
from sureparse.corpus.formats.bracketing.tree_builder import TreeBuilder
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.languages.ko.hangul import HANGUL
from sureparse.corpus.languages.ko.tags import KOREAN_TAGSETS
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.text.offsets import place
from sureparse.corpus.trees import walk

# A bracket or a plus is a word when a tag follows it at once.
_TAG = r"[^\s()/+\d][^\s()/+]*+"
_ITEM = re.compile(
    rf"""(\+ (?!/{_TAG}(?![/])) \s*+)?                       # continues a word
      (?: (\() \ *+ ((?:[^\s()/]++ (?=[\s(]|$))?) (?<![(\ ]) # opens a phrase
        | (\() (?=[\s(]|$)                                   # opens a wrapper
        | (\)) (?!/{_TAG})                                   # closes either
        | ([^\s()/]++ | \S{{1,500}}?) / ({_TAG}) (?!/)       # a form and its tag
        | ([^\s()]++ | \S) )                                 # anything else
    """,
    re.ASCII | re.VERBOSE,
)
_SIGNED = re.compile(r"\([^\s()/]+\s+\+(?=[\d+])", re.ASCII)
_TRACE = re.compile(r"\*([A-Za-z?]+\*)?(-\d+)?")
# Sejong stands a quotation's own tree in for these.
_QUOTATION = re.compile(r"Q\d+")


def balance(text: str) -> int:
    return sum(bool(item[1] or item[3]) - bool(item[4]) for item in _ITEM.findall(text))


def tags(text: str) -> list[str]:
    """The tags in any stretch of brackets."""
    return [item[6] for item in _ITEM.findall(text) if item[6]]


def count_items(text: str) -> tuple[int, int, int]:
    """How many phrases, morphemes and words without a tag a text has, read as brackets."""
    items = _ITEM.findall(text)
    phrases = sum(bool(item[1] or item[3]) for item in items)
    return phrases, sum(bool(item[6]) for item in items), sum(bool(item[7]) for item in items)


def _write_morpheme(form: str, tag: str) -> str:
    tag = escape(tag, "()/+")
    written = f"{escape(form)}/{tag}"
    if form.isalnum() or _ITEM.findall(written) == [("",) * 5 + (escape(form), tag, "")]:
        return written
    return f"{escape(form, '()/+')}/{tag}"


def write(sentence: Sentence) -> str:
    phrases, tokens = sentence.phrases or [], sentence.tokens
    pieces = []
    marked = 0  # the last token whose plus, if it has one, is written
    for event, index in walk(sentence):
        if event == "close":
            pieces.append(")")
            continue
        position = phrases[index].start if event == "open" else index
        if position > marked and tokens[position].joined:
            pieces.append(" +")
        marked = position
        if event == "open":
            pieces.append(f" ({brackets.write_label(phrases[index], '()/')}")
        else:
            pieces.append(f" {_write_morpheme(*tokens[index][:2])}")
    is_one_tree = phrases and (phrases[0].start, phrases[0].end) == (0, len(tokens))
    forest = "".join(pieces)
    return f"{forest[1:]}\n" if is_one_tree else f"(ROOT{forest})\n"


def write_with_text(sentence: Sentence) -> str:
    """As Sejong files have it: the sentence on a line above its tree."""
    return f"; {' '.join(sentence.text.split())}\n{write(sentence)}\n"


def has_morphemes(sentence: Sentence) -> bool:
    if any(token.joined for token in sentence.tokens):
        return True
    tagset = detect_tagset(token.tag for token in sentence.tokens)
    return tagset in KOREAN_TAGSETS and HANGUL.search(sentence.text) is not None


def _korean_trees(sample: Sample) -> str | None:
    """Trees have hardly a word without a tag; prose in brackets has little else."""
    text, mostly_starts = brackets.tree_text(sample)
    phrases, morphemes, strays = count_items(text)
    is_bracketed = phrases * 4 >= morphemes or (phrases and mostly_starts)
    return text if morphemes > 2 * strays and is_bracketed else None


@dataclass(frozen=True, kw_only=True)
class Kaist(brackets.Brackets):
    name = "kaist"
    output = Output(lambda first: by_sentence(write), "phrases")

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        return Match.clear_if(_korean_trees(sample))

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        texts = brackets.tree_lines(sample)
        tagset = detect_tagset(tags("\n".join(texts)))
        if tagset is None and not "".join(texts).isascii():
            tagset = sample.options.format
        return cls(tagset=tagset, flush_left=brackets.is_flush_left(texts, balance))

    def balance(self, text: str) -> int:
        return balance(text)

    def read_records(self, found: Iterable[Record], source: InputFile, window: Window) -> Reading:
        return self.quickly_by_records(self.read_ordinary, found, source, window)

    def read_ordinary(self, records: Sequence[Record], source: InputFile) -> Taken:
        from sureparse.corpus.formats.bracketing.bracket_columns import read_trees

        return read_trees(records, source, self.tagset, is_penn=False)

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence | MalformedError]:
        # At the start of a phrase, the plus of +82 is a sign.
        text = _SIGNED.sub(lambda match: match[0][:-1] + escape("+", "+"), "\n".join(record.lines))
        rules = HeadRules.for_tagset(self.tagset)
        function_tags = source.options.function_tags
        results: list[Sentence | MalformedError] = []
        tree, fault, joined, childless = TreeBuilder(rules), None, False, False
        opened = tree.opened
        for index, item in enumerate(brackets.items_of(_ITEM, text)):
            plus, opens, label, wraps, closes, form, tag, other = item
            reason = None
            if plus:
                joined = True
            if form and opened:
                tree.token(unescape(form), unescape_tag(tag), joined and bool(tree.morphemes))
                joined = childless = False
            elif opens or wraps:
                at_top = not opened or not opened[-1][0]
                tree.open(brackets.read_label(label, at_top, function_tags))
                childless = bool(label)
            elif closes:
                if not opened:
                    raise MalformedError(brackets.EXTRA_CLOSE, brackets.line_of(_ITEM, text, index))
                if childless:
                    reason = f"({opened[-1][0]} ) has no word"
                tree.close()
                childless = False
            elif not opened:
                raise MalformedError(
                    f"{quoted(form or other)} is outside the tree; is there a ) too many?",
                    brackets.line_of(_ITEM, text, index),
                )
            else:
                childless = False
                if _QUOTATION.fullmatch(other):
                    tree.token(other, "Q")
                elif not _TRACE.fullmatch(other) and opened[-1][0] not in ("ID", "CODE", "-NONE-"):
                    reason = f"{quoted(other)} has no tag; write each morpheme as form/tag"
            if reason and not fault:
                fault = MalformedError(reason, brackets.line_of(_ITEM, text, index))
            if not opened and (fault or tree.morphemes):
                sentence_text, tokens = place(tree.morphemes, None if results else record.text)
                results.append(
                    fault or Sentence(tokens, tree.phrases, text=sentence_text, id=record.id)
                )
                tree, fault, joined = TreeBuilder(rules), None, False
                opened = tree.opened
        if opened:
            results.append(MalformedError(brackets.unclosed(len(opened))))
        return iter(results)


@dataclass(frozen=True, kw_only=True)
class Sejong(Kaist):
    name = "sejong"
    output = Output(lambda first: by_sentence(write_with_text), "phrases")

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        return Match.clear_if(detect_tagset(tags(_korean_trees(sample) or "")) == cls.name)
