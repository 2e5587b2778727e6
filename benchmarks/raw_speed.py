"""Whole jobs from raw text with the built-in models, against the tools that users would run."""

import compileall
import gzip
import os
import statistics
from importlib import import_module
from pathlib import Path
from unittest import mock

from benchmarks.harness import Bench
from benchmarks.measuring import Row, Run, at_least, at_most, run_sureparse, targets
from benchmarks.text_peers import Peer, kiwi, mecab, spacy
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_batches

_WORDS, _QUICK_WORDS = 2_000_000, 20_000
_REPEATS = 3
_GB = 1e9
_LEAST_RATIOS = {("ko", "Kiwi"): 6, ("en", "spaCy"): 18}
_SENTENCE = "정부는 지난 3일 새 교통 정책을 발표했다."


def _paragraphs(folder: Path, words: int) -> list[str]:
    """From the last part, which no built-in model learned from, and then from those before it."""
    texts: list[str] = []
    for batch in read_batches(sorted(folder.iterdir(), reverse=True)):
        for text in batch.rows["text"].to_pylist():
            texts.append(" ".join(text.split()))
            if (words := words - len(text.split())) <= 0:
                return texts
    return texts


def _file(bench: Bench, name: str, texts: list[str]) -> Path:
    path = bench.work / f"{name}.txt.gz"
    path.write_bytes(gzip.compress("".join(f"{text}\n" for text in texts).encode(), 1))
    return path


def _median(*arguments: object) -> Run:
    runs = sorted(run_sureparse(*arguments) for _ in range(_REPEATS))
    return runs[_REPEATS // 2]


def _annotate(corpus: Path, model: str, out: Path) -> Run:
    flags = "--out", out, "--overwrite", "--workers", 1
    return run_sureparse("annotate", corpus, "--model", model, *flags)


def run(bench: Bench) -> list[Table]:
    words, checks = _QUICK_WORDS if bench.quick else _WORDS, _start_up(bench)
    korean, english = (_paragraphs(bench.raw / f"{n}-wikipedia", words) for n in ("ko", "en"))
    treebank = bench.corpora / "ud/en_ewt/dev.conllu"
    jobs: list[Row] = []
    ratios: list[Row] = []
    for language, texts, peers in (
        ("ko", korean, [kiwi(korean), mecab(korean)]),
        ("en", english, [spacy(english, treebank)]),
    ):
        whole = _file(bench, language, texts)
        tenth = _file(bench, f"{language}-tenth", texts[: len(texts) // 10])
        for model in (language, f"{language}-phrases"):
            out = bench.scratch(model)
            small = min(_annotate(tenth, model, out) for _ in range(2))  # the first may compile
            job, rates = _in_turns(peers, whole, model, out, words)
            jobs.append(_row(f"annotate, {model}", words, job, small))
            for name, (rate, ratio) in rates.items():
                ratios.append([model, name, round(rate), ratio])
                if least := _LEAST_RATIOS.get((model, name)):
                    checks.append(at_least(f"{model} against {name}", ratio, least))
            for name, command in _later_jobs(bench, out).items() if model == "ko" else ():
                jobs.append(_row(f"{name}, {model}", words, later := _median(*command)))
                checks.append(
                    at_most(f"{name}, against annotate", later.seconds / job.seconds, 0.6)
                )
    header = ["Job", "Seconds", "Words/s", "Peak GB", "Seconds on a tenth", "Peak GB on a tenth"]
    return [
        Table(f"Whole jobs on {words:,} words, one worker, with start-up", header, jobs),
        Table("Peers, in memory", ["Model", "Peer", "Its words/s", "Ratio"], ratios),
        targets("Targets", checks),
    ]


def _in_turns(
    peers: list[Peer], corpus: Path, model: str, out: Path, words: int
) -> tuple[Run, dict[str, tuple[float, float]]]:
    """The median job, and for each peer the medians of its rate and of our ratio to it."""
    runs, rates = [], []
    for _ in range(_REPEATS):
        rates.append([peer.rate() for peer in peers])
        runs.append(_annotate(corpus, model, out))
    medians = {}
    for peer, own in zip(peers, zip(*rates, strict=True), strict=True):
        ratios = (words / run.seconds / rate for run, rate in zip(runs, own, strict=True))
        medians[peer.name] = statistics.median(own), statistics.median(ratios)
    return sorted(runs)[_REPEATS // 2], medians


def _later_jobs(bench: Bench, dataset: Path) -> dict[str, list[object]]:
    pairs, conllu = bench.scratch("pairs"), bench.work / "exported.conllu"
    return {
        "collocations": [
            "extract",
            "collocations",
            dataset,
            "--out",
            pairs,
            "--overwrite",
            "--workers",
            1,
        ],
        "export": ["export", dataset, "--to", "conllu", "--out", conllu, "--overwrite"],
    }


def _row(name: str, words: int, whole: Run, tenth: Run | None = None) -> Row:
    smaller: Row = ["", ""] if tenth is None else [tenth.seconds, tenth.peak_bytes / _GB]
    return [name, whole.seconds, round(words / whole.seconds), whole.peak_bytes / _GB, *smaller]


def _start_up(bench: Bench) -> list[Row]:
    """The first `parse` has an empty kernel cache, and the bytecode that pip would have written."""
    for package in ("corpus", "analysis", "models", "transforms", "pipelines"):
        compileall.compile_dir(import_module(f"sureparse.{package}").__path__[0], quiet=1)
    command = "parse", "--model", "ko", _SENTENCE
    empty = str(bench.scratch("kernels"))
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty, XDG_CACHE_HOME=empty):
        first = run_sureparse(*command).seconds
        later = statistics.median(run_sureparse(*command).seconds for _ in range(5))
    return [at_most("The first parse (s)", first, 12), at_most("Later ones (s)", later, 1.2)]
