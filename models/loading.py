"""From a folder or a built-in name to a model of the right class."""

from importlib import import_module
from os import PathLike
from pathlib import Path

from sureparse.corpus.errors import SureparseError
from sureparse.models.files import MANIFEST, ModelFiles
from sureparse.models.folder import read_folder
from sureparse.models.model import TAGGER_FOLDER, Model

# Named, not imported, so that loading one kind does not pay for the others.
_CLASSES = {
    ("rules", "default"): "rules.sure.model:SureGrammar",
    ("rules", "paper"): "rules.paper.model:PaperGrammar",
    ("dependency", "default"): "dependency.model:DependencyParser",
    ("dependency", "paper"): "dependency.paper.model:ChungParser",
    ("chunker", "default"): "chunker.model:Chunker",
    ("chunker", "paper"): "chunker.paper.model:MemoryChunker",
    ("patterns", "default"): "patterns.model:PatternParser",
    ("patterns", "paper"): "patterns.model:PatternParser",
    ("tagger", "default"): "tagger.model:Tagger",
    ("tagger", "paper"): "patterns.tagger:DictionaryTagger",
    ("tagger", "kiwi"): "tagger.kiwi:KiwiTagger",
}
_BUILT_IN = {"ko-chunks": "chunker.builtin:korean_chunker"}


def _named(name: str) -> object:
    module, attribute = name.split(":")
    return getattr(import_module(f"sureparse.models.{module}"), attribute)


def locate(path: str | PathLike[str]) -> ModelFiles:
    """The files of a model folder, or of the built-in model of that name."""
    if str(path) in _BUILT_IN and not Path(path, MANIFEST).exists():
        build = _named(_BUILT_IN[str(path)])
        assert callable(build)
        return ModelFiles(str(path), build()._files().contents)
    return read_folder(path)


def restore(files: ModelFiles, theta: float | None = None) -> Model:
    manifest = files.manifest()
    name = _CLASSES.get((manifest.kind, manifest.method))
    if name is None:
        raise files.damaged(MANIFEST, f"unknown model: {manifest.kind}, method {manifest.method}")
    if theta is not None:
        if "theta" not in manifest.settings:
            raise SureparseError(f"{files.origin} has no θ: only `--method paper` models do.")
        manifest.settings["theta"] = theta
    model_class = _named(name)
    assert isinstance(model_class, type) and issubclass(model_class, Model)
    model = model_class._read(manifest, files)
    carried = files.folder(TAGGER_FOLDER)
    if carried.contents:
        model.tagger = restore(carried)
    return model


def load(path: str | PathLike[str], *, theta: float | None = None) -> Model:
    """Open a model folder, or a built-in model such as "ko-chunks". It runs no stored code.

    `theta` replaces the threshold of a model trained with `--method paper`.
    """
    return restore(locate(path), theta)
