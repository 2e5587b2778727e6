"""Korean conjugation in reverse: the stems that may lie behind a word, and the ending each needs.

It knows no verbs, so it offers many stems that do not exist.
"""

from functools import cache

from sureparse.corpus.languages.ko.hangul import (
    IRREGULARS,
    Irregulars,
    letters_of,
    surface,
    syllable_of,
    with_final,
)

# A vowel that holds the ending 아 or 어, and the vowels of the stems that give it.
_CONTRACTED = {"ㅏ": "ㅏㅡ", "ㅓ": "ㅓㅡ", "ㅕ": "ㅕㅣ", "ㅘ": "ㅗ", "ㅝ": "ㅜ", "ㅙ": "ㅚ"}
_CONTRACTED |= {"ㅐ": "ㅐㅏ", "ㅔ": "ㅔ"}
# Likewise for stems that also lose a final ㅎ: 파랬다, 그래, 하얘, 내놔.
_CONTRACTED_OVER_H = {"ㅐ": "ㅏㅓ", "ㅒ": "ㅑ", "ㅘ": "ㅗ"}
# A written final, and the stems' finals that it may stand in place of.
_HIDDEN_FINALS = {
    "": ("ㄹ", "ㅂ", "ㅅ", "ㅎ"),
    "ㄴ": ("", "ㄹ", "ㅎ"),
    "ㄹ": ("", "ㄷ", "ㅎ"),
    "ㄻ": ("ㄹ",),
    "ㅁ": ("", "ㅎ"),
    "ㅂ": ("", "ㄹ"),
}
# The ㅂ of a stem melts into its ending's vowel: 고맙 + 은 is 고마운.
_WITHOUT_B = str.maketrans("우운울움워웠와왔", "으은을음어었아았")
_SPELLED_OUT = str.maketrans({"놔": "놓아", "놨": "놓았"})


@cache
def stem_ends(written: str) -> list[str]:
    """How a stem may end that is written with this syllable: 갔 may be the 그 of 잠그."""
    initial, vowel, final = letters_of(written)
    ends = [written, *(with_final(written, each) for each in _HIDDEN_FINALS.get(final, ()))]
    if final == "ㄹ":
        ends.append(with_final(written, "") + "르")
    if final in ("", "ㅆ"):
        ends += [syllable_of(initial, each) for each in _CONTRACTED.get(vowel, "")]
        ends += [syllable_of(initial, each, "ㅎ") for each in _CONTRACTED_OVER_H.get(vowel, "")]
    return list(dict.fromkeys(ends))


@cache
def _hidden_starts(stem_end: str, written: str) -> list[str]:
    """What of an ending may lie in the syllable in which its stem ends."""
    _, vowel, final = letters_of(written)
    if final in ("", "ㅆ"):
        is_bright = vowel in "ㅏㅘ" or letters_of(stem_end)[1] in "ㅏㅑ"
        return ["", with_final("여" if stem_end == "하" else "아" if is_bright else "어", final)]
    return ["", final.replace("ㄻ", "ㅁ")] if final in _HIDDEN_FINALS else [""]


def endings_after(stem: str, word: str) -> list[str]:
    """The endings, in Sejong's spelling, of which one may make the word from the stem."""
    if len(stem) > len(word):
        return []
    written, rest = word[len(stem) - 1], word[len(stem) :]
    if rest and written != stem[-1] and letters_of(stem[-1])[2] == "ㅂ":
        return [rest[0].translate(_WITHOUT_B) + rest[1:]]
    return [start + rest for start in _hidden_starts(stem[-1], written) if start or rest]


def conjugates_to(stem: str, ending: str, word: str, irregulars: Irregulars = IRREGULARS) -> bool:
    spellings = word, word.translate(_SPELLED_OUT)
    return any(
        surface((stem, ending), ("VV", "EC"), usual, irregulars=irregulars) in spellings
        for usual in (True, False)
    )
