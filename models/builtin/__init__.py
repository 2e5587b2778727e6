"""The models that come with the package. Each has a folder in `data`, with its card."""

from pathlib import Path

from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import read_folder
from sureparse.models.base.manifest import MANIFEST
from sureparse.models.base.model import TAGGER_FOLDER

DATA = Path(__file__).parent / "data"
TRAINED = (
    *("ko", "ko-accurate", "ko-phrases", "ko-rules"),
    *("en", "en-accurate", "en-phrases", "en-rules"),
    *("zh", "zh-accurate"),
)
# Each of these is another model's files, and fills its arcs alone.
_ARCS = {"ko-arcs": "ko", "en-arcs": "en"}
BUILT_IN = tuple(sorted((*TRAINED, *_ARCS, "ko-chunks")))


def tagger_name(model: str) -> str:
    """A language's models share one tagger, which is stored once."""
    return f"{model.partition('-')[0]}-tagger"


def built_in_files(name: str) -> ModelFiles:
    if name == "ko-chunks":
        from sureparse.models.builtin.chunks import korean_chunker

        return ModelFiles(name, korean_chunker()._files().contents)
    own, tagger = (read_folder(DATA / each) for each in (_ARCS.get(name, name), tagger_name(name)))
    contents = {f"{TAGGER_FOLDER}/{file}": content for file, content in tagger.contents.items()}
    if name in _ARCS:
        from sureparse.models.dependency.bilstm.model import BiLSTMDetails

        manifest = own.manifest_with(BiLSTMDetails).only("arcs")
        manifest.details.tables = []
        contents[MANIFEST] = manifest.to_bytes()
    return ModelFiles(name, {**own.contents, **contents})
