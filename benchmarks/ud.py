"""Universal Dependencies from raw text, scored by the official `udeval`.

One model on one treebank: `python -m benchmarks.ud MODEL DEV.conllu`
"""

import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from udtools import udeval

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.arrays import spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.formats.conllu_writer import ConlluWriter
from sureparse.corpus.sentence import Sentence
from sureparse.models.base.model import Model
from sureparse.models.loading import locate, restore
from sureparse.pipelines.cli.output import print_tables

FIGURES = ("Tokens", "Sentences", "Words", "UPOS", "XPOS", "UFeats", "Lemmas", "UAS", "LAS")
PARAGRAPH_SENTENCES = 10
_TARGETS: dict[str, dict[str, float]] = {
    "ko_kaist": {"LAS": 87, "UPOS": 94, "Lemmas": 89},
    "ko_gsd": {"LAS": 79.5, "UPOS": 94, "Lemmas": 88},
    "en_ewt": {"LAS": 83.5, "UPOS": 94, "Lemmas": 95.5},
    "pt_bosque": {"LAS": 84.5, "UPOS": 96, "Lemmas": 96.5},
    "tr_imst": {"LAS": 59},
    "vi_vtb": {"LAS": 37},
    "wo_wtb": {"LAS": 75},
}


def paragraphs(gold: str) -> Iterator[str]:
    """The text of a CoNLL-U file. A paragraph ends where the file says, or after ten sentences."""
    for marked in re.split(r"(?m)^# new(?:doc|par)\b", gold):
        texts = re.findall(r"(?m)^# text = (.*)", marked)
        for start in range(0, len(texts), PARAGRAPH_SENTENCES):
            yield " ".join(texts[start : start + PARAGRAPH_SENTENCES])


def official_scores(model: Model, gold: str) -> dict[str, float]:
    """Each F1 of a parser, or of a tagger alone, on the paragraphs of a CoNLL-U text."""
    records = [Sentence(text=text, offset=at) for at, text in enumerate(paragraphs(gold))]
    batch = model.annotate(Batch.from_sentences(records, "none"))
    if model.column != "arcs":
        # `udeval` takes only trees, so each word hangs on the one before.
        bounds = batch.word_bounds
        heads = np.arange(bounds[-1]) - spread(bounds[:-1], bounds)
        batch = batch.with_column("arcs", nest("arcs", bounds, dependent=heads + 1, head=heads))
    sides = {"gold": gold, "predicted": "".join(ConlluWriter().write(batch).to_pylist())}
    loaded = (udeval.load_conllu(io.StringIO(text), name, {}) for name, text in sides.items())
    scores = udeval.evaluate(*loaded)
    figures = FIGURES if model.column == "arcs" else FIGURES[:-2]
    return {name: 100 * scores[name].f1 for name in figures}


def run(bench: Bench) -> list[Table]:
    rows: list[Row] = []
    goals: list[Row] = []
    for train in sorted(bench.data.glob("ud/*/train.conllu*")):
        name, dev = train.parent.name, train.with_name("dev.conllu")
        trained = bench.train(f"{name}-dependency", "dependency", train)
        scores = official_scores(restore(locate(trained.path)), dev.read_text("utf-8"))
        rows.append([name, *scores.values(), trained.seconds])
        for figure, target in _TARGETS.get(name, {}).items():
            goals.append(at_least(f"{name}, {figure}", scores[figure], target))
    title = "`train dependency`, on dev from raw paragraphs: F1 by udeval"
    return [
        Table(title, ["Treebank", *FIGURES, "Training, s"], rows),
        targets("Universal Dependencies: targets", goals),
    ]


if __name__ == "__main__":
    found = official_scores(restore(locate(sys.argv[1])), Path(sys.argv[2]).read_text("utf-8"))
    print_tables([Table("", list(found), [list(found.values())])])
