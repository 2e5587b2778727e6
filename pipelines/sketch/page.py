"""A word sketch as one page with no script, on which each collocate opens its examples."""

from importlib.resources import files

from sureparse.analysis.sketch.sketches import Collocate, Section, Sketch, Use
from sureparse.pipelines.report.markup import Html, document, element

_MOST_LOG_DICE = 14
_MOST_CONTEXT = 160


def sketch_page(sketch: Sketch, corpus: str, summary: str) -> str:
    words = [element(f"span.word-{at}", word) for at, word in enumerate(sketch.words)]
    advice = "Open a collocate for its examples."
    if len(words) > 1:
        words.insert(1, Html(" and "))
        advice += " It has the colour of a word with which it goes clearly more."
    header = element(
        "header",
        element("p.brand", "sureparse word sketch"),
        element("h1", *words),
        element("p.note", f"{corpus}: {summary} {advice}"),
    )
    cards = (_card(sketch, section) for section in sketch.sections)
    main = element("main.sketch" + ".difference" * (len(words) > 1), *cards)
    style = (files(__package__) / "data/sketch.css").read_text("utf-8")
    title = f"{' and '.join(sketch.words)}: word sketch"
    return document(title, header, main, style=style, scripted=False)


def _card(sketch: Sketch, section: Section) -> Html:
    totals = " and ".join(f"{each:,}" for each in section.frequencies)
    headings = ["", *["Frequency", "logDice"] * len(sketch.words)]
    words = (element(f"span.word-{at}", word) for at, word in enumerate(sketch.words))
    return element(
        "section.card",
        element("h2", sketch.title_of(section), element("span.total", totals)),
        *[element("div.row.words", element("span"), *words)] * (len(sketch.words) > 1),
        element("div.row.headings", *(element("span", each) for each in headings)),
        *(_collocate(sketch.name_of(section, each), each) for each in section.collocates),
    )


def _collocate(name: str, collocate: Collocate) -> Html:
    leaning = "" if collocate.leaning is None else f".word-{collocate.leaning}"
    summary = element(
        "summary.row",
        element(f"span.collocate{leaning}", name, title=collocate.word_class),
        *(cell for at, use in enumerate(collocate.uses) for cell in _figures(at, use)),
    )
    lists = (
        element(f"ul.of-{at}", *(example_item(*each) for each in use.examples))
        for at, use in enumerate(collocate.uses)
        if use
    )
    return element("details", summary, *lists)


def _figures(word: int, use: Use | None) -> list[Html]:
    if use is None:
        return [element("span.none", "0"), element("span.none", "–")]
    share = f"--share:{max(use.log_dice, 0) / _MOST_LOG_DICE:.0%}"
    score = element(f"span.score.of-{word}", f"{use.log_dice:.2f}", style=share)
    return [element("span", f"{use.frequency:,}"), score]


def example_item(left: str, match: str, right: str, source: str | None = None) -> Html:
    left, match, right = (" ".join(f"|{each}|".split())[1:-1] for each in (left, match, right))
    return element(
        "li",
        "…" * (len(left) > _MOST_CONTEXT) + left[-_MOST_CONTEXT:],
        element("mark", match),
        right[:_MOST_CONTEXT] + "…" * (len(right) > _MOST_CONTEXT),
        dir="auto",
        title=(source or "").rpartition("/")[2],
    )
