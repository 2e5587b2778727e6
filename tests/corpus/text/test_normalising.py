"""What normalising makes of text, and its map back to what was written."""

import random
import re

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.text.casing import capitalised, is_dotless, lower, upper
from sureparse.corpus.text.edits import Edited, Rule
from sureparse.corpus.text.normalising import Normaliser, usual_apostrophe


def clean(text, **fields):
    return Normaliser(**fields).normalise(pa.array([text])).texts[0].as_py()


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("salt &amp; oil, &quot;hot&quot; &lt;3", 'salt & oil, "hot" <3'),
        ("isn&#39;t, isn&#x2019;t, isn&rsquo;t, isn&amp;#39;t", "isn't, isn't, isn't, isn't"),
        ("a&nbsp;b&nbsp c caf&eacute; cafe&#769; R&amp;D;", "a b  c café café R&D;"),
        ("one<br>two<BR/>three<br />", "one\ntwo\nthree\n"),
        ("<p class='x'>A <b>bo</b>ld<img src=a.png>word</P>", "\n\nA bold word\n\n"),
        ('<a download href="/?a=1&b=2" hidden>here</a><x-y/>!', "here !"),
        ("a<!-- <p> -->b<script>if (a<b) c()</script>d", "ab\n\nd"),
        ("ﬂuﬀy wa\xadter, wa\xad\nter, 𝐛𝐨𝐥𝐝, e\u2011mail", "fluffy water, water, bold, e-mail"),
        ("ＵＳＢ　３．０（Ｃ）", "USB 3.0(C)"),
        ("온다．정말？응", "온다. 정말? 응"),
        ("\ufeffne\u200bv\u200der.\u200e So\u2060", "never. So"),
        (
            "it´s itʼs it`s it‘s it’s, the boys´ staﬀ’s",
            "it's it's it's it's it's, the boys' staff's",
        ),
        ("ｶﾞｽ", "ガス"),
    ],
)
def test_it_cleans(written, expected):
    assert clean(written) == expected


@pytest.mark.parametrize(
    "text",
    [
        "<봄 날> <Big> <A Quiet Place> <TIME> List<T> <me@example.org> <https://example.org>",
        "a < b, a<b and c>d, x <3 y, <<",
        "AT&T; Q&A; example.org/?a=1&copy=2&lt=3 &notaword;",
        "‘사과’를 ‘KBS’는 ‘so’ `code` 5′ x² ½ ① ㅋㅋ ㎏ …",
        "می\u200cروم 👩\u200d💻",
    ],
)
def test_it_leaves_what_is_text(text):
    assert not Normaliser().normalise(pa.array([text, None])).is_changed


def test_it_follows_the_treebanks_marks():
    assert clean("他說：「好，ＯＫ！」", wide_marks=True) == "他說：「好，OK！」"
    french = usual_apostrophe(pa.array(["l’", "d’", "qu'", "'", "'"]))
    assert clean("l´eau d’ici", apostrophe=french) == "l’eau d’ici"
    assert usual_apostrophe(pa.array(["가"])) == "'"


@pytest.mark.parametrize("opening", ["<!--", "<script>", '<a b="', "<a b ", "&amp;", "<a b=c "])
def test_unclosed_markup_is_read_once(opening):
    assert clean(opening * 50_000).count("\n") == 0


def test_each_character_is_traced_to_what_it_stands_for():
    """The reference carries a span along with each character."""
    generator = random.Random(0)
    for _ in range(60):
        written = ["".join(generator.choices("abc가", k=generator.randrange(9))) for _ in range(5)]
        traced = [[(at, at + 1) for at in range(len(text))] for text in written]
        edited = Edited.of(pa.array(written))
        for _ in range(3):
            old = "".join(generator.choices("abc가", k=generator.randint(1, 2)))
            new = "".join(generator.choices("abc", k=generator.choice([0, 3, 3 - len(old)])))
            for text, spans in zip(edited.texts.to_pylist(), traced, strict=True):
                for start, end in reversed([each.span() for each in re.finditer(old, text)]):
                    spans[start:end] = [(spans[start][0], spans[end - 1][1])] * len(new)
            edited = edited.by(Rule(old, re.compile(old), lambda _, new=new: new))
        places = [(row, at) for row, spans in enumerate(traced) for at in range(len(spans))]
        rows, offsets = np.array(places, int).reshape(-1, 2).T
        found = zip(*edited.as_written(rows, offsets, offsets + 1), strict=True)
        assert list(found) == [span for spans in traced for span in spans]


@pytest.mark.parametrize("inner", [False, True])
def test_the_texts_with_a_clue_are_found(inner):
    generator, clues = random.Random(1), "<é가-나😀"
    texts = [
        "".join(generator.choices("a <éè가까다😀😁", k=generator.randrange(6))) for _ in range(500)
    ]
    reference = re.compile(f"[^ ][{clues}][^ ]" if inner else f"[{clues}]")
    found = Rule(clues, reference, str, inner).suspects(pa.array([None, *texts])[1:])
    assert found.tolist() == [bool(reference.search(text)) for text in texts]


def test_turkish_has_two_letters_i():
    words = pa.array(["ISI", "İyi", "iri"])
    assert lower(words, True).to_pylist() == ["ısı", "iyi", "iri"]
    assert upper(words, True).to_pylist() == ["ISI", "İYİ", "İRİ"]
    assert capitalised(words, True).to_pylist() == ["Isı", "İyi", "İri"]
    assert is_dotless(lower(words, True))
    assert not is_dotless(pa.array(["Yıldız", *["mississippi"] * 9]))
