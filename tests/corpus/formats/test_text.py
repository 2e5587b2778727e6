"""Plain text: what is no prose, wrapped lines, and wikiextractor's articles."""

import io
import random
import textwrap

import pytest

from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import find_sources, read_corpus, read_stream, read_texts
from tests.corpus.formats.samples import named_texts, texts_of

LOOKALIKES = {
    "XML": '<?xml version="1.0"?>\n<book>\nSome words.\n</book>\n',
    "HTML": '<div class="a">\n<p>Some words.</p>\n<p>More words.</p>\n</div>\n',
    "like XML": '<story id="a">\n' + "Some words of a long story.\n" * 20 + "</story>\n",
    "tagged text": "The|DT dog|NN barks|VBZ\n",
    "of tokens": "Der\tder\tART\nHund\tHund\tNN\nbellt\tbellen\tVVFIN\n",
    "subtitles": "WEBVTT\n\n00:01.000 --> 00:04.000\nSome words.\n",
    "printed Python lists": "[('개', 'Noun'), ('가', 'Josa')]\n['a', 'b']\n",
    "NEGRA": "#BOS 1\nEs\tPPER\t--\tSB\t500\n#500\tS\t--\t--\t0\n#EOS 1\n",
    "columns of tokens": "doc 0 0 Cats NNS * - -\ndoc 0 1 sleep VBP * - -\n",
    "a log": "[12:01] Hello there.\n[12:02] Hello to you.\n",
    "a table": "17,Some words here\n18,More words there\n",
    "trees": "first: (S (NP the cat) sat on a mat)\nsecond: (S (NP the dog) ran off to town)\n",
}
PROSE = [
    "[속보] 비가 온다.\n[1] 주석이다.\n",
    "[1]\n[2] A note.\n",
    '["Hello," she said.] It was late.\n',
    "<기생충>은 2019년 영화다.\n<괴물> 역시 좋았다.\n",
    "<Alien> is a film.\n<3 you all\n",
    "[1]\n",
    "[3 of them came\n",
    "{Braces} open this line.\n",
    "1,000 people came.\n2,500 stayed away.\n",
    "1984 was a year.\n2001 was one too.\n",
    "1. Mix the flour.\n2. Bake it.\n",
    "\tAn indented paragraph.\n\tAnd another.\n",
    '"Come in," he said.\n"No."\n',
    "Call my_function and your_function now.\n",
    "Roses are red and the violets are blue\nSugar is sweet and the honey is too\nSo are you.\n",
    "배우들의 연기가 정말 좋았던 영화\n시간 가는 줄 모르고 끝까지 봤다\n다시 보고 싶다.\n",
]
WORDS = "the old river ran under a grey bridge where nobody counted boats on Monday".split()  # noqa: SIM905


@pytest.mark.parametrize("what", LOOKALIKES)
def test_structure_is_never_read_as_prose_in_silence(describe, caplog, what):
    assert "notices" not in describe(LOOKALIKES[what], format="text") and not caplog.text
    (notice,) = describe(LOOKALIKES[what])["notices"]
    assert what in notice and "--format text" in notice and notice in caplog.text
    caplog.clear()
    list(read_stream(io.BytesIO(LOOKALIKES[what].encode())))
    assert f"<stdin>: {notice}" in caplog.text


@pytest.mark.parametrize("text", PROSE)
def test_prose_draws_no_notice(read, caplog, text):
    assert (texts_of(read(text)), caplog.text) == (text.splitlines(), "")


def test_a_notice_is_given_once_for_many_files(save, caplog):
    find_sources([save(LOOKALIKES["XML"], f"{number}.xml") for number in range(5)])
    (message,) = caplog.messages
    assert "0.xml and 4 more: it looks like XML" in message


def random_paragraph(rng):
    sentences = (
        " ".join(rng.choices(WORDS, k=rng.randint(9, 25))) for _ in range(rng.randint(2, 5))
    )
    return " ".join(each.capitalize() + "." for each in sentences)


@pytest.mark.parametrize("width", [40, 72, 100])
@pytest.mark.parametrize("indent", ["", "   "])
def test_wrapped_paragraphs_are_noticed_and_joined(read, sift, caplog, width, indent):
    rng = random.Random(width)
    paragraphs = [random_paragraph(rng) for _ in range(30)]
    content = "\n\n".join(
        textwrap.fill(each, width, subsequent_indent=indent) for each in paragraphs
    )
    read(content)
    assert "--paragraphs" in caplog.text
    for shard_bytes in (2**40, 300):
        good, bad = sift(content, shard_bytes, paragraphs=True)
        assert (texts_of(good), bad) == (paragraphs, [])
    if not indent:
        assert all(content[s.offset :][: len(s.text)].replace("\n", " ") == s.text for s in good)


LAW = (
    "시장은 도서관의 운영에 필요한 사항을 규칙으로 정하여야 하며 이용자는 자료를 훼손하거나 "
    "분실한 경우에는 같은 자료로 변상하여야 하고 위원회는 해마다 운영계획을 심의하여 공개한다."
)


@pytest.mark.parametrize("width", range(19, 26))
def test_korean_that_is_cut_inside_words_is_joined_without_spaces(read, width):
    content = "\n".join(LAW[at : at + width] for at in range(0, len(LAW), width))
    assert texts_of(read(content, paragraphs=True)) == [LAW]


@pytest.mark.parametrize("width", range(19, 26))
def test_korean_that_is_wrapped_between_words_keeps_its_spaces(read, width):
    assert texts_of(read(textwrap.fill(LAW, width), paragraphs=True)) == [LAW]


@pytest.mark.parametrize(
    ("text", "joined"),
    [
        ("A well-\nknown\ntale.\n\nNext.", "A well-known tale.\n\nNext."),
        ("貓在\n睡覺。", "貓在睡覺。"),
        ("법률\n을 만든다.", "법률을 만든다."),
        (
            "필요한 사\n항을 정하고 이를\n널리 알리도록 노력하\n여야 한다.",
            "필요한 사항을 정하고 이를 널리 알리도록 노력하여야 한다.",
        ),
        ("우리 마을\n도서관은 문을\n일찍 연다.", "우리 마을 도서관은 문을 일찍 연다."),
    ],
)
def test_paragraphs_are_joined_inside_a_string_too(text, joined):
    (batch,) = read_texts([text], ReadOptions(paragraphs=True))
    assert texts_of(batch.sentences()) == [joined]


def test_random_articles_give_their_paragraphs_and_places(sift, save):
    rng = random.Random(12)
    lines = [
        "가나 다",
        "<괴물>은 영화다.",
        "a < b 😀",
        "",
        "",
        "\u3000",
        "<br>",
        '<ref name="a"></ref>',
    ]
    articles = {str(n): "\n".join(rng.choices(lines, k=rng.randint(0, 6))) for n in range(150)}
    content = "".join(
        f'<doc id="{name}" url="u" title="T "{name}" &amp;">\n{text}\n</doc>\n'
        for name, text in articles.items()
    )
    expected = [
        (n, line) for n, text in articles.items() for line in text.split("\n") if line in lines[:3]
    ]
    for shard_bytes in (2**40, 500):
        good, bad = sift(content, shard_bytes)
        assert (named_texts(good), bad) == (expected, [])
        assert all(articles[each.id][each.start :].startswith(each.text) for each in good)
        assert sum(each.sentence == 0 for each in good) == len(dict(expected))
    titles = read_corpus(save(content), ReadOptions(keep=["title"])).rows["title"]
    assert titles.to_pylist() == [f'T "{name}" &' for name, _ in expected]


def test_a_line_outside_any_article_is_not_lost(sift):
    good, (bad,) = sift(
        'Before.\n<doc id="1">\n가나다라\n'.encode() + b"\xff\nIn.\n</doc>\nAfter.\n"
    )
    assert named_texts(good) == [
        (None, "Before."),
        ("1", "가나다라"),
        ("1", "In."),
        (None, "After."),
    ]
    assert bad.line == 4
