"""The dependency parsers' speed and memory on `kaist`, as ratios to UDPipe 1 and CRFsuite."""

from pathlib import Path
from typing import Any

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, at_most, median_seconds, run_sureparse, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.loading import load

# UDPipe's network is as large after one pass over a sample as after half an hour.
_SAMPLE = 50
_GB = 1e9


def run(bench: Bench) -> list[Table]:
    train, dev = (bench.data / f"kaist/{split}.conllu" for split in ("train", "dev"))
    sample = bench.sample(train, _SAMPLE)
    # Compiles the kernels, which a user waits for only once.
    bench.train("warm-up-dependency", "dependency", sample, "--epochs", 1)
    default = bench.train("kaist-dependency", "dependency", train)
    paper = bench.train("kaist-chung", "dependency", train, "--method", "paper", "--no-tagger")

    rate, udpipe = words_per_second(default.path, dev), udpipe_words_per_second(bench, sample, dev)
    crfsuite = bench.peers.crfsuite().train_seconds
    load_seconds = median_seconds(lambda: load(default.path))
    first_parse = run_sureparse("parse", "--model", default.path, "눈/ncn+이/jcs 오/pvg+ㄴ다/ef")
    figures: list[Row] = [
        ["Default, parsing in memory on one core (words/s)", round(rate)],
        ["Paper, the same", round(words_per_second(paper.path, dev))],
        ["UDPipe 1, the same", round(udpipe)],
        ["Default, training with its tagger, two workers (s)", default.seconds],
        ["Paper, training without a tagger, two workers (s)", paper.seconds],
        ["CRFsuite, training on conll2000 (s)", crfsuite],
        ["Paper, training memory (GB)", paper.peak_bytes / _GB],
        ["Default, `parse` of one sentence from a cold start (s)", first_parse.seconds],
    ]
    ratios = [
        at_least("Parsing / UDPipe", rate / udpipe, 15),
        at_most("Training / CRFsuite's", default.seconds / crfsuite, 8),
        at_most("Training memory (GB)", default.peak_bytes / _GB, 6),
        at_most("Loading the model and its tagger (s)", load_seconds, 1),
    ]
    return [
        Table("train dependency", ["Figure", "Measured"], figures),
        targets("train dependency: the default's targets", ratios),
    ]


def words_per_second(model: Path, corpus: Path) -> float:
    """Arrow columns in and Arrow arcs out, with nothing cached on the batch."""
    parser, batch = load(model), read_corpus([corpus]).unannotated()
    seconds = median_seconds(lambda: parser.annotate(Batch(batch.rows)), repeats=9)
    return int(batch.word_bounds[-1]) / seconds


def udpipe_words_per_second(bench: Bench, sample: Path, corpus: Path) -> float:
    """Its parser alone, with its default settings, on sentences that it has already read."""
    from ufal import udpipe

    def read(path: Path) -> list[Any]:
        reader, sentences = udpipe.InputFormat.newConlluInputFormat(), [udpipe.Sentence()]
        reader.setText(path.read_text(encoding="utf-8"))
        while reader.nextSentence(sentences[-1]):
            sentences.append(udpipe.Sentence())
        return sentences[:-1]

    error, stored = udpipe.ProcessingError(), bench.work / "udpipe.model"
    options = "none", "none", "iterations=1"
    content = udpipe.Trainer.train("morphodita_parsito", read(sample), [], *options, error)
    if error.occurred():
        raise RuntimeError(f"UDPipe failed to train: {error.message}")
    stored.write_bytes(content)
    model, sentences = udpipe.Model.load(str(stored)), read(corpus)

    def parse_all() -> None:
        if not all(model.parse(sentence, udpipe.Model.DEFAULT) for sentence in sentences):
            raise RuntimeError("UDPipe failed to parse")

    # Its first word is the root.
    words = sum(len(sentence.words) - 1 for sentence in sentences)
    return words / median_seconds(parse_all, repeats=1)
