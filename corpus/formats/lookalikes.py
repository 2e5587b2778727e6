"""Files that have a structure, but in no format that is read. They must not pass for prose."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sureparse.corpus.formats.base.sample import share
from sureparse.corpus.formats.structured.field_choice import OTHER_TEXT_NAMES, TEXT_NAMES, is_key
from sureparse.corpus.languages.tagsets import detect_tagset

_NAME = r"[A-Za-z][\w:.-]*"
_DECLARATION = re.compile(r"\s*<(\?xml|!DOCTYPE|html[\s>])", re.IGNORECASE)
_HTML = re.compile(r"<(!DOCTYPE html|html|body|div|br|span|a href)[\s>/=]", re.IGNORECASE)
# A title in angle brackets is prose. Markup has an attribute, or closes.
_MARKUP = re.compile(rf"</{_NAME}>|<{_NAME}\s+{_NAME}=[^<>]*>|<{_NAME}\s*/>|<(p|li|s)>")
_OPENING_TAG = re.compile(rf"\s*<({_NAME})(\s+{_NAME}=[^<>]*)?>\s*", re.ASCII)
_TAGGED_WORD = re.compile(r"\S+[|\\^#_][A-Z.,][A-Z\d$]*")
_TIMING = re.compile(r"\s*(\d+:)?\d+:\d\d[.,]\d+\s*(-->|,)\s*\d+:\d\d|Dialogue: |\s*<SYNC\s", re.I)
_TIMESTAMP = re.compile(r"\s*[\[(]?(\d{4}[-/]\d\d[-/]\d\d[ T])?\d\d?:\d\d(:\d\d|[\])])")
_PRINTED = re.compile(
    r"""\s*(\[[\[(\s]*+[ub]?(['"]).{0,200}?\2\s*[,\]]|\{\s*(['"])[^'"]*\3\s*:|\(u?'[^']*',\s*u?'|\[\w+\(\w+=)"""
)
_JSON_MEMBER = re.compile(r'\s*"[^"]*"\s*:\s*(["\[{\d]|true|false|null)')
_EXPORT = re.compile(r"#(BOS|EOS|FORMAT|BOT) ")
_COMMANDS = re.compile(r"\s*\{?\\(rtf|documentclass|usepackage|begin|end|section)")
_LABELLED = re.compile(r"__label__\S")
_FILLER = re.compile(r"[\d_*()-]+")
_TREE = re.compile(r"[(\[][A-Z]+[\w-]* [(\[][A-Z]+[\w$-]* ")
# All that could make a single line anything but prose, to any format or to the tests below.
_SUSPECT = re.compile(
    r"""^(\W*[(\[{#;%]|1\s|\d+:|\d{4}[-/]|<[!-~]|Dialogue:)|[\t\\|]|_[^\w-]|_[A-Z_]|_$|[#^][A-Z.,]|["'][:,]"""
    r"|</|/>|<\w[^<>]*=|<(p|li|s|SYNC)\b|[(\[][^\s()]*(:|\s[(\[])|(^|\s)([BIESLU]-|O(\s|$))"
)
_HEADER_NAMES = frozenset([*TEXT_NAMES, *OTHER_TEXT_NAMES])
_CELL_EDGE = re.compile(r'["\s]*[,;]["\s]*')


class _Lookalike(NamedTuple):
    what: str
    remedy: str
    fits: Callable[[Sequence[str]], object]


def _in_lines(pattern: Callable[[str], object], least: float) -> Callable[[Sequence[str]], bool]:
    return lambda texts: share(pattern, texts) >= least


def _is_markup(texts: Sequence[str]) -> bool:
    """Prose from the web has a stray tag here and there."""
    marked = [text.strip() for text in texts if _MARKUP.search(text)]
    leading = [text for text in marked if text.startswith("<")]
    is_one_element = len(texts) == 1 and any(
        text.endswith(">") and len(_MARKUP.findall(text)) > 1 for text in leading
    )
    is_common = len(leading) > 1 and len(leading) * 5 >= len(texts)
    is_throughout = len(marked) > 3 and len(marked) * 2 >= len(texts)
    root = _OPENING_TAG.match(texts[0])
    is_enclosed = root and any(f"</{root[1]}>" in text for text in texts[1:])
    is_enclosed = is_enclosed or (
        root and sum(bool(_OPENING_TAG.fullmatch(t)) for t in texts[:3]) > 1
    )
    return (
        bool(_DECLARATION.match(texts[0]) or is_enclosed)
        or is_one_element
        or is_common
        or is_throughout
    )


def _has_token_columns(texts: Sequence[str]) -> bool:
    """Cells of one token, under tabs; or under spaces, with a column of numbers or tags."""
    texts = [text for text in texts if not text.startswith("#")]
    if share(lambda text: "\t" in text.strip() and " " not in text.strip(), texts) >= 0.7:
        return True
    rows = [text.split() for text in texts]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    even = [row for row in rows if len(row) == width]
    if width < 2 or len(even) < 2 or len(even) * 5 < len(rows) * 4:
        return False
    columns = list(zip(*even, strict=True))
    has_tags = any(detect_tagset(each) and len(set(each)) > 1 for each in columns[1:])
    return has_tags or sum(share(_FILLER.fullmatch, each) >= 0.9 for each in columns) * 3 >= max(
        width, 6
    )


def _has_tagged_words(texts: Sequence[str]) -> bool:
    words = [word for text in texts[:20] for word in text.split()]
    return len(words) > 2 and share(_TAGGED_WORD.fullmatch, words) >= 0.8


def _has_cells(texts: Sequence[str]) -> bool:
    """Rows of as many cells, with no space after the delimiter."""
    for delimiter in ",;|\t":
        rows = [text.split(delimiter) for text in texts if not text.startswith("#")]
        keyed = [row for row in rows if len(row) > 1 and row[1][:1].strip()]
        # 1,000 is a number.
        keyed = [row for row in keyed if is_key(row[0]) and not row[1][:3].isdecimal()] or [
            row for row in keyed if row[-1].isdecimal() and len(row[-1]) < 3
        ]
        if len(keyed) > 1 and len(keyed) * 5 >= len(rows) * 4 and not _is_list(keyed):
            return True
    return False


def _is_list(rows: Sequence[Sequence[str]]) -> bool:
    return all(row[0].endswith((".", ")")) for row in rows)


_EXTRACT = "Extract its text first"
_CONVERT = "Convert it to CoNLL-U, or name its columns in a `# global.columns =` line"
_LOOKALIKES = (
    _Lookalike("subtitles", "Remove the numbers and times first", _in_lines(_TIMING.match, 0.1)),
    _Lookalike("HTML", _EXTRACT, lambda texts: _is_markup(texts) and any(map(_HTML.search, texts))),
    _Lookalike("XML", _EXTRACT, _is_markup),
    _Lookalike("RTF or LaTeX", _EXTRACT, lambda texts: _COMMANDS.match(texts[0])),
    _Lookalike(
        "a treebank in NEGRA's export format",
        "Convert it to brackets or CoNLL-U first",
        lambda texts: sum(bool(_EXPORT.match(text)) for text in texts) > 1,
    ),
    _Lookalike(
        "printed Python lists or dictionaries",
        "Write JSON Lines, or tagged text as form/tag",
        _in_lines(_PRINTED.match, 0.3),
    ),
    _Lookalike("damaged JSON", "Mend it first", _in_lines(_JSON_MEMBER.match, 0.3)),
    _Lookalike("a log or a transcript", "Remove the times first", _in_lines(_TIMESTAMP.match, 0.4)),
    _Lookalike("fastText's examples", "Remove the labels first", _in_lines(_LABELLED.match, 0.5)),
    _Lookalike(
        "trees in an unknown layout",
        "Write each as (S (NP (NN cat)) …) from the start of a line",
        _in_lines(_TREE.search, 0.3),
    ),
    _Lookalike("tagged text", "Write each token as form/tag", _has_tagged_words),
    _Lookalike("columns of tokens", _CONVERT, _has_token_columns),
    _Lookalike("a table without a header", "Give --format csv and --text-column N", _has_cells),
)


def is_plain_prose(line: str) -> bool:
    """Whether a file of this line alone needs no detection, which would cost more than parsing."""
    line = line.strip(" ")
    if _SUSPECT.search(line) or line.count("/") * 10 > line.count(" "):
        return False
    return _HEADER_NAMES.isdisjoint(_CELL_EDGE.split(line.strip('"').casefold()))


def structure_notice(texts: Sequence[str]) -> str | None:
    """What some lines look like, if that is not prose, and what to do."""
    for what, remedy, fits in _LOOKALIKES if texts else ():
        if fits(texts):
            return (
                f"it looks like {what}, and each line is read as prose. "
                f"{remedy}; if it is prose, give --format text."
            )
    return None
