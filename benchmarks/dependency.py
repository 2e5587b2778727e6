"""Chung's tables on `kaist` beside the paper's figures, and the default parser's accuracy."""

from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, targets
from sureparse.analysis.scoring.score import Table, precision_recall
from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.auxiliaries import auxiliary_phrases
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.models.dependency.chung import distances
from sureparse.models.dependency.chung.morphemes import Sentences
from sureparse.models.dependency.chung.settings import ChungSettings
from sureparse.models.dependency.chung.training import learn_parser, make_reader
from sureparse.pipelines.jobs.evaluate import evaluate
from sureparse.pipelines.jobs.training.dependency_folds import cross_validate
from sureparse.pipelines.runners.job import Job

_PROPOSED = ChungSettings()
_MODEL_4 = ChungSettings(model="4")
_UNLEXICALISED = ChungSettings(lexical=False)

# Chung (2004), in percent. Table 5.3 is by m and n, for K = 2, 3 and 4.
_TABLE_5_3 = {
    (0, 0): (79.7, 75.7, 72.9),
    (1, 0): (88.3, 76.0, 72.8),
    (2, 0): (79.5, 75.5, 72.5),
    (0, 1): (88.3, 83.0, 79.3),
    (1, 1): (89.6, 83.6, 79.9),
    (2, 1): (84.9, 79.5, 76.3),
    (0, 2): (92.7, 87.9, 83.9),
    (1, 2): (89.5, 85.1, 81.4),
    (2, 2): (81.6, 77.5, 74.7),
    (0, 3): (87.2, 83.1, 80.0),
    (1, 3): (83.1, 79.3, 77.0),
    (2, 3): (79.5, 75.5, 73.1),
}
# Arc F1 and exact match on the testing set, and then on the training set where the paper has it.
_PARSING: dict[str, dict[str, tuple[ChungSettings, tuple[float, ...]]]] = {
    "Table 5.4: the classes of distance": {
        "K = 2": (ChungSettings(long_distance=2), (85.81, 34.52, 98.97, 90.23)),
        "K = 3": (ChungSettings(long_distance=3), (86.68, 34.67, 98.42, 86.31)),
        "K = 4": (_PROPOSED, (86.74, 34.05, 98.04, 83.33)),
    },
    "Table 5.5: other models": {
        "Model 1": (ChungSettings(model="1"), (78.46, 24.51, 99.37, 94.76)),
        "Model 2": (ChungSettings(model="2"), (83.02, 25.48, 99.53, 96.00)),
        "Model 3": (ChungSettings(model="3"), (83.21, 28.26, 94.43, 64.44)),
        "Model 4": (_MODEL_4, (83.70, 25.69, 99.62, 96.65)),
        "Proposed": (_PROPOSED, (86.74, 34.05, 98.04, 83.36)),
    },
    "Table 5.7: what each probability adds": {
        "Lexical dependency": (ChungSettings(model="1"), (78.46, 24.51)),
        "With outer context": (ChungSettings(distance=False), (79.83, 26.28)),
        "With distance": (ChungSettings(outer_context=False), (85.94, 31.95)),
        "With both": (_PROPOSED, (86.75, 34.05)),
    },
    "Tables 6.2 and 6.5: without words": {
        "Lexicalised": (_PROPOSED, (86.74, 34.04, 98.04, 83.33)),
        "Unlexicalised": (_UNLEXICALISED, (85.62, 32.25, 86.06, 35.48)),
        "Split tags": (replace(_UNLEXICALISED, split_tags=True), (86.33, 33.57, 87.74, 38.26)),
    },
}
# Table 5.6: the arc F1 and exact match of Model 4 and of the proposed model in each fold.
_TABLE_5_6 = [
    (83.55, 26.77, 85.71, 33.14),
    (83.54, 26.77, 85.87, 33.24),
    (83.61, 27.96, 85.94, 34.59),
    (83.40, 27.12, 85.73, 33.49),
    (83.63, 26.93, 85.89, 33.62),
    (83.65, 27.19, 85.97, 34.30),
    (83.64, 28.41, 85.73, 34.59),
    (83.41, 27.93, 85.87, 33.75),
    (83.08, 27.38, 85.80, 35.17),
    (83.36, 26.00, 86.00, 34.43),
    (83.49, 27.25, 85.85, 34.03),
]
_FOLDS = 10


def run(bench: Bench) -> list[Table]:
    return [*paper_tables(bench), *default_tables(bench)]


def paper_tables(bench: Bench) -> list[Table]:
    train, dev = (read_corpus([bench.data / f"kaist/{split}.conllu"]) for split in ("train", "dev"))
    return [
        _auxiliaries(read_corpus([bench.data / "kaist/dev.kaist"])),
        _classifier(train, dev),
        *_parsing(train, dev),
        _cross_validation(train),
    ]


def default_tables(bench: Bench) -> list[Table]:
    model = bench.train("kaist-dependency", "dependency", bench.data / "kaist/train.conllu").path
    dev = bench.data / "kaist/dev.conllu"
    figures = {"Gold tags": bench.evaluate(model, dev), "Raw": bench.evaluate(model, dev, "--raw")}
    keys = ["uas", "las", "exact_match", "recall_at_95_precision", "calibration_error"]
    header = ["Input", "UAS", "LAS", "Exact match", "Recall at 95% precision", "Calibration error"]
    rows: list[Row] = [[name, *(each[key] for key in keys)] for name, each in figures.items()]
    uas, las = (figures["Gold tags"][key] for key in ("uas", "las"))
    goals = [
        at_least("UAS", uas, 89.5),
        at_least("UAS, the goal", uas, 92),
        at_least("LAS", las, 88),
    ]
    return [
        Table("The default parser on kaist dev", header, rows),
        targets("The default parser: targets", goals),
    ]


def _beside(ours: Any, papers: Any) -> list[str]:
    return [f"{one:.1f} ({other:.1f})" for one, other in zip(ours, papers, strict=False)]


def _auxiliaries(trees: Batch) -> Table:
    gold = {
        (first + phrase.start, first + phrase.end)
        for first, sentence in zip(trees.bounds, trees.sentences(), strict=False)
        for phrase in sentence.phrases or []
        if phrase.label == "AUXP"
    }
    found = set(zip(*auxiliary_phrases(trees), strict=True))
    figures = precision_recall(len(gold & found), len(found), len(gold))
    row: Row = [*_beside(figures.values(), (97.56, 99.99)), len(gold)]
    title = "Appendix C: the AUXP phrases of the projected kaist dev (the paper's in brackets)"
    return Table(title, ["Precision", "Recall", "Phrases"], [row])


def _classifier(train: Batch, dev: Batch) -> Table:
    reader, _ = make_reader(train, _PROPOSED)

    def chunked(batch: Batch) -> tuple[Sentences, Ints]:
        words, _ = reader.read(batch)
        return words.sentences, words.units.project(arcs_of(batch).heads)

    taught, tested, sizes = chunked(train), chunked(dev), (2, 3, 4)
    scores = {}
    for (m, n), k in product(_TABLE_5_3, sizes):
        settings = ChungSettings(left_context=m, right_context=n, long_distance=k)
        scores[m, n, k] = distances.classifier_f1(
            *tested, distances.count(*taught, settings), settings
        )
    rows: list[Row] = [
        [m, n, *_beside([scores[m, n, k] for k in sizes], papers)]
        for (m, n), papers in _TABLE_5_3.items()
    ]
    header = ["m", "n", *(f"K = {k}" for k in sizes)]
    return Table("Table 5.3: the distance classifier's F1", header, rows)


def _parsing(train: Batch, dev: Batch) -> list[Table]:
    @cache
    def measure(settings: ChungSettings) -> list[dict[str, Any]]:
        parser = learn_parser(train, settings)
        return [evaluate(parser, gold).summary()["chunked_words"] for gold in (dev, train)]

    tables = []
    header = ["Dev arc F1", "Dev exact match", "Training arc F1", "Training exact match"]
    for title, variants in _PARSING.items():
        rows: list[Row] = []
        for name, (settings, papers) in variants.items():
            ours = [each[key] for each in measure(settings) for key in ("f1", "exact_match")]
            rows.append([name, *_beside(ours, papers)])
        tables.append(Table(title, ["Model", *header][: len(rows[0])], rows))

    compared = {
        "Model 3": ChungSettings(model="3"),
        "Model 4": _MODEL_4,
        "No outer context": ChungSettings(outer_context=False),
        "Proposed": _PROPOSED,
    }
    lengths = [measure(settings)[0]["by_length"] for settings in compared.values()]
    rows = [[length, *(each[length]["accuracy"] for each in lengths)] for length in lengths[0]]
    goal = at_least("Arc F1 between chunked words", measure(_PROPOSED)[0]["f1"], 86)
    return [
        *tables,
        Table("Figures 5.7 and 5.8: accuracy by arc length on dev", ["Length", *compared], rows),
        targets("Chung's parser: target", [goal]),
    ]


def _cross_validation(treebank: Batch) -> Table:
    with Job(workers=2) as job:
        (model_4,), (proposed,) = (
            cross_validate(job, treebank, _FOLDS, partial(learn_parser, settings=settings))
            for settings in (_MODEL_4, _PROPOSED)
        )
    rows: list[Row] = [
        [one[0], *_beside(one[1:3] + other[1:3], papers)]
        for one, other, papers in zip(model_4.rows, proposed.rows, _TABLE_5_6, strict=False)
    ]
    header = ["Fold", "Model 4 arc F1", "Exact match", "Proposed arc F1", "Exact match"]
    return Table("Table 5.6: cross-validation on the training set", header, rows)
