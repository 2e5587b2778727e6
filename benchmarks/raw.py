"""Accuracy from raw text beside accuracy from gold tags, in Korean, English and Chinese."""

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, targets
from sureparse.analysis.scoring.score import Table

_SUFFIXES = {"kaist": "kaist", "craft": "trees", "sinica": "sinica"}
# The other corpora have no text but their tokens, so theirs is rebuilt.
_REAL_TEXT = {"kaist": "ud-kaist/dev.conllu"}
_PRECISIONS = (90, 95)


def run(bench: Bench) -> list[Table]:
    tagging: list[Row] = []
    parsing: list[Row] = []
    goals: list[Row] = []
    for corpus, suffix in _SUFFIXES.items():
        train, dev = (bench.data / corpus / f"{split}.{suffix}" for split in ("train", "dev"))
        raw = ["--text", bench.data / _REAL_TEXT[corpus]] if corpus in _REAL_TEXT else ["--raw"]
        grammar = bench.train(f"{corpus}-default", "rules", train).path
        given, found = (bench.evaluate(grammar / "tagger", dev, *flags) for flags in ([], raw))
        tagging.append([corpus, given["accuracy"], found["segmentation"]["f1"], found["f1"]])
        if corpus == "craft":
            goals.append(at_least("craft, tags right on gold tokens", given["accuracy"], 96.5))
        # A few hundred sentences promise no high precision.
        for precision in (0,) if bench.quick else _PRECISIONS:
            row: Row = [corpus, precision]
            for flags in ([], raw):
                figures = bench.evaluate(grammar, dev, "--precision", precision, *flags)
                row += [figures["precision"], figures["recall"]]
            parsing.append(row)
            if (corpus, precision) == ("kaist", 90):
                goals.append(at_least("kaist, raw text, recall at 90", figures["recall"], 60))
    tagging_header = ["Corpus", "Gold tokens: accuracy", "Raw: token F1", "Raw: token and tag F1"]
    sides = [f"{start}: {figure}" for start in ("Gold tags", "Raw") for figure in ("P", "R")]
    return [
        Table("The tagger on dev", tagging_header, tagging),
        Table("The default grammar on dev", ["Corpus", "--precision", *sides], parsing),
        targets("Raw text: targets", goals),
    ]
