import json
import random
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.analysis import tasks
from sureparse.analysis.contrast import cases
from sureparse.analysis.contrast.spelling import spelling_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.ko.hangul import FINALS, syllable_of
from sureparse.corpus.sentence import Arc, Morphology, Phrase, Sentence
from sureparse.corpus.text.offsets import spell_out
from sureparse.pipelines.api import contrast
from tests.analysis.corpora import write_dataset

ARTICLES = '[word="a"]', '[word="an"]'
MARKUP = "<img/src=x/onerror=document.title=1>\x1b[2J"


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tasks, "_LEAST_SLICE_TOKENS", 500)


def word(generator):
    return "".join(generator.choices("aeioubcdfgklmnprst", k=generator.randint(3, 8)))


def dataset(make, count=400, records=1, **kept):
    """`make` gives the tokens of a sentence, as `form/TAG/label`. A + joins one to the last."""
    generator, sentences = random.Random(1), []
    for number in range(count):
        parts = [each.rsplit("/", 2) for each in make(generator, number).split()]
        text, tokens = spell_out(
            [(form.lstrip("+"), tag, form[0] == "+") for form, tag, _ in parts]
        )
        labels = [label for form, _, label in parts if form[0] != "+"]
        root = labels.index("root") + 1
        arcs = [Arc(at, root * (at != root), label) for at, label in enumerate(labels, 1)]
        forms = [form for form, *_ in parts if form[0] != "+"]
        sentences.append(
            Sentence(
                tokens,
                [Phrase("S", 0, len(tokens))],
                arcs=arcs,
                text=text,
                offset=number // records,
                morphology=[Morphology("X", form.removesuffix("z"), None) for form in forms],
            )
        )
    batch = Batch.from_sentences(sentences)
    for name, values in kept.items():
        batch = batch.with_extra(name, pa.array(values))
    return write_dataset("parsed", batch, parts=4)


def articles(generator, number):
    noun = "hour" if number % 20 == 0 else word(generator)
    article = "an" if noun[0] in "aeiouh" else "a"
    return f"{word(generator)}/VB/root {article}/DT/det {noun}/NN/obj {MARKUP}/SYM/punct"


def rules_of(found):
    return [f"{rule['choice']}: {rule['rule']}" for rule in found.rules.to_pylist()]


def test_a_rule_of_spelling_comes_out_with_its_exception(cli):
    parsed = dataset(articles)
    found = contrast(parsed, *ARTICLES, out="out")
    assert rules_of(found) == [
        "a: the next word does not start with a vowel, unless rule 3 applies",
        "an: the next word starts with a vowel",
        "an: the next word is “hour”",
    ]
    rows, totals = found.rules.to_pylist(), found.choices["cases"].to_pylist()
    assert [row["support"] for row in rows] == [totals[0], totals[1] - 20, 20]
    assert (found.accuracy, found.baseline) == (100, totals[0] / 4)
    assert all(each["right"].startswith(" hour") for each in rows[2]["examples"])
    assert pq.read_table("out").to_pylist() == rows
    assert json.loads(cli("contrast", parsed, *ARTICLES, "--json").stdout)["rules"] == rows

    printed = cli("contrast", parsed, "DT < a", "DT < an", "--rules", 2).stdout
    assert "Accuracy 95.0%" in printed and "\x1b" not in printed
    assert all("[an] hour" in line for line in printed.splitlines() if line.startswith("   but"))
    assert printed.count("   but") == 3


def test_a_rule_of_sounds_looks_past_a_gloss():
    def sentence(generator, number):
        final = generator.choice(["", "", "ㄹ", generator.choice(FINALS)])
        noun = syllable_of(generator.choice("ㄱㄴㅁㅅㅈ"), generator.choice("ㅏㅗㅜㅣ"), final)
        gloss = "+(/SS/_ +門/SH/_ +)/SS/_ " * (number % 5 == 0)
        particle = "로" if final in ("", "ㄹ") else "으로"
        return f"{noun}/NNG/obl {gloss}+{particle}/JKB/_ 가/VV/root +다/EF/_"

    found = contrast(dataset(sentence), '"로"', '"으로"')
    assert found.accuracy == 100 and sorted(rules_of(found)) == [
        "로: the previous word ends in the final consonant ㄹ",
        "로: the previous word has no final consonant",
        "으로: the previous word ends in a final consonant "
        "and does not end in the final consonant ㄹ",
    ]


def test_a_kept_column_may_decide():
    days = [date(2000 + number % 20, 1, 1) for number in range(400)]

    def sentence(generator, number):
        return f"{word(generator)}/VB/root {['whom', 'who'][days[number].year >= 2012]}/WP/obj"

    found = contrast(dataset(sentence, day=days, odd=[[1]] * 400), '"who"', '"whom"')
    assert rules_of(found) == ["whom: day is before 2012-01-01", "who: day is 2012-01-01 or later"]


def ordered(is_first):
    def sentence(generator, number):
        adjective = word(generator)
        pair = [f"{adjective}/JJ/amod", f"{word(generator)}/NN/root"]
        return " ".join(
            ["the/DT/det", *pair[:: 1 if is_first(generator, adjective) else -1], "is/VB/cop"]
        )

    return dataset(sentence)


ORDERS = [('[tag="JJ"] [tag="NN"]', '[tag="NN"] [tag="JJ"]'), ("JJ $. NN", "JJ , NN")]


@pytest.mark.parametrize("queries", ORDERS)
def test_word_order_is_explained_by_the_words_themselves(queries):
    found = contrast(ordered(lambda _, adjective: len(adjective) < 6), *queries)
    assert found.accuracy == 100
    assert f"{queries[1]}: the adjective in it, as a lemma, has 6 letters or more" in rules_of(
        found
    )


def assert_at_baseline(found):
    assert not len(found.rules) and found.accuracy == found.baseline < 60
    assert found.summary().startswith("No rule beats the baseline")


@pytest.mark.parametrize(
    "queries", [*ORDERS, ("JJ >2 S", "JJ !>2 S"), ("JJ > (S <2 JJ)", "JJ > (S <3 JJ)")]
)
def test_a_random_order_is_not_given_away_by_the_neighbours(queries):
    assert_at_baseline(contrast(ordered(lambda generator, _: generator.random() < 0.5), *queries))


@pytest.mark.parametrize(
    ("forms", "queries"),
    [
        (["cat/NN/obj", "dog/NN/obj"], ['"cat"', '"dog"']),
        (["cat/NN/obj", "dog/NN/obj"], ["NN < cat", "NN !< cat"]),
        (["cat/NN/obj", "run/VB/xcomp"], ['[deprel="obj"]', '[deprel="xcomp"]']),
        (["cat/NN/obj", "catz/NNS/obj"], ["NN", "NNS"]),
        (["책/NNG/nsubj +이/JKS/_", "책/NNG/dislocated +은/JX/_"], ['"이"', '"은"']),
    ],
)
def test_a_random_choice_is_not_given_away_by_its_own_word(forms, queries):
    def sentence(generator, _):
        return (
            f"{word(generator)}/{'VV' if '책' in forms[0] else 'MD'}/root {generator.choice(forms)}"
        )

    assert_at_baseline(contrast(dataset(sentence), *queries))


def test_a_habit_of_each_document_is_no_rule(cli):
    habits = random.Random(2).sample(["a", "an"] * 10, 20)

    def sentence(_, number):
        return f"name{number // 20}/VB/root {habits[number // 20]}/DT/det"

    assert_at_baseline(contrast(parsed := dataset(sentence, records=20), *ARTICLES))
    result = cli("contrast", parsed, *ARTICLES, "--json", "--out", "out")
    assert json.loads(result.stdout)["rules"] == [] and "No rule beats" in result.stderr


def test_a_large_corpus_is_sampled(monkeypatch):
    monkeypatch.setattr(cases, "MOST_CASES", 150)
    found = contrast(dataset(articles), *ARTICLES, '"hour"')
    assert "150 cases drawn from 420" in found.summary()
    assert sum(found.rules["support"].to_pylist()) == 150


def test_what_cannot_be_contrasted_gets_a_plain_message(cli):
    parsed = dataset(articles, 100)
    cli("contrast", parsed, '"a"', fails="two queries")
    cli("contrast", parsed, '"a"', '"hour"', fails='Too few cases: "hour" has 5')
    cli("contrast", parsed, '"a"', '"the"', fails='No token of the dataset has word="the"')
    cli("contrast", parsed, '"a"', '[tag="DT"]', fails="overlap")
    cli("contrast", parsed, '"a"', '"a" []', fails="overlap")
    cli("contrast", parsed, *ARTICLES, "--out", parsed, fails="another folder")
    with pytest.raises(SureparseError, match="Bad query"):
        contrast(parsed, '[word="a"', "DT")


def test_spelling_in_several_scripts():
    starts = [spelling_of(each).starts_with_vowel for each in ("Été", "Ωμέγα", "이유", "йод", "8")]
    assert starts == [True, True, True, False, False]
    assert [spelling_of(each).last_vowel for each in ("göz", "잡", "ts")] == ["ö", "ㅏ", None]
    assert [spelling_of(each).final for each in ("닭", "나", "ㅁ", "am")] == [
        "ㄺ",
        None,
        "ㅁ",
        None,
    ]


@pytest.mark.slow
def test_the_page_draws_the_tree_and_text_stays_text(browser):
    contrast(dataset(articles), *ARTICLES, out="out")
    page, events = browser.new_page(offline=True, viewport={"width": 360, "height": 640}), []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.goto(address := Path("out/_contrast.html").resolve().as_uri())
    boxes = [each.bounding_box() for each in page.locator("svg .node").all()]
    assert len(boxes) == 5 and len({(box["x"], box["y"]) for box in boxes}) == 5
    assert "starts with a vowel?" in page.locator("svg .node").last.text_content()
    page.locator("svg .leaf", has_text="3. an").click()
    assert "hour <img/src=x" in page.locator(":target li").first.text_content()
    assert page.locator("img, script").count() == 0 and events == [address]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.close()
