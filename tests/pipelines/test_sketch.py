import re
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from sureparse.analysis import tasks
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Arc, Sentence
from sureparse.corpus.text.offsets import spell_out
from sureparse.pipelines.api import sketch
from tests.analysis.corpora import reviews, write_dataset

pytestmark = pytest.mark.slow

MARKUP = "</style><img/src=x/onerror=document.title=1><script>document.title=2</script>&amp;"


@pytest.fixture(autouse=True)
def rated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr(tasks, "_LEAST_SLICE_TOKENS", 1000)
    return write_dataset("rated", reviews(), parts=5)


def sections(printed):
    blocks = (block.splitlines() for block in printed.split("\n\n")[1:])
    return {lines[0].rpartition(":")[0]: [row.split() for row in lines[3:]] for lines in blocks}


def test_a_sketch_has_the_figures_of_the_collocations(cli, rated):
    cli("extract", "collocations", rated, "--out", "pairs")
    expected = {}
    for row in pq.read_table("pairs").sort_by([("log_dice", "descending")]).to_pylist():
        for own, other, suffix in (("head", "dependent", ""), ("dependent", "head", " of")):
            if row[f"{own}_lemma"] == "film":
                figures = [row[f"{other}_lemma"], str(row["frequency"]), f"{row['log_dice']:.2f}"]
                expected.setdefault(row["grammatical_relation"] + suffix, []).append(figures)
    assert set(expected) == {"modifier", "compound", "compound of", "subject of"}
    assert sections(cli("sketch", rated, "film").stdout) == expected
    few = sections(cli("sketch", rated, "film", "--top", 1, "--relations", 2).stdout)
    assert len(few) == 2 and all(rows == expected[title][:1] for title, rows in few.items())


def test_a_sketch_of_some_sentences(cli, rated):
    found = sections(cli("sketch", rated, "film", "--where", "rating=1").stdout)
    assert {word for word, *_ in found["modifier"]} == {"dull", "new", "odd"}
    assert sections(cli("sketch", rated, "film", "--min-count", 10**30).stdout) == {}


def test_workers_write_the_same_page(cli, rated):
    for workers in (1, 2):
        cli("sketch", rated, "wins", "--out", f"{workers}.html", "--workers", workers)
    assert Path("1.html").read_bytes() == Path("2.html").read_bytes()


def test_what_cannot_work_is_refused(cli, rated):
    Path("notes.txt").write_text("mine")
    cli("sketch", rated, "Film", fails="Did you mean film?")
    cli("sketch", rated, "film", "--where", "rating=3", fails="not in any pair")
    cli("sketch", rated, "film", "--out", "notes.txt", fails="--overwrite")
    cli("sketch", rated, "film", "--out", ".", fails="is a folder")
    cli("sketch", rated, "film", "--out", f"{rated}/page.html", fails="inside a dataset")


def test_each_collocate_opens_its_examples_and_text_stays_text(cli, browser):
    def eating(food, aside):
        morphemes = [(food, "NNG", False), ("를", "JKO", True), ("먹", "VV", False)]
        text, tokens = spell_out([*morphemes, ("자", "EF", True), (aside, "SW", False)])
        return Sentence(tokens, arcs=[Arc(1, 2, "obj")], text=text, source=f'"{MARKUP}"><b>')

    sentences = [
        eating("사과", MARKUP),
        eating("사과", "!"),
        eating("사과", "!"),
        eating("배", "!"),
    ]
    write_dataset("<i>", Batch.from_sentences(sentences))
    cli("sketch", "<i>", "먹다", "--out", "page.html")

    page, events = browser.new_page(offline=True, viewport={"width": 360, "height": 640}), []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.goto(address := Path("page.html").resolve().as_uri())
    assert page.locator(".collocate").all_text_contents() == ["사과", "배"]
    assert page.locator("li:visible").count() == 0
    page.locator("summary").first.click()
    assert page.locator("li:visible").all_text_contents() == [
        f"사과를 먹자 {MARKUP}",
        "사과를 먹자 !",
    ]
    assert page.locator("mark:visible").first.text_content() == "사과를 먹자"
    assert page.locator("img, script, b, i").count() == 0
    assert re.match("먹다", page.title()) and events == [address]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.close()


def test_two_words_have_the_figures_of_their_own_sketches(cli, rated):
    def rows(*words):
        table = sketch(rated, *words, min_count=1).drop_columns("examples")
        return sorted(tuple(row.values()) for row in table.to_pylist())

    assert rows("fine", "film") == sorted(rows("fine") + rows("film"))
    cli("sketch", rated, "film", "film", fails="two different words")
    cli("sketch", rated, "film", "Plot", fails="Did you mean plot?")


def praise(pairs):
    def sentence(subject, *adverbs, adjective):
        before = [
            (subject, "NNG", False),
            ("이", "JKS", True),
            *((a, "MAG", False) for a in adverbs),
        ]
        text, tokens = spell_out([*before, (adjective, "VA", False), ("다", "EF", True)])
        arcs = [
            Arc(at + 1, 2 + len(adverbs), label)
            for at, label in enumerate(["nsubj", *["advmod"] * len(adverbs)])
        ]
        return Sentence(tokens, arcs=arcs, text=text)

    sentences = [sentence(*each.split()[:-1], adjective=each.split()[-1]) for each in pairs]
    return write_dataset("praise", Batch.from_sentences(sentences))


def test_a_negated_pair_is_a_collocate_of_its_own(cli):
    dataset = praise(["배송 좋", "배송 좋", "배송 안 좋"])
    assert [row[:-1] for row in sections(cli("sketch", dataset, "배송").stdout)["subject of"]] == [
        ["좋다", "2"],
        ["안", "좋다", "1"],
    ]
    assert "배송 (안 좋다)" in cli("sketch", dataset, "좋다").stdout
    assert sketch(dataset, "좋다")["negated"].to_pylist() == [False, True]


def test_a_difference_runs_from_one_words_collocates_to_the_others(cli, browser):
    dataset = praise(["값 낮", "산 높", "질 높", "질 낮", "산 높"])
    rows = sections(cli("sketch", dataset, "높다", "낮다", "--out", "page.html").stdout)["subject"]
    assert [[row[0], row[1], row[3], *row[5:]] for row in rows] == [
        ["산", "2", "0", "높다"],
        ["질", "1", "1"],
        ["값", "0", "1", "낮다"],
    ]
    page = browser.new_page(offline=True, viewport={"width": 360, "height": 640})
    page.goto(Path("page.html").resolve().as_uri())

    def colours(selector):
        return page.locator(selector).evaluate_all("all => all.map(e => getComputedStyle(e).color)")

    assert page.locator(".collocate").all_text_contents() == ["산", "질", "값"]
    assert colours(".collocate")[::2] == colours("h1 span") and len(set(colours(".collocate"))) == 3
    page.locator("summary").nth(1).click()
    assert page.locator("li:visible").all_text_contents() == ["질이 높다", "질이 낮다"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.close()
