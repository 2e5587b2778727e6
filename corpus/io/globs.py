"""The files that a name, a folder or a glob stands for, by the same rules on any file system."""

import os
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from sureparse.corpus.io.file_system import Entry, FileSystem

_NOT_CORPUS = re.compile(r"[._]|(README|LICEN[CS]E|COPYING|CONTRIBUTING)(\.|$)", re.IGNORECASE)
_WILDCARD = re.compile(r"[*?\[]")
_SEPARATOR = re.compile(f"[/{re.escape(os.sep)}]")


def is_corpus_name(name: str) -> bool:
    """Whether a file or folder that is found inside a folder is to be read."""
    return not _NOT_CORPUS.match(name)


def find_files(system: FileSystem, pattern: str) -> list[Entry]:
    """A name that exists is never a pattern, and brackets are first taken as part of a name."""
    if entry := system.entry(pattern):
        return list(_expand(system, entry, []))
    wildcard = _WILDCARD.search(pattern)
    if wildcard is None:
        return []
    cut = max((each.end() for each in _SEPARATOR.finditer(pattern, 0, wildcard.start())), default=0)
    top = system.entry(pattern[:cut])
    if top is None:
        return []
    steps = list(filter(None, _SEPARATOR.split(pattern[cut:])))
    literal = [step.replace("[", "[[]") for step in steps]
    found = list(_expand(system, top, literal)) if literal != steps else []
    return found or list(_expand(system, top, steps))


def _expand(system: FileSystem, entry: Entry, steps: Sequence[str]) -> Iterator[Entry]:
    if not entry.is_folder:
        if not steps:
            yield entry
    elif not steps or steps[0] == "**":
        # One listing of everything costs a store far less than one for each folder.
        wants_hidden = any(step.startswith(".") for step in steps)

        def enter(name: str) -> bool:
            return wants_hidden or not name.startswith(".") if steps else is_corpus_name(name)

        yield from (file for names, file in system.walk(entry.path, enter) if _leads(steps, names))
    else:
        for child in _children(system, entry.path, steps[0]):
            yield from _expand(system, child, steps[1:])


def _children(system: FileSystem, folder: str, step: str) -> list[Entry]:
    if not _WILDCARD.search(step):
        child = system.entry(f"{folder.rstrip('/')}/{step}" if folder else step)
        return [child] if child else []
    children = system.entries(folder)
    if step in children:
        return [children[step]]
    return [child for name, child in children.items() if _fits(name, step)]


def _fits(name: str, step: str) -> bool:
    return fnmatchcase(name, step) and (step.startswith(".") or not name.startswith("."))


def _leads(steps: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the steps name this file, or a folder in which it is part of the corpus."""
    if not steps:
        return all(map(is_corpus_name, names))
    if not names:
        return False
    if steps[0] != "**":
        return _fits(names[0], steps[0]) and _leads(steps[1:], names[1:])
    return _leads(steps[1:], names) or (_fits(names[0], "*") and _leads(steps, names[1:]))
