"""The steps `normalising` and `missing-spaces`, which come before sentences and before tokens."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

import pyarrow as pa

from sureparse.corpus.text.edits import Edited, Rule
from sureparse.corpus.text.normalising import Normaliser, usual_apostrophe
from sureparse.models.base.files import ModelFiles
from sureparse.models.tagger.cleaning.missing_spaces import missing_spaces
from sureparse.models.tagger.steps import STEPS, Steps, TaggerStep

NORMALISING = "normalising"


@dataclass(frozen=True)
class Cleaner:
    steps: Steps

    @cached_property
    def _normaliser(self) -> Normaliser:
        apostrophe = "".join(self.steps.words(NORMALISING, "apostrophe"))
        return Normaliser(apostrophe, wide_marks=not self.steps.language.spaces)

    @cached_property
    def _spaces(self) -> Rule | None:
        step = self.steps.get("missing-spaces")
        return missing_spaces(step) if step and self.steps.language.alphabetic else None

    def normalised(self, texts: pa.Array) -> Edited:
        if self.steps.get(NORMALISING):
            return self._normaliser.normalise(texts)
        return Edited.of(texts)

    def spaced(self, text: Edited) -> Edited:
        return text.by(self._spaces) if self._spaces else text

    def clean(self, texts: pa.Array) -> Edited:
        return self.spaced(self.normalised(texts))


def with_own_apostrophe(steps: Steps, forms: pa.Array) -> Steps:
    """The steps, with look-alikes becoming the apostrophe that a treebank has in these forms."""
    lists = {"apostrophe": usual_apostrophe(forms)}
    return steps.with_step(TaggerStep(NORMALISING, steps.version(NORMALISING), lists))


def without_normalising(files: ModelFiles) -> ModelFiles:
    """A model's files, with that step taken from its tagger."""
    contents = dict(files.contents)
    for name in (name for name in files.contents if PurePosixPath(name).name == STEPS):
        if steps := Steps.read(ModelFiles(files.origin, {STEPS: contents[name]})):
            contents[name] = steps.without([NORMALISING]).write()[STEPS]
    return ModelFiles(files.origin, contents)
