import random

import pytest

from sureparse.corpus.languages.ko.hangul import surface


def written(analysis, **options):
    forms, tags = zip(*(each.split("/") for each in analysis.split("+")), strict=True)
    return surface(forms, tags, **options)


@pytest.mark.parametrize(
    ("analysis", "word"),
    [
        ("가/pvg+ㄴ다/ef", "간다"),
        ("가/VV+\u11ab다/EF", "간다"),
        ("먹/pvg+ㄴ/etm", "먹은"),
        ("먹/VV+은/ETM", "먹은"),
        ("가/pvg+ㅆ/ep+다/ef", "갔다"),
        ("돕/VV+았/EP+다/EF", "도왔다"),
        ("춥/paa+ㄴ/etm", "추운"),
        ("잡/pvg+아/ecs", "잡아"),
        ("듣/VV+어/EC", "들어"),
        ("짓/pvg+ㄴ/etm", "지은"),
        ("하얗/VA+ㄴ/ETM", "하얀"),
        ("모르/pvg+았/ep+다/ef", "몰랐다"),
        ("바쁘/VA+어서/EC", "바빠서"),
        ("살/pvg+ㅂ니다/ef", "삽니다"),
        ("살/pvg+ㅁ/etn", "삶"),
        ("놀/VV+는/ETM", "노는"),
        ("마시/VV+었/EP+다/EF", "마셨다"),
        ("아니/VCN+었/EP+다/EF", "아니었다"),
        ("공부/ncpa+하/xsv+었/ep+ㄹ/etm", "공부했을"),
        ("학교/NNG+이/VCP+었/EP+다/EF", "학교였다"),
        ("학교/ncn+이/jp+다/ef", "학교다"),
        ("학교/ncn+에/jca+ㄴ/jxt", "학교엔"),
        ("TV/f+를/jco", "TV를"),
    ],
)
def test_morphemes_are_written_as_one_word(analysis, word):
    assert written(analysis) == word


def test_the_less_usual_spellings():
    assert written("하/VV+았/EP+다/EF", usual=False) == "하였다"
    assert written("되/VV+었/EP+다/EF", usual=False) == "됐다"


def test_any_morphemes_give_some_word():
    forms = [
        "가",
        "르",
        "ㄴ",
        "ㅆ",
        "았",
        "으",
        "A",
        "이",
        "하",
        "돕",
        "1르",
        "ㅋ",
        "렇",
        "ㅂ니다",
        "살",
    ]
    tags = ["pvg", "ef", "ep", "jp", "jxt", "ncn", "VCP"]
    chance = random.Random(0)
    for _ in range(5000):
        size = chance.randint(1, 4)
        assert surface(chance.choices(forms, k=size), chance.choices(tags, k=size), size % 2 == 0)


@pytest.mark.parametrize(
    ("analysis", "full", "clipped"),
    [
        ("그것/npd+은/jxt", "그것은", "그건"),
        ("가능/ncps+하/xsm+게/ecs", "가능하게", "가능케"),
        ("하/pvg+게/ecs", "하게", "하게"),
        ("나/NP+는/JX", "나는", "난"),
        ("나/VV+는/ETM", "나는", "나는"),
        ("거/nbn+이/jcs", "게", "게"),
        ("거/nbn+이/jp+ㅂ니다/ef", "겁니다", "겁니다"),
        ("것/nbn+이/jp+다/ef", "것이다", "것이다"),
    ],
)
def test_short_forms(analysis, full, clipped):
    assert (written(analysis), written(analysis, clipped=True)) == (full, clipped)
