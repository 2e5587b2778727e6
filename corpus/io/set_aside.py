"""The records that a job could not read, listed beside the part that they would be in."""

import json
from contextlib import ExitStack
from typing import BinaryIO

from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.io import storage


class SetAside(ExitStack):
    """Bad records as JSON Lines. The file appears, whole, only if there are any."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path
        self._file: BinaryIO | None = None

    def add(self, bad: BadRecordError) -> None:
        if self._file is None:
            self._file = self.enter_context(storage.create(self._path))
        entry = {"source": bad.source, "offset": bad.offset, "line": bad.line, "reason": bad.reason}
        line = json.dumps(entry, ensure_ascii=False) + "\n"
        self._file.write(line.encode(errors="backslashreplace"))


def read_set_aside(path: str) -> list[BadRecordError] | None:
    """None if the file is missing or damaged."""
    try:
        return [BadRecordError(**json.loads(line)) for line in storage.read(path).splitlines()]
    except (storage.MissingError, ValueError, TypeError):
        return None
