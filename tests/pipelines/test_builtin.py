import json
import re
from importlib.util import find_spec

import pyarrow as pa
import pytest

from benchmarks.builtin import klue_figures
from sureparse.corpus.contacts import are_contacts
from sureparse.models import load
from sureparse.models.base.folder import read_folder
from sureparse.models.base.manifest import MANIFEST
from sureparse.models.base.seen_sentences import FINGERPRINTS
from sureparse.models.builtin import DATA, TRAINED

KOREAN = "정부는 지난 3일 새 교통 정책을 발표했다."
ENGLISH = "The city council approved a new transport plan on Monday."


@pytest.mark.parametrize(
    ("name", "text", "phrase"),
    [
        *((name, KOREAN, "지난 3일") for name in ("ko", "ko-phrases", "ko-rules")),
        *((name, ENGLISH, "a new transport plan") for name in ("en", "en-phrases", "en-rules")),
        ("zh", "市政府昨天公布了新的交通政策。", "新的交通政策"),
    ],
)
def test_the_phrase_parsers_read_raw_text(name, text, phrase):
    (sentence,) = load(name).parse(text)
    assert ("NP", phrase) in [(each.label, sentence.surface(each)) for each in sentence.phrases]


@pytest.mark.parametrize(
    ("name", "text", "arc"), [("ko-arcs", KOREAN, (6, 7)), ("en-arcs", ENGLISH, (8, 4))]
)
def test_the_dependency_parsers_find_the_object(name, text, arc):
    (sentence,) = load(name).parse(text)
    assert (*arc, "obj") in [each[:3] for each in sentence.arcs]
    assert all(word.upos and word.lemma for word in sentence.morphology)


@pytest.mark.slow
@pytest.mark.parametrize("bullet", "•■①")
def test_a_bullet_stays_with_its_item(bullet):
    items = [f"{bullet} The tenant pays the rent.", f"{bullet} The owner pays the tax."]
    for between in " \n":
        assert [each.text for each in load("en-phrases").parse(between.join(items))] == items


@pytest.mark.slow
@pytest.mark.parametrize("marker", ["2.1", "[3]", "##", ">", "–", "→", "iv."])
def test_a_marker_that_opens_a_line_is_no_sentence(marker):
    items = [f"{marker} The tenant pays the rent.", f"{marker} The owner pays the tax."]
    assert [each.text for each in load("en-phrases").parse("\n".join(items))] == items


@pytest.mark.parametrize("date", ["2018. 5. 3.", "1999. 12. 31.", "2021.3. 4.", "2020. 01. 07."])
def test_a_korean_date_ends_no_sentence(date):
    texts = [f"원고는 {date} 피고에게 돈을 빌려주었다.", f"법원은 {date} 2명을 불렀다."]
    assert [each.text for each in load("ko-phrases").parse(" ".join(texts))] == texts


def test_mecabs_compound_tag_is_read_as_its_first_part():
    (sentence,) = load("ko-phrases").parse("비/NNG+가/JKS 내렸/VV+다/EF", 0)
    rows = ("비", "NNG"), ("가", "JKS"), ("내렸", "VV+EP"), ("다", "EF")
    mecab = "".join(f"{form}\t{tag},*,F,{form},*,*,*,*\n" for form, tag in rows) + "EOS\n"
    (compound,) = load("ko-phrases").parse(mecab, 0)
    assert compound.tokens[2].tag == "VV+EP"
    assert ("VP", 0, 3) in [each[:3] for each in compound.phrases]
    assert ("VP", 0, 3) in [each[:3] for each in sentence.phrases]


@pytest.mark.slow
def test_a_folder_of_the_same_name_wins_and_a_saved_copy_is_whole(tmp_path, monkeypatch):
    load("en-phrases").save(tmp_path / "ko-arcs")
    monkeypatch.chdir(tmp_path)
    assert load("ko-arcs").parse(ENGLISH) == load("en-phrases").parse(ENGLISH)


@pytest.mark.parametrize("name", TRAINED)
def test_each_model_has_a_card(name):
    card = (DATA / name / "README.md").read_text("utf-8")
    assert all(word in card for word in ("## Sources", "## Figures", "## Limits", "CC BY-SA 4.0"))


@pytest.mark.parametrize("folder", sorted(each.name for each in DATA.iterdir() if each.is_dir()))
def test_no_model_holds_an_address_or_a_telephone_number(folder):
    files = read_folder(DATA / folder)
    for name in files.contents.keys() - {MANIFEST, FINGERPRINTS}:
        if name.endswith(".parquet"):
            columns = [each.combine_chunks() for each in files.table(name).columns]
        elif name.endswith(".json"):
            quoted = re.findall(r'"(?:[^"\\]|\\.)*"', files.text(name))
            columns = [pa.array(map(json.loads, quoted), pa.string())]
        else:
            columns = [pa.array(files.text(name).split())]
        for column in columns:
            if column.type == pa.string():
                assert column.filter(are_contacts(column)).to_pylist() == [], name


def test_korean_from_raw_text(data, tmp_path):
    figures = klue_figures(data, tmp_path)
    assert figures["morphemes"]["f1"] >= 92.5
    assert figures["phrases"]["precision"] >= 94
    assert figures["phrases"]["recall"] >= 62
    assert figures["links"]["precision"] >= 90.3
    assert figures["links"]["recall_at"]["95"] >= 81
    assert figures["objects"]["recall_at"]["99"] >= 95
    for name, recall in ("ko-phrases", 46), ("ko-rules", 36):
        grammar = klue_figures(data, tmp_path, name)["phrases"]
        assert grammar["precision"] >= 94
        assert grammar["recall"] >= recall


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("transformers"), reason="the extra `accurate` is not installed")
def test_accurate_korean_from_raw_text(data, tmp_path):
    figures = klue_figures(data, tmp_path, "ko-accurate")
    assert figures["phrases"]["precision"] >= 94.5
    assert figures["phrases"]["recall"] >= 73
    assert figures["links"]["precision"] >= 92


def test_english_from_raw_text(cli, data):
    def figures(model, *flags):
        gold = data / "ud/en_gum_other/dev.conllu"
        return json.loads(cli("evaluate", model, gold, "--raw", "--json", *flags).stdout)

    for model, recall in ("en", 63), ("en-phrases", 61), ("en-rules", 28):
        joining = figures(model, "--column", "phrases")["by_scope"]["joining"]
        assert joining["precision"] >= 94
        assert joining["recall"] >= recall
    assert figures("en-arcs")["official"]["LAS"]["f1"] >= 87


@pytest.mark.parametrize("treebank", ["zh_gsd", "zh_gsdsimp"])
def test_chinese_from_raw_text_in_either_script(cli, data, treebank):
    def figures(*flags):
        gold = data / "ud" / treebank / "dev.conllu"
        return json.loads(cli("evaluate", "zh", gold, "--raw", "--json", *flags).stdout)

    joining = figures("--column", "phrases", "--precision", 90)["by_scope"]["joining"]
    assert joining["precision"] >= 89
    assert joining["recall"] >= 62
    assert figures()["official"]["LAS"]["f1"] >= 75


@pytest.mark.parametrize(
    ("model", "corpus", "unlike"),
    [
        ("en-phrases", "ud/en_gum_other/dev.conllu", False),
        ("en-phrases", "craft/dev.trees", True),
        ("ko-phrases", "klue/check.tsv", False),
    ],
)
def test_the_notice_comes_only_for_unlike_text(cli, data, tmp_path, model, corpus, unlike):
    cli("convert", data / corpus, "--to", "text", "--out", tmp_path / "in.txt")
    said = cli("annotate", tmp_path / "in.txt", "--model", model, "--out", tmp_path / "out").stderr
    assert ("unlike what the model learned from" in said) == unlike
