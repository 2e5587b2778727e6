"""What decides a tagger's output is stored in it."""

import json

import pyarrow as pa
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.profiles import detect_profile
from sureparse.models.base.files import ModelFiles
from sureparse.models.loading import load, restore
from tests.models.tagger import released


@pytest.fixture(scope="module")
def frozen():
    return {language: load(released.FOLDER / language) for language in ("ko", "en")}


def edited(tagger, edit):
    stored = json.loads(tagger.steps.write()["steps.json"])
    edit({step["name"]: step for step in stored["steps"]})
    contents = {**tagger._files().contents, "steps.json": json.dumps(stored).encode()}
    return restore(ModelFiles("model", contents))


def analyses(tagger, language):
    lines = (released.FOLDER / f"{language}.txt").read_text("utf-8").splitlines()
    return [each.tokens for each in tagger.parse_all(lines)]


@pytest.mark.parametrize("language", ["ko", "en", "ko-3", "en-3", "zh-3"])
def test_a_frozen_tagger_gives_what_its_release_gave(language):
    expected = (released.FOLDER / f"{language}-expected.txt").read_text("utf-8").splitlines()
    assert list(released.results(language)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "step",
    [
        "sentences",
        "final-endings",
        "conjugations",
        "adnominals",
        "homograph-cues",
        "item-numbers",
        "mark-tags",
    ],
)
def test_a_step_runs_only_if_it_is_listed_and_the_sample_reaches_it(frozen, step):
    language = "en" if step == "sentences" else "ko"
    tagger = frozen[language]
    without = tagger.with_steps(tagger.steps.without([step]))
    assert analyses(without, language) != analyses(tagger, language)


def test_the_stored_lists_are_those_that_count(frozen):
    def swap(steps):
        lists = steps["homograph-cues"]["lists"]
        lists["before 듣"], lists["before 들"] = lists["before 들"], lists["before 듣"]

    (before,), (after,) = (
        each.parse("음악을 들었다.") for each in (frozen["ko"], edited(frozen["ko"], swap))
    )
    assert (before.tokens[2].form, after.tokens[2].form) == ("듣", "들")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "version 99 of the step `sentences`.* only version 1, 2.*Upgrade"),
        ({"name": "dreaming"}, "`dreaming`, and this sureparse has no such step"),
        ({"lists": {}}, "`sentences` lacks its list `abbreviations`"),
        ({"lists": 3}, "not a tagger's steps"),
    ],
)
def test_an_unknown_step_is_refused_by_name(frozen, change, message):
    with pytest.raises(SureparseError, match=rf"model/steps\.json: .*{message}"):
        edited(frozen["en"], lambda steps: steps["sentences"].update(change))


@pytest.mark.parametrize(
    ("name", "code"), [("korean", "ko"), ("kiwi", "ko"), ("english", "en"), ("chinese", "zh")]
)
def test_a_new_tagger_stores_its_language_and_only_steps_that_it_can_use(taggers, name, code):
    stored = json.loads(taggers[name]._files().text("steps.json"))
    names = {step["name"] for step in stored["steps"]}
    assert stored["language"]["code"] == code == restore(taggers[name]._files()).language.code
    assert "sentences" in names and "adnominals" not in names
    assert ("final-endings" in names) == (code == "ko")


@pytest.mark.parametrize(
    ("text", "code", "spaces"),
    [
        ("le chat dort", "und", True),
        ("猫 が 寝 て いる", "und", False),
        ("แมว นอน", "und", False),
        ("貓 在 睡覺 3", "zh", False),
        ("cat 이 잔다", "ko", True),
        ("3 .", "und", True),
    ],
)
def test_a_treebanks_letters_choose_its_profile(text, code, spaces):
    profile = detect_profile(pa.array(text.split()), ["X"])
    assert (profile.code, profile.spaces) == (code, spaces)
