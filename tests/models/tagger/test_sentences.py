import random
import unicodedata
from itertools import accumulate, chain, pairwise

import numpy as np
import pyarrow as pa
import pytest

from benchmarks.ud import paragraphs
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.profiles import profiles
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.text.characters import BLANKS
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.tagger.sentences import MAX_SENTENCE_CHARACTERS, LearnedSplitter, Splitter
from sureparse.models.tagger.sentences.abbreviations import with_abbreviations
from sureparse.models.tagger.steps import Steps, TaggerStep

STEPS = Steps.unlisted("spaced")


@pytest.mark.parametrize(
    "marked",
    [
        "It rained. |We left! |Did you? |Yes.",
        "Dr. Lee paid $3.50 at 5 p.m. on Friday. |Fig. 2 shows it (Kim et al. 2001).",
        "J. R. Smith grew E. coli in the U.S. |The rest, e.g. Bo, did not.",
        '"Stop." |He did. |"Why?" she asked. |(It hurt.) |Well... maybe.',
        "We bought pens , ink , etc. , and left . |They stayed .",
        "1. Mix well. |2. Bake.",
        "A. The board meets.\n|B. It votes.\n|바. 임원은 셋이다.\n|아. |그렇구나.",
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
    assert Splitter(informal=True).split(marked.replace("|", "")) == expected


INFORMAL = [
    "맛있었다...|그런데 비쌌다..|다시는 안 간다",
    "면이 쫄깃해요 ㅋㅋ |또 갈게요~ |직원도 좋네요!! ^^ |추천합니다 |꼭 가세요",
    "휴일이니까 가게가 쉰다니까 늦었으니까 내일 갑니까 |표는 있습니까 |모레 갑니다",
    "장에 갔다 오는 길에 나갔다 들어와 보니 늦었다 판단한 모양입니다 |여기 살았다 전해진다",
    "주말이니까~ |늦잠을 잤다",
    "눈이 왔다.[1] |차가 섰다.[2][주 3] |다 늦었다.(사진) |끝이다.",
    "The tenant shall\n|a) pay the rent,\n|(b) keep the garden.\n|iv. Pets are not allowed.",
    "The owner shall mend the roof and the gutters before the winter\n|2. Taxes\n|• rates",
    "It snowed.[1] |Cars stopped.[note 2] |All were late.",
    "그는 “길이 멀다. 그래도 간다”며 “곧 닿는다”고 했다. |'춥다. 가자' 하고 떠났다.",
    "“춥다. |가자.” |그가 말했다. |“열린 따옴표다. |닫히지 않았다.",
    "왔다 갔다 하다 보니 좋다 해도 바다 위에 필요 없는 민요 가락이... 들렸다.",
    "영화 《나는 간다 너도 가라》는 레이다 기지에서 찍었다.",
    "The map (c. 1550) is in Roe v. Wade. |Bo's map isn't. |The boys' map is.",
]


@pytest.mark.parametrize("marked", INFORMAL)
def test_reviews_footnotes_and_quotations(marked, learned):
    expected = [each.strip() for each in marked.split("|")]
    assert Splitter(informal=True).split(marked.replace("|", "")) == expected
    assert learned.split(marked.replace("|", "")) == expected


def test_a_stored_splitter_has_none_of_those_rules():
    stored = LearnedSplitter.read({"enders": ""}, ModelFiles("model", {}), STEPS)
    assert len(stored.split("면이 쫄깃해요 또 간다...눈이 왔다.[1] 차가 섰다.")) == 1
    assert len(stored.split("그는 “길이 멀다. 그래도 간다”고 했다.")) == 2


NEWEST = Steps.newest(profiles()["en"])


@pytest.mark.parametrize(
    "marked",
    [
        "Read Sec. 4 and Thm. 2 first. |Cpl. Ito said no. |Others didn't. |Abe left.",
        "We met Insp. Ito and Wing Cdr. Abe. |Tea came, acc. to Ito.",
        "See Obs. 7 in the Map. 2 list. |We met Ito. |3 more came to Ann Quux. |Abe left.",
    ],
)
def test_an_abbreviation_needs_no_list(marked):
    lists = {"lower": " ".join(["see", "map", "no", *map(str, range(20_000))]), "names": "Ito Abe"}
    splitter = Splitter(informal=True, steps=NEWEST.with_step(TaggerStep("truecasing", 1, lists)))
    assert splitter.split(marked.replace("|", "")) == [each.strip() for each in marked.split("|")]


def test_raw_text_teaches_abbreviations():
    texts = [
        "We met Commiss. Ito at home. Later we left.",
        "It rained. Later, and later, it hailed.",
    ]
    steps = with_abbreviations(NEWEST, pa.array(texts * 9))
    learned = {name: set(steps.words("sentences", name)) for name in ("abbreviations", "starters")}
    assert learned["abbreviations"] - set(NEWEST.words("sentences", "abbreviations")) == {"Commiss"}
    found = Splitter(steps=steps).split("Ask Commiss. Abe or the Commiss. Later it is shut.")
    assert found == ["Ask Commiss. Abe or the Commiss.", "Later it is shut."]


def messages(seed, count):
    """Half of them end in `over`, with no full stop."""
    generator, words = random.Random(seed), ["we", "see", "land", "and", "rain", "now"]
    bodies = (" ".join(generator.choices(words, k=6)).capitalize() for _ in range(count))
    return [body + generator.choice([" over", "."]) for body in bodies]


@pytest.fixture(scope="module")
def learned():
    sentences = [Sentence([Token("x", "X")], text=text) for text in messages(0, 400)]
    splitter = LearnedSplitter.learn(Batch.from_sentences(sentences), STEPS)
    return LearnedSplitter.read(splitter.stored(), ModelFiles("model", splitter.write()), STEPS)


def test_a_treebank_teaches_ends_that_have_no_mark(learned):
    assert learned.split(" ".join(messages(1, 30))) == messages(1, 30)
    assert learned.split("We (see rain over We see) now.") == ["We (see rain over We see) now."]


def test_unmarked_ends_may_be_ruled_out(learned):
    stored = learned.stored() | {"unmarked": False}
    splitter = LearnedSplitter.read(stored, ModelFiles("model", learned.write()), STEPS)
    assert all(each.endswith(".") for each in splitter.split(" ".join(messages(1, 30)))[:-1])


def test_damaged_weights_are_named():
    files = ModelFiles("model", {"sentences.parquet": arrays_to_bytes({"near": np.zeros(3)})})
    with pytest.raises(SureparseError, match=r"model/sentences\.parquet"):
        LearnedSplitter.read({}, files, STEPS)


def test_rows_keep_their_places_numbers_and_columns():
    records = [
        Sentence(text=" 😀 Go.  Stop. "),
        Sentence(text="Wait. Run.", sentence=1, start=100),
        Sentence(text=" "),
        Sentence(text="One."),
    ]
    batch = Batch.from_sentences(records, "none").with_extra("stars", pa.array([5, 5, 3, 1]))
    rows = Splitter().split_records(batch).rows
    assert rows.select(["text", "sentence", "start", "stars"]).to_pydict() == {
        "text": ["😀 Go.", "Stop.", "Wait.", "Run.", "", "One."],
        "sentence": [0, 1, 2, 3, 0, 0],
        "start": [1, 8, 100, 106, 0, 0],
        "stars": [5, 5, 5, 5, 3, 1],
    }
    parts = list(Splitter().split_in_batches(batch, 4))
    assert list(map(len, parts)) == [4, 2] and Batch.concat(parts).rows == rows
    assert len(Splitter().split_records(batch.slice(0, 0))) == 0


def test_a_treebank_of_clauses_teaches_splitting_at_commas(treebanks):
    text = "天氣很好，我們出門。有１，０００人"
    expected = ["天氣很好，", "我們出門。", "有１，０００人"]
    assert Splitter.learn(treebanks["chinese"], STEPS).split(text) == expected
    assert Splitter.learn(treebanks["english"], STEPS).enders == ""


def test_decomposed_hangul_is_composed():
    assert Splitter().split(unicodedata.normalize("NFD", "간다. 왔다.")) == ["간다.", "왔다."]


@pytest.mark.parametrize("unit", ["word ", "가", "a.", ".", "\n.", '"'])
def test_an_enormous_sentence_is_cut_and_nothing_is_lost(unit):
    sentences = Splitter().split(unit * 20_000)
    assert max(map(len, sentences)) <= MAX_SENTENCE_CHARACTERS
    assert "".join("".join(sentences).split()) == unit.strip() * 20_000


def random_texts(count):
    pieces = [*"aA1다中.!?。…\"'“”()[]~ㅋ \n\r\t\0😀,", ". ", ". ", " ", "2020", "했다", "해요"]
    pieces += ["Mrs", "Cpl", "Sec", "etc", "Fig", "The", "word", "e.g", "고", " over ", "We"]
    generator = random.Random(0)
    return ["".join(generator.choices(pieces, k=generator.randrange(14))) for _ in range(count)]


def split_all(splitter, texts):
    records = [Sentence(text=text, offset=at) for at, text in enumerate(texts)]
    split = [[] for _ in texts]
    for each in splitter.split_records(Batch.from_sentences(records, "none")).sentences():
        assert texts[each.offset][each.start : each.start + len(each.text)] == each.text
        split[each.offset] += [each.text] * bool(each.text)
    return split


@pytest.mark.slow
def test_only_blanks_are_left_out_and_other_records_have_no_say(learned):
    texts, blanks = random_texts(5000), dict.fromkeys(map(ord, BLANKS))
    for splitter in (Splitter("，"), learned):
        split = split_all(splitter, texts)
        for text, sentences in zip(texts, split, strict=True):
            assert "".join(sentences).translate(blanks) == text.translate(blanks)
        assert split_all(splitter, texts[::-1]) == split[::-1]
        assert list(map(splitter.split, texts[:200])) == split[:200]


@pytest.mark.parametrize("steps", [STEPS, NEWEST])
def test_the_shortcut_for_plain_marks_changes_nothing(monkeypatch, steps):
    texts, splitter = random_texts(10_000), Splitter(abbreviations=["word", "했다"], steps=steps)
    quick = split_all(splitter, texts)
    monkeypatch.setattr(Splitter, "_screen", lambda _, __, places: (places[:0], places))
    assert quick == split_all(splitter, texts)


@pytest.mark.parametrize(("name", "floor"), [("ko_gsd", 91.5), ("en_ewt", 89), ("pt_bosque", 89)])
def test_accuracy_on_paragraphs(data, name, floor):
    def spans(texts):
        return set(pairwise(accumulate((len("".join(t.split())) for t in texts), initial=0)))

    train, dev = data / "ud" / name / "train.conllu.gz", data / "ud" / name / "dev.conllu"
    split = split_all(
        LearnedSplitter.learn(read_corpus([train]), NEWEST), [*paragraphs(dev.read_text())]
    )
    found, gold = spans(chain(*split)), spans(read_corpus([dev]).rows["text"].to_pylist())
    assert 200 * len(found & gold) / (len(found) + len(gold)) >= floor
