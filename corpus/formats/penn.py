"""Penn Treebank brackets and their dialects: `(S (NP (DT the) (NN cat)) (VP (VBD sat)))`."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.escapes import escape, unescape, unescape_tag
from sureparse.corpus.formats.base.format import Match, Output, Window, by_sentence
from sureparse.corpus.formats.base.line_format import Taken
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.bracketing import brackets, penn_dialects
from sureparse.corpus.formats.bracketing.penn_dialects import is_empty_element
from sureparse.corpus.formats.bracketing.tree_builder import TreeBuilder
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.text.offsets import place
from sureparse.corpus.trees import walk

# Only ASCII whitespace separates: a no-break space is part of its token.
_ITEM = re.compile(
    r"""\( \s*+ (?! (?!PU|PONCT|SYM|RRB) [A-Za-z][^\s()]*+ \s++ \) )  # only a mark's word may be )
                ([^\s()]++) \s++ ([^\s()]++ | [()](?=\))) \s*+ \)   # a tag and its word
      | (\() \s*+ ([^\s()]*+) (\s*+ \))?                           # a label, maybe over nothing
      | (\) | [^\s()]++)                                           # a close, or a stray word
    """,
    re.ASCII | re.VERBOSE,
)
_NOT_WORDS = frozenset({"-NONE-", "CODE"})


def balance(text: str) -> int:
    if "()" in text or " ))" in text:  # perhaps a bracket as a word
        items = _ITEM.findall(text)
        return sum(bool(item[2] and not item[4]) - (item[5] == ")") for item in items)
    return text.count("(") - text.count(")")


def tags(text: str) -> list[str]:
    """The tags in any stretch of brackets."""
    return [tag for tag, *_ in _ITEM.findall(text) if tag and tag not in _NOT_WORDS]


def count_items(text: str) -> tuple[int, int, int]:
    """How many phrases, tagged words and words without a tag a text has, read as brackets."""
    items = _ITEM.findall(text)
    phrases = sum(bool(item[2] and not item[4]) for item in items)
    strays = sum(item[5] not in ("", ")") for item in items)
    return phrases, sum(bool(item[0]) for item in items), strays


def _parse(
    text: str, record: Record, rules: HeadRules, function_tags: bool
) -> list[Sentence | MalformedError]:
    has_id = "(ID " in text
    results: list[Sentence | MalformedError] = []
    tree, name, fault = TreeBuilder(rules), record.id, None
    opened = tree.opened
    for index, (tag, word, opens, label, shut, other) in enumerate(brackets.items_of(_ITEM, text)):
        if tag:
            if tag == "ID" and len(opened) <= 1:
                name = word
                if not opened and results and isinstance(results[-1], Sentence):
                    results[-1].id, name = name, None
            elif tag not in _NOT_WORDS and not (
                word[0] in "*0" and is_empty_element(word, tag, has_id)
            ):
                tree.token(unescape(word.replace("\\/", "/")), unescape_tag(tag))
        elif opens and not shut:
            at_top = not opened or not opened[-1][0]
            tree.open(brackets.read_label(label, at_top, function_tags))
        elif other == ")":
            if not opened:
                raise MalformedError(brackets.EXTRA_CLOSE, brackets.line_of(_ITEM, text, index))
            tree.close()
        elif not fault and (label or opened or other):
            reason = (
                f"({label} ) has no word"
                if opens
                else f"{quoted(other)} has no tag of its own; write each word as (TAG word)"
            )
            fault = MalformedError(reason, brackets.line_of(_ITEM, text, index))
        if not opened and (fault or tree.morphemes):
            sentence_text, tokens = place(tree.morphemes, None if results else record.text)
            results.append(fault or Sentence(tokens, tree.phrases, text=sentence_text, id=name))
            tree, name, fault = TreeBuilder(rules), None, None
            opened = tree.opened
            if other and other != ")":
                break
    if opened:
        results.append(MalformedError(brackets.unclosed(len(opened))))
    elif not results and not any(item[0] for item in _ITEM.findall(text)):
        raise MalformedError("the tree has no words")
    return results


def write(sentence: Sentence) -> str:
    phrases = sentence.phrases or []
    pieces = ["("]
    for event, index in walk(sentence):
        if event == "open":
            pieces.append(f" ({brackets.write_label(phrases[index])}")
        elif event == "close":
            pieces.append(")")
        else:
            form, tag = sentence.tokens[index][:2]
            reserved = "()*" if is_empty_element(form, tag, False) else "()"
            word = escape(form, reserved + "/" * ("\\/" in form))
            pieces.append(f" ({escape(tag, '()')} {word})")
    return "".join(pieces) + " )\n"


@dataclass(frozen=True, kw_only=True)
class Penn(brackets.Brackets):
    name = "penn"
    output = Output(lambda first: by_sentence(write), "phrases", extensions=("mrg", "ptb", "trees"))

    # Each word has brackets of its own, as in (NN (cat)).
    bracketed_leaves: bool = False

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        text = brackets.tree_text(sample)[0]
        if penn_dialects.has_bracketed_leaves(text):
            return Match.CLEAR
        phrases, words, strays = count_items(text)
        if phrases and words + phrases <= 2 * strays:
            phrases, words, strays = count_items(penn_dialects.with_stand_ins(text))
        return Match.clear_if(phrases and words + phrases > 2 * strays)

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        texts = brackets.tree_lines(sample)
        reader = cls(bracketed_leaves=penn_dialects.has_bracketed_leaves("\n".join(texts)))
        tagset = detect_tagset(tags(reader._usual("\n".join(texts))))
        flush_left = brackets.is_flush_left(texts, reader.balance)
        return replace(reader, tagset=tagset, flush_left=flush_left)

    def _usual(self, text: str) -> str:
        return penn_dialects.without_leaf_brackets(text) if self.bracketed_leaves else text

    def balance(self, text: str) -> int:
        return balance(penn_dialects.with_escapes(text))

    def read_records(self, found: Iterable[Record], source: InputFile, window: Window) -> Reading:
        if self.bracketed_leaves:
            return super().read_records(found, source, window)
        return self.quickly_by_records(self.read_ordinary, found, source, window)

    def read_ordinary(self, records: Sequence[Record], source: InputFile) -> Taken:
        from sureparse.corpus.formats.bracketing.bracket_columns import read_trees

        return read_trees(records, source, self.tagset, is_penn=True)

    def parse(self, record: Record, source: InputFile) -> list[Sentence | MalformedError]:
        """A record with a fault is tried again as the dialects would have meant it."""
        text = self._usual("\n".join(record.lines))
        settings = record, HeadRules.for_tagset(self.tagset), source.options.function_tags
        try:
            results = _parse(text, *settings)
        except MalformedError as error:
            results = [error]
        if not _are_sound(results) and (mended := penn_dialects.with_stand_ins(text)) != text:
            with suppress(MalformedError):
                return again if _are_sound(again := _parse(mended, *settings)) else results
        return results


def _are_sound(results: list[Sentence | MalformedError]) -> bool:
    return all(isinstance(each, Sentence) for each in results)
