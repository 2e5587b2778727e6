import pyarrow as pa
import pytest

from sureparse.analysis.words.symbols import Shape, shapes_of

FORMS = {
    Shape.WORD: "영화 3D 小貓 wild-type U.S. AT&T C++ C# d'água हिन्दी naïve 3·1운동 XP".split(),  # noqa: SIM905
    Shape.NUMBER: ["2010", "3.5", "1,000", "½"],
    Shape.SYMBOL: [
        *["", "ㅋㅋ", "ㅠ.ㅠ", "굿ㅋ", "^^", ":D", "xD", "T_T", "o.O", "OTL", "♥", "❤️", "좋아👍"],
        *["**", "**bold**", "_so_", "##", "#tag", "`x`", "[1]", "a|b", "well...then", "%"],
        *["https://a.org", "www.a.org", "a@b.org", "<br>", "&amp;"],
    ],
}


@pytest.mark.parametrize("shape", FORMS)
def test_shapes(shape):
    found = shapes_of(pa.array(FORMS[shape]))
    assert [form for form, each in zip(FORMS[shape], found, strict=True) if each != shape] == []
