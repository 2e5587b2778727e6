"""`search` on one worker: a word against `annotate`, tiny parts against whole ones, and patterns
against NLTK's `tgrep` on trees that are already in memory."""

import time
import warnings
from collections import Counter
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from nltk import tgrep
from nltk.tree import ParentedTree

from benchmarks.extraction_speed import annotated, korean_text
from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, at_most, median_seconds, run_sureparse, targets
from sureparse.analysis.scoring.score import Table
from sureparse.analysis.search import search
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.dataset_folder import DatasetFolder, make_manifest, read_outlines
from sureparse.corpus.io.manifest import PLAN, part_name
from sureparse.corpus.io.parts import write_part

PATTERNS = ("NP < (VP $. ETM)", "VP << (NP $. JKO)", "/^NN/ .. (VV < 먹)")
_PEER_SENTENCES = 2000
_FILES, _PARTS = 2, 2000
_WORD_QUERIES = (
    ("--head", "헤엄치다"),
    ("--head", "사용하다"),
    ("--text", "고령화"),
    ("--cql", '[tag="NNG"]+ [lemma="사용하다"]'),
)


def _tgrep_rate(trees: list[ParentedTree], pattern: str) -> float:
    with warnings.catch_warnings(action="ignore"):
        compiled = tgrep.tgrep_compile(pattern)
    began = time.perf_counter()
    list(tgrep.tgrep_positions(compiled, trees, search_leaves=False))
    return sum(len(tree.leaves()) for tree in trees) / (time.perf_counter() - began)


def _patterns(bench: Bench) -> tuple[Table, list[Row]]:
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
    return Table(f"Tokens a second, on {tokens:,} tokens of Korean", header, rows), ratios


def _seconds(dataset: Path, *query: str) -> float:
    return median_seconds(partial(run_sureparse, "search", dataset, *query, "--workers", 1))


def _words(bench: Bench, dataset: Path) -> tuple[Table, list[Row]]:
    files = sorted((bench.raw / "ko-wikipedia").iterdir())[-_FILES:]
    if bench.quick:
        files = [korean_text(bench, 4)[0]]
    flags = "--model", "ko-arcs", "--out", dataset, "--workers", 1
    annotating = run_sureparse("annotate", *files, *flags).seconds
    words = open_dataset(str(dataset)).manifest["counts"]["arcs"]
    seconds = {" ".join(query): _seconds(dataset, *query) for query in _WORD_QUERIES}
    rows: list[Row] = [[query, each, each / annotating] for query, each in seconds.items()]
    slowest = max(each for query, each in seconds.items() if query.startswith("--head"))
    return (
        Table(f"Whole commands, on {words:,} words", ["Query", "Seconds", "/ annotate"], rows),
        [at_most("search --head WORD / annotate", slowest / annotating, 0.08)],
    )


def _in_parts(source: Path, out: Path, count: int) -> Path:
    """A dataset's rows in so many parts."""
    dataset, folder = open_dataset(str(source)), DatasetFolder(str(out))
    batch, version = Batch.concat(dataset.batches()), folder.current
    bounds = np.linspace(0, len(batch), count + 1).astype(int).tolist()
    plan = {**dataset.manifest, "shards": count}
    version.write(PLAN, plan)
    for number, (start, end) in enumerate(pairwise(bounds)):
        write_part(version.file(part_name(number)), [batch.slice(start, end)], Counter())
    folder.finish(version, make_manifest(plan, read_outlines(version, range(count))))
    return out


def _tiny_parts(bench: Bench, dataset: Path) -> Table:
    count = _PARTS // (20 if bench.quick else 1)
    tiny = _in_parts(dataset, bench.scratch("tiny-parts"), count)
    rows: list[Row] = []
    for query in _WORD_QUERIES[1:]:
        usual, many = (_seconds(each, *query) for each in (dataset, tiny))
        rows.append([" ".join(query), usual, many, many / usual])
    return Table(
        "Seconds, by the parts", ["Query", "As written", f"{count:,} parts", "Ratio"], rows
    )


def run(bench: Bench) -> list[Table]:
    dataset = bench.scratch("wikipedia")
    (patterns, rates), (words, ratios) = _patterns(bench), _words(bench, dataset)
    aims = targets("Search, start-up included: targets", rates + ratios)
    return [patterns, words, _tiny_parts(bench, dataset), aims]
