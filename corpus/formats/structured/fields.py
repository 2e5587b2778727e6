"""The fields of records, found by paths of keys. A path goes through lists."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.raw import Text, clean
from sureparse.corpus.formats.base.wrapping import unwrap
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.kept.cells import as_text

Path = tuple[str, ...]
# The objects on the way to a value: one for each key of its path.
Owners = tuple[dict[str, Any], ...]

# Stands for every key of an object.
ANY_KEY = "*"


def name_of(path: Path) -> str:
    return ".".join(path)


def values_at(value: object, path: Path, owners: Owners = ()) -> Iterator[tuple[object, Owners]]:
    """Each value that a path leads to. An empty list on the way counts as a null."""
    if isinstance(value, list):
        for item in value or [None]:
            yield from values_at(item, path, owners)
    elif not path or value is None:
        yield value, owners
    elif isinstance(value, dict):
        for key in [path[0]] if path[0] in value else value if path[0] == ANY_KEY else []:
            yield from values_at(value[key], path[1:], (*owners, value))


def value_at(value: object, path: Path) -> object:
    """The one value at a path: a list, if the path goes through one."""
    for step, key in enumerate(path):
        if isinstance(value, list):
            return [value_at(item, path[step:]) for item in value]
        value = value.get(key) if isinstance(value, dict) else None
    return value


class Route(NamedTuple):
    """The way from a text to another field: from which of its owners, and by which keys."""

    owner: int
    keys: Path

    @classmethod
    def between(cls, text: Path, other: Path) -> "Route":
        shared = 0
        while shared < min(len(text), len(other)) - 1 and text[shared] == other[shared]:
            shared += 1
        return cls(shared, other[shared:])

    def follow(self, owners: Owners) -> object:
        owner, keys = self
        if owner >= len(owners):
            return None
        return owners[owner].get(keys[0]) if len(keys) == 1 else value_at(owners[owner], keys)


class KeptField(NamedTuple):
    name: str
    path: Path


@dataclass(frozen=True)
class TextField:
    """A field that holds text, and the fields that go with it."""

    path: Path
    id: Path | None = None
    kept: tuple[KeptField, ...] = ()

    @cached_property
    def id_route(self) -> Route | None:
        return Route.between(self.path, self.id) if self.id else None

    @cached_property
    def kept_routes(self) -> dict[str, Route]:
        return {name: Route.between(self.path, path) for name, path in self.kept}

    @cached_property
    def routes(self) -> list[Route]:
        kept = list(self.kept_routes.values())
        return [self.id_route, *kept] if self.id_route else kept

    def text(self, value: object, owners: Owners, source: InputFile) -> Text:
        if isinstance(value, bytes):
            try:
                value = value.decode()
            except UnicodeDecodeError:
                raise MalformedError("the text is not valid UTF-8") from None
        elif not isinstance(value, str):
            raise MalformedError(f"the field {quoted(name_of(self.path))} is not a string")
        text = unwrap(clean(value)) if source.options.paragraphs else clean(value)
        given = self.id_route.follow(owners) if self.id_route else None
        name = None if given is None else clean(as_text(given)).strip() or None
        if not self.kept:
            return Text(text, name)
        routes = self.kept_routes
        columns = (each for each in source.kept if each.name in routes)
        kept = {each.name: each.fit(routes[each.name].follow(owners)) for each in columns}
        return Text(text, name, kept)


def texts_of(record: object, fields: Sequence[TextField], source: InputFile) -> list[Text]:
    """A record's texts, field by field. One that has only nulls has one blank text."""
    texts, blank = [], None
    for field in fields:
        for value, owners in values_at(record, field.path):
            if value is not None:
                texts.append(field.text(value, owners, source))
            elif blank is None:
                blank = field, owners
    if texts:
        return texts
    if blank is None:
        raise MalformedError(no_field(fields))
    return [blank[0].text("", blank[1], source)]


def no_field(fields: Sequence[TextField]) -> str:
    return f"the record has no field {' or '.join(quoted(name_of(each.path)) for each in fields)}"
