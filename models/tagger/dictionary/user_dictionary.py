"""A user's words, which any tagger then keeps whole with their tags."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple, Self

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.text.characters import BLANKS

_LONGEST_FORM = 100
_SCORE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Kiwi may say how a stem conjugates.
_CONJUGATION = re.compile(r"(?<=\w)-[RI]$")


class Entry(NamedTuple):
    form: str
    tag: str
    line: int


def _entry(line: str, number: int) -> Entry:
    form, *cells = (" ".join(cell.split()) for cell in line.split("\t"))
    cells = [cell for cell in cells if cell]
    cells = cells[: next((n for n, cell in enumerate(cells) if n and cell[0] == "#"), len(cells))]
    if not form.strip(BLANKS):
        raise ValueError("there is no word before the tab")
    if not cells:
        raise ValueError("give a word, a tab and a tag")
    if len(form) > _LONGEST_FORM:
        raise ValueError(f"the word is over the limit of {_LONGEST_FORM} characters")
    if re.search(r"./[A-Z]{2}", cells[0]):
        raise ValueError("give one tag; a word is kept whole, and cannot be given an analysis")
    if len(cells) > 2 or not all(map(_SCORE.fullmatch, cells[1:])):
        raise ValueError(f"only a score may follow the tag, not {cells[-1]!r}")
    return Entry(form.strip(BLANKS), cells[0], number)


def _entries(path: str, content: bytes) -> Iterator[Entry]:
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SureparseError(f"{path}, line {line}: this is not UTF-8. Save it as UTF-8.") from None
    seen: dict[str, Entry] = {}
    for number, written in enumerate(re.split(r"\r\n?|\n", unicodedata.normalize("NFC", text)), 1):
        if not written.strip() or written.lstrip().startswith("#"):
            continue
        try:
            entry = _entry(written, number)
            first = seen.setdefault(entry.form, entry)
            if first.tag != entry.tag:
                raise ValueError(f"{entry.form} has the tag {first.tag} on line {first.line}")
        except ValueError as error:
            raise SureparseError(f"{path}, line {number}: {error}.") from None
        if first is entry:
            yield entry


@dataclass(frozen=True)
class UserDictionary:
    """Lines of `form<TAB>tag` and `#` comments, as Kiwi reads them. A score is ignored."""

    path: str
    entries: tuple[Entry, ...]

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        return cls(str(path), tuple(_entries(str(path), storage.read(str(path)))))

    def fingerprint(self) -> str:
        """Changes with the words and tags, and not with comments or order."""
        lines = sorted(f"{entry.form}\t{entry.tag}\n" for entry in self.entries)
        return hashlib.sha256("".join(lines).encode()).hexdigest()

    def tags_among(self, tags: Sequence[str]) -> dict[str, str]:
        """Each form's tag, which must be one of a tagger's."""
        found, known = {}, set(tags)
        for form, tag, line in self.entries:
            found[form] = tag if tag in known else _CONJUGATION.sub("", tag)
            if found[form] not in known:
                raise SureparseError(
                    f"{self.path}, line {line}: the model has no tag {tag}. "
                    f"Its tags are {', '.join(tags[:50])}{' and more' * (len(tags) > 50)}."
                )
        return found
