"""Kiwi as the teacher of a Korean tagger, which asks more of it than `ko-chunks` has time for."""

from functools import cache
from typing import Any

from sureparse.models.tagger.kiwi import KiwiTagger
from sureparse.models.tagger.segmenting.kiwi import load_kiwi

# The consonant that is added to an ending in play, as in 좋아용. Its syllable is the ending's.
_PLAYFUL = "Z_CODA"


@cache
def _kiwi() -> Any:
    return load_kiwi(typos=True)


class KiwiTeacher(KiwiTagger):
    """It knows playful endings and the commonest misspelt words."""

    typos: str | None = None

    def _morphemes(self, text: str) -> list[Any]:
        found = _kiwi().tokenize(text, compatible_jamo=True, typos=self.typos)
        return [each for each in found if each.form and each.tag != _PLAYFUL]


class InformalKiwiTeacher(KiwiTeacher):
    """It also tries to correct each syllable, at half the speed."""

    typos = "basic"
