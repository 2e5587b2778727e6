"""`--method trees`: parsing against CRFsuite, and training on all the text by workers."""

import numpy as np

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, at_most, targets
from benchmarks.precision import treebank_files
from benchmarks.speed import tokens_per_second
from benchmarks.teaching import differing_files, train, wikipedia
from benchmarks.trees import TREES
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.loading import load

_GB, _ROUNDS, _PAIRS = 1e9, 15, 3


def run(bench: Bench) -> list[Table]:
    corpus = wikipedia(bench)
    # This also compiles the kernels, which a user waits for only once.
    plain = train(bench, "treebank", *TREES)[0]
    pairs = [
        [train(bench, f"workers-{count}", corpus, *TREES, "--workers", count) for count in (1, 2)]
        for _ in range(1 if bench.quick else _PAIRS)
    ]
    pairs.sort(key=lambda pair: pair[0][1].seconds / pair[1][1].seconds)
    (taught, one, _), (shared, two, _) = pairs[len(pairs) // 2]
    dev = read_corpus([treebank_files(bench, "kaist")[1]]).unannotated()
    grammars = {"from the treebank": plain, "with all the text": taught}
    models, crfsuite = list(map(load, grammars.values())), bench.peers.crfsuite()
    # A shared machine's speed drifts, so each round measures the peer beside the grammars.
    rounds = np.array(
        [
            [*(tokens_per_second(model, dev) for model in models), crfsuite.measure_again()]
            for _ in range(_ROUNDS)
        ]
    )
    rates = dict(zip([*grammars, "CRFsuite"], np.median(rounds, axis=0).tolist(), strict=True))
    ratios = zip(grammars, np.median(rounds[:, :-1] / rounds[:, -1:], axis=0).tolist(), strict=True)
    measured: list[Row] = [
        [f"Parsing in memory, {name} (tokens/s)", round(rate)] for name, rate in rates.items()
    ]
    measured += [
        ["Training with all the text, one worker (s)", one.seconds],
        ["The same, two workers", two.seconds],
    ]
    measured += [["Two workers / one, each pair", a[1].seconds / b[1].seconds] for a, b in pairs]
    checks = [
        *(at_least(f"Parsing / CRFsuite, {name}", ratio, 25) for name, ratio in ratios),
        at_least("Two workers / one", one.seconds / two.seconds, 1.7),
        at_most("Largest process (GB)", max(one.largest_bytes, two.largest_bytes) / _GB, 3),
        at_most("Files that differ, one worker and two", differing_files(taught, shared), 0),
    ]
    return [Table("--method trees", ["Figure", "Measured"], measured), targets("Targets", checks)]
