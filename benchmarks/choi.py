"""Choi et al.'s Tables 2 and 3 on `kaist`, beside their figures, and the method on other trees."""

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, targets
from benchmarks.pcfg import Pcfg
from sureparse.analysis.scoring.brackets import score_brackets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.loading import load
from sureparse.models.phrases.choi.model import ChoiGrammar

# Rules, precision, recall and F1 by θ, on the authors' validation set.
_TABLE_2 = {
    "6": (18_638, "95.5 / 72.9 / 82.7"),
    "11": (20_395, "95.1 / 75.1 / 83.9"),
    "16": (22_650, "94.2 / 78.0 / 85.3"),
    "21": (25_640, "92.6 / 83.3 / 87.7"),
    "26": (28_180, "92.0 / 84.7 / 88.2"),
}
_SCORES = ["Precision", "Recall", "F1", "Complete %"]
_PAPER = "Paper's P / R / F1"


def run(bench: Bench) -> list[Table]:
    treebank, dev = _corpus(bench, "kaist", "kaist")
    full = _grammar(bench, "kaist", "kaist")
    over_theta = full.table_over_theta(dev)
    table_2 = [[*row, *_TABLE_2[str(row[0])]] for row in over_theta.rows]

    baseline = _grammar(bench, "kaist", "kaist", "--no-tagger", "--baseline")
    shallow = _grammar(bench, "kaist", "kaist", "--no-tagger", "--max-depth", "1")
    compared: list[tuple[str, ChoiGrammar | Pcfg, str]] = [
        ("baseline", baseline, "73.0 / 72.0 / 72.5"),
        ("depth 1 only", shallow, "95.2 / 68.3 / 79.6"),
        ("not underspecified", full.varied(11, underspecify=False), "95.7 / 71.6 / 81.9"),
        ("underspecified", full, "95.7 / 73.6 / 83.2"),
        ("underspecified, θ = 26", full.varied(26), "92.2 / 83.5 / 87.6"),
        ("PCFG", Pcfg(treebank), "80.0 / 81.5 / 80.7"),
    ]
    scores = {name: _scores(parser, dev) for name, parser, _ in compared}
    table_3: list[Row] = [[name, *scores[name], theirs] for name, _, theirs in compared]
    goals = [
        at_least("Precision, θ = 11", scores["underspecified"][0], 95),
        at_least("Recall, θ = 11", scores["underspecified"][1], 63.6),
        at_least("F1, θ = 26", scores["underspecified, θ = 26"][2], 87.5),
    ]
    return [
        Table("Table 2 on kaist dev", [*over_theta.header, "Paper's rules", _PAPER], table_2),
        Table("Table 3 on kaist dev", ["Grammar", *_SCORES, _PAPER], table_3),
        targets("The paper's method on kaist dev: targets", goals),
        _other_treebanks(bench),
    ]


def _other_treebanks(bench: Bench) -> Table:
    rows: list[Row] = []
    for name, suffix in (("craft", "trees"), ("sinica", "sinica")):
        treebank, dev = _corpus(bench, name, suffix)
        grammar = _grammar(bench, name, suffix, "--no-tagger")
        rows += [[name, f"θ = {theta}", *_scores(grammar.varied(theta), dev)] for theta in (11, 26)]
        rows.append([name, "PCFG", *_scores(Pcfg(treebank), dev)])
    return Table("The paper's method on other treebanks", ["Dev set", "Grammar", *_SCORES], rows)


def _corpus(bench: Bench, name: str, suffix: str) -> list[Batch]:
    paths = (bench.data / name / f"{part}.{suffix}" for part in ("train", "dev"))
    return [read_corpus([path], need="phrases") for path in paths]


def _grammar(bench: Bench, name: str, suffix: str, *flags: str) -> ChoiGrammar:
    treebank = bench.data / name / f"train.{suffix}"
    model = load(bench.train(f"{name}-paper", "rules", treebank, "--method", "paper", *flags).path)
    assert isinstance(model, ChoiGrammar)
    return model


def _scores(parser: ChoiGrammar | Pcfg, gold: Batch) -> list[float]:
    summary = score_brackets(gold, parser.annotate(gold.unannotated())).summary()
    return [summary[key] for key in ("precision", "recall", "f1", "complete")]
