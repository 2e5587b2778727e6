"""`search` on one worker, against NLTK's `tgrep` on trees that are already in memory."""

import time
import warnings
from functools import partial

from nltk import tgrep
from nltk.tree import ParentedTree

from benchmarks.extraction_speed import annotated
from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, median_seconds, run_sureparse, targets
from sureparse.analysis.scoring.score import Table
from sureparse.analysis.search import search
from sureparse.corpus.io.dataset import open_dataset

PATTERNS = ("NP < (VP $. ETM)", "VP << (NP $. JKO)", "/^NN/ .. (VV < 먹)")
_PEER_SENTENCES = 2000


def _tgrep_rate(trees: list[ParentedTree], pattern: str) -> float:
    with warnings.catch_warnings(action="ignore"):
        compiled = tgrep.tgrep_compile(pattern)
    began = time.perf_counter()
    list(tgrep.tgrep_positions(compiled, trees, search_leaves=False))
    return sum(len(tree.leaves()) for tree in trees) / (time.perf_counter() - began)


def run(bench: Bench) -> list[Table]:
    dataset, _, _ = annotated(bench, 4)
    tokens = open_dataset(str(dataset)).manifest["counts"]["tokens"]
    lines = run_sureparse("export", dataset, "--to", "brackets").stdout.splitlines()
    trees = [ParentedTree.fromstring(line) for line in lines[:: len(lines) // _PEER_SENTENCES + 1]]

    rows: list[Row] = []
    ratios = []
    for pattern in PATTERNS:
        rate = tokens / median_seconds(partial(search, dataset, pattern, top=20), repeats=1)
        command, peer = run_sureparse("search", dataset, pattern), _tgrep_rate(trees, pattern)
        rows.append(
            [pattern, round(rate), round(tokens / command.seconds), round(peer), rate / peer]
        )
        ratios.append(at_least(f"{pattern}: million tokens/s", tokens / command.seconds / 1e6, 1))
    header = ["Pattern", "From Parquet", "The whole command", "NLTK", "From Parquet / NLTK"]
    return [
        Table(f"Tokens a second, on {tokens:,} tokens of Korean", header, rows),
        targets("Search, start-up included: targets", ratios),
    ]
