"""The pattern parser on `sinica` with each source of tags, beside the default rule learner."""

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.loading import load
from sureparse.models.phrases.tan.model import PatternScore
from sureparse.pipelines.jobs.evaluate import evaluate

_LEAST_F1 = 48
_FIGURES = ("precision", "recall", "f1")


def run(bench: Bench) -> list[Table]:
    treebank, dev = (
        bench.data / "sinica/train.sinica",
        read_corpus([bench.data / "sinica/dev.sinica"]),
    )
    paper, unpruned, rules = (
        load(bench.train(f"sinica-{kind}", kind, treebank, *flags).path)
        for kind, *flags in (
            ["patterns", "--method", "paper"],
            ["patterns", "--least-precision", "0", "--no-tagger"],
            ["rules"],
        )
    )
    # `train patterns` without --method gives the same parser, with the tagger that `rules` has.
    taggers = {"the paper's tagger": paper.tagger, "sureparse's tagger": rules.tagger}
    rows: list[Row] = []
    for name, model, precision in (("patterns", paper, None), ("rules", rules, 0)):
        scores = {"gold tags": evaluate(model, dev, precision)}
        for source, tagger in taggers.items():
            assert tagger is not None
            model.tagger, retagged = tagger, tagger.annotate(dev.unannotated())
            scores[f"gold words, {source}"] = model.score(dev, model.annotate(retagged, precision))
            scores[f"unspaced text, {source}"] = evaluate(model, dev, precision, raw=True)
        rows += [
            [name, key, *map(each.summary().__getitem__, _FIGURES)] for key, each in scores.items()
        ]
    literal = evaluate(unpruned, dev).summary()
    rows.append(["patterns --least-precision 0", "gold tags", *(literal[key] for key in _FIGURES)])

    accuracies: list[Row] = [
        [source, evaluate(tagger, dev).summary()["accuracy"]]
        for source, tagger in taggers.items()
        if tagger is not None
    ]
    score = evaluate(paper, dev)
    assert isinstance(score, PatternScore)
    return [
        Table("Phrases on sinica dev", ["Parser", "Input", "Precision", "Recall", "F1"], rows),
        Table("Tagging the gold words", ["Tagger", "Accuracy"], accuracies),
        score.by_type(),
        targets("Pattern parser", [at_least("F1, gold tags", score.summary()["f1"], _LEAST_F1)]),
    ]
