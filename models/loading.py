"""From a folder or a built-in name to a model of the right class."""

from copy import copy
from os import PathLike
from pathlib import PurePath
from typing import TYPE_CHECKING, Literal, overload

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.languages.profiles import profiles
from sureparse.models.base.familiar_words import FAMILIAR_WORDS, FamiliarWords
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import read_folder
from sureparse.models.base.manifest import MANIFEST
from sureparse.models.base.model import TAGGER_FOLDER, Model
from sureparse.models.base.seen_sentences import SeenSentences
from sureparse.models.builtin import BUILT_IN, built_in_files
from sureparse.models.registry import find_method
from sureparse.models.tagger.cleaning.cleaner import without_normalising
from sureparse.models.tagger.dictionary.user_dictionary import UserDictionary

if TYPE_CHECKING:
    from sureparse.models.combined import CombinedModel


AUTO = "auto"
# Those that it chooses among. Each has a built-in model that is named by its code.
LANGUAGES = tuple(name for name in BUILT_IN if name in profiles())


def is_auto(path: str | PathLike[str]) -> bool:
    """As with any built-in name, a model's folder of that name comes first."""
    return str(path) == AUTO and not storage.exists(storage.join(AUTO, MANIFEST))


def locate(path: str | PathLike[str]) -> ModelFiles:
    """The files of a model folder, or of the built-in model of that name."""
    if is_auto(path):
        raise SureparseError(
            f"auto is a choice among models, and this takes one: name that of your language, "
            f"one of {', '.join(LANGUAGES)}."
        )
    if str(path) in BUILT_IN and not storage.exists(storage.join(str(path), MANIFEST)):
        return built_in_files(str(path))
    if not PurePath(path).parent.name and not storage.exists(str(path)):
        raise SureparseError(
            f"{path} is not a model: there is no such folder, and the built-in models are "
            f"{', '.join(BUILT_IN)}. `sureparse train` makes others."
        )
    return read_folder(path)


def restore(files: ModelFiles, theta: float | None = None) -> Model:
    named = files.manifest()
    method = find_method(named.kind, named.method)
    if method is None:
        raise files.damaged(MANIFEST, f"unknown model: {named.kind}, method {named.method}")
    model_class = method.model_class()
    manifest = files.manifest_with(model_class.details_type)
    if foreign := set(manifest.columns) - {model_class.column, *model_class.optional_columns}:
        raise files.damaged(MANIFEST, f"a model of this method cannot fill {min(foreign)}")
    if theta is not None:
        if "theta" not in manifest.settings:
            raise SureparseError(f"{files.origin} has no θ: only `--method paper` models do.")
        manifest.settings["theta"] = theta
    model = model_class._read(manifest, files)
    if FAMILIAR_WORDS in files.contents:
        model.familiar_words = FamiliarWords.read(files)
    model.seen = SeenSentences.read(files)
    carried = files.folder(TAGGER_FOLDER)
    if carried.contents:
        model.tagger = restore(carried)
    return model


def load_one(path: str | PathLike[str], theta: float | None = None) -> Model:
    """For a job that cannot take `auto`."""
    return restore(locate(path), theta)


def with_dictionary(model: Model, dictionary: UserDictionary | None) -> Model:
    """The model, with its tagger keeping the dictionary's words whole."""
    if dictionary is None:
        return model
    if model.tagger is None and model.column != "tokens":
        raise SureparseError("A dictionary is for raw text, and this model carries no tagger.")
    from sureparse.models.tagger.retagging import tagger_of

    tagger = tagger_of(model, "This model").with_dictionary(dictionary)
    if model.tagger is None:
        return tagger
    model = copy(model)
    model.tagger = tagger
    return model


@overload
def load(  # type: ignore[overload-overlap]
    path: Literal["auto"], *, dictionary: str | PathLike[str] | None = None, normalise: bool = True
) -> "CombinedModel": ...


@overload
def load(
    path: str | PathLike[str],
    *,
    theta: float | None = None,
    dictionary: str | PathLike[str] | None = None,
    normalise: bool = True,
) -> Model: ...


@overload
def load(
    path: str | PathLike[str],
    second: str | PathLike[str],
    /,
    *others: str | PathLike[str],
    theta: float | None = None,
    dictionary: str | PathLike[str] | None = None,
    normalise: bool = True,
) -> "CombinedModel": ...


def load(
    path: str | PathLike[str],
    *others: str | PathLike[str],
    theta: float | None = None,
    dictionary: str | PathLike[str] | None = None,
    normalise: bool = True,
) -> "Model | CombinedModel":
    """Open a model folder, or a built-in model such as "ko-phrases". It runs no stored code.

    Several models fill their columns in one pass, and "auto" gives each text to its language's.
    `theta` replaces the threshold of a model trained with `--method paper`. `dictionary` is a file
    of words to keep whole in raw text. Without `normalise`, markup and odd characters stay in the
    words.
    """
    if others or is_auto(path):
        from sureparse.models.combined import CombinedModel
        from sureparse.models.routing import open_models

        return CombinedModel(open_models([path, *others], None, theta, dictionary, normalise))
    words = None if dictionary is None else UserDictionary.read(dictionary)
    files = locate(path) if normalise else without_normalising(locate(path))
    return with_dictionary(restore(files, theta), words)
