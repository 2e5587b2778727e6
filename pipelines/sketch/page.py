"""A word sketch as one page with no script, on which each collocate opens its examples."""

from importlib.resources import files

from sureparse.analysis.sketch.collocates import Collocate, Example, Section, Sketch
from sureparse.pipelines.report.markup import Html, document, element

_MOST_LOG_DICE = 14
_MOST_CONTEXT = 160


def sketch_page(sketch: Sketch, corpus: str, summary: str) -> str:
    header = element(
        "header",
        element("p.brand", "sureparse word sketch"),
        element("h1", sketch.word),
        element("p.note", f"{corpus}: {summary} Open a collocate for its examples."),
    )
    cards = element("main.sketch", *(_card(sketch, section) for section in sketch.sections))
    style = (files(__package__) / "data/sketch.css").read_text("utf-8")
    return document(f"{sketch.word}: word sketch", header, cards, style=style, scripted=False)


def _card(sketch: Sketch, section: Section) -> Html:
    return element(
        "section.card",
        element("h2", sketch.title_of(section), element("span.total", f"{section.frequency:,}")),
        element("div.row.headings", *(element("span", n) for n in ("", "Frequency", "logDice"))),
        *(_collocate(section.name_of(each), each) for each in section.collocates),
    )


def _collocate(name: str, collocate: Collocate) -> Html:
    share = max(collocate.log_dice, 0) / _MOST_LOG_DICE
    summary = element(
        "summary.row",
        element("span.collocate", name, title=collocate.word_class),
        element("span", f"{collocate.frequency:,}"),
        element("span.score", f"{collocate.log_dice:.2f}", style=f"--share:{share:.0%}"),
    )
    return element("details", summary, element("ul", *map(_example, collocate.examples)))


def _example(example: Example) -> Html:
    left, match, right = (" ".join(f"|{each}|".split())[1:-1] for each in example[:3])
    return element(
        "li",
        "…" * (len(left) > _MOST_CONTEXT) + left[-_MOST_CONTEXT:],
        element("mark", match),
        right[:_MOST_CONTEXT] + "…" * (len(right) > _MOST_CONTEXT),
        dir="auto",
        title=(example.source or "").rpartition("/")[2],
    )
