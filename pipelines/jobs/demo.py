"""The demo's folder: the bundled treebank, a corpus to annotate, and room for the results."""

from importlib.resources import files
from typing import NamedTuple

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.writing.sentences import write_sentences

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
    # A path that starts with a hyphen would be read as a flag.
    folder = storage.absolute(path) if path.startswith("-") else path or "."
    if storage.exists(folder) and not storage.is_folder(folder):
        raise SureparseError(f"{path} is not a folder. Choose another with --out.")
    note = storage.join(folder, _NOTE_NAME)
    demo = DemoFolder(*(storage.join(folder, name) for name in _NAMES))
    if not _is_own_note(note):
        for taken in filter(storage.exists, (note, *demo)):
            raise SureparseError(f"{taken} is in the demo's way. Choose a new folder with --out.")
        storage.write(note, _NOTE.encode())
    for target, split in ((demo.train, "train"), (demo.test, "test")):
        if not storage.exists(target):
            bundled = files("sureparse.corpus.languages.ko") / "data" / f"demo-{split}.kaist"
            storage.write(target, bundled.read_bytes())
    if not storage.exists(demo.corpus):
        lines = write_sentences(read_corpus([demo.test]).sentences(), "tagged")
        storage.write(demo.corpus, "".join(lines).encode())
    return demo


def _is_own_note(path: str) -> bool:
    return storage.is_file(path) and storage.read(path).startswith(_NOTE.partition(".")[0].encode())
