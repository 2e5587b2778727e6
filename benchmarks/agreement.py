"""From agreement with a teacher to accuracy: fits the correction, and tries it on other genres."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
from sklearn.linear_model import LogisticRegression

from benchmarks.harness import Bench
from benchmarks.measuring import Row
from sureparse.analysis.scoring.arcs import right_arcs, scored_words
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.arrays import Flags, Floats
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.text.alignment import as_raw, onto_gold
from sureparse.models import Model, load
from sureparse.models.base.agreement import Agreement, compare_arcs, compare_phrases, log_odds
from sureparse.models.base.operating_point import OperatingPoint
from sureparse.models.phrases.calibrated.curves import HeldOut
from sureparse.models.recalibration import recalibrate
from sureparse.models.tagger.retagging import tagger_of

# Each genre's file, and a mark in its sentences' IDs. The correction is fitted to the first alone.
GENRES = {
    "en": {
        "GUM": ("ud/en_gum/dev.conllu", ""),
        "GUM's other genres": ("ud/en_gum_other/dev.conllu", ""),
        "EWT e-mail": ("ud/en_ewt/dev.conllu", "email"),
        "EWT reviews": ("ud/en_ewt/dev.conllu", "reviews"),
        "EWT answers": ("ud/en_ewt/dev.conllu", "answers"),
    },
    "ko": {
        "KLUE news": ("klue/check.tsv", "wikitree"),
        "KLUE reviews": ("klue/check.tsv", "airbnb"),
    },
}
_ASKED = 95
_FITS = ["Teacher", "Student", "Column", "Agreeing: slope", "Shift", "Others: slope", "Shift"]
_TRIALS = ["Teacher", "Student", "Column", "Genre", "Before", "Agreement", "After", "Margin"]


def read_genre(corpora: Path, file: str, mark: str) -> Batch:
    gold = read_corpus([corpora / file], need="phrases")
    return gold.select(np.array(pc.match_substring(gold.rows["id"], mark)))


def fullest(model: Model, gold: Batch) -> Batch:
    """From raw text, a row for each gold sentence."""
    return model.annotate(tagger_of(model, "The model").tag_sentences(as_raw(gold)), 0)


def _columns(teacher: Batch, student: Model, language: str) -> list[str]:
    """KLUE's arcs have other labels than the models'."""
    return [c for c in student.columns if teacher.has(c) and (c, language) != ("arcs", "ko")]


def _outcomes(gold: Batch, parsed: Batch, column: str) -> tuple[Flags, Floats, Flags]:
    """Which items count (phrases that join words, or arcs), their confidence, and if right."""
    if column == "phrases":
        held = HeldOut.of(gold, parsed, np.arange(len(gold)), from_text=True)
        return held.joins, held.confidence, held.correct
    expected, found = arcs_of(gold), arcs_of(onto_gold(parsed, gold))
    counted = scored_words(gold, expected) & ~np.isnan(found.confidences)
    return counted, found.confidences, right_arcs(expected, found)[1]


def _agreement(gold: Batch, teacher: Batch, student: Batch, column: str) -> Agreement:
    if column == "phrases":
        return compare_phrases(teacher, onto_gold(student, teacher))
    return compare_arcs(*(arcs_of(onto_gold(each, gold)) for each in (teacher, student)))


def fit(gold: Batch, taught: Batch, student: Model, language: str) -> Iterator[Row]:
    parsed = fullest(student, gold)
    for column in _columns(taught, student, language):
        counted, _, right = _outcomes(gold, parsed, column)
        agrees, confidence = _agreement(gold, taught, parsed, column)
        row: Row = [column]
        for own in counted & agrees, counted & ~agrees:
            line = LogisticRegression(C=100).fit(log_odds(confidence[own])[:, None], right[own])
            row += [float(line.coef_[0, 0]), float(line.intercept_[0])]
        yield row


def try_out(gold: Batch, taught: Batch, student: Model, language: str, genre: str) -> Iterator[Row]:
    """The precision on gold before `calibrate` sees the teacher's parses of the text, and after."""
    parsed, curves = fullest(student, gold), student.manifest.curves
    old = {column: student.manifest.only(column) for column in student.columns}
    table = recalibrate(student, taught)
    for column in _columns(taught, student, language):
        counted, confidence, right = _outcomes(gold, parsed, column)
        figures: Row = []
        for manifest in old[column], student.manifest.only(column):
            best = max(each[-1]["precision"] for each in manifest.curves.values())
            cutoff = OperatingPoint.of(manifest, "predicted", min(_ASKED, best)).joining.cutoff
            kept = right[counted & (confidence >= cutoff)]
            figures.append(100 * float(kept.mean()) if len(kept) else "none kept")
        name = "that join words" if column == "phrases" else "arcs"
        (row,) = (r for r in table.rows if str(r[0]).endswith(name) and r[1] == _ASKED)
        yield [column, genre, figures[0], row[-1], figures[1], row[4]]
    student.manifest.curves = curves


def measure(corpora: Path, language: str, teacher: str, students: list[str]) -> list[Table]:
    fits: list[Row] = []
    trials: list[Row] = []
    strong, weak = load(teacher), {Path(name).name: load(name) for name in students}
    for number, (genre, source) in enumerate(GENRES[language].items()):
        gold = read_genre(corpora, *source)
        taught = fullest(strong, gold)
        for name, student in weak.items():
            names: Row = [Path(teacher).name, name]
            if number:
                trials += (names + row for row in try_out(gold, taught, student, language, genre))
            else:
                fits += (names + row for row in fit(gold, taught, student, language))
    title = f"Precision on gold for {_ASKED} asked, on genres that it was not fitted to"
    return [Table("The correction that fits", _FITS, fits), Table(title, _TRIALS, trials)]


def run(bench: Bench) -> list[Table]:
    tables = []
    for language in GENRES:
        teacher = f"{language}-accurate"
        students = [language, f"{language}-phrases", f"{language}-rules"]
        if language == "en":
            gum, flags = bench.corpora / "ud/en_gum/train.conllu.gz", ("--tagger", "en-phrases")
            students += [
                str(bench.train("gum-trees", "rules", gum, "--method", "trees", *flags).path),
                str(bench.train("gum-arcs", "dependency", gum, "--epochs", 5, *flags).path),
            ]
        tables += measure(bench.corpora, language, teacher, students)
    return tables
