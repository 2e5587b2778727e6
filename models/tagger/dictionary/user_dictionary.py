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
_COMMENT = re.compile(r"\s*#(?!\w+ *\t)")
_SCORE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Kiwi may say how a stem conjugates.
_CONJUGATION = re.compile(r"(?<=\w)-[RI]$")


class Entry(NamedTuple):
    form: str
    tag: str
    line: int
    lemma: str | None = None

    @property
    def may_be_comment(self) -> bool:
        """`#sale<TAB>NNP` is an entry only where it makes a sound one."""
        return self.form.startswith("#")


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
    lemmas = [cell for cell in cells[1:] if not _SCORE.fullmatch(cell)]
    if len(lemmas) > 1 or len(cells) - len(lemmas) > 2:
        raise ValueError(f"only a lemma and a score may follow the tag, not {cells[-1]!r} too")
    return Entry(form.strip(BLANKS), cells[0], number, *lemmas)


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
        if not written.strip() or _COMMENT.match(written):
            continue
        try:
            entry = _entry(written, number)
            first = seen.setdefault(entry.form, entry)
            if first.tag != entry.tag:
                raise ValueError(f"{entry.form} has the tag {first.tag} on line {first.line}")
            if first.lemma != entry.lemma:
                raise ValueError(f"{entry.form} has another lemma on line {first.line}")
        except ValueError as error:
            if written.lstrip().startswith("#"):
                continue
            raise SureparseError(f"{path}, line {number}: {error}.") from None
        if first is entry:
            yield entry


@dataclass(frozen=True)
class UserDictionary:
    """Lines of `form<TAB>tag` and `#` comments, as Kiwi reads them.

    A lemma may follow the tag, and so may a score, which is ignored.
    """

    path: str
    entries: tuple[Entry, ...]

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        return cls(str(path), tuple(_entries(str(path), storage.read(str(path)))))

    def fingerprint(self) -> str:
        """Changes with the entries, and not with comments or order."""
        cells = (filter(None, (form, tag, lemma)) for form, tag, _, lemma in self.entries)
        lines = sorted("\t".join(each) + "\n" for each in cells)
        return hashlib.sha256("".join(lines).encode()).hexdigest()

    def entries_among(self, tags: Sequence[str]) -> list[Entry]:
        """The entries, whose tags must be a tagger's."""
        found, known = [], set(tags)
        for entry in self.entries:
            tag = entry.tag if entry.tag in known else _CONJUGATION.sub("", entry.tag)
            if tag in known:
                found.append(entry._replace(tag=tag))
            elif not entry.may_be_comment:
                raise SureparseError(
                    f"{self.path}, line {entry.line}: the model has no tag {entry.tag}. "
                    f"Its tags are {', '.join(tags[:50])}{' and more' * (len(tags) > 50)}."
                )
        return found
