"""Penn Treebank brackets and their dialects: `(S (NP (DT the) (NN cat)) (VP (VBD sat)))`."""

import re
from collections.abc import Iterator

from sureparse.corpus.formats import brackets
from sureparse.corpus.formats.escapes import escape, unescape, unescape_tag
from sureparse.corpus.formats.records import MalformedError, Record, quoted
from sureparse.corpus.formats.tree_builder import TreeBuilder
from sureparse.corpus.io.source import Source
from sureparse.corpus.languages.tagsets import detect_tagset, is_punctuation
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.text.offsets import place
from sureparse.corpus.trees import base_label, walk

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
_TRACE = re.compile(r"\*([A-Za-z?]+\*)?([-=]\d+)*|0")
_PHRASE_LABEL = re.compile(r"(WH?)?(NP|PP|VP|QP|ADJP|ADVP)|S|SBAR|CP|IP|C")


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


def is_empty_element(word: str, tag: str, has_id: bool) -> bool:
    """The historical corpora, whose trees have IDs, put traces under any label."""
    if not _TRACE.fullmatch(word):
        return False
    if len(word) > 1:
        return detect_tagset([tag]) != "penn"
    if _PHRASE_LABEL.fullmatch(base_label(tag)):
        return True
    is_real = tag.startswith(("NUM", "CD", "SYM", "LS", "FW")) or is_punctuation(tag)
    return has_id and not is_real and (tag == "TO" or detect_tagset([tag]) != "penn")


def parse(record: Record, source: Source) -> Iterator[Sentence | MalformedError]:
    text = "\n".join(record.lines)
    rules = HeadRules.for_tagset(source.tagset)
    function_tags, has_id = source.options.function_tags, "(ID " in text
    results: list[Sentence | MalformedError] = []
    tree, name, fault = TreeBuilder(rules), None, None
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
    return iter(results)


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
