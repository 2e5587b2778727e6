"""How treebanks in Penn's brackets differ in their leaves."""

import re

from sureparse.corpus.formats.base.escapes import escape
from sureparse.corpus.languages.tagsets import detect_tagset, is_punctuation, tag_classes
from sureparse.corpus.trees import base_label

_TRACE = re.compile(r"\*([A-Za-z?]+\*)?([-=]\d+)*|0")
_PHRASE_LABEL = re.compile(r"(WH?)?(NP|PP|VP|QP|ADJP|ADVP)|S|SBAR|CP|IP|C")
# STTS tags brackets and quotation marks with $(.
_ESCAPED = re.compile(r"\\([()])(?<!\s\\\)(?=\s))|(?<=\(\$)(\()(?=\s++[^\s(]|\s++\(\))")
# (NN f(x)) and (NNP New York)
_LOOSE_LEAF = re.compile(
    r"\(([^\s()]++)[ \t]++((?:[^\s()]++(?:\([^\s()]*+\))*+[ \t]*+)++)\)", re.ASCII
)
_INNERMOST = re.compile(r"\(([^()]++)\)")
_BRACKETED_LEAF = re.compile(r"(\([A-Z][^\s()]*+\s++)\(([^()\n]++)\)(?=\s*+\))")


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


def with_escapes(text: str) -> str:
    """With stand-ins for brackets after a backslash, and for the one in the tag `$(`."""
    if "\\" not in text and "$(" not in text:
        return text
    return _ESCAPED.sub(lambda match: escape(match[1] or match[2], "()"), text)


def with_stand_ins(text: str) -> str:
    """As `with_escapes`, and for the spaces and paired brackets inside words too."""

    def leaf(match: re.Match[str]) -> str:
        tag, word = match[1], match[2].strip()
        # Under a phrase's label, these are words that have lost their tags.
        is_word = (
            " " not in word and word[0] != "(" and not _PHRASE_LABEL.fullmatch(base_label(tag))
        )
        if is_word or any(tag in tag_classes()[name] for name in ("penn", "upos")):
            return f"({tag} {escape(word, '()')})"
        return match[0]

    return _LOOSE_LEAF.sub(leaf, with_escapes(text))


def has_bracketed_leaves(text: str) -> bool:
    """Whether words are written as in (NN (cat)), where a usual leaf has a space inside."""
    leaves = [word for _, word in _BRACKETED_LEAF.findall(text)]
    single = sum(" " not in word.strip() for word in leaves)
    is_usual = len(leaves) * 5 >= len(_INNERMOST.findall(text)) * 4
    return single > 1 and single * 2 > len(leaves) and is_usual


def without_leaf_brackets(text: str) -> str:
    return _BRACKETED_LEAF.sub(lambda match: match[1] + escape(match[2].strip()), text)
