"""The report, as a file and in headless Chromium."""

import json
import re
import shutil
from html import unescape
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

DATA = Path(__file__).parents[1] / "data"
MARKUP = "</script></template><img/src=x/onerror=document.title=1>&amp;"


@pytest.fixture
def show(browser, cli, tmp_path):
    """Writes a report and opens it. The page must log nothing, and ask for nothing else."""
    page, events, out = browser.new_page(offline=True), [], tmp_path / "report.html"
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", events.append)

    def run(model, gold, *flags):
        cli("report", model, "--gold", gold, "--out", out, *flags)
        page.goto(out.as_uri())
        return page

    yield run
    page.close()
    assert events == [out.as_uri()]


def sections(text):
    return re.findall(r'<section id="(\w+)"', text)


def test_a_grammars_page_agrees_with_evaluate(cli, show, sure_grammar, korean_dev):
    curve = json.loads((sure_grammar / "manifest.json").read_text())["curves"]["given"]
    flags = ["--precision", curve[len(curve) // 4]["precision"]]
    figures = json.loads(cli("evaluate", sure_grammar, korean_dev, *flags, "--json").stdout)
    page = show(sure_grammar, korean_dev, *flags)
    assert page.locator(".figures dd").all_text_contents()[:3] == [
        f"{figures[name]:.2f}" for name in ("precision", "recall", "f1")
    ]
    assert page.locator(".callout").text_content() == (
        f"{figures['precision']:.1f} at recall {figures['recall']:.1f}"
    )
    assert page.locator("svg.chart").count() == 2
    assert {"By label", "By length"} <= set(page.locator("h3").all_text_contents())

    marks = page.evaluate(
        """['wrong', 'missed', 'withheld'].map((mark) => [...document.querySelectorAll('template')]
            .flatMap((each) => [...each.content.querySelectorAll(`svg .${mark}`)]).length)"""
    )
    assert marks[:2] == [figures[side] - figures["correct"] for side in ("predicted", "gold")]
    assert all(marks)
    gold, predicted = (
        each.bounding_box() for each in page.locator(".sentence").first.locator("figure").all()
    )
    assert gold["y"] == predicted["y"] and gold["x"] + gold["width"] < predicted["x"]


def test_a_rule_leads_to_its_errors(show, paper_grammar, korean_dev):
    page = show(paper_grammar, korean_dev)
    button = page.locator("button[data-rule]").first
    rule = button.get_attribute("data-rule")
    button.click()
    cards = page.locator(".sentence").all()
    assert cards
    for card in cards:
        hints = card.locator("svg .wrong > title").all_text_contents()
        assert any(hint.startswith(f"rule {rule},") for hint in hints)


def test_thirty_thousand_rules_are_searched_and_few_are_laid_out(
    show, paper_grammar, korean_dev, tmp_path
):
    model = shutil.copytree(paper_grammar, tmp_path / "large")
    lines = (f"n{n}: | 말{n}/ncn | -> (NP ncn) support={n} error=1\n" for n in range(30_000))
    (model / "grammar.txt").write_text("".join(lines))
    page = show(model, korean_dev)
    form, names = page.locator("#rule-controls"), page.locator("#rule-rows td:first-child")
    assert form.locator("output").text_content() == "1–25 of 30,000"
    assert page.locator("*").count() < 3000
    form.locator("[name=next]").click()
    assert names.first.text_content() == "n25"
    form.locator("[name=query]").fill("NCN 말2999")
    form.locator("[name=order]").select_option("support")
    form.locator("[name=support]").fill("29997")
    assert names.all_text_contents() == ["n29999", "n29998", "n29997"]


def test_corpus_text_stays_text(show, paper_grammar, tmp_path):
    model = shutil.copytree(paper_grammar, tmp_path / "<b>model")
    escaped = MARKUP.replace("/", r"\/")
    (model / "grammar.txt").write_text(f"r1: | {escaped}/ncn | -> (<i> ncn)\n")
    gold = tmp_path / "<u>gold.trees"
    gold.write_text(f"(S (<s> (ncn {MARKUP})) (jco 을) (VP (pvg 먹)))\n")
    page = show(model, gold)
    assert page.title() == "<b>model: sureparse report"
    assert page.locator("img, b, i, u, s").count() == 0
    assert page.locator(".sentence > p").first.text_content().startswith(MARKUP)
    assert page.locator("svg .forms text").first.text_content() == MARKUP
    assert escaped in page.locator("#rule-rows code").text_content()


def test_chinese_sentences_are_searched_on_a_narrow_screen(cli, show, tmp_path):
    cli("train", "patterns", DATA / "chinese.sinica", "--no-tagger", "--out", tmp_path / "model")
    page = show(tmp_path / "model", DATA / "chinese.sinica")
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.locator("#sentence-controls [name=query]").fill("字典")
    assert page.locator(".sentence > p:not(.note)").all_text_contents() == ["妹妹買了一本字典。"]


@pytest.mark.parametrize(
    ("kind", "method", "treebank", "expected"),
    [
        ("dependency", "default", "korean.conllu", "confidence scores errors sentences model"),
        ("dependency", "paper", "korean.conllu", "scores errors sentences model"),
        ("chunker", "default", "english.bio", "scores errors sentences rules model"),
        ("tagger", "default", "english.trees", "scores errors sentences model"),
    ],
)
def test_each_kind_gets_what_applies_to_it(cli, tmp_path, kind, method, treebank, expected):
    model, out = tmp_path / "model", tmp_path / "report.html"
    records = re.split(
        r"(?<=\n)" if kind == "tagger" else r"(?<=\n\n)", (DATA / treebank).read_text()
    )
    (tmp_path / "train").write_text("".join(records[:15]))
    cli("train", kind, tmp_path / "train", "--method", method, "--no-tagger", "--out", model)
    cli("report", model, "--gold", DATA / treebank, "--out", out, "--sentences", 30)
    text = out.read_text()
    assert sections(text) == expected.split()
    assert text.count("<template") == 30
    assert ("The rules that cause most errors" in text) == ("rules" in expected)
    assert '<g class="wrong">' in text and '<g class="missed">' in text
    assert str(DATA) not in unescape(text)


def test_only_an_earlier_report_is_replaced(cli, paper_grammar, korean_dev, tmp_path):
    gold, out = shutil.copy(korean_dev, tmp_path), tmp_path / "report.html"
    command = ["report", paper_grammar, "--gold", gold, "--out"]
    cli(*command, out)
    cli(*command, out, "--sentences", 0)
    assert "sentences" not in sections(out.read_text())
    cli(*command, gold, fails="is not a report")
    cli(*command, gold, "--overwrite", fails="is an input")
    assert Path(gold).read_bytes() == korean_dev.read_bytes()
    cli("report", paper_grammar, "--gold", DATA / "english.trees", "--out", out, fails="tag sets")
