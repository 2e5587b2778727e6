import random
import re

import pytest

from sureparse.corpus.languages.ko.hangul import (
    FIRST_SYLLABLE,
    LAST_SYLLABLE,
    letters_of,
    surface,
    with_final,
)
from sureparse.corpus.languages.ko.stems import conjugates_to, endings_after, stem_ends


def analyses(word):
    stems = [word[:place] + end for place in range(len(word)) for end in stem_ends(word[place])]
    pairs = [(stem, ending) for stem in stems for ending in endings_after(stem, word)]
    return [pair for pair in pairs if conjugates_to(*pair, word)]


DISGUISED = """
    잠갔다 잠그 았다 | 기뻐 기쁘 어 | 걸러서 거르 어서 | 말랐다 마르 았다
    고마운 고맙 은 | 도왔다 돕 았다 | 우스웠어 우습 었어 | 깨달으면 깨닫 으면
    저었다 젓 었다 | 파랬다 파랗 았다 | 누런 누렇 ㄴ | 하얘 하얗 아
    그래 그렇 어 | 내놨다 내놓 았다 | 낯선 낯설 ㄴ | 맙시다 말 ㅂ시다
    이끄는 이끌 는 | 앎 알 ㅁ | 묶여 묶이 어 | 돋워 돋우 어
    쐈다 쏘 았다 | 됐다 되 었다 | 흥해라 흥하 여라 | 건너 건너 어
"""


@pytest.mark.parametrize("case", re.split(r"[|\n]", DISGUISED.strip()))
def test_a_disguised_stem_is_found_with_its_ending(case):
    word, stem, ending = case.split()
    assert (stem, ending) in analyses(word)


def test_a_regular_stem_is_not_disguised():
    assert ("잡", "은") not in analyses("자운")
    assert ("받", "아") not in analyses("발아")
    assert ("좋", "ㄴ") not in analyses("존")


def test_any_stem_is_found_again_in_the_words_that_it_makes():
    chance = random.Random(0)
    for _ in range(3000):
        stem = "".join(chr(chance.randint(FIRST_SYLLABLE, LAST_SYLLABLE)) for _ in range(2))
        # Only a few vowels come before an irregular ㅎ, and no final before 르.
        if letters_of(stem[1])[2] == "ㅎ" or chance.random() < 0.5:
            stem = with_final(stem[0], "") + chance.choice("가서기주보내쓰들돕랗렇듣짓르하되")
        ending = chance.choice(["고", "는", "ㄴ", "ㄹ까", "ㅁ", "ㅂ니다", "면", "어서", "었다"])
        word = surface((stem, ending), ("VV", "EC"), chance.random() < 0.5)
        assert stem in dict(analyses(word)), (word, stem, ending)
