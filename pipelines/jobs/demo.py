"""The demo's folder: the bundled treebank, a corpus to annotate, and room for the results."""

import os
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.writing.sentences import write_file, write_sentences

_NOTE_NAME = "README.txt"
_NOTE = """\
`sureparse demo` made this folder. It is safe to delete.

train.kaist  a small model-labelled Korean treebank
test.kaist   more of it, which training never sees
corpus.txt   the sentences of test.kaist as tagged text
model/       the grammar learned from train.kaist
parsed/      corpus.txt annotated, as Parquet

Another run keeps your changes to the first three, and makes the last two again.
"""


class DemoFolder(NamedTuple):
    train: str
    test: str
    corpus: str
    model: str
    parsed: str


_NAMES = DemoFolder("train.kaist", "test.kaist", "corpus.txt", "model", "parsed")


def prepare_folder(path: str) -> DemoFolder:
    """Write the inputs that are missing. What the demo did not make is never replaced."""
    folder = Path(path)
    if "://" in path or (folder.exists() and not folder.is_dir()):
        raise SureparseError(f"{path} is not a folder on this machine. Choose another with --out.")
    if not _is_demo_folder(folder):
        for name in (_NOTE_NAME, *_NAMES):
            if os.path.lexists(folder / name):
                raise SureparseError(
                    f"{folder / name} is in the demo's way. Choose a new folder with --out."
                )
        folder.mkdir(parents=True, exist_ok=True)
        write_file(str(folder / _NOTE_NAME), [_NOTE])
    # A path that starts with a hyphen would be read as a flag.
    base = folder.absolute() if str(folder).startswith("-") else folder
    demo = DemoFolder(*(str(base / name) for name in _NAMES))
    for target, split in ((demo.train, "train"), (demo.test, "test")):
        if not os.path.exists(target):
            bundled = files("sureparse.corpus.languages.ko") / "data" / f"demo-{split}.kaist"
            write_file(target, [bundled.read_text(encoding="utf-8")])
    if not os.path.exists(demo.corpus):
        write_file(demo.corpus, write_sentences(read_corpus([demo.test]).sentences(), "tagged"))
    return demo


def _is_demo_folder(folder: Path) -> bool:
    note = folder / _NOTE_NAME
    return note.is_file() and note.read_bytes().startswith(_NOTE.partition(".")[0].encode())
