"""Lists, terms, searches and sketches of Chinese in both scripts."""

import re
import shlex

import pytest
from rich.cells import cell_len

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.api import contrast, extract, search, sketch
from tests.analysis.chinese import chinese
from tests.corpus.io.datasets import write_batches

TRADITIONAL = [
    "城市/NN>5:nmod 的/DEC>1:case 交通/NN>5:nmod 委員/NN>5:compound 會/SFN>7:nsubj"
    " 不/RB>7:advmod 開發/VV>0:root 山區/NN>7:obj 。/.>7:punct",
    "山區/NN>4:nsubj:pass 被/BB>4:aux:pass 工廠/NN>4:nsubj 污染/VV>0:root 。/.>4:punct",
    "臺灣/NNP>3:nmod 的/DEC>1:case 工廠/NN>6:nsubj 把/BB>5:case 山區/NN>6:obl:patient"
    " 污染/VV>0:root 。/.>6:punct",
    "外婆/NN>2:nsubj 剪/VV>0:root 頭髮/NN>2:obj 。/.>2:punct",
    "沿海/NN>3:nmod 漁業/NN>3:nmod 協會/NN>0:root （/(>6:punct 簡稱/VV>6:acl CFA/FW>3:appos"
    " ）/)>6:punct",
]
SIMPLIFIED = ["交通/NN>3:nmod 委員/NN>3:compound 會/SFN>4:nsubj 開會/VV>0:root 。/.>4:punct"]


def written(folder, *batches):
    return write_batches(folder, [Batch.concat(batches)], inputs=[{"has_text": True}])


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zh") / "mixed"
    return written(folder, chinese(*TRADITIONAL), chinese(*SIMPLIFIED, simplified=True))


@pytest.fixture(scope="module")
def simplified(tmp_path_factory):
    return written(tmp_path_factory.mktemp("zh") / "simple", chinese(*TRADITIONAL, simplified=True))


def rows(table, *names):
    return [tuple(row.values()) for row in table.select(names).to_pylist()]


def test_lists_have_whole_words_and_no_spaces(mixed):
    words = dict(rows(extract("words", mixed), "word", "word_class"))
    assert (words["委員會"], words["把"], words["的"]) == ("noun", "preposition", "postposition")
    assert not {"委員", "會"} & words.keys()
    assert ("交通委員會", 2) in rows(extract("ngrams", mixed), "ngram", "words")
    assert ("委員會",) in rows(extract("words", mixed, forms=True), "word")
    assert ("城市的交通委員會",) in rows(extract("phrases", mixed, label="NP"), "phrase")


def test_a_term_is_the_end_of_its_phrase_in_either_script(mixed, tmp_path):
    assert rows(extract("terms", mixed), "term", "frequency", "variants", "abbreviation") == [
        ("交通委員會", 2, "交通委员会", None),
        ("沿海漁業協會", 1, None, "CFA"),
    ]
    (tmp_path / "stop.txt").write_text("委員會\n")
    assert rows(extract("terms", mixed, stop_list=tmp_path / "stop.txt"), "term") == [
        ("沿海漁業協會",)
    ]


def test_the_script_makes_no_keyword(mixed, simplified):
    found = extract("keywords", simplified, against=mixed)
    assert len(found) and 0 not in found["reference_frequency"].to_pylist()


def test_ba_and_bei_give_one_triple(mixed):
    found = rows(extract("triples", mixed), "subject", "predicate_wording", "object", "frequency")
    assert found[0] == ("工廠", "污染", "山區", 2)
    assert ("委員會", "不開發", "山區", 1) in found


def test_the_pattern_of_a_frame_finds_it(mixed):
    frames = dict(rows(extract("rules", mixed), "rule", "pattern"))
    for rule in ("污染: 把", "污染: 被", "剪: NP"):
        assert len(search(mixed, frames[rule])) == 1


@pytest.mark.parametrize(
    ("question", "matches"),
    [
        ({"text": "交通委員會不"}, ["交通委員會不"]),
        ({"head": "開發", "dependent": "委員會"}, ["委員會不開發"]),
        ({"head": "不開發", "relation": "object"}, ["開發山區"]),
        ({"relation": "把"}, ["山區污染"]),
        ({"cql": '"交通" [] [lemma="委員會"]'}, ["交通委員會"]),
        ({"pattern": "NP < (SFN < 會)"}, ["委員會"]),
    ],
)
def test_searches(mixed, question, matches):
    assert search(mixed, **question)["match"].to_pylist() == matches


def test_a_concordance_lines_up_and_sorts_outwards_by_character(cli, mixed):
    lines = cli("search", mixed, "--text", "山區", "--sort", "left").stdout.splitlines()[:3]
    assert [line.partition("[")[0].strip()[-1:] for line in lines] == ["", "把", "發"]
    assert len({cell_len(line.partition("[")[0]) for line in lines}) == 1
    lefts = search(mixed, text="。", sort="left")["left"].to_pylist()
    assert lefts == sorted(lefts, key=lambda left: left[::-1])


@pytest.mark.parametrize(
    ("asked", "offered"),
    [
        ("--text 台湾的工厂", "--text 臺灣的工廠"),
        ("--text 台灣", "--text 臺灣"),
        ("--text 剪头发", "--text 剪頭髮"),
        ("--head 开发 --dependent 山区", "--head 開發 --dependent 山區"),
        ("""--cql '"工厂" [] "山区|海边"'""", """--cql '"工廠" [] "山區|海边"'"""),
        ("'NP < (NN < 头发)'", "'NP < (NN < 頭髮)'"),
    ],
)
def test_no_hit_names_the_spelling_that_the_dataset_has(cli, mixed, asked, offered):
    advice = re.search(r"There .+? for (.+)", cli("search", mixed, *shlex.split(asked)).stderr)
    assert shlex.split(advice[1]) == shlex.split(offered)
    assert "\n0 hits" not in "\n" + cli("search", mixed, *shlex.split(advice[1])).stdout


def test_sketches_and_contrasts_name_the_other_spelling(cli, mixed, simplified):
    assert ("object", "山区") in rows(sketch(simplified, "污染"), "relation", "collocate")
    with pytest.raises(SureparseError, match=r"Did you mean 委员会\?"):
        sketch(simplified, "委員會")
    with pytest.raises(SureparseError, match=r"Did you mean 工廠\?"):
        sketch(mixed, "山區", "工厂")
    # It is in the text, but in no pair.
    with pytest.raises(SureparseError, match="Is it a dictionary form"):
        sketch(simplified, "委員")
    with pytest.raises(SureparseError, match="2 hits for --cql '\"工廠\"'"):
        contrast(mixed, '"工厂"', '"山区"')
    assert "There" not in cli("search", mixed, "--text", "学习").stderr
