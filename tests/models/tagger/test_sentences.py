import random
import unicodedata

import pytest

from sureparse.corpus.text.characters import BLANKS
from sureparse.models.tagger.sentences import MAX_SENTENCE_CHARACTERS, Splitter


@pytest.mark.parametrize(
    "marked",
    [
        "It rained. |We left! |Did you? |Yes.",
        "Dr. Lee paid $3.50 at 5 p.m. on Friday. |Fig. 2 shows it (Kim et al. 2001).",
        "J. R. Smith grew E. coli in the U.S. |The rest, e.g. Bo, did not.",
        '"Stop." |He did. |"Why?" she asked. |(It hurt.) |Well... maybe.',
        "We bought pens , ink , etc. , and left . |They stayed .",
        "1. Mix well. |2. Bake.",
        "A heading\n|The text is wrapped\nhere.\r\n\r\n|and this is a new paragraph",
        "This line is long enough to have been wrapped by an editor in\nNew York.",
        "비가 온다. |우산이 없다.|정말요? |iPhone을 샀다. |kiwi도 샀다.",
        '"어디 가니?" 라고 물었다. |"집에 간다."고 했다.',
        "2020. 3. 14. 에 3.5킬로를… 걸었다. 😀",
        "他來了。|「你好嗎？」|我很好，謝謝!|再見",
        "See www.example.com/a.B?x=1 now.",
    ],
)
def test_sentences_end_where_marked(marked):
    expected = [each.strip() for each in marked.split("|")]
    assert Splitter().split(marked.replace("|", "")) == expected


def test_a_treebank_of_clauses_teaches_splitting_at_commas(treebanks):
    text = "天氣很好，我們出門。有１，０００人"
    expected = ["天氣很好，", "我們出門。", "有１，０００人"]
    assert Splitter.learn(treebanks["chinese"]).split(text) == expected
    assert Splitter.learn(treebanks["english"]).enders == ""


def test_decomposed_hangul_is_composed():
    assert Splitter().split(unicodedata.normalize("NFD", "간다. 왔다.")) == ["간다.", "왔다."]


@pytest.mark.parametrize("unit", ["word ", "가", "a.", ".", "\n.", '"'])
def test_an_enormous_sentence_is_cut_and_nothing_is_lost(unit):
    sentences = Splitter().split(unit * 20_000)
    assert max(map(len, sentences)) <= MAX_SENTENCE_CHARACTERS
    assert "".join("".join(sentences).split()) == unit.strip() * 20_000


def test_only_blanks_are_ever_left_out():
    generator, blanks = random.Random(0), dict.fromkeys(map(ord, BLANKS))
    for _ in range(3000):
        text = "".join(
            generator.choices("aA1다中..!?。…\"')  \n\r\t\0😀,", k=generator.randrange(14))
        )
        sentences = Splitter("，").split(text)
        assert "".join(sentences).translate(blanks) == text.translate(blanks)
        assert all(each and each in text for each in sentences)
