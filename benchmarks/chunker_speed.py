"""The chunkers' speed on one core, beside CRFsuite's on conll2000."""

from benchmarks.chunker import CORPORA, split_of, train_chunker
from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, median_seconds, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.base.model import Model
from sureparse.models.loading import load

_OVER_CRFSUITE = 10


def run(bench: Bench) -> list[Table]:
    # CRFsuite on kmou would take minutes to train, and is no faster, having more labels.
    peer = bench.peers.crfsuite("conll2000")
    chunkers = [("default", corpus, train_chunker(bench, corpus)) for corpus in CORPORA]
    chunkers.append(("paper", "kmou", train_chunker(bench, "kmou", "--method", "paper")))
    rows: list[Row] = [
        ["CRFsuite", "conll2000", round(peer.tokens_per_second), 1.0, peer.train_seconds]
    ]
    goals: list[Row] = []
    for method, corpus, trained in [*chunkers, ("ko-chunks", "kmou", None)]:
        dev = read_corpus([split_of(bench, corpus, "dev")]).unannotated()
        rate = tokens_per_second(load(trained.path if trained else method), dev)
        ratio = rate / peer.tokens_per_second
        rows.append([method, corpus, round(rate), ratio, trained.seconds if trained else "none"])
        if method == "default":
            goals.append(at_least(f"Tokens/s on {corpus}, × CRFsuite's", ratio, _OVER_CRFSUITE))
    header = ["Chunker", "Corpus", "Tokens/s", "× CRFsuite", "Training (s)"]
    return [Table("Chunking tagged text", header, rows), targets("Chunkers' speed", goals)]


def tokens_per_second(model: Model, dev: Batch) -> float:
    """Each sentence once: repeating them would flatter the work that is done per distinct word."""
    return len(dev.forms) / median_seconds(lambda: model.annotate(Batch(dev.rows)), repeats=9)
