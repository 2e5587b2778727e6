"""The models that come with the package. Each has a folder in `data`, with its card."""

from pathlib import Path

from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import read_folder
from sureparse.models.base.model import TAGGER_FOLDER

DATA = Path(__file__).parent / "data"
TRAINED = ("ko-phrases", "ko-arcs", "en-phrases", "en-arcs")
BUILT_IN = (*TRAINED, "ko-chunks")


def tagger_name(model: str) -> str:
    """A language's models share one tagger, which is stored once."""
    return f"{model.partition('-')[0]}-tagger"


def built_in_files(name: str) -> ModelFiles:
    if name not in TRAINED:
        from sureparse.models.builtin.chunks import korean_chunker

        return ModelFiles(name, korean_chunker()._files().contents)
    own, tagger = (read_folder(DATA / each).contents for each in (name, tagger_name(name)))
    carried = {f"{TAGGER_FOLDER}/{file}": content for file, content in tagger.items()}
    return ModelFiles(name, {**own, **carried})
