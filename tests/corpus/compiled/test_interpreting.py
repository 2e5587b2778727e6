import numpy as np
import pytest

from sureparse.corpus.compiled.interpreting import interpretable_kernel, interpreting
from sureparse.models import load

TEXTS = {
    "ko": [
        "정부는 지난 3일 (새) 교통 정책을 “발표하고 싶지 않았다”. 배송이너무늦었어요ㅠㅠ 🇰🇷",
        "&lt;b&gt;값은 1,000원이고 맛은   좋은데 양이 적어서 두 개를 먹어 버렸다",
    ],
    "en": [
        "The council (which didn't meet) approved Zorblat’s “new” plan, and left. See a.org/x 😀",
        "what a week it was that we had at the café",
    ],
    "zh": ["他們把3台電腦（很便宜）賣給了學校。我们还没买!"],
}


@interpretable_kernel
def _doubled(number):
    return number * 2


def test_only_the_block_is_interpreted():
    with interpreting():
        assert _doubled(2**62) == 2**63
    assert _doubled(2**62) == -(2**63)


@pytest.mark.parametrize("name", ["ko", "ko-rules", "ko-phrases", "en", "en-phrases", "zh"])
def test_python_parses_as_the_machine_code_does(name):
    def parses():
        sentences = [each for text in TEXTS[name[:2]] for each in load(name).parse(text, 0)]
        items = [item for each in sentences for item in (*each.phrases, *(each.arcs or ()))]
        plain = [item._replace(confidence=None) for item in items]
        return [each.tokens for each in sentences], plain, [item.confidence for item in items]

    with interpreting():
        *found, confidences = parses()
    *expected, compiled = parses()
    assert found == expected
    np.testing.assert_allclose(confidences, compiled, atol=1e-5)
