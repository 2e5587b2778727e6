"""Raw Korean to Parquet, against Kiwi alone on the same distinct sentences."""

import time
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, run_sureparse, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.loading import load

# Nothing that the model was trained on: familiar words would spare it Kiwi.
_CORPORA = ("ud-kaist/dev.conllu", "klue/dev.tsv", "kmou/train.conllc", "kmou/dev.conllc")


def _annotate(bench: Bench, model: Path, texts: list[str]) -> float:
    corpus, out = bench.work / "raw-korean.txt", bench.scratch("raw-korean")
    corpus.write_text("".join(f"{text}\n" for text in texts), encoding="utf-8")
    job = run_sureparse("annotate", corpus, "--model", model, "--out", out, "--workers", 1)
    written = pq.read_table(out, columns=["sentence"])["sentence"].to_pylist().count(0)
    if written != len(texts):
        raise RuntimeError(f"annotate wrote {written} of {len(texts)} records")
    return job.seconds


def _tagging_rate(bench: Bench, corpus: str, suffix: str) -> int:
    """Tokens a second from raw text in memory, after a few sentences have loaded the kernels."""
    treebank = bench.data / corpus / f"train.{suffix}"
    tagger = load(bench.train(f"{corpus}-tagger", "tagger", treebank).path)
    raw = as_raw(read_corpus([treebank.with_stem("dev")]))
    tagger.annotate(raw.slice(0, 20))
    began = time.perf_counter()
    tokens = len(tagger.annotate(raw).forms)
    return round(tokens / (time.perf_counter() - began))


def run(bench: Bench) -> list[Table]:
    model = bench.train("kaist-default", "rules", bench.data / "kaist/train.kaist").path
    batches = (as_raw(read_corpus([bench.data / name])) for name in _CORPORA)
    texts = list(dict.fromkeys(text for each in batches for text in each.rows["text"].to_pylist()))
    _annotate(bench, model, texts[:50])  # compiles the kernels
    start, whole = _annotate(bench, model, texts[:50]), _annotate(bench, model, texts)
    kiwi = bench.peers.kiwi(texts)
    figures: list[Row] = [
        ["Distinct Korean sentences", len(texts)],
        ["Kiwi alone, loading (s)", kiwi.load_seconds],
        ["Kiwi alone, analysing (s)", kiwi.seconds],
        ["Kiwi alone (morphemes/s)", round(kiwi.morphemes / kiwi.seconds)],
        ["annotate, one worker, the whole command (s)", whole],
        ["The same on 50 sentences: its start-up (s)", start],
        ["English tagger in memory (tokens/s)", _tagging_rate(bench, "craft", "trees")],
        ["Chinese tagger in memory (tokens/s)", _tagging_rate(bench, "sinica", "sinica")],
    ]
    with_start = (kiwi.load_seconds + kiwi.seconds) / whole
    ratios = [
        at_least("Whole command / Kiwi, both with start-up", with_start, 1),
        at_least("Goal, both with start-up", with_start, 3),
        at_least("Goal, both without start-up", kiwi.seconds / max(whole - start, 1e-3), 3),
    ]
    return [Table("Raw text", ["Figure", "Measured"], figures), targets("Raw Korean", ratios)]
