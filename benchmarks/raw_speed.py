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
from benchmarks.text_peers import PeerSpeed, kiwi_speed, mecab_speed, spacy_speed
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_batches

_WORDS, _QUICK_WORDS = 2_000_000, 20_000
_REPEATS = 3
_GB = 1e9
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
    return _median(
        "annotate", corpus, "--model", model, "--out", out, "--overwrite", "--workers", 1
    )


def run(bench: Bench) -> list[Table]:
    words = _QUICK_WORDS if bench.quick else _WORDS
    first_parse = _start_up(bench)
    korean, english = (_paragraphs(bench.raw / f"{n}-wikipedia", words) for n in ("ko", "en"))
    peers = {
        "Kiwi": kiwi_speed(korean),
        "MeCab's pos": mecab_speed(korean),
        "spaCy": spacy_speed(english, bench.corpora / "ud/en_ewt/dev.conllu"),
    }
    rows: list[Row] = []
    jobs: dict[str, Run] = {}
    for language, texts in (("ko", korean), ("en", english)):
        whole = _file(bench, language, texts)
        tenth = _file(bench, f"{language}-tenth", texts[: len(texts) // 10])
        for model in (f"{language}-phrases", f"{language}-arcs"):
            out = bench.scratch(model)
            small, jobs[model] = (_annotate(each, model, out) for each in (tenth, whole))
            rows.append(_row(f"annotate, {model}", words, jobs[model], small))
            if language == "ko":
                for name, command in _later_jobs(bench, out).items():
                    jobs[f"{name}, {model}"] = _median(*command)
                    rows.append(_row(f"{name}, {model}", words, jobs[f"{name}, {model}"]))
    header = ["Job", "Seconds", "Words/s", "Peak GB", "Seconds on a tenth", "Peak GB on a tenth"]
    speeds: list[Row] = [
        [name, each.load_seconds, round(each.rate)] for name, each in peers.items()
    ]
    return [
        Table("Peers, in memory", ["Peer", "Seconds to load", "Words/s"], speeds),
        Table(f"Whole jobs on {words:,} words, one worker, with start-up", header, rows),
        targets("Targets", _ratios(jobs, peers, words) + first_parse),
    ]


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


def _ratios(jobs: dict[str, Run], peers: dict[str, PeerSpeed], words: int) -> list[Row]:
    """A peer's time is that of its analysis alone, without loading, reading or writing."""
    against = [
        ("ko-phrases", "Kiwi", 6),
        ("ko-phrases", "MeCab's pos", 2.2),
        ("ko-arcs", "Kiwi", 3),
        ("en-phrases", "spaCy", 25),
        ("en-arcs", "spaCy", 10),
    ]
    rows = [
        at_least(f"{model} against {peer}", words / peers[peer].rate / jobs[model].seconds, least)
        for model, peer, least in against
    ]
    for name, job in jobs.items():
        if model := name.partition(", ")[2]:
            rows.append(
                at_most(f"{name}, against annotate", job.seconds / jobs[model].seconds, 0.6)
            )
    return rows


def _start_up(bench: Bench) -> list[Row]:
    """The first `parse` has an empty kernel cache, and the bytecode that pip would have written."""
    for package in ("corpus", "analysis", "models", "transforms", "pipelines"):
        compileall.compile_dir(import_module(f"sureparse.{package}").__path__[0], quiet=1)
    command = "parse", "--model", "ko-phrases", _SENTENCE
    empty = str(bench.scratch("kernels"))
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty, XDG_CACHE_HOME=empty):
        first = run_sureparse(*command).seconds
        later = statistics.median(run_sureparse(*command).seconds for _ in range(5))
    return [at_most("The first parse (s)", first, 12), at_most("Later ones (s)", later, 1.2)]
