import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.syntax.chunk_tags import chunks_from_tags
from sureparse.models import load
from sureparse.models.chunker.park_zhang.gold import word_chunks
from sureparse.models.chunker.park_zhang.words import word_attributes


@pytest.fixture(scope="module")
def ko_chunks():
    return load("ko-chunks")


def sentence_of(tagged):
    """Morphemes are form/tag, or form/tag/chunk tag."""
    rows = [
        (*morpheme.split("/"), place > 0)
        for word in tagged.split()
        for place, morpheme in enumerate(word.split("+"))
    ]
    chunks = chunks_from_tags(row[2] for row in rows if len(row) == 4)
    return Sentence([Token(*row[:2], row[-1]) for row in rows], chunks=chunks)


def sizes(sentence):
    """Each chunk's label and number of words."""
    starts = [word.start for word in sentence.words()]
    counts = [sum(start <= each < end for each in starts) for _, start, end in sentence.chunks]
    return " ".join(f"{c.label}{n}" for c, n in zip(sentence.chunks, counts, strict=True))


def test_the_papers_example_from_raw_text(ko_chunks):
    pytest.importorskip("kiwipiepy")
    [sentence] = ko_chunks.parse("작은 세 마리의 곰이 마당에서 놀다가 잠든 듯하다.")
    tokens = sentence.tokens
    found = [
        (c.label, sentence.text[tokens[c.start].start : tokens[c.end - 1].end])
        for c in sentence.chunks
    ]
    assert found == [
        ("NP", "작은 세 마리의 곰이"),
        ("NP", "마당에서"),
        ("VP", "놀다가"),
        ("VP", "잠든 듯하다."),
    ]


@pytest.mark.parametrize(
    ("tagged", "expected"),
    [
        (
            "작/paa+은/etm 세/nnc 마리/nbu+의/jcm 곰/ncn+이/jcs 마당/ncn+에서/jca 놀/pvg+다가/ecs "
            "잠들/pvg+ㄴ/etm 듯하/px+다/ef+./sf",
            "NP4 NP1 VP1 VP2",
        ),
        ("이/MM 학교/NNG 운동장/NNG+은/JX 넓/VA+다/EF ./SF", "NP3 VP1"),
        ("우리/npp 동네/ncn+의/jcm 가게/ncn+와/jcj 시장/ncn", "NP3 NP1"),
        ("효과/NNG+적/XSN 방법/NNG", "NP2"),
        ("효과/ncn+적/xsn+이/jp+ㄴ/etm 방법/ncn", "NP2"),
        ("학생/NNG+이/VCP+ㄴ/ETM 동생/NNG", "NP1 NP1"),
        ("밥/NNG+을/JKO 먹/VV+는/ETM 아이/NNG", "NP1 VP1 NP1"),
        ("나/NP+는/JX 깨끗/XR+하/XSA+ㄴ/ETM 물/NNG+을/JKO 마시/VV+ㄴ다/EF", "NP1 NP2 VP1"),
        ("먹/VV+을/ETM 수/NNB 없/VA+다/EF", "VP3"),
        ("공부/ncpa+하/xsv+고/ecx 싶/px+지/ecx 않/px+다/ef", "VP3"),
        ("아주/MAG 빨리/MAG 뛰/VV+ㄴ다/EF", "ADVP2 VP1"),
        ("사과/NNG+,/SP 배/NNG 및/MAJ 감/NNG", "NP1 NP3"),
        ('아/IC+!/SF "/SS+바다/NNG+"/SS 라고/JKQ 외치/VV+었/EP+다/EF', "NP2 VP1"),
        ("소/NNG 등/NNB 가축/NNG+이/JKS", "NP2 NP1"),
        ("./SF", ""),
        ("", ""),
    ],
)
def test_the_rules_with_either_tag_set(ko_chunks, tagged, expected):
    # A neighbour shows that no rule looks past the end of a sentence.
    batch = Batch.from_sentences([sentence_of("작/VA+은/ETM"), sentence_of(tagged)])
    assert list(map(sizes, ko_chunks.annotate(batch).sentences())) == ["VP1", expected]


def test_a_words_attributes():
    batch = Batch.from_sentences(
        [sentence_of('"/SS+효과/NNG+적/XSN+이/VCP+ㄴ/ETM+,/SP 꽃/NNG ?/SF')]
    )
    found = {name: column.to_pylist() for name, column in word_attributes(batch).items()}
    assert found == {
        "word": ["효과적", "꽃", "?"],
        "suffix": ["적", "꽃", "?"],
        "tag": ["NNG", "NNG", "SF"],
        "class": ["noun", "noun", "punctuation"],
        "ending": ["ㄴ", None, None],
        "ending_tag": ["ETM", None, None],
        "mark": [",", None, "?"],
        "auxiliary": ["no", "no", "no"],
    }


def test_an_empty_batch_and_a_very_long_sentence(ko_chunks):
    assert len(ko_chunks.annotate(Batch.from_sentences([]))) == 0
    [long] = ko_chunks.annotate(Batch.from_sentences([sentence_of("꽃/NNG " * 3000)])).sentences()
    assert sizes(long) == "NP3000"


def test_other_tags_are_refused(ko_chunks):
    with pytest.raises(SureparseError, match="KAIST or Sejong"):
        ko_chunks.parse("The/DT cat/NN sleeps/VBZ")


@pytest.mark.parametrize(
    ("kmou", "expected"),
    [
        ("새/MM/B-MX 집/NNG/B-NX+의/JKG/B-JMX 문/NNG/B-NX+이/JKS/B-JKX", "NP3"),
        ("오늘/NNG/B-NX 학교/NNG/B-NX 앞/NNG/I-NX+에/JKB/B-JKX", "NP1 NP2"),
        (
            "곧/MAG/B-AX 다시/MAG/B-AX 오/VV/B-PX+게/EC/B-PUX 되/VV/I-PUX+다/EF/B-EFX",
            "ADVP1 ADVP1 VP2",
        ),
        ("문/NNG/B-NX+을/JKO/B-JKX 열/VV/B-PX+ㄴ/ETM/B-ECX 채/NNB/I-ECX", "NP1 VP2"),
        ("붉/VA/B-PX+은/ETM/B-ETX 꽃/NNG/B-CX+이/VCP/I-CX+다/EF/B-EFX+./SF/B-SYX", "NP2"),
        ("개/NNG/B-NX+와/JKB/B-JKX 함께/MAG/I-JKX ./SF/B-SYX", "NP1 ADVP1"),
        ("꽃/NNG/B-NX+이/JKS/B-JKX 풀/NNG/B-TYPO", "NP1 NP1"),
        ("(/SS/O+꽃/NNG/B-X+이/JKS/B-Y 풀/NNG/B-X 잎/NNG/I-X+도/JX/O", "X1 X2"),
    ],
)
def test_chunks_of_morphemes_become_chunks_of_words(kmou, expected):
    mapped = word_chunks(Batch.from_sentences([sentence_of(kmou)]))
    assert sizes(mapped.sentences()[0]) == expected
    assert word_chunks(mapped).sentences() == mapped.sentences()
