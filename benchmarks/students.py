"""The fast parsers' accuracy against the amount of text that their teachers parsed.

It takes one to three core-hours, and goes on where it stopped if it is given the same `--work`.
"""

from benchmarks.builtin import headline
from benchmarks.harness import Bench
from benchmarks.measuring import Row
from benchmarks.plots import draw_lines
from sureparse.analysis.scoring.score import Table
from sureparse.models import Model, load
from sureparse.models.tagger.retagging import tagger_of
from sureparse.pipelines.jobs.builtin.arcs import Parsers, english_parsers, korean_parsers
from sureparse.pipelines.jobs.builtin.stages import Stages

_FEWER_WORDS = 0, 150_000, 600_000


def _score(bench: Bench, language: str, student: Model) -> tuple[float, float, float]:
    student.save(folder := bench.scratch("student"))
    return headline(bench, language, str(folder))


def _students(parsers: Parsers) -> dict[int, Model]:
    language = parsers.recipe.language
    parsers.stages.model(f"{language}-accurate", lambda _: load(f"{language}-accurate"))
    students = {words: parsers.student(f"{language}-{words}", words) for words in _FEWER_WORDS}
    return students | {sum(parsers.recipe.taught.values()): load(language)}


def run(bench: Bench) -> list[Table]:
    if bench.quick:
        return []
    stages, rows, lines = Stages(bench.corpora, bench.work, 1), list[Row](), {}
    for language, parsers, measure in (
        ("ko", korean_parsers, "links on KLUE"),
        ("en", english_parsers, "LAS on GUM's other genres"),
    ):
        students = _students(parsers(stages, tagger_of(load(language), language)))
        scores = {words: _score(bench, language, each) for words, each in students.items()}
        rows += ([language, words, *figures] for words, figures in scores.items())
        thousands, arcs = [words / 1000 for words in scores], [x[0] for x in scores.values()]
        lines[f"{language}: {measure}"] = thousands, arcs
    plot = bench.work / "students.svg"
    draw_lines(lines, plot, "o", xlabel="Thousand words parsed by the teacher", ylabel="Percent")
    header = ["Model", "Taught words", "Links or LAS", "Phrases: precision", "Recall"]
    return [Table(f"From raw text; the plot is in {plot}", header, rows)]
