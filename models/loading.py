"""From a folder or a built-in name to a model of the right class."""

from os import PathLike

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.models.base.familiar_words import FAMILIAR_WORDS, FamiliarWords
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import read_folder
from sureparse.models.base.manifest import MANIFEST
from sureparse.models.base.model import TAGGER_FOLDER, Model
from sureparse.models.builtin import BUILT_IN, built_in_files
from sureparse.models.registry import find_method


def locate(path: str | PathLike[str]) -> ModelFiles:
    """The files of a model folder, or of the built-in model of that name."""
    if str(path) in BUILT_IN and not storage.exists(storage.join(str(path), MANIFEST)):
        return built_in_files(str(path))
    return read_folder(path)


def restore(files: ModelFiles, theta: float | None = None) -> Model:
    named = files.manifest()
    method = find_method(named.kind, named.method)
    if method is None:
        raise files.damaged(MANIFEST, f"unknown model: {named.kind}, method {named.method}")
    model_class = method.model_class()
    manifest = files.manifest_with(model_class.details_type)
    if theta is not None:
        if "theta" not in manifest.settings:
            raise SureparseError(f"{files.origin} has no θ: only `--method paper` models do.")
        manifest.settings["theta"] = theta
    model = model_class._read(manifest, files)
    if FAMILIAR_WORDS in files.contents:
        model.familiar_words = FamiliarWords.read(files)
    carried = files.folder(TAGGER_FOLDER)
    if carried.contents:
        model.tagger = restore(carried)
    return model


def load(path: str | PathLike[str], *, theta: float | None = None) -> Model:
    """Open a model folder, or a built-in model such as "ko-phrases". It runs no stored code.

    `theta` replaces the threshold of a model trained with `--method paper`.
    """
    return restore(locate(path), theta)
