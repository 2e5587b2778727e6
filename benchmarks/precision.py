"""The default learner on three treebanks: the precision asked and delivered, and the curves."""

from pathlib import Path

import numpy as np

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, targets
from benchmarks.pcfg import Pcfg
from benchmarks.plots import draw_lines
from sureparse.analysis.scoring.brackets import correct_phrases, score_brackets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.base.calibration import Curve
from sureparse.models.base.model import Model
from sureparse.models.loading import load

ENDINGS = {"kaist": "kaist", "craft": "trees", "sinica": "sinica"}
_LEAST_RECALL = {("kaist", 95): 85, ("kaist", 98): 78, ("craft", 95): 68, ("sinica", 90): 54}
_LEAST_F1 = {"kaist": 92.7, "craft": 83, "sinica": 75}
_ASKED = (0, 90, 95, 98)
_NAMES = {"kaist": "Korean (kaist)", "craft": "English (craft)", "sinica": "Chinese (sinica)"}


def treebank_files(bench: Bench, corpus: str) -> list[Path]:
    return [bench.data / corpus / f"{split}.{ENDINGS[corpus]}" for split in ("train", "dev")]


def run(bench: Bench) -> list[Table]:
    rows: list[Row] = []
    checks: list[Row] = []
    lines = {}
    for corpus in ENDINGS:
        train, dev = treebank_files(bench, corpus)
        model = load(bench.train(f"{corpus}-default", "rules", train).path)
        gold = read_corpus([dev], need="phrases")
        best = model.manifest.curves["given"][-1]["precision"]
        for asked in (each for each in _ASKED if each <= best):
            got = model.score(gold, model.annotate(gold.unannotated(), asked)).summary()
            joining = [got["by_scope"]["joining"][key] for key in ("precision", "recall")]
            rows.append([corpus, asked, got["precision"], got["recall"], got["f1"], *joining])
            if floor := _LEAST_RECALL.get((corpus, asked)):
                checks.append(at_least(f"{corpus}, recall at {asked}", got["recall"], floor))
                checks.append(at_least(f"{corpus}, precision", got["precision"], asked - 1))
            if asked == 0:
                checks.append(at_least(f"{corpus}, F1", got["f1"], _LEAST_F1[corpus]))
                pcfg = Pcfg(read_corpus([train], need="phrases")).annotate(gold)
                baseline = round(score_brackets(gold, pcfg).summary()["f1"], 2)
                checks.append(at_least(f"{corpus}, F1 against the PCFG's", got["f1"], baseline))
        _, precisions, recalls, _ = zip(*curve_on(model, gold).points, strict=True)
        lines[_NAMES[corpus]] = recalls, precisions
    plot = bench.work / "precision-recall.svg"
    draw_lines(
        lines, plot, xlabel="Recall (%)", ylabel="Precision (%)", xlim=(0, 100), ylim=(75, 100.5)
    )
    header = ["Corpus", "Asked", "Precision", "Recall", "F1", "Joining words: P", "R"]
    return [
        Table(f"Dev, gold tags; the curves are in {plot}", header, rows),
        targets("Targets", checks),
    ]


def curve_on(model: Model, gold: Batch) -> Curve:
    fullest = model.annotate(gold.unannotated(), 0)
    confidence = np.array(fullest.flat("phrases", "confidence"))
    phrases = int(gold.bounds_of("phrases")[-1])
    return Curve.measure(confidence, correct_phrases(gold, fullest), phrases)
