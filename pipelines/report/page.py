"""The report as a whole, and its sections of figures. A section with nothing to say is left out."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from sureparse.analysis.scoring.brackets import score_brackets
from sureparse.analysis.scoring.score import Score, Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.scopes import SCOPES
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import OperatingPoint
from sureparse.models.inspection.findings import Findings
from sureparse.models.inspection.withholding import Prediction, as_phrases
from sureparse.pipelines.report.charts import calibration_chart, precision_chart
from sureparse.pipelines.report.markup import Html, card, document, element, table
from sureparse.pipelines.report.rules import blamed_steps, errors_section, rules_section
from sureparse.pipelines.report.sentences import sentences_section

_KINDS = {
    "rules": "Grammar",
    "dependency": "Dependency parser",
    "chunker": "Chunker",
    "patterns": "Pattern parser",
    "tagger": "Tagger",
}
_PERCENTAGES = {"precision": "Precision", "recall": "Recall", "f1": "F1"}
_HEADLINES = {
    "arcs": {"uas": "UAS", "las": "LAS"},
    "tokens": {"accuracy": "Accuracy"},
    "chunks": {**_PERCENTAGES, "accuracy": "Tag accuracy"},
}


def build_report(
    model: Model, name: str, gold: Batch, precision: float | None, sentences: int, raw: bool = False
) -> tuple[str, Score]:
    """The page, with about this many `sentences` drawn, and the score that it shows.

    With `raw`, the model sees only each sentence's text.
    """
    prediction = Prediction.of(model, as_raw(gold) if raw else gold.unannotated(), precision)
    score = model.score(gold, prediction.annotated) if raw and model.column == "tokens" else None
    if raw:
        prediction = prediction.onto(gold)
    score = score or model.score(gold, prediction.annotated)
    findings = Findings(model, gold, prediction)
    rules, summary = model.list_rules(), score.summary()
    blamed = blamed_steps(findings)
    sections = {
        "Confidence": _confidence(findings, prediction),
        "Scores": _tables(score.tables() + _chunks_by_length(findings)),
        "Errors": errors_section(findings, rules, blamed),
        "Sentences": sentences_section(findings, blamed, sentences),
        "Rules": rules_section(findings, rules),
        "Model": _model(model),
    }
    shown = {title: content for title, content in sections.items() if content}
    links = (element("a", title, href=f"#{title.lower()}") for title in shown)
    parts = (
        element("section", element("h2", title), content, id=title.lower())
        for title, content in shown.items()
    )
    figures = element("dl.figures", *_figures(model.column, summary, len(gold), len(rules)))
    header = element(
        "header",
        element("p.brand", "sureparse report"),
        element("h1", name),
        element("p.note", _subject(model, gold, prediction.operating_point, raw)),
        figures,
    )
    navigation = element("nav", element("div", *links))
    page = document(f"{name}: sureparse report", header, navigation, element("main", *parts))
    return page, score


def _subject(model: Model, gold: Batch, operating_point: OperatingPoint | None, raw: bool) -> str:
    kind = _KINDS[model.manifest.kind]
    method = ", by the paper's method," * (model.manifest.method == "paper")
    # Only the names: a page that is passed on should not show where its author keeps files.
    files = [PurePath(each).name for each in gold.rows["source"].unique().drop_null().to_pylist()]
    where = ", ".join(files[:3]) + f" and {len(files) - 3:,} more" * (len(files) > 3)
    given = "words" if model.column == "tokens" else "tags"
    start = "from raw text" if raw else f"with the file's own {given}"
    kept = " and ".join(
        f"{phrases} of {point.cutoff:.1%} confidence or more"
        if point.cutoff <= 1
        else f"no {phrases}"
        for phrases, point in (operating_point.named() if operating_point else {}).items()
    )
    return f"{kind}{method} scored on {where}, {start}." + f" It keeps {kept}." * bool(kept)


def _figures(column: str, summary: dict[str, Any], sentences: int, rules: int) -> Iterator[Html]:
    names = {key: n for key, n in _HEADLINES.get(column, {}).items() if key in summary}
    figures = {name: f"{summary[key]:.2f}" for key, name in (names or _PERCENTAGES).items()}
    for scope, own in summary.get("by_scope", {}).items():
        if own["gold"]:
            figures[f"Phrases {SCOPES[scope]}"] = f"{own['precision']:.1f} / {own['recall']:.1f}"
    figures["Sentences"] = f"{sentences:,}"
    if rules:
        figures["Rules"] = f"{rules:,}"
    for name, figure in figures.items():
        yield element("div.card", element("dt", name), element("dd", figure))


def _confidence(findings: Findings, prediction: Prediction) -> Html:
    reliability = findings.reliability()
    if reliability is None:
        return Html()
    curve, chosen, bands = reliability
    expected = prediction.curve.points if prediction.curve else []
    items = findings.column
    dashed = " The dashed line is what the model expects, from its training." * bool(expected)
    raw = " These confidences come from the rules' errors, and were not calibrated." * (
        not expected
    )
    return element(
        "div.cards",
        card(
            "Precision and recall",
            Html(precision_chart(curve.points, expected, chosen)),
            note=f"Keeping only the more confident {items} trades recall for precision.{dashed}",
        ),
        card(
            "Calibration",
            Html(calibration_chart(bands)),
            note=f"On the diagonal, {items} are right as often as their confidence says. "
            f"A dot's size shows how many {items} it stands for.{raw}",
        ),
    )


def _chunks_by_length(findings: Findings) -> list[Table]:
    if findings.column != "chunks":
        return []
    gold, found = (as_phrases(each, "chunks") for each in (findings.gold, findings.fullest))
    return [each for each in score_brackets(gold, found).tables() if each.title == "By length"]


def _tables(tables: list[Table]) -> Html:
    """Cards in two columns of about the same height."""
    columns: list[list[Html]] = [[], []]
    heights = [0, 0]
    for title, header, rows in (each for each in tables if each.rows):
        name, _, remark = title.removesuffix(")").partition(" (")
        content = element("div.scrolls", table(header, rows))
        side = heights[1] + 5 < heights[0]
        columns[side].append(card(name, content, note=remark))
        heights[side] += min(len(rows) + 4, 18)
    return element("div.cards", *(element("div.stack", *each) for each in columns if each))


def _model(model: Model) -> Html:
    manifest = model.manifest
    facts = {
        "kind": manifest.kind,
        "method": manifest.method,
        "tags": len(manifest.tags),
        "tagger for raw text": model.tagger is not None,
        **{name.replace("_", "-"): value for name, value in manifest.settings.items()},
    }
    rows: list[list[str | int | float]] = [
        [name, ("yes" if value else "no") if isinstance(value, bool) else str(value)]
        for name, value in facts.items()
    ]
    stored = manifest.details.tables
    return _tables([Table("Settings", ["Name", "Value"], rows), *stored])
