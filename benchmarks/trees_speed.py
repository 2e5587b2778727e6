"""`--method trees`: parsing against CRFsuite, and training on all the text by workers."""

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, at_most, targets
from benchmarks.precision import treebank_files
from benchmarks.speed import tokens_per_second
from benchmarks.teaching import differing_files, train, wikipedia
from benchmarks.trees import TREES
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.loading import load

_GB = 1e9


def run(bench: Bench) -> list[Table]:
    corpus = wikipedia(bench)
    # This also compiles the kernels, which a user waits for only once.
    plain = train(bench, "treebank", *TREES)[0]
    (taught, one, _), (shared, two, _) = (
        train(bench, f"workers-{workers}", corpus, *TREES, "--workers", workers)
        for workers in (1, 2)
    )
    dev = read_corpus([treebank_files(bench, "kaist")[1]]).unannotated()
    grammars = {"from the treebank": plain, "with all the text": taught}
    rates = {name: tokens_per_second(load(folder), dev) for name, folder in grammars.items()}
    crfsuite = bench.peers.crfsuite().tokens_per_second
    measured: list[Row] = [
        [f"Parsing in memory, {name} (tokens/s)", round(rate)] for name, rate in rates.items()
    ]
    measured += [
        ["Training with all the text, one worker (s)", one.seconds],
        ["The same, two workers", two.seconds],
    ]
    checks = [
        *(at_least(f"Parsing / CRFsuite, {n}", rate / crfsuite, 25) for n, rate in rates.items()),
        at_least("Two workers / one", one.seconds / two.seconds, 1.7),
        at_most("Largest process (GB)", max(one.largest_bytes, two.largest_bytes) / _GB, 3),
        at_most("Files that differ, one worker and two", differing_files(taught, shared), 0),
    ]
    return [Table("--method trees", ["Figure", "Measured"], measured), targets("Targets", checks)]
