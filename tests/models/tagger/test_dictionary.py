import pickle
import random
from pathlib import Path

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.models.loading import load
from sureparse.models.tagger.dictionary.user_dictionary import UserDictionary

STORED = Path(__file__).parents[2] / "data" / "format-1" / "models" / "tagger-default"


@pytest.fixture
def dictionary(tmp_path):
    def read(content):
        path = tmp_path / "words.tsv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return UserDictionary.read(path)

    return read


def shown(sentence):
    return "".join(f"{'+' if t.joined else ' '}{t.form}/{t.tag}" for t in sentence.tokens).strip()


@pytest.mark.parametrize(
    ("name", "line", "text", "expected"),
    [
        ("kiwi", "먹었다가게\tNNP", "(먹었다가게)에서 샀다", "(/SS+먹었다가게/NNP+)/SS+에서/JKB"),
        ("kiwi", "해를 품은 달\tNNP\t-3.5", "해를 품은 달을 봤다", "해를 품은 달/NNP+을/JKO 보/VV"),
        ("kiwi", "가나가게\tNNG", "여기가 가나가게다.", "가나가게/NNG+이/VCP+다/EF"),
        ("kiwi", "공부하\tVV-R", "어제 공부했다", "공부하/VV+였/EP+다/EF"),
        ("korean", "고양이가방\tncn", "고양이가방을 샀다.", "고양이가방/ncn+을/jco 사/pvg"),
        ("korean-by-word", "고양이가방\tncn", "새 고양이가방이 있다.", " 고양이가방/ncn+이/jcs"),
        ("english", "C++\tNNP", "I like C++, too.", " C++/NNP ,/,"),
        ("english", "New York\tNNP\nNew\tJJ", "In New York.", " New York/NNP ./."),
        ("chinese", "買了字\tNab", "妹妹買了字典。", " 買了字/Nab 典/"),
    ],
)
def test_a_users_word_is_kept_whole(taggers, tag, dictionary, name, line, text, expected):
    plain = tag(taggers[name], text)
    tagger = pickle.loads(pickle.dumps(taggers[name].with_dictionary(dictionary(line))))
    assert expected in shown(tag(tagger, "", text)[1])
    assert tag(taggers[name], text) == plain


def test_a_word_is_not_found_inside_another(taggers, tag, dictionary):
    for name, line, text in [
        ("english", "cat\tVB", "cats scat"),
        ("kiwi", "교가\tNNP", "학교가 크다"),
    ]:
        assert tag(taggers[name].with_dictionary(dictionary(line)), text) == tag(
            taggers[name], text
        )


def test_a_stored_tagger_takes_a_dictionary(tag, dictionary):
    tagger = load(STORED)
    noun = tagger.manifest.tags[0]
    (sentence,) = tag(tagger.with_dictionary(dictionary(f"읽는다, 책\t{noun}")), "읽는다, 책")
    assert [token[:2] for token in sentence.tokens] == [("읽는다, 책", noun)]


@pytest.mark.parametrize("name", ["korean", "english", "chinese", "kiwi"])
def test_tokens_still_cover_the_text_in_order(taggers, tag, dictionary, name):
    words = ["가나다", "a-b", "書本", "다 라", "!?"]
    first = taggers[name].manifest.tags[0]
    tagger = taggers[name].with_dictionary(dictionary("\n".join(f"{w}\t{first}" for w in words)))
    generator, pieces = random.Random(0), [*words, *"  가다을xa書,("]
    texts = ["".join(generator.choices(pieces, k=generator.randrange(9))) for _ in range(200)]
    sentences = tag(tagger, *texts)
    assert sum(token.form in words for each in sentences for token in each.tokens) > 150
    for sentence in sentences:
        covered, end = "", 0
        for token in sentence.tokens:
            assert token.form and token.start < token.end and token.end >= end
            covered, end = covered + sentence.text[max(end, token.start) : token.end], token.end
        assert covered.replace(" ", "") == sentence.text.replace(" ", "")
    assert [each.tokens for text in texts[:30] for each in tag(tagger, text)] == [
        each.tokens for each in sentences if each.offset < 30
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cat NN", "a word, a tab and a tag"),
        ("\tNN", "no word"),
        ("cat\tNN\tfeline\thigh", "only a lemma and a score"),
        ("cat\tNN\tfeline", "gives no lemmas"),
        ("dog\tNN\thound", "another lemma on line 2"),
        ("샀다\t사/VV + 었/EP", "give one tag"),
        ("dog\tVB", "NN on line 2"),
        ("x" * 101 + "\tNN", "limit of 100"),
        ("cat\tNOUN", "no tag NOUN"),
        ("고양이\tNN".encode("cp949"), "not UTF-8"),
    ],
)
def test_a_bad_line_gives_its_number_and_cause(taggers, dictionary, line, cause):
    content = b"# animals\r\ndog\tNN\r\n" + (line if isinstance(line, bytes) else line.encode())
    with pytest.raises(SureparseError, match=rf"words.tsv, line 3: .*{cause}"):
        taggers["english"].with_dictionary(dictionary(content))


def test_the_fingerprint_follows_the_words_alone(dictionary):
    same = ["a\tX\nb\tY", "\ufeff# c\nb\tY\t1.0\t# why\n\na\tX\n", "a\tX\nb\tY".encode("utf-16")]
    assert len({dictionary(each).fingerprint() for each in same}) == 1
    assert dictionary("a\tX\nb\tX").fingerprint() != dictionary(same[0]).fingerprint()


@pytest.mark.parametrize("word", ["Wham!", "Qu.Est", "Go? Go!", "#tidy", "O’Hara!"])
def test_a_word_with_marks_is_one_token_and_ends_no_sentence(taggers, tag, dictionary, word):
    tagger = taggers["english"].with_dictionary(dictionary(f"{word}\tNNP"))
    first, second = tag(tagger, f"We saw <b>{word}</b> Monday. It left!")
    token = first.tokens[2]
    assert (first.text[token.start : token.end], token.tag) == (word, "NNP")
    assert second.text == "It left!"


def test_comments_stay_comments(taggers, dictionary):
    lines = ["#word\ttag", "#words of ours\tNN", "# cat\tNN", "#old\tNN\ta\tb", "##", "#new"]
    assert dictionary("\n".join(lines)).entries_among(taggers["english"].manifest.tags) == []


@pytest.mark.parametrize(
    ("model", "line", "text", "lemma"),
    [
        ("en-arcs", "octopodes\tNNS\toctopus\t-1", "Two octopodes swam.", "octopus"),
        ("en-arcs", "grokt\tVBD\t0.5\tgrok", "She grokt it.", "grok"),
        ("ko-arcs", "폰카\tNNG\t휴대폰카메라", "새 폰카를 샀다.", "휴대폰카메라+를"),
    ],
)
def test_a_word_may_be_given_its_lemma(dictionary, model, line, text, lemma):
    words = dictionary(line)
    assert load(model, dictionary=words.path).parse(text)[0].morphology[1].lemma == lemma
    assert words.fingerprint() != dictionary(line.replace(lemma[:3], "x")).fingerprint()
