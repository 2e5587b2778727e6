"""A contrast as one page with no script: the decision tree, and each rule with its examples."""

from collections.abc import Iterator, Sequence
from importlib.resources import files
from itertools import count
from typing import Any

from sureparse.analysis.contrast.rules import Branch, Contrast
from sureparse.pipelines.report.markup import Html, document, element
from sureparse.pipelines.sketch.page import example_item

_WIDTH, _HEIGHT = 176, 92
_ACROSS, _DOWN = _WIDTH + 12, _HEIGHT + 40
_COLOURS = 6


def contrast_page(contrast: Contrast, corpus: str, notices: Sequence[str]) -> str:
    choices = contrast.choices.to_pylist()
    title = " or ".join(each["choice"] for each in choices)
    keys = (
        element(
            f"li.{_colour(number)}",
            element("code", each["query"]),
            f" {each['cases']:,} cases",
        )
        for number, each in enumerate(choices)
    )
    header = element(
        "header",
        element("p.brand", "sureparse contrast"),
        element("h1", title),
        element("p.note", " ".join([f"{corpus}: {contrast.summary()}", *notices])),
        element("ul.choices", *keys),
    )
    colours = {each["query"]: _colour(number) for number, each in enumerate(choices)}
    rules = (_rule(each, colours[each["query"]]) for each in contrast.rules.to_pylist())
    main = element("main", element("div.card.drawing", _drawing(contrast.tree)), *rules)
    style = (files(__package__) / "data/contrast.css").read_text("utf-8")
    return document(f"{title}: contrast", header, main, style=style, scripted=False)


def _colour(number: int) -> str:
    return f"choice-{number % _COLOURS}"


def _rule(rule: dict[str, Any], colour: str) -> Html:
    lists = (
        element(
            "div",
            element("h3", name.capitalize()),
            element("ul", *(example_item(e["left"], e["match"], e["right"]) for e in rule[name])),
        )
        for name in ("examples", "exceptions")
        if rule[name]
    )
    return element(
        f"section.card.rule.{colour}",
        element("h2", f"{rule['number']}. ", element("b", rule["choice"]), f" if {rule['rule']}"),
        element("p.note", f"{rule['support']:,} cases; {rule['precision']:.1f}% right, held out"),
        element("div.lists", *lists),
        id=f"rule-{rule['number']}",
    )


def _drawing(tree: Branch) -> Html:
    """Leaves stand side by side, and each question above the middle of its two answers."""
    places: Iterator[int] = count()
    lines, boxes, bottoms = [], [], []

    def draw(branch: Branch, top: int) -> float:
        middles = [draw(each, top + _DOWN) for each in branch.branches]
        middle = sum(middles) / 2 if middles else (next(places) + 0.5) * _ACROSS
        bend = top + _HEIGHT + 12
        for answer, end in zip(("yes", "no"), middles, strict=False):
            path = f"M{middle:g} {top + _HEIGHT}V{bend}H{end:g}V{top + _DOWN}"
            lines.append(element("path", d=path))
            lines.append(element("text", answer, x=f"{end + 6:g}", y=f"{bend + 19}"))
        size = {"x": middle - _WIDTH / 2, "y": top, "width": _WIDTH, "height": _HEIGHT}
        boxes.append(
            element("foreignObject", _box(branch), **{k: f"{v:g}" for k, v in size.items()})
        )
        bottoms.append(top + _HEIGHT)
        return middle

    draw(tree, 0)
    width = next(places) * _ACROSS
    return element(
        "svg",
        *lines,
        *boxes,
        viewBox=f"0 0 {width} {max(bottoms)}",
        style=f"max-width:{width}px;min-width:{0.7 * width:.0f}px",
        aria_label="The decision tree",
    )


def _box(branch: Branch) -> Html:
    shares = (
        element(f"span.{_colour(number)}", style=f"flex-grow:{size}")
        for number, size in enumerate(branch.counts)
    )
    figures = element("small", f"{sum(branch.counts):,} cases"), element("div.shares", *shares)
    if branch.branches:
        return element("div.node", element("p", f"{branch.text}?"), *figures, title=branch.text)
    colour = _colour(branch.counts.index(max(branch.counts)))
    text = element("p", f"{branch.number}. ", element("b", branch.text))
    return element(f"a.node.leaf.{colour}", text, *figures, href=f"#rule-{branch.number}")
