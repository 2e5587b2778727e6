"""The lemmas of English inflections, from WordNet's words and from those of raw text."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sureparse.corpus.errors import SureparseError

# A word and its Penn tag.
Tagged = tuple[str, str]

_BASE_TAGS = {"noun": ("NN",), "verb": ("VB", "VBP"), "adj": ("JJ",)}
_OWN_TAGS = {"noun": ("NNS",), "verb": ("VBD", "VBN", "VBG", "VBZ"), "adj": ()}
_DOUBLES = re.compile(r"(?:[^aeiou]|qu)[aeiou][^aeiouwxy]$")
_ONE_SYLLABLE = re.compile(r"(?:[^aeiouy]|qu)*[aeiou][^aeiou]")
# A listed word counts as so many occurrences, and a listed irregular form multiplies them.
_LISTED, _IRREGULAR = 3, 10


def _with_s(lemma: str) -> list[str]:
    if re.search("[^aeiou]y$", lemma):
        return [lemma[:-1] + "ies"]
    if re.search("(?:[sxz]|sh)$", lemma):
        return [lemma + "es"]
    return [lemma + "s", *[lemma + "es"] * lemma.endswith(("o", "ch"))]


def _with_ending(lemma: str, ending: str) -> list[str]:
    """The ways to spell the lemma with -ed, -ing, -er or -est."""
    if ending == "ing" and lemma.endswith("e"):
        stem = lemma if lemma.endswith(("ee", "ye", "oe")) else re.sub("ie$", "ye", lemma)[:-1]
        return [stem + ending]
    if ending != "ing" and re.search("(?:e|[^aeiou]y)$", lemma):
        return [lemma[:-1] + "i" * (lemma[-1] == "y") + ending]
    doubled = [lemma + lemma[-1] + ending] * bool(_DOUBLES.search(lemma))
    return doubled + [lemma + ending] * (not (doubled and _ONE_SYLLABLE.fullmatch(lemma)))


def regular_forms(lemma: str, part: str) -> Iterator[Tagged]:
    """`part` is noun, verb or adj. Some of the forms are spellings that nobody writes."""
    if part == "noun":
        irregular = [lemma[:-2] + "en"] * lemma.endswith("man")
        yield from ((form, "NNS") for form in _with_s(lemma) + irregular)
        return
    endings = (
        {"VBD": "ed", "VBN": "ed", "VBG": "ing"} if part == "verb" else {"JJR": "er", "JJS": "est"}
    )
    yield from ((form, "VBZ") for form in _with_s(lemma) if part == "verb")
    yield from (
        (form, tag) for tag, ending in endings.items() for form in _with_ending(lemma, ending)
    )


def _tags_of_irregular(form: str, part: str) -> tuple[str, ...]:
    if part == "verb":
        return ("VBG",) if form.endswith("ing") else ("VBZ",) if form[-1] == "s" else ("VBD", "VBN")
    return ("NNS",) if part == "noun" else ("JJS",) if form.endswith("st") else ("JJR",)


@dataclass(frozen=True)
class WordNet:
    """For each part of speech, its lemmas, and its irregular forms with theirs."""

    lemmas: dict[str, set[str]]
    irregular: dict[str, list[tuple[str, str]]]

    @classmethod
    def read(cls) -> Self:
        """From the folder that WordNet's own variable names, or where Debian puts it."""
        folder = Path(os.environ.get("WNSEARCHDIR", "/usr/share/wordnet"))

        def rows(name: str) -> list[list[str]]:
            if not (folder / name).is_file():
                raise SureparseError(
                    f"{folder} has no {name}. Install WordNet 3.0 (Debian's wordnet-base), or set "
                    "WNSEARCHDIR to its folder `dict`."
                )
            lines = (folder / name).read_text("utf-8").splitlines()
            return [line.split() for line in lines if line.partition(" ")[0].isalpha()]

        lemmas = {part: {row[0] for row in rows(f"index.{part}")} for part in _BASE_TAGS}
        irregular = {
            part: [
                (row[0], each) for row in rows(f"{part}.exc") for each in row[1:] if each.isalpha()
            ]
            for part in _BASE_TAGS
        }
        return cls(lemmas, irregular)

    def lemmas_by_word(self, counts: Counter[Tagged]) -> dict[Tagged, str]:
        """The likeliest lemma of each listed word's forms, and of the forms in some raw text.

        `counts` are that text's. They choose between bath and bathe for `bathed`, and they give
        the lemmas that WordNet lacks, such as blog.
        """
        weights: defaultdict[Tagged, dict[str, float]] = defaultdict(dict)
        plain = {word for word, tag in counts if tag in ("NN", "VB", "VBP", "JJ")}
        words = plain.union(*self.lemmas.values())
        for part, tags in _BASE_TAGS.items():
            listed = self.lemmas[part]
            for lemma in sorted(words):
                seen = sum(counts[lemma, tag] for tag in tags)
                # Any listed word outweighs the others, which a tagger's slips may have made.
                weight = _LISTED + seen if lemma in listed else 1 - 1 / (2 + seen)
                for inflected in regular_forms(lemma, part) if len(lemma) > 1 else ():
                    if counts[inflected] or (lemma in listed and part != "adj"):
                        weights[inflected][lemma] = weight
                # A word that only looks inflected is its own lemma: atlas, swing.
                for tag in _OWN_TAGS[part] if lemma in listed else ():
                    weights[lemma, tag].setdefault(lemma, 1)
            for form, lemma in self.irregular[part]:
                seen = sum(counts[lemma, tag] for tag in tags)
                for tag in _tags_of_irregular(form, part):
                    weights[form, tag][lemma] = _IRREGULAR * (_LISTED + seen)
        found = {word: max(each, key=each.__getitem__) for word, each in weights.items()}
        bases = (
            (lemma, tag)
            for part, tags in _BASE_TAGS.items()
            for tag in tags
            for lemma in self.lemmas[part]
        )
        return found | {word: word[0] for word in sorted(bases)}
