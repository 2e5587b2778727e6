"""`--method trees` on three treebanks, and its accuracy against the number of rules."""

from pathlib import Path

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, targets
from benchmarks.plots import draw_lines
from benchmarks.precision import ENDINGS, curve_on, treebank_files
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.base.model import Model
from sureparse.models.loading import load
from sureparse.models.phrases.grammar.model import GrammarModel

TREES = ("--method", "trees", "--no-tagger")
# The precision of the paper's own result.
COMPARED_AT = 95.7
FIGURES = [
    "Rules",
    "F1 at 0",
    f"Recall at {COMPARED_AT}",
    "Precision, 95 asked",
    "Recall, 95 asked",
]


def recall_at(model: Model, gold: Batch, precision: float) -> float:
    """Read off the curve of all phrases."""
    points = curve_on(model, gold).points
    return max((point.recall for point in points if point.precision >= precision), default=0.0)


def figures(folder: Path, gold: Batch) -> Row:
    model = load(folder)
    assert isinstance(model, GrammarModel)
    fullest, kept = (
        model.score(gold, model.annotate(gold.unannotated(), asked)).summary()
        for asked in (0, None)
    )
    recall = recall_at(model, gold, COMPARED_AT)
    return [len(model.rules), fullest["f1"], recall, kept["precision"], kept["recall"]]


def run(bench: Bench) -> list[Table]:
    rows, folders = dict[str, Row](), {}
    for corpus in ENDINGS:
        train, dev = treebank_files(bench, corpus)
        flags = ("--dev", dev) if corpus == "kaist" else ()
        folders[corpus] = bench.train(f"{corpus}-trees", "rules", train, *TREES, *flags).path
        rows[corpus] = figures(folders[corpus], read_corpus([dev], need="phrases"))
    by_size, plot = (
        load(folders["kaist"]).manifest.details.tables[-1],
        bench.work / "trees-size.svg",
    )
    sizes, *scores = (
        [float(cell) for cell in column] for column in zip(*by_size.rows, strict=True)
    )
    names = "F1 of the fullest parse", "Precision at --precision 95", "Recall at --precision 95"
    lines = {name: (sizes, values) for name, values in zip(names, scores, strict=True)}
    draw_lines(lines, plot, "o", xscale="log", xlabel="Rules", ylabel="Percent on kaist dev")
    recall = float(rows["kaist"][2])
    return [
        Table("Dev, gold tags", ["Corpus", *FIGURES], [[name, *row] for name, row in rows.items()]),
        by_size._replace(title=f"kaist by the number of rules; the plot is in {plot}"),
        targets("Targets", [at_least(f"kaist, recall at {COMPARED_AT}", recall, 79)]),
    ]
