from importlib.resources import files

import numpy as np
import pyarrow as pa

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.characters import BLANKS, Characters
from sureparse.corpus.text.spelling import Spelling, spell
from sureparse.corpus.text.surface import align_with_text, lacks_text


def test_characters_keep_their_offsets_and_spaces():
    texts = ["😀 a\tb\r\n가", "", "\u3000\u200b", "x\0y"]
    text = Characters.of(pa.array(texts))
    assert text.offsets.tolist() == [i for t in texts for i, c in enumerate(t) if c not in BLANKS]
    assert text.texts().to_pylist() == ["😀 a b 가", "", "", "x y"]


def test_contracted_morphemes_share_a_syllable():
    forms = pa.array(["돕", "았", "다", "크", "ㄴ", "학교", "이", "다"])
    joined = np.array([0, 1, 1, 0, 1, 0, 1, 1], np.bool_)
    text = Characters.of(pa.array(["도왔다 큰 학교다"]))
    tokens = Spelling.align(text, forms, joined, np.array([0, 8], np.int32)).tokens
    surfaces = text.spelled(tokens.first, tokens.end).to_pylist()
    assert surfaces == ["도", "왔", "다", "큰", "큰", "학교", "교", "다"]


def test_openings_and_rewrites_give_back_the_tokens():
    treebank = read_corpus(
        [str(files("sureparse.corpus.languages.ko") / "data" / "demo-train.kaist")]
    )
    spelling = align_with_text(treebank, lacks_text(treebank))
    rewrites, numbers = spelling.rewrites()
    tokens = spell(spelling.text, spelling.openings(), rewrites, numbers)
    assert len(rewrites) > 10
    pairs = zip(tokens.forms.to_pylist(), treebank.forms.to_pylist(), strict=True)
    # This treebank leaves out the vowel that links a stem to 니, and no character is ever dropped.
    assert all(found in (form, "으" + form, form + "우") for found, form in pairs)
    assert (tokens.joined == treebank.joined).all()


def test_every_plane_is_decoded_as_python_does():
    codes = [*range(0xD800), *range(0xE000, 0x110000, 7), 0x10FFFF]
    texts = pa.array(["skipped", "".join(map(chr, codes)), None])[1:]
    assert Characters.of(texts).codes.tolist() == [c for c in codes if chr(c) not in BLANKS]


def test_the_second_letter_of_each_flag_is_a_mark():
    text = Characters.of(pa.array(["🇰🇷🇺🇸🇰 🇷a🇰🇷"]))
    assert np.flatnonzero(text.is_mark).tolist() == [1, 3, 8]
