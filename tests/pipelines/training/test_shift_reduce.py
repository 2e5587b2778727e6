import json
import shutil

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.models import load
from sureparse.models.base.operating_point import OperatingPoint

SENTENCE = "그/mmd 아이/ncn+가/jcs 밥/ncn+을/jco 먹/pvg+는다/ef+./sf"


@pytest.fixture
def edited(sure_grammar, tmp_path):
    def load_edited(added="", removed="\0"):
        folder = shutil.copytree(sure_grammar, tmp_path / "edited", dirs_exist_ok=True)
        lines = (folder / "grammar.txt").read_text("utf-8").splitlines()
        kept = [line for line in lines if removed not in line]
        (folder / "grammar.txt").write_text("\n".join([*kept, added]), "utf-8")
        return load(folder)

    return load_edited


def spans(model, text=SENTENCE, precision=0):
    return [phrase[:3] for phrase in model.parse(text, precision)[0].phrases]


def test_a_higher_precision_keeps_a_forest_of_fewer_phrases(sure_grammar, tagged_lines):
    model = load(sure_grammar)
    best = model.manifest.curves["given:joining"][-1]["precision"]
    cutoffs = OperatingPoint.of(model.manifest, "given", best).cutoffs
    assert cutoffs.within != cutoffs.joining
    fullest, sure = (list(model.parse_all(tagged_lines, each)) for each in (0, best))
    names = {rule.name for rule in model.rules}
    assert 0 < sum(len(s.phrases) for s in sure) < sum(len(s.phrases) for s in fullest)
    for whole, part in zip(fullest, sure, strict=True):
        assert [p[:4] for p in part.phrases] == [
            p[:4]
            for p in whole.phrases
            if p.confidence >= cutoffs[not all(t.joined for t in whole.tokens[p.start + 1 : p.end])]
        ]
        for index, phrase in enumerate(part.phrases):
            around = [i for i in range(index) if part.phrases[i].end >= phrase.end]
            assert phrase.parent == (around[-1] if around else None)
            assert phrase.start <= phrase.head < phrase.end
            assert phrase.rule in names


def test_a_precision_out_of_reach_names_the_best(cli, sure_grammar, tmp_path):
    folder = shutil.copytree(sure_grammar, tmp_path / "weak")
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    manifest["curves"] = {"given": [{"cutoff": 0, "precision": 91.5, "recall": 80}]}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    cli("parse", "--model", folder, "--precision", 99, SENTENCE, fails="Its best is 91.5")


def test_raw_text_has_a_curve_of_its_own(sure_grammar):
    manifest = load(sure_grammar).manifest
    assert manifest.curve("predicted").points[0].recall < manifest.curve("given").points[0].recall


def test_an_added_rule_over_tokens_is_certain_and_is_built_upon(edited):
    model = edited("| mmd ncn | -> (NP (DET mmd) ncn)")
    phrases = model.parse(SENTENCE)[0].phrases
    added = [phrase for phrase in phrases if phrase.rule.startswith("line")]
    assert [(*each[:3], each.confidence) for each in added] == [("NP", 0, 2, 1), ("DET", 0, 1, 1)]
    assert ("VP", 0, 6) in spans(model)


def test_an_added_rule_applies_to_phrases_that_the_parser_built(edited):
    model = edited("| NP[밥/] + jco | pvg -> (OBJECT NP + jco)")
    assert ("OBJECT", 3, 5) in spans(model)
    assert ("OBJECT", 3, 5) not in spans(model, SENTENCE.replace("밥", "빵"))


@pytest.mark.parametrize("edit", [{"added": "| mmd | -> null"}, {"removed": "| mmd |"}])
def test_a_step_can_be_forbidden_or_deleted(edited, edit):
    assert ("MODP", 0, 1) in spans(edited())
    assert ("MODP", 0, 1) not in spans(edited(**edit))


def test_a_step_that_extends_is_forbidden_as_it_is_written(edited):
    assert spans(edited())[0] == ("S", 0, 8)
    assert spans(edited("| S* + sf | -> null"))[0] == ("S", 0, 7)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("| mmd ncn | ?> (NEW mmd ncn)", "has not learned"),
        ("| mmd ncn | ?> (NP (MODP mmd) ncn)", "one bracket"),
        ("| S* + sf | -> (VP S* + sf)", "out of place"),
    ],
)
def test_a_rule_that_cannot_run_gives_its_line(edited, rule, cause):
    with pytest.raises(SureparseError, match=rf"grammar.txt, line \d+: .*{cause}"):
        edited(rule)


@pytest.mark.parametrize("name", ["inventory.json", "network.parquet", "judge.parquet"])
def test_a_file_from_elsewhere_is_refused(sure_grammar, tmp_path, name):
    folder = shutil.copytree(sure_grammar, tmp_path / "mixed")
    other = "judge.parquet" if name == "network.parquet" else "network.parquet"
    shutil.copy(folder / other, folder / name)
    with pytest.raises(SureparseError, match=name):
        load(folder)


@pytest.mark.parametrize("field", ["tags", "details", "curves"])
def test_a_manifest_with_an_empty_field_is_refused(sure_grammar, tmp_path, field):
    folder = shutil.copytree(sure_grammar, tmp_path / "damaged")
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    (folder / "manifest.json").write_text(json.dumps({**manifest, field: None}))
    with pytest.raises(SureparseError, match=f"manifest.json.*{field}`"):
        load(folder)


def test_a_very_long_sentence_is_parsed(sure_grammar):
    assert len(spans(load(sure_grammar), " ".join([SENTENCE] * 500))) > 3000


@pytest.mark.parametrize("trees", [1, 3])
def test_the_smallest_treebanks_train(cli, tmp_path, trees):
    (tmp_path / "few.trees").write_text("(S (NP (DT a) (NN cat)) (VP (VBZ naps)))\n" * trees)
    cli("train", "rules", tmp_path / "few.trees", "--no-tagger", "--out", tmp_path / "m")
    found = spans(load(tmp_path / "m"), "a/DT cat/NN naps/VBZ")
    assert found == [("S", 0, 3), ("NP", 0, 2), ("VP", 2, 3)]


@pytest.mark.parametrize(
    ("corpus", "ending", "floors", "f1"),
    [
        ("kaist", "kaist", {95: 84.4, 98: 77.7}, 92.3),
        ("craft", "trees", {95: 65.5}, 82.2),
        ("sinica", "sinica", {90: 57.5}, 76.5),
    ],
)
def test_real_treebanks_get_the_precision_asked(cli, data, tmp_path, corpus, ending, floors, f1):
    train, dev = (data / corpus / f"{split}.{ending}" for split in ("train", "dev"))
    cli("train", "rules", train, "--no-tagger", "--epochs", 3, "--out", tmp_path / "m")

    def figures(precision):
        result = cli("evaluate", tmp_path / "m", dev, "--precision", precision, "--json")
        return json.loads(result.stdout)

    assert figures(0)["f1"] >= f1
    for precision, recall in floors.items():
        delivered = figures(precision)
        assert delivered["precision"] >= precision - 1
        assert delivered["recall"] >= recall
