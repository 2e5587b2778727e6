"""The report's sections on rules: those that cause most errors, and all of them to search."""

from collections import Counter
from collections.abc import Sequence

from sureparse.analysis.scoring.score import percent
from sureparse.corpus.drawing import printable
from sureparse.models.base.abilities import ListedRule
from sureparse.models.inspection.findings import Findings
from sureparse.models.inspection.listing import BUILT_IN
from sureparse.models.phrases.grammar.rule import OPEN
from sureparse.pipelines.report.markup import (
    Html,
    card,
    controls,
    data_block,
    element,
    joined,
    select,
    table,
)

_MOST_BLAMED = 15


def blamed_steps(findings: Findings) -> list[str]:
    """The rules and other steps that led to most errors."""
    errors = Counter(each.step for each in findings.blamed)
    return sorted(errors, key=lambda name: (-errors[name], name))[:_MOST_BLAMED]


def errors_section(findings: Findings, rules: Sequence[ListedRule], blamed: Sequence[str]) -> Html:
    if not blamed:
        return _confusions(findings)
    errors = Counter(each.step for each in findings.blamed)
    missteps = Counter(each.step for each in set(findings.blamed))
    texts = {use.rule: BUILT_IN for use in findings.uses} | {rule.name: rule.text for rule in rules}
    rows: list[list[str | int | float]] = [
        [
            name if name in texts else "No rule",
            element("code", texts.get(name, name)),
            missteps[name],
            errors[name],
            element("button", "Examples", type="button", data_rule=name),
        ]
        for name in blamed
    ]
    made = "chunk tags" if findings.column == "chunks" else "phrases"
    share = percent(sum(errors[name] for name in blamed), errors.total())
    header = ["Name", "Rule", "First wrong step", f"Wrong {made}", ""]
    return element(
        "div.stack",
        card(
            "The rules that cause most errors",
            element("div.rules", table(header, rows)),
            note=f"Each of the {errors.total():,} wrong {made} is traced to the first step that "
            f"went wrong. These led to {share:.0f}% of them.",
        ),
    )


def _confusions(findings: Findings) -> Html:
    counts = findings.confusions()
    if not counts:
        return Html()
    rows: list[list[str | int | float]] = [
        [*names, count, percent(count, counts.total())]
        for names, count in sorted(counts.items(), key=lambda each: (-each[1], each[0]))
    ]
    header = ["Gold", "Predicted", "Errors", "Share %"]
    return element("div.cards", card("The commonest errors", table(header, rows[:_MOST_BLAMED])))


def rules_section(findings: Findings, rules: Sequence[ListedRule]) -> Html:
    """The rules travel as data, of which the page's script shows a few at a time."""
    if not rules:
        return Html()
    used, wrong = findings.rule_counts()
    data = [
        [
            printable(rule.name),
            printable(rule.text),
            list(map(printable, rule.labels)),
            rule.support,
            rule.error,
            *((used[rule.name], wrong[rule.name]) if used else (None, None)),
        ]
        for rule in rules
    ]
    labels = Counter(label for rule in rules for label in rule.labels)
    offered = [each for each, _ in labels.most_common() if each.removesuffix(OPEN) == each]
    figures = {"support": "Support", "error": "Error %"}
    if used:
        figures |= {"used": "Used here", "wrong": "Wrong here"}
    orders = [(key, f"By {name.removesuffix(' %').lower()}") for key, name in figures.items()]
    form = controls(
        "rule-controls",
        "Search for tags, words or a name",
        select("label", "Label", [("", "Any label"), *((each, each) for each in offered)]),
        _number("support", "Support ≥ "),
        _number("error", "Error ≤ "),
        select("order", "Order", [("", "In the file's order"), *orders]),
    )
    head = element(
        "tr",
        element("th", "Name"),
        element("th", "Rule"),
        *(element("th.number", name) for name in figures.values()),
    )
    listing = element("table", element("thead", head), element("tbody", id="rule-rows"))
    return joined(
        [
            element("p.note", "Support and error are those of the training treebank."),
            element("div.card", form, element("div.rules", listing)),
            data_block("rule-data", data),
        ]
    )


def _number(name: str, title: str) -> Html:
    return element("label", title, element("input", type="number", name=name, min="0", step="any"))
