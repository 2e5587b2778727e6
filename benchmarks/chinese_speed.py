"""`annotate --model zh`, a whole job, against jieba's cutting and tagging in memory."""

import logging
import resource
import statistics
import time

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, run_sureparse, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus

_REPEATS = 3
# jieba reads one paragraph in so many, and a trial as few.
_SAMPLED = 10


def _jieba_seconds(texts: list[str]) -> float:
    import jieba
    import jieba.posseg

    jieba.setLogLevel(logging.WARNING)
    jieba.initialize()
    began = time.process_time()
    for text in texts:
        jieba.posseg.lcut(text)
    return time.process_time() - began


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(bench: Bench) -> list[Table]:
    texts = read_corpus(sorted((bench.raw / "zh-wikipedia").iterdir())).rows["text"].to_pylist()
    texts = texts[:: _SAMPLED if bench.quick else 1]
    sample, corpus = texts[::_SAMPLED], bench.work / "zh.txt"
    corpus.write_text("".join(f"{text}\n" for text in texts), "utf-8")
    flags = "--model", "zh", "--out", bench.scratch("zh"), "--overwrite", "--workers", 1
    run_sureparse("parse", "--model", "zh", sample[0])  # it may compile
    ours, theirs = [], []
    for _ in range(_REPEATS):
        theirs.append(sum(map(len, sample)) / _jieba_seconds(sample))
        began = _children_seconds()
        run_sureparse("annotate", corpus, *flags)
        ours.append(sum(map(len, texts)) / (_children_seconds() - began))
    rows: list[Row] = [
        ["annotate --model zh, with start-up", round(statistics.median(ours))],
        ["jieba.posseg, in memory", round(statistics.median(theirs))],
    ]
    ratio = statistics.median(own / other for own, other in zip(ours, theirs, strict=True))
    title = f"{sum(map(len, texts)):,} characters of Wikipedia, one worker, in turns"
    return [
        Table(title, ["Job", "Characters a CPU second"], rows),
        targets("Targets", [at_least("zh against jieba.posseg", ratio, 1)]),
    ]
