"""HTML in which a plain string is always text: only `Html` passes unescaped."""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from sureparse.corpus.drawing import printable
from sureparse.corpus.io import storage

_VOID = {"input", "meta"}
# Columns of percentages, which get a bar.
_BARRED = {"Precision", "Recall", "F1", "UAS", "LAS", "Accuracy"}


class Html(str):
    """Markup that is safe to insert."""


_GENERATOR = Html('<meta name="generator" content="sureparse report">')


def is_report(path: str) -> bool:
    with storage.open_file(path) as file:
        return _GENERATOR.encode() in file.read(200)


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(p if isinstance(p, Html) else escape(printable(p)) for p in parts))


def element(opening: str, *content: str, **attributes: str) -> Html:
    """`opening` is a tag with its classes, as in `p.note`; `data_rule=` gives `data-rule`."""
    tag, *classes = opening.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(printable(value))}"'
        for name, value in attributes.items()
    )
    return Html(f"<{tag}{written}>" + ("" if tag in _VOID else f"{joined(content)}</{tag}>"))


def table(header: Sequence[str], rows: Sequence[Sequence[str | int | float]]) -> Html:
    numeric = [any(not isinstance(row[at], str) for row in rows) for at in range(len(header))]
    names = (element("th" + ".number" * n, name) for name, n in zip(header, numeric, strict=True))
    lines = (element("tr", *map(_cell, header, numeric, row)) for row in rows)
    return element("table", element("thead", element("tr", *names)), element("tbody", *lines))


def _cell(column: str, is_numeric: bool, value: str | int | float) -> Html:
    if isinstance(value, str):
        return element("td" + ".number" * is_numeric, value)
    if isinstance(value, float) and column in _BARRED:
        return element("td.number.bar", f"{value:.2f}", style=f"--share:{value:.0f}%")
    return element("td.number", f"{value:,.2f}" if isinstance(value, float) else f"{value:,}")


def select(name: str, title: str, choices: Iterable[tuple[str, str]]) -> Html:
    options = (element("option", text, value=value) for value, text in choices)
    return element("select", *options, name=name, aria_label=title)


def card(title: str, *content: str, note: str = "") -> Html:
    return element(
        "div.card", element("h3", title), *content, *[element("p.note", note)] * bool(note)
    )


def controls(name: str, prompt: str, *filters: str) -> Html:
    """A search box, filters and a pager, by the names that the page's script looks for."""
    search = element("input", type="search", name="query", placeholder=prompt, aria_label=prompt)
    pager = element(
        "div.pager",
        element("output", name="place"),
        element("button", "‹", type="button", name="previous", aria_label="Previous page"),
        element("button", "›", type="button", name="next", aria_label="Next page"),
    )
    return element("form.controls", search, *filters, pager, id=name, autocomplete="off")


def data_block(name: str, content: Any) -> Html:
    """JSON for the page's script. No `<` is left in it that could end the block."""
    text = json.dumps(content, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return element("script", Html(text), type="application/json", id=name)


def document(title: str, *body: str, style: str = "", scripted: bool = True) -> str:
    """A whole page, whose policy lets the browser run our script only and fetch nothing."""
    usual_style, script = (
        Html((files(__package__) / "data" / name).read_text("utf-8"))
        for name in ("report.css", "report.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    if scripted:
        policy += f"; script-src 'sha256-{digest}'"
        body += (element("script", script),)
    head = element(
        "head",
        element("meta", charset="utf-8"),
        _GENERATOR,
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", title),
        element("style", Html(usual_style + style)),
    )
    page = element("html", head, element("body", *body), lang="en")
    return f"<!doctype html>\n{page}\n"
