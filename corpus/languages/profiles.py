"""What the rest of sureparse asks about a language, from each folder's `profile.toml`."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.languages import data_text
from sureparse.corpus.languages.tagsets import detect_tagset


@dataclass(frozen=True)
class Profile:
    """A model stores its profile, so a new field's default must be what older models did."""

    # The ISO 639 code, which is also the name of the language's folder.
    code: str
    # The script as users are told of it, and its letters as a character class of RE2.
    script: str
    letters: str
    # Spaces set words apart.
    spaces: bool = True
    # A word is a run of joined morphemes, which may share a syllable.
    morphemes: bool = False
    # Clitics are split off as the Penn Treebank does: do n't.
    clitics: bool = False
    # Kiwi analyses the language.
    kiwi: bool = False
    # I is the capital of ı, and İ that of i, as in Turkish.
    dotless: bool = False
    # It is written in traditional or in simplified characters, which a model reads alike.
    two_scripts: bool = False

    @property
    def alphabetic(self) -> bool:
        """Whether a token is mostly a whole word between spaces, of many letters."""
        return self.spaces and not self.morphemes

    def check(self) -> None:
        """Raises `ValueError` if `letters` is no pattern."""
        self.count_letters(pa.array([""]))

    def count_letters(self, texts: pa.Array) -> int:
        return count_matches(texts, self.letters)


@dataclass(frozen=True)
class _Signs:
    """A treebank has the profile if this share of its letters and digits is in the script.

    Of the profiles that fit, the one that asks for most wins.
    """

    share: float = 0
    tagset: str = ""


def count_matches(texts: pa.Array, characters: str) -> int:
    return int(pc.sum(pc.count_substring_regex(texts, characters)).as_py() or 0)


@cache
def _registry() -> dict[str, tuple[Profile, _Signs]]:
    tables = tomllib.loads(data_text("profile.toml"))
    signs = {name: _Signs(**table.pop("signs", {})) for name, table in tables.items()}
    return {name: (Profile(**{"code": name} | each), signs[name]) for name, each in tables.items()}


def profiles() -> dict[str, Profile]:
    """By name. That is the code, unless the profile stands for any language of a kind."""
    return {name: profile for name, (profile, _) in _registry().items()}


def detect_profile(forms: pa.Array, tags: Iterable[str]) -> Profile:
    """The profile of a treebank that has these tokens."""
    size, tagset = max(count_matches(forms, r"[\pL\pN]"), 1), detect_tagset(tags)
    fitting = {
        profile: (signs.share, bool(signs.tagset))
        for profile, signs in _registry().values()
        if signs.tagset in ("", tagset) and profile.count_letters(forms) >= signs.share * size
    }
    return max(fitting, key=fitting.__getitem__)
