"""The texts of a JSON document, found among its events. Only the fields that are read are held."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sureparse.corpus.formats.structured.fields import ANY_KEY, Owners, TextField
from sureparse.corpus.formats.structured.json_events import (
    DEPTH_STEPS,
    Event,
    plain_value,
    value_builder,
)

# A longer list of texts is several records, so that it need not be held whole.
_RECORD_BYTES = 2**20


@dataclass(slots=True)
class _Node:
    """A step on the paths to the texts. `beside` are the keys here whose values are wanted."""

    children: dict[str, "_Node"] = field(default_factory=dict)
    beside: set[str] = field(default_factory=set)
    text: TextField | None = None


def _tree(fields: Sequence[TextField]) -> _Node:
    root = _Node()
    paths = {}
    for each in fields:
        nodes = paths[each] = [root]
        for key in each.path:
            nodes.append(nodes[-1].children.setdefault(key, _Node()))
        nodes[-1].text = each
    for each, nodes in paths.items():
        for route in each.routes:
            node = nodes[route.owner]
            for key in route.keys:
                node.beside.add(key)
                node = node.children.get(key, _Node())
    return root


class _Object(dict[str, Any]):
    """The wanted values of an object, as far as they have come."""

    is_open = True
    leads_to_text = False


@dataclass(slots=True)
class _Frame:
    """An open object, or a list if it has no `values`. `item` is the nearest object in a list."""

    node: _Node
    owners: Owners
    item: _Object | None
    values: _Object | None = None
    is_outermost_item: bool = False


@dataclass(slots=True)
class Found:
    """A record: the texts of one object in a list. It has none if the object lacks the field."""

    number: int
    offset: int
    item: _Object | None
    texts: list[tuple[TextField, object, Owners]]

    def is_complete(self) -> bool:
        """Whether the IDs and kept values have come, which may follow the texts."""
        for each, _, owners in self.texts:
            for owner, keys in each.routes:
                if owner < len(owners) and _is_open(owners[owner]):
                    values = owners[owner]
                    if keys[0] not in values or _is_open(values[keys[0]]):
                        return False
        return True


def _is_open(value: object) -> bool:
    return isinstance(value, _Object) and value.is_open


class Scanner:
    def __init__(self, fields: Sequence[TextField]) -> None:
        self.waiting = deque[Found]()
        self.count = 0
        self._stack = [_Frame(_tree(fields), (), None)]
        self._key, self._first_field = "", fields[0]
        self._texts = self._texts_before_item = 0
        # The depth inside a value that is off the paths, and its builder if it is wanted.
        self._depth = 0
        self._builder: Any = None

    def feed(self, events: Iterable[Event], offset: int) -> None:
        step_of = DEPTH_STEPS.get
        for event, value in events:
            if self._depth:
                self._depth += step_of(event, 0)
                if self._builder:
                    self._build(event, value)
            elif event == "map_key":
                self._key = value
            elif (step := step_of(event, 0)) < 0:
                self._close(offset)
            else:
                self._enter(event, step, value, offset)

    def complete(self, offset: int) -> Iterator[Found]:
        """The records to which nothing more can be added, in order."""
        while self.waiting:
            first = self.waiting[0]
            may_grow = len(self.waiting) == 1 and self._continues(first, first.item, offset)
            if (may_grow and _is_open(first.item)) or not first.is_complete():
                return
            yield self.waiting.popleft()

    def _continues(self, found: Found, item: _Object | None, offset: int) -> bool:
        return item is not None and found.item is item and offset - found.offset < _RECORD_BYTES

    def _build(self, event: str, value: object) -> None:
        owner = self._stack[-1].values
        assert owner is not None
        self._builder.event(event, plain_value(value))
        if not self._depth:
            owner[self._key], self._builder = self._builder.value[0], None

    def _close(self, offset: int) -> None:
        frame = self._stack.pop()
        if frame.values is not None:
            frame.values.is_open = False
            if frame.is_outermost_item and self._texts == self._texts_before_item:
                self._add(offset, None)
                if frame.values.leads_to_text:  # to a null or an empty list
                    self.waiting[-1].texts.append((self._first_field, "", frame.owners))

    def _enter(self, event: str, step: int, value: object, offset: int) -> None:
        frame = self._stack[-1]
        node: _Node | None = frame.node
        owner, is_wanted = frame.values, False
        if owner is not None:
            children, is_wanted = frame.node.children, self._key in frame.node.beside
            node = children.get(self._key) or children.get(ANY_KEY)
            owner.leads_to_text = owner.leads_to_text or node is not None
            if is_wanted and not step:
                owner[self._key] = plain_value(value)
        if node is None:
            self._depth = step
            if is_wanted and step:
                self._builder = value_builder()
                self._builder.event(event, plain_value(value))
        elif event == "start_array":
            self._stack.append(_Frame(node, frame.owners, frame.item))
        elif event == "start_map":
            self._open_object(frame, node, is_wanted, offset)
        elif node.text and value is not None:
            self._text(frame, node.text, value, offset)

    def _open_object(self, frame: _Frame, node: _Node, is_wanted: bool, offset: int) -> None:
        values = _Object()
        if frame.item is None:
            self._texts_before_item = self._texts
        if node.text:  # an object where a string should be
            self._text(frame, node.text, values, offset)
        if is_wanted and frame.values is not None:
            frame.values[self._key] = values
        is_item = len(self._stack) > 1 and frame.values is None
        is_item = is_item or (frame.values is not None and ANY_KEY in frame.node.children)
        item = values if is_item else frame.item
        owners = (*frame.owners, values)
        self._stack.append(_Frame(node, owners, item, values, is_item and frame.item is None))

    def _text(self, frame: _Frame, text: TextField, value: object, offset: int) -> None:
        if not (self.waiting and self._continues(self.waiting[-1], frame.item, offset)):
            self._add(offset, frame.item)
        self.waiting[-1].texts.append((text, value, frame.owners))
        self._texts += 1

    def _add(self, offset: int, item: _Object | None) -> None:
        self.waiting.append(Found(self.count, offset, item, []))
        self.count += 1
