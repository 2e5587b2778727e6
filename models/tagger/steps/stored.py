"""A tagger's `steps.json`. The steps that exist are in the languages' `steps.toml`."""

import tomllib
from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

import msgspec
import pyarrow as pa

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages import data_by_language
from sureparse.corpus.languages.profiles import Profile, profiles
from sureparse.corpus.text.variants import Variants
from sureparse.models.base.files import ModelFiles

STEPS, VARIANTS = "steps.json", "variants"
_EVERY_LANGUAGE = "universal"
# Release 2c5f0ad stored a script for a language, and no steps. It had version 1 of these.
_UNLISTED_PROFILES = {"korean": "ko", "spaced": "spaced", "unspaced": "unspaced"}
_UNLISTED = "sentences final-endings dictionary token-rules segmenting tagging morphology"
_UNLISTED_IN = {
    "ko": "stand-ins conjugations adnominals homograph-cues item-numbers mark-tags",
    "en": "clitic-tags",
}


@dataclass(frozen=True)
class TaggerStep:
    """Each of the `lists` has spaces between its words."""

    name: str
    version: int
    lists: dict[str, str] = field(default_factory=dict)

    def words(self, name: str) -> list[str]:
        return self.lists.get(name, "").split()


@cache
def _declared() -> dict[str, list[TaggerStep]]:
    """Every version of every step, by its language's folder."""
    return {
        folder: [
            TaggerStep(name, int(version), {k: " ".join(v.split()) for k, v in lists.items()})
            for name, versions in tomllib.loads(text).items()
            for version, lists in versions.items()
        ]
        for folder, text in data_by_language("steps.toml").items()
    }


def _known() -> dict[tuple[str, int], TaggerStep]:
    return {(each.name, each.version): each for steps in _declared().values() for each in steps}


@dataclass(frozen=True)
class Steps:
    """A step runs only if it is here, and then as its version did when it was released."""

    language: Profile
    steps: tuple[TaggerStep, ...]

    @classmethod
    def newest(cls, language: Profile) -> Self:
        """Those of a tagger that is trained today."""
        declared = _declared()[_EVERY_LANGUAGE] + _declared().get(language.code, [])
        newest: dict[str, TaggerStep] = {}
        for step in declared:
            newest[step.name] = max(newest.get(step.name, step), step, key=lambda s: s.version)
        return cls(language, tuple(newest.values()))

    @classmethod
    def unlisted(cls, script: str, clitics: bool = False) -> Self:
        """Those of a tagger that stores none, by what it says of its language."""
        language = profiles()["en" if clitics else _UNLISTED_PROFILES[script]]
        names = f"{_UNLISTED} {_UNLISTED_IN.get(language.code, '')}".split()
        return cls(language, tuple(_known()[name, 1] for name in names))

    def get(self, name: str) -> TaggerStep | None:
        return next((step for step in self.steps if step.name == name), None)

    def version(self, name: str) -> int:
        """0 for a step that the tagger lacks."""
        return step.version if (step := self.get(name)) else 0

    def words(self, name: str, list_name: str) -> list[str]:
        return step.words(list_name) if (step := self.get(name)) else []

    @cached_property
    def variants(self) -> Variants:
        return Variants(*("".join(self.words(VARIANTS, name)) for name in ("written", "usual")))

    def without(self, names: Container[str]) -> Self:
        return replace(self, steps=tuple(step for step in self.steps if step.name not in names))

    def only(self, names: Container[str]) -> Self:
        return replace(self, steps=tuple(step for step in self.steps if step.name in names))

    def with_step(self, step: TaggerStep) -> Self:
        """With this in place of the step of its name, as when its lists were learned."""
        if not self.get(step.name):
            return replace(self, steps=(*self.steps, step))
        return replace(self, steps=tuple(step if s.name == step.name else s for s in self.steps))

    def write(self) -> dict[str, bytes]:
        return {STEPS: msgspec.json.format(msgspec.json.encode(self), indent=1) + b"\n"}

    @classmethod
    def read(cls, files: ModelFiles) -> Self | None:
        """None if the tagger stores none."""
        if STEPS not in files.contents:
            return None
        try:
            stored = msgspec.json.decode(files.text(STEPS), type=cls)
            stored.language.check()
            stored.variants.fold(pa.array([""]))
        except (msgspec.MsgspecError, ValueError) as error:
            raise files.damaged(STEPS, f"not a tagger's steps ({error})") from None
        known = _known()
        for step in stored.steps:
            if (step.name, step.version) not in known:
                versions = ", ".join(str(version) for name, version in known if name == step.name)
                has = f"knows only version {versions}" if versions else "has no such step"
                raise SureparseError(
                    f"{files.path(STEPS)}: the tagger needs version {step.version} of the step "
                    f"`{step.name}`, and this sureparse {has}. Upgrade sureparse."
                )
            if missing := known[step.name, step.version].lists.keys() - step.lists.keys():
                raise files.damaged(STEPS, f"`{step.name}` lacks its list `{min(missing)}`")
        return stored
