"""Models of a small Chinese treebank that is made here, in traditional characters."""

import gzip
from dataclasses import replace
from importlib.util import find_spec
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.languages.profiles import profiles
from sureparse.corpus.languages.zh.scripts import convert
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.text.variants import Variants
from sureparse.models import load
from sureparse.models.tagger.sentences import Splitter
from sureparse.models.tagger.steps import Steps
from sureparse.pipelines.jobs.builtin import chinese
from sureparse.pipelines.jobs.builtin.stages import Stages
from tests.models.dependency.tiny_encoder import make_encoder

SUBJECTS = ["老師", "學生們", "醫生", "媽媽", "記者"]
VERBS = ["買", "喜歡", "發現", "帶"]
OBJECTS = ["書", "電腦", "飛機", "蘋果", "圖書館"]
TEXT = "今天，學生們喜歡電腦。"
WORDS = ["今天", "，", "學生們", "喜歡", "電腦", "。"]
VARIANTS = Variants.of(profiles()["zh"])


def conllu(subjects):
    for subject, verb, thing in product(subjects, VERBS, OBJECTS):
        rows = [("今天", "NOUN", "NT", 4, "obl"), ("，", "PUNCT", ",", 4, "punct")]
        rows += [(subject, "NOUN", "NN", 4, "nsubj"), (verb, "VERB", "VV", 0, "root")]
        rows += [(thing, "NOUN", "NN", 4, "obj"), ("。", "PUNCT", ".", 4, "punct")]
        yield f"# text = {''.join(row[0] for row in rows)}\n"
        for number, (form, upos, tag, head, label) in enumerate(rows, 1):
            cells = number, form, form.rstrip("們"), upos, tag, "_", head, label, "_"
            yield "\t".join(map(str, cells)) + "\tSpaceAfter=No\n"
        yield "\n"


def forms(sentence):
    return [token.form for token in sentence.tokens]


@pytest.fixture(scope="module")
def treebank(tmp_path_factory):
    path = tmp_path_factory.mktemp("chinese") / "train.conllu"
    path.write_text("".join(conllu(SUBJECTS)), "utf-8")
    return path


def train(cli, treebank, name, *flags):
    out = treebank.parent / name
    cli("train", "dependency", treebank, *flags, "--workers", 1, "--out", out)
    return out


@pytest.fixture(scope="module")
def fast(cli, treebank):
    return train(cli, treebank, "fast", "--epochs", 8)


@pytest.fixture(scope="module")
def encoder(treebank, tmp_path_factory):
    if not all(map(find_spec, ("torch", "transformers"))):
        pytest.skip("the extra `accurate` is not installed")
    text = convert(treebank.read_text("utf-8"), "t2s")
    return make_encoder(tmp_path_factory.mktemp("encoder"), [text])


@pytest.fixture(scope="module")
def accurate(cli, treebank, encoder, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("SUREPARSE_ENCODER", raising=False)
        yield train(cli, treebank, "accurate", "--encoder", encoder, "--phrases", "--epochs", 60)


@pytest.fixture(params=["fast", "accurate"])
def model(request):
    return request.getfixturevalue(request.param)


def test_variants_keep_lengths_and_numbers_and_are_folded_once():
    written = pa.array(["國家,“好”", "1,000", "2", ",3", None, "", "看着𠮷"])
    folded = VARIANTS.fold(written)
    assert folded.to_pylist() == ["国家，「好」", "1,000", "2", "，3", None, "", "看著𠮷"]
    assert not set(VARIANTS.written) & set(VARIANTS.usual)


@pytest.mark.parametrize(
    "sentences",
    [
        ["下雨了。", "你帶傘了嗎？", "快走！"],
        ["下雨了.", "你带伞了吗?", "快走!", "OK?", "涨了5%.", "好"],
        ["太贵了。。。", "不买了！！", "再说吧……也许明天"],
        ["他问：“你去吗？”", "我没回答。"],
        ["“太好了！”，他喊道。", "她写了「我是誰？」一文。", "《你好！世界》很好看。"],
        ["他走了。", '"再见！"', "她说。"],
        ["汤姆.克鲁斯来了。", "安娜．李也来了。"],
        ["1.先买3.5斤米，再上example.com看看。"],
    ],
)
def test_sentences_end_as_people_type_them(sentences):
    splitter = Splitter(informal=True, steps=Steps.newest(profiles()["zh"]))
    assert splitter.split("".join(sentences)) == sentences


def test_a_line_ends_a_sentence_unless_it_was_wrapped():
    splitter = Splitter(informal=True, steps=Steps.newest(profiles()["zh"]))
    wrapped = ["标题", "如果下雨，\n就不去。", "很" * 30 + "\n长的句子。"]
    assert splitter.split("\n".join(wrapped)) == wrapped


@pytest.mark.parametrize(
    "words",
    [WORDS, ["今天", ",", "学生们", "喜欢", "电脑", "。"], [*WORDS[:3], "喜欢", *WORDS[4:]]],
)
def test_both_scripts_get_one_analysis_in_their_own_characters(model, words):
    (usual,), (sentence,) = (load(model).parse(each) for each in (TEXT, "".join(words)))
    assert forms(sentence) == words
    assert [word.lemma for word in sentence.morphology] == [x.rstrip("們们") for x in words]
    assert [token.tag for token in sentence.tokens] == ["NT", ",", "NN", "VV", "NN", "."]
    assert sentence.arcs == usual.arcs
    assert (5, 4, "obj") in [arc[:3] for arc in sentence.arcs]


def test_the_other_script_is_familiar(fast, treebank):
    gold = read_corpus([treebank])
    unfamiliar, words = load(fast).familiar_words.flags(VARIANTS.fold_words(gold))
    assert words.any()
    assert not unfamiliar.any()
    assert not load(fast).familiar_words.flags(gold)[0].any()


@pytest.mark.parametrize("word", ["喜歡電", "喜欢电"])
def test_a_dictionary_holds_in_both_scripts(model, word, tmp_path):
    (tmp_path / "words.tsv").write_text("喜歡電\tNT\t愛\n", "utf-8")
    (sentence,) = load(model, dictionary=tmp_path / "words.tsv").parse(f"今天，醫生{word}腦。")
    assert forms(sentence)[3:5] == [word, "腦"]
    assert (sentence.tokens[3].tag, sentence.morphology[3].lemma) == ("NT", "愛")


def test_spaces_addresses_and_runs_of_marks_hold(model):
    texts = [
        "今天 學生 們 喜 歡 書",
        "老師喜歡http://a.cn/b?c=1。。。",
        "<b>醫生</b>買書",
        " ",
        "\ufffd",
    ]
    found = [forms(each) for each in load(model).parse_all(texts)]
    assert found[0] == texts[0].split()
    assert found[1][-2:] == ["http://a.cn/b?c=1", "。。。"]
    assert "".join(found[2]) == "醫生買書"
    assert found[-1] == ["\ufffd"]


def test_the_encoder_cuts_and_parses_in_one_pass(accurate, monkeypatch):
    from sureparse.models.dependency.encoder.network import EncoderNetwork
    from sureparse.models.tagger.segmenting.segmenter import Segmenter

    parser, read, encode = load(accurate), [], EncoderNetwork.encode
    monkeypatch.delattr(Segmenter, "prepare")
    monkeypatch.setattr(
        EncoderNetwork, "encode", lambda self, x: read.append(len(x.cells)) or encode(self, x)
    )
    (sentence,) = parser.parse(TEXT)
    assert forms(sentence) == WORDS
    assert read == [len(TEXT)]


def test_the_encoder_keeps_words_that_are_given(accurate):
    (sentence,) = load(accurate).parse("老/NN 師喜/VV 歡書/NN")
    assert forms(sentence) == ["老", "師喜", "歡書"]
    assert len(sentence.arcs) == 3


def test_words_may_share_a_subword(encoder):
    from sureparse.models.dependency.encoder.backend import load_encoder
    from sureparse.models.dependency.encoder.subwords import Splitter as SubwordSplitter

    network, tokenizer = load_encoder(encoder)
    tokenizer.add_tokens(["老师买"])
    text = Characters.of(pa.array(["老师 买书AB", "", "书"]))
    pieces = SubwordSplitter(tokenizer, network.config).split_unspaced(text)
    assert pieces.inside.tolist() == [0, 1, 2, 0, 0, 0]
    assert pieces.ends.tolist() == [[0, 0], [0, 0], [0, 0], [1, 1], [2, 3], [4, 4]]
    words = pieces.joined(np.array([1, 0, 1, 0, 1, 1], np.bool_))
    assert words.ends.tolist() == [[0, 0], [0, 1], [2, 3], [4, 4]]
    assert words.bounds.tolist() == [0, 3, 3, 4]


def test_a_teacher_teaches_the_segmenter_too(cli, treebank, fast, tmp_path):
    """The teacher has its new word from a dictionary."""
    (tmp_path / "words.tsv").write_text("書記者帶\tNN\n", "utf-8")
    lines = (f"今天，書記者帶{verb}{thing}。\n" for verb, thing in product(VERBS, OBJECTS))
    (tmp_path / "raw.txt").write_text("".join(lines), "utf-8")
    flags = "--dictionary", tmp_path / "words.tsv", "--workers", 1, "--out", tmp_path / "taught"
    cli("annotate", tmp_path / "raw.txt", "--model", fast, *flags)
    student = train(cli, treebank, "student", "--epochs", 2, "--teacher", tmp_path / "taught")
    text = "今天，书记者带买书。"
    assert "书记者带" in forms(load(student).parse(text)[0])
    assert "书记者带" not in forms(load(fast).parse(text)[0])


def test_the_teacher_is_given_common_pairs_of_characters_that_are_new():
    texts = pa.array(["老师买书", "医生看病", "医生看病人", "魑魅魍魉", "老师买书了"])
    chosen = chinese.most_instructive(texts, pa.array(["老师买书"] * 5), 4)
    assert texts.filter(chosen).to_pylist() == ["医生看病"]


def test_the_built_in_recipe_at_toy_size(treebank, encoder, tmp_path, monkeypatch):
    lines = (f"今天，{a}{b}{c}和{a}。\n" for a, b, c in product(SUBJECTS, VERBS, OBJECTS))
    for name, content in {
        "ud/zh_gsd/train.conllu.gz": treebank.read_text("utf-8"),
        "raw/zh-wikipedia/part-0.txt.gz": "".join(lines),
    }.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_bytes(gzip.compress(content.encode()))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    accurate = replace(chinese.CHINESE.accurate, encoder=str(encoder), epochs=30)
    recipe = chinese.Recipe(accurate, replace(chinese.CHINESE.fast, epochs=8), 300)
    models = chinese.ChineseModels(Stages(tmp_path, tmp_path / "out", 1), recipe)
    (sentence,) = models.fast.parse(TEXT)
    assert forms(sentence) == WORDS
    assert (5, 4, "obj") in [arc[:3] for arc in sentence.arcs]
    taught = "".join(pq.read_table(models.taught)["text"].to_pylist())
    assert 250 < len(taught) <= 300
