"""The report's gallery: gold and predicted trees side by side, with the differences marked."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from sureparse.analysis.wording import Wording
from sureparse.corpus.arrays import Ints
from sureparse.corpus.drawing import draw_svg, printable
from sureparse.corpus.sentence import Sentence
from sureparse.models.inspection.findings import Findings
from sureparse.pipelines.report.markup import Html, controls, element, joined, select

_EXAMPLES_A_RULE = 3
_OUTCOMES = {"wrong": "With errors", "missed": "Right, but incomplete", "right": "Exactly right"}
_KEYS = {
    "plain": "agrees with the other side",
    "wrong": "is not in the gold",
    "missed": "is only in the gold",
    "withheld": "was too uncertain to keep",
}


def _chosen_rows(lengths: Ints, faults: Iterable[set[int]], count: int) -> list[int]:
    """The shortest errors of each blamed rule, and others evenly spread, up to `count` in all."""
    examples = [sorted(rows, key=lambda row: (lengths[row], row)) for rows in faults]
    by_rank = (row for rank in range(_EXAMPLES_A_RULE) for e in examples for row in e[rank:][:1])
    rows = list(dict.fromkeys(by_rank))[:count]
    others = np.setdiff1d(np.arange(len(lengths)), rows)
    room = min(count - len(rows), len(others))
    return sorted(rows + others[np.arange(room) * len(others) // max(room, 1)].tolist())


def sentences_section(findings: Findings, blamed: Sequence[str], count: int) -> Html:
    faults = {name: {each.row for each in findings.blamed if each.step == name} for name in blamed}
    rows = _chosen_rows(np.diff(findings.gold.bounds), faults.values(), count)
    if not rows:
        return Html()
    gold = findings.gold.select(np.array(rows))
    texts = Wording(gold).sentences().to_pylist()
    sentences = zip(rows, texts, gold.sentences(), strict=True)
    filters = [select("outcome", "Outcome", [("", "All sentences"), *_OUTCOMES.items()])]
    if blamed:
        choices = ((name, f"Errors from {name}") for name in blamed)
        filters.append(select("rule", "Rule", [("", "Any rule"), *choices]))
    marks = [mark for mark in _KEYS if mark != "withheld" or not findings.kept.all()]
    keys = (
        element("span.legend", element(f"span.key.{mark}", mark.replace("plain", "right")), text)
        for mark, text in _KEYS.items()
        if mark in marks
    )
    total = len(findings.gold)
    sample = f"{len(rows):,} of the {total:,} sentences, from all over the gold data."
    return joined(
        [
            element("p.note.keys", *[element("span", sample)] * (len(rows) < total), *keys),
            controls("sentence-controls", "Search the sentences", *filters),
            element("div", id="shown"),
            *(_template(findings, faults, *each) for each in sentences),
        ]
    )


def _template(
    findings: Findings,
    faults: dict[str, set[int]],
    row: int,
    text: str,
    gold: Sentence,
) -> Html:
    """A sentence's card, which the browser lays out only when the script shows it."""
    gold_marks, own_marks = findings.marks(row)
    counts = Counter([*own_marks.values(), *gold_marks.values()])
    tallied = [f"{counts[mark]} {mark}" for mark in _KEYS if counts[mark]]
    facts = [f"Sentence {row + 1:,}", *filter(None, [gold.id]), *(tallied or ["exactly right"])]
    figures = (
        element(
            "figure",
            element("figcaption", title),
            element(
                "div.tree", *(Html(draw_svg(each, findings.column, marks)) for each, marks in drawn)
            ),
        )
        for title, drawn in (
            ("Gold", [(gold, gold_marks)]),
            ("Predicted", list(findings.predicted(row))),
        )
    )
    content = element("p", text), element("p.note", " · ".join(facts))
    return element(
        "template",
        element("article.card.sentence", *content, element("div.pair", *figures)),
        data_outcome=next((mark for mark in ("wrong", "missed") if counts[mark]), "right"),
        data_rules=json.dumps([printable(name) for name in faults if row in faults[name]]),
        data_search=" ".join([text, gold.id or "", *(f"{t.form}/{t.tag}" for t in gold.tokens)]),
    )
