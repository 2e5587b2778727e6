"""An argument that is one path or several."""

import os
from collections.abc import Iterable

Path = str | os.PathLike[str]


def paths_of(given: Path | Iterable[Path]) -> list[str]:
    several = [given] if isinstance(given, str | os.PathLike) else given
    return [os.fspath(each) for each in several]
