"""Hits in their context, one under another, in the width of a terminal."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from sureparse.corpus.drawing import printable
from sureparse.pipelines.cli.terminal import style

_LEAST_TEXT_WIDTH = 45
_WIDEST_NOTE = 28


def _plain(text: str) -> str:
    return printable(re.sub(r"\s+", " ", text))


def _opening(text: str, width: int) -> str:
    """As much of the start as fits. A Korean or Chinese character takes two columns."""
    text = text[: 4 * width]
    while cell_len(text) > width:
        text = text[: -max((cell_len(text) - width) // 2, 1)]
    return text


def _closing(text: str, width: int) -> str:
    return _opening(text[::-1], width)[::-1]


def _fitted(text: str, width: int, cut: str) -> str:
    """Padded to the width, or with … for what is cut from its "start", "middle" or "end"."""
    if cell_len(text) > width:
        before = {"start": 0, "middle": width // 2, "end": width - 1}[cut]
        text = f"{_opening(text, before)}…{_closing(text, width - 1 - before)}"
    space = " " * (width - cell_len(text))
    return space + text if cut == "start" else text + space


def _kind(hit: Mapping[str, Any]) -> str:
    """The query's own columns come before `confidence`, and the kept ones after."""
    own = list(hit)[: list(hit).index("confidence")]
    if "negated" in own:
        words = [(hit[f"{side}_wording"], hit[f"{side}_lemma"]) for side in ("dependent", "head")]
        negated = [wording for wording, lemma in words if wording != lemma]
        return ", ".join([hit["grammatical_relation"], *["passive"] * hit["passive"], *negated])
    return str(hit["label"]) if "label" in own else ""


def _notes(hit: Mapping[str, Any]) -> list[str]:
    name = (hit["source"] or "").rpartition("/")[2]
    return [
        _kind(hit),
        "" if hit["confidence"] is None else f"{hit['confidence']:.2f}",
        hit["id"] or f"{name}:{hit['offset']}",
    ]


def in_context(hits: Sequence[Mapping[str, Any]], width: int) -> Iterator[str]:
    """Lines of one width, in which the matches start one under another."""
    texts = [[_plain(hit[part]) for part in ("left", "match", "right")] for hit in hits]
    room = max(width - 2, _LEAST_TEXT_WIDTH)
    left_width = min(max((cell_len(left) for left, _, _ in texts), default=0), room // 3)
    rest = room - left_width
    rest = min(rest, max((cell_len(match + right) for _, match, right in texts), default=0))
    for left, match, right in texts:
        most = (
            rest if cell_len(match + right) <= rest else max(rest * 3 // 4, rest - cell_len(right))
        )
        match = _fitted(match, min(cell_len(match), most), "middle")
        yield (
            f"{_fitted(left, left_width, 'start')}[{style(match, bold=True)}]"
            f"{_fitted(right, rest - cell_len(match), 'end')}"
        )


def concordance(hits: Sequence[Mapping[str, Any]], width: int) -> Iterator[str]:
    """A line for each hit, with its label or relation, its confidence and its source."""
    notes = [[_plain(each or "") for each in _notes(hit)] for hit in hits]
    note_widths = [min(max(map(cell_len, each)), _WIDEST_NOTE) for each in zip(*notes, strict=True)]
    lines = in_context(hits, width - sum(each + 2 for each in note_widths if each))
    for line, own in zip(lines, notes, strict=True):
        cells = [
            _fitted(note, each, "middle")
            for note, each in zip(own, note_widths, strict=True)
            if each
        ]
        yield f"{line}  {'  '.join(cells)}".rstrip()
