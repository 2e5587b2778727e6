"""Models, rule files and datasets that a release wrote keep their meaning in every later one.

A failure here is mended in the code, never in the samples.
"""

import json
import shutil
from datetime import date

import pyarrow.parquet as pq
import pytest

from sureparse.corpus.io import manifest as dataset
from sureparse.corpus.io.dataset import open_dataset
from sureparse.models.base.manifest import FORMAT_VERSION, MANIFEST
from sureparse.models.registry import METHODS
from tests.stored_formats import DATA, append, by_language, parse, run, with_rules

FORMATS = sorted(DATA.glob("format-*"))
MODELS = sorted(DATA.glob("format-*/models/*"))

each_format = pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)


def assert_holds(found, expected):
    """A later release may add fields, and another processor may round otherwise."""
    if isinstance(expected, dict):
        for key in expected:
            assert_holds(found[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(expected, abs=0.01) if type(expected) is float else expected)


def assert_gives(output, folder, name):
    expected = (folder / f"expected/{name}.jsonl").read_text(encoding="utf-8")
    found, expected = (list(map(json.loads, each.splitlines())) for each in (output, expected))
    assert expected
    assert_holds(found, expected)


def test_todays_formats_have_samples_of_every_kind():
    models = DATA / f"format-{FORMAT_VERSION}/models"
    sampled = {
        (manifest["kind"], manifest["method"])
        for manifest in (json.loads(each.read_bytes()) for each in models.rglob(MANIFEST))
    }
    assert sampled == {(method.kind.name, method.name) for method in METHODS}
    assert (DATA / f"format-{dataset.FORMAT_VERSION}/dataset").is_dir()


@pytest.mark.parametrize("model", MODELS, ids=lambda model: f"{model.parts[-3]}/{model.name}")
def test_a_stored_model_parses_as_it_did(model, monkeypatch, tmp_path):
    folder = model.parents[1]
    if model.name == "dependency-encoder":
        pytest.importorskip("transformers")
        monkeypatch.setenv("SUREPARSE_ENCODER", str(folder / "encoder"))
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    text = (folder / f"inputs/{model.name}.txt").read_bytes()
    assert_gives(parse(model, text), folder, model.name)


@each_format
def test_a_stored_rule_file_means_what_it_did(folder, tmp_path):
    model = with_rules(folder / "models/rules-paper", (folder / "rules.txt").read_bytes(), tmp_path)
    assert_gives(parse(model, (folder / "inputs/rules-paper.txt").read_bytes()), folder, "rules")


@each_format
def test_a_stored_dataset_is_read_as_it_was(folder):
    for name in ("dataset", "kept", "appended")[: int(folder.name.removeprefix("format-"))]:
        assert_gives(run("export", folder / name, "--to", "jsonl"), folder, name)


@pytest.mark.parametrize("folder", FORMATS[2:], ids=lambda folder: folder.name)
def test_a_stored_dataset_takes_another_day(folder, tmp_path):
    copy = shutil.copytree(folder / "appended", tmp_path / "appended")
    (tmp_path / "new.csv").write_text("text,day,stars\nIt rained.,4/1/2024,3\n")
    append(tmp_path / "new.csv", folder / "models/rules-default", copy)
    days = pq.read_table(copy)["day"].to_pylist()
    assert days == [date(2024, 3, 25), None, date(2024, 3, 26), date(2024, 4, 1)]


@pytest.mark.parametrize("folder", FORMATS[2:], ids=lambda folder: folder.name)
def test_a_stored_dataset_keeps_its_languages_apart(folder):
    assert_gives(run("export", folder / "mixed", "--to", "jsonl"), folder, "mixed")
    assert by_language(folder / "mixed") == (folder / "expected/mixed.tsv").read_text("utf-8")
    assert open_dataset(str(folder / "mixed")).only("en").tagset == "penn"
