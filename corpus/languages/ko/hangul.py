"""How Korean morphemes are written together: 가 + ㄴ다 is 간다, and 돕 + 았 + 다 is 도왔다.

It serves treebanks that give morphemes and no text, in KAIST or Sejong tags.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

HANGUL = re.compile("[가-힣ㄱ-ㅣ]")


FIRST_SYLLABLE, LAST_SYLLABLE = 0xAC00, 0xD7A3
INITIALS = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ"
VOWELS = "ㅏㅐㅑㅒㅓㅔㅕㅖㅗㅘㅙㅚㅛㅜㅝㅞㅟㅠㅡㅢㅣ"
FINALS = ["", *"ㄱㄲㄳㄴㄵㄶㄷㄹㄺㄻㄼㄽㄾㄿㅀㅁㅂㅄㅅㅆㅇㅈㅊㅋㅌㅍㅎ"]
# Some treebanks write the ending ㄴ with Unicode's conjoining final, U+11AB.
LETTER_OF_FINAL = {0x11A7 + number: final for number, final in enumerate(FINALS) if final}


class Irregulars(NamedTuple):
    """Stems are matched by their ends. Most in ㅂ and adjectives in ㅎ are irregular."""

    regular_in_b: tuple[str, ...] = (
        "잡",
        "입",
        "좁",
        "씹",
        "뽑",
        "접",
        "집",
        "업",
        "꼽",
        "수줍",
        "헤집",
    )
    irregular_in_d: tuple[str, ...] = (
        "듣",
        "걷",
        "싣",
        "깨닫",
        "일컫",
        "치닫",
        "내닫",
        "붇",
        "긷",
        "묻",
    )
    regular_in_d: tuple[str, ...] = ("파묻",)
    irregular_in_s: tuple[str, ...] = ("잇", "짓", "낫", "붓", "긋", "젓", "잣")
    regular_in_h: tuple[str, ...] = ("좋", "놓", "넣", "낳", "닿", "쌓", "찧", "빻", "땋")
    regular_in_reu: tuple[str, ...] = ("따르", "치르", "들르", "다다르", "우러르")
    take_reo: tuple[str, ...] = ("이르", "푸르")


IRREGULARS = Irregulars()
# Endings that take 으 after a consonant.
_AFTER_EU = ("니", "며", "면", "므로", "려", "러", "리", "시", "세", "셔")
_MERGED_VOWEL = {"ㅣ": "ㅕ", "ㅗ": "ㅘ", "ㅜ": "ㅝ", "ㅚ": "ㅙ"}

# Two morphemes that are always written as one, and two that may be.
_FUSED = {("다르", "이"): "달리", ("거", "이"): "게", ("누구", "가"): "누가", ("말", "라"): "마라"}
_FUSED |= {(f"{which}거", "이"): f"{which}게" for which in "이그저"}
_CLIPPED = {("것", "은"): "건", ("것", "을"): "걸", ("것", "이"): "게", ("무엇", "을"): "무얼"}
_CLIPPED |= {("하", "지"): "치", ("하", "게"): "케", ("지", "요"): "죠", ("스럽", "ㄴ"): "스런"}
_CLIPPED |= {(each, "는"): short for each, short in zip("나너에서기", "난넌엔선긴", strict=True)}

_PREDICATES = ("p", "xsv", "xsm", "jp", "ep", "V", "XSV", "XSA", "EP")
_COPULAS = ("jp", "VCP")


def is_syllable(character: str) -> bool:
    return FIRST_SYLLABLE <= ord(character) <= LAST_SYLLABLE


@cache
def letters_of(syllable: str) -> tuple[str, str, str]:
    rest, final = divmod(ord(syllable) - FIRST_SYLLABLE, len(FINALS))
    initial, vowel = divmod(rest, len(VOWELS))
    return INITIALS[initial], VOWELS[vowel], FINALS[final]


def syllable_of(initial: str, vowel: str, final: str = "") -> str:
    number = (INITIALS.index(initial) * len(VOWELS) + VOWELS.index(vowel)) * len(FINALS)
    return chr(FIRST_SYLLABLE + number + FINALS.index(final))


def with_final(text: str, final: str) -> str:
    return text[:-1] + syllable_of(*letters_of(text[-1])[:2], final)


def _final(text: str) -> str:
    return FINALS[(ord(text[-1]) - FIRST_SYLLABLE) % len(FINALS)]


def _attach(text: str, ending: str) -> str:
    """Join, moving an ending's leading consonant under an open syllable."""
    if ending[0] in FINALS and not _final(text):
        return with_final(text, ending[0]) + ending[1:]
    return text + ending


def _before_vowel(stem: str, irregulars: Irregulars) -> tuple[str, bool]:
    """An irregular stem as it is before a vowel, and whether it still counts as closed."""
    final = _final(stem)
    if final == "ㅂ" and not stem.endswith(irregulars.regular_in_b):
        return with_final(stem, "") + "우", False
    if stem.endswith(irregulars.irregular_in_d) and not stem.endswith(irregulars.regular_in_d):
        return with_final(stem, "ㄹ"), True
    if stem.endswith(irregulars.irregular_in_s):
        return with_final(stem, ""), True
    return stem, bool(final)


def _drops_h(stem: str, irregulars: Irregulars) -> bool:
    return _final(stem) == "ㅎ" and not stem.endswith(irregulars.regular_in_h)


def _add_eo(stem: str, ending: str, copula: bool, usual: bool, irregulars: Irregulars) -> str:
    """Add an ending that starts with 아 or 어, whichever of the two the treebank wrote."""
    final, rest = _final(ending[0]), ending[1:]
    if _drops_h(stem, irregulars):
        initial, vowel, _ = letters_of(stem[-1])
        return stem[:-1] + syllable_of(initial, "ㅒ" if vowel == "ㅑ" else "ㅐ", final) + rest
    if stem.endswith(("돕", "곱")):
        return with_final(stem, "") + syllable_of("ㅇ", "ㅘ", final) + rest
    changed, closed = _before_vowel(stem, irregulars)
    before, (initial, vowel, _) = changed[:-1], letters_of(changed[-1])
    follows_syllable = bool(before) and is_syllable(before[-1])
    deciding = letters_of(before[-1])[1] if vowel == "ㅡ" and follows_syllable else vowel
    harmonic = "ㅏ" if deciding in "ㅏㅗㅑ" and _final(stem) != "ㅆ" else "ㅓ"
    if closed:
        return changed + syllable_of("ㅇ", "ㅓ" if vowel == "ㅡ" else harmonic, final) + rest
    if stem[-1] == "하":
        return (
            before + (with_final("해", final) if usual else "하" + with_final("여", final)) + rest
        )
    if stem.endswith(irregulars.take_reo):
        return stem + with_final("러", final) + rest
    if stem[-1] == "르" and follows_syllable and not stem.endswith(irregulars.regular_in_reu):
        return with_final(before, "ㄹ") + syllable_of("ㄹ", harmonic, final) + rest
    if vowel in "ㅡㅏㅓㅕ" or (vowel in "ㅐㅔ" and usual):
        return before + syllable_of(initial, harmonic if vowel == "ㅡ" else vowel, final) + rest
    if stem.endswith("아니") or vowel not in _MERGED_VOWEL:
        merges = False
    elif copula:
        merges = follows_syllable and not _final(before) and bool(final)
    elif vowel == "ㅣ":
        merges = len(stem) > 1 or stem in "지치"
    else:
        merges = changed[-1] in "오우" or not usual
    if merges:
        return before + syllable_of(initial, _MERGED_VOWEL[vowel], final) + rest
    return changed + syllable_of("ㅇ", harmonic, final) + rest


def _conjugate(stem: str, ending: str, copula: bool, usual: bool, irregulars: Irregulars) -> str:
    first = ending[0]
    if first in "아어았었" or (first in "여였" and stem[-1] == "하"):
        return _add_eo(stem, ending, copula, usual, irregulars)
    if first == "ㅆ" and not _final(stem):
        return _add_eo(stem, "었" + ending[1:], copula, usual, irregulars)
    if first in "으은을음":
        bare = _final(first) + ending[1:]
    elif first in "ㄴㄹㅁㅂ" or ending.startswith(_AFTER_EU):
        bare = ending
    else:
        drops_l = _final(stem) == "ㄹ" and first in "는느냐네나노니오소"
        return (with_final(stem, "") if drops_l else stem) + ending
    if not bare:
        return stem + ending
    if _final(stem) == "ㄹ":
        if bare[0] == "ㅁ":
            return with_final(stem, "ㄻ") + bare[1:]
        return _attach(with_final(stem, "") if bare[0] in "ㄴㄹㅂ니시세셔" else stem, bare)
    if _final(stem) and bare.startswith(("ㅂ니", "ㄴ다")):
        return stem + ("습" if bare[0] == "ㅂ" else "는") + bare[1:]
    changed, closed = (
        (with_final(stem, ""), False)
        if _drops_h(stem, irregulars)
        else _before_vowel(stem, irregulars)
    )
    return _attach(changed + "으" if closed else changed, bare)


def _shortened(word: str, form: str, tag: str, previous: str, clipped: bool) -> str | None:
    is_ending = tag.startswith(("e", "E"))
    if previous in _COPULAS and word.removesuffix("이") in (
        "거",
        "터",
        "뭐",
        "누구",
        "어디",
        "언제",
    ):
        return _attach(word[:-1], form) if is_ending and form[0] in "ㄴㄹㅂ지죠야니" else None
    if tag in _COPULAS or not tag.startswith(("e", "E", "j", "J", "xsa")):
        return None
    if (word, form) in _FUSED:
        return _FUSED[word, form]
    for size in (1, 2) if clipped else ():
        short = _CLIPPED.get((word[-size:], form))
        # 하 is clipped only as the end of a longer stem, and 는 only as a particle.
        if short and word != "하" and not (form == "는" and is_ending):
            return word[:-size] + short
    return None


def surface(
    forms: Sequence[str],
    tags: Sequence[str],
    usual: bool = True,
    clipped: bool = False,
    irregulars: Irregulars = IRREGULARS,
) -> str:
    """The written form of a word.

    Some words have two spellings. The `usual` ones are 했다 and 되었다; the others 하였다 and 됐다.
    `clipped` gives the short forms of speech, such as 그건 for 그것은.
    """
    word, previous = "", ""
    for form, tag in zip(forms, tags, strict=True):
        form = form.translate(LETTER_OF_FINAL)
        if not word or not form or not is_syllable(word[-1]):
            word += form
        elif short := _shortened(word, form, tag, previous, clipped):
            word = short
        elif tag.startswith(("e", "E")) and previous.startswith(_PREDICATES):
            copula = previous in _COPULAS
            after_vowel = len(word) > 1 and is_syllable(word[-2]) and not _final(word[-2])
            if (
                copula
                and after_vowel
                and word[-1] == "이"
                and form[0] in ("다라" if usual else "라")
            ):
                word = word[:-1] + form
            else:
                word = _conjugate(word, form, copula, usual, irregulars)
        else:
            word = _attach(word, form) if tag.startswith(("e", "E", "j", "J")) else word + form
        previous = tag
    return word
