"""Which format some lines are in, and what else must be known before any range of them is read."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats import (
    bio,
    brackets,
    korean,
    penn,
    raw,
    sinica,
    tables,
    tagged,
)
from sureparse.corpus.formats.records import MalformedError
from sureparse.corpus.io.lines import Line
from sureparse.corpus.io.source import Source
from sureparse.corpus.languages.ko.tags import KOREAN_TAGSETS
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.syntax.chunk_tags import CHUNK_TAG
from sureparse.corpus.syntax.conllu_record import HEAD, XPOS

_WORD_NUMBER = re.compile(r"\d+([-.]\d+)?")
_HEAD = re.compile(r"-?\d+|_")
_TAG = re.compile(r"[^\d/][^/]{0,40}")
_LABELLED = re.compile(r"O$|.-")
_TREE_LINE = re.compile(r"\s*[()+]|\s")
_TABLE_NAME = re.compile(r"\.(csv|tsv)(\.(gz|bz2|xz|zst|zstd))?$", re.IGNORECASE)
_JSON_DOCUMENT = re.compile(r'\s*(\[\s*\{\s*"[^"]*"\s*:|\{\s*\n\s*"[^"]*"\s*:)')
_TELLING_CHARACTERS = 20_000
_LEAST_WORDS_TO_COUNT_TAGS = 12


def _mostly(test: Callable[[Any], object], items: Sequence[Any]) -> bool:
    return bool(items) and sum(bool(test(item)) for item in items) * 2 >= len(items)


def _often(test: Callable[[Any], object], items: Sequence[Any]) -> bool:
    """For signs that prose never shows: a badly damaged file must not pass for raw text."""
    return bool(items) and sum(bool(test(item)) for item in items) * 10 >= len(items)


def _word_rows(texts: Sequence[str]) -> list[list[str]]:
    rows = (text for text in texts if not text.lstrip().startswith("#"))
    return [
        [cell.strip() for cell in row.strip().split("\t" if "\t" in row else None)] for row in rows
    ]


def _has_heads(rows: list[list[str]], widths: range, column: int) -> bool:
    def fits(row: list[str]) -> object:
        return (
            len(row) in widths and _WORD_NUMBER.fullmatch(row[0]) and _HEAD.fullmatch(row[column])
        )

    # A table numbers its rows on and on, under a header; a sentence starts again at 1.
    starts = [row for row in rows if row[0] == "1" and fits(row)]
    return _often(fits, rows) and (len(starts) > 1 or bool(fits(rows[0]) and starts))


def _chunk_layout(texts: Sequence[str], source: Source) -> tuple[Source, bool]:
    """The columns of a token a line, and whether the lines do look so."""
    rows = [columns for text in texts if (columns := bio.columns_of(text))]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 3
    fitting = [row for row in rows if len(row) == width]
    numbered = width > 2 and bool(fitting) and all(row[0].isdecimal() for row in fitting)
    numbered = numbered and (width > 3 or len(fitting) > 1)
    cells = [[row[index] for row in fitting] for index in range(width)]
    chunked = [at for at in range(1 + numbered, width) if _mostly(CHUNK_TAG.fullmatch, cells[at])]
    # A tag set may have tags such as S and E, so only the last column may lack labels.
    chunked = [at for at in chunked if at == width - 1 or _mostly(_LABELLED.match, cells[at])]
    tagset = detect_tagset(cells[1 + numbered]) if width > 1 + numbered else None
    layout = replace(
        source,
        columns=max(width, 2),
        numbered=numbered,
        chunk_column=chunked[0] if chunked else None,
        tagset=tagset,
    )
    if chunked:
        is_clear = len(fitting) > 3 or bool(tagset) or any("-" in tag for tag in cells[chunked[0]])
    else:
        is_clear = bool(tagset) and width == 2 + numbered and len(fitting) > 1
    return layout, is_clear and len(fitting) * 2 > len(rows)


def _bracket_format(texts: Sequence[str]) -> str | None:
    """Trees have hardly a word without a tag; prose in brackets has little else."""
    content = [text for text in texts if not brackets.is_comment(text)]
    first = next((row for row, text in enumerate(content) if brackets.starts_tree(text)), None)
    if first is None or not _often(_TREE_LINE.match, content):
        return None
    body = "\n".join(filter(_TREE_LINE.match, content[first:]))
    phrases, morphemes, strays = korean.count_items(body)
    is_bracketed = phrases * 4 >= morphemes or (phrases and _mostly(brackets.starts_tree, content))
    if morphemes > 2 * strays and is_bracketed:
        return "sejong" if detect_tagset(korean.tags(body)) == "sejong" else "kaist"
    phrases, words, strays = penn.count_items(body)
    return "penn" if phrases and words + phrases > 2 * strays else None


def _is_tagged_throughout(text: str) -> bool:
    analyses = [tagged.split_word(word) for word in tagged.words_of(text)] if "/" in text else []
    tags = [tag for each in analyses for _, tag in each or ()]
    return len(tags) > 1 and all(analyses) and detect_tagset(tags) is not None


def _is_tagged(texts: Sequence[str]) -> bool:
    words = [word for text in texts for word in tagged.words_of(text) if word != "+"]
    analyses = [tagged.split_word(word) for word in words if "/" in word and "://" not in word]
    tags = [each[-1][1] for each in analyses if each and _TAG.fullmatch(each[-1][1])]
    if len(tags) * 2 < len(words) or not tags:
        return _often(_is_tagged_throughout, texts)
    if detect_tagset(tags) and (len(tags) > 1 or (len(words) == 1 and len(tags[0]) > 1)):
        return True
    # With an unknown tag set, and/or or km/h must not pass for a tagged word.
    is_repetitive = len(tags) >= _LEAST_WORDS_TO_COUNT_TAGS and len(set(tags)) * 4 <= len(tags) * 3
    is_tag_like = len(tags) > 1 and _mostly(lambda tag: tag.isascii() and len(tag) <= 6, tags)
    return len(tags) * 5 >= len(words) * 4 and (is_repetitive or is_tag_like)


def _json_records(texts: Sequence[str]) -> list[dict[str, Any]]:
    records = []
    for text in texts:
        with suppress(MalformedError):
            records.append(raw.json_fields(text))
    return records


def annotated_format(texts: Sequence[str], source: Source) -> str | None:
    """The format of lines that have tags, none of them blank."""
    texts = [text[:_TELLING_CHARACTERS] for text in texts]
    rows = _word_rows(texts)
    if _has_heads(rows, range(7, 13), HEAD):
        return "conllu"
    if _has_heads(rows, range(6, 7), 4):
        return "klue"
    if _often(sinica.TREE_START.match, texts):
        return "sinica"
    if found := _bracket_format(texts):
        return found
    if _is_tagged(texts):
        return "tagged"
    return "bio" if _chunk_layout(texts, source)[1] else None


def _detect(lines: Sequence[Line], source: Source) -> str:
    texts = [line.text for line in lines]
    objects = [text for text in texts if text.lstrip().startswith("{")]
    if len(objects) * 10 >= len(texts) and _json_records(objects[:20]):
        return "jsonl"
    if _JSON_DOCUMENT.match("\n".join(texts[:5])):
        raise SureparseError(
            f"{source.path} is one JSON document; write it as JSON Lines, an object a line"
        )
    is_table = tables.looks_like_table(lines, source)
    if is_table and tables.names_text_column(lines[0], source):
        return "csv"
    if found := annotated_format(texts, source):
        return found
    if named := _TABLE_NAME.search(source.path):
        return named[1].lower()
    return "csv" if is_table or source.options.text_column else "text"


def settle_format(sample: Sequence[Line], source: Source) -> Source:
    """The source with its format and that format's details, from the file's first lines."""
    lines = [line for line in sample if line.text.strip()]
    if not lines:
        return replace(source, format=source.options.format or "text")
    texts = [line.text for line in lines]
    source = replace(source, format=source.options.format or _detect(lines, source))
    if source.format in ("csv", "tsv"):
        return tables.settle(sample[sample.index(lines[0]) :], source)
    if source.format == "jsonl":
        return _settle_json(texts, source)
    if source.format == "bio":
        return _chunk_layout(texts, source)[0]
    if source.format in ("kaist", "sejong", "penn"):
        notation = penn if source.format == "penn" else korean
        texts = [text for text in texts if len(text) <= _TELLING_CHARACTERS] or [
            texts[0][:_TELLING_CHARACTERS]
        ]
        tagset = detect_tagset(notation.tags("\n".join(texts)))
        if tagset is None and source.format in KOREAN_TAGSETS and not "".join(texts).isascii():
            tagset = source.options.format
        flush_left = brackets.is_flush_left(texts, notation.balance)
        return replace(source, tagset=tagset, flush_left=flush_left)
    if source.format == "conllu":
        rows = [row for row in _word_rows(texts) if len(row) > XPOS]
        tags = [tag for row in rows for tag in row[XPOS].split("+")]
        return replace(source, tagset=detect_tagset(tags))
    return source


def _settle_json(texts: Sequence[str], source: Source) -> Source:
    records = _json_records(texts)
    if not records:
        return source
    names = list(dict.fromkeys(name for record in records for name in record))
    textual = [name for name in names if any(isinstance(each.get(name), str) for each in records)]
    text, name = raw.choose_columns(source, names, textual)
    return replace(source, text_column=text, id_column=name)
