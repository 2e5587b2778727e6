"""Speed, memory and growth of both rule learners mainly on `kaist`, as ratios to the peers."""

from itertools import cycle, islice
from math import ceil
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.harness import Bench
from benchmarks.measuring import Row, Run, at_least, at_most, median_seconds, run_sureparse, targets
from benchmarks.precision import treebank_files
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.writing.sentences import write_sentences
from sureparse.models.base.folder import read_folder
from sureparse.models.base.model import Model
from sureparse.models.loading import load

_JOB_TOKENS = 10_000_000
_QUICK_JOB_TOKENS = 100_000
_JOB_REPEATS = 3
_BATCH_TOKENS = 100_000
_JOINED_SENTENCES = 64
_GB = 1e9


class Goals(NamedTuple):
    """The flags that choose a learner, and its targets, in multiples of the peers' figures."""

    flags: tuple[str, ...]
    over_crfsuite: float
    over_regexp: float | None
    training_time: float
    training_gb: float


_LEARNERS = {
    "paper": Goals(("--method", "paper"), 20, 40, 4, 4),
    "default": Goals((), 10, None, 8, 6),
}


class Corpus(NamedTuple):
    path: Path
    sentences: int
    tokens: int


def run(bench: Bench) -> list[Table]:
    crfsuite = bench.peers.crfsuite()
    peers: list[Row] = [
        ["CRFsuite, training on conll2000 (s)", crfsuite.train_seconds],
        ["CRFsuite, dev F1", crfsuite.f1],
        ["CRFsuite, tokens/s", round(crfsuite.tokens_per_second)],
        ["NLTK RegexpParser, tokens/s", round(bench.peers.regexp_tokens_per_second)],
    ]
    tables = [Table("Peers, one core", ["Figure", "Measured"], peers)]
    dev = read_corpus([bench.data / "kaist/dev.kaist"]).unannotated()
    size = _QUICK_JOB_TOKENS if bench.quick else _JOB_TOKENS
    corpora = _tagged_corpus(bench, dev, size // 10), _tagged_corpus(bench, dev, size)
    for method, goals in _LEARNERS.items():
        tables += _measure_learner(bench, method, goals, dev, corpora)
    return [*tables, _other_languages(bench)]


def _other_languages(bench: Bench) -> Table:
    rows: list[Row] = []
    for corpus in ("craft", "sinica"):
        train, dev = treebank_files(bench, corpus)
        trained = bench.train(f"{corpus}-default", "rules", train)
        rate = tokens_per_second(load(trained.path), read_corpus([dev]).unannotated())
        ratio = rate / bench.peers.crfsuite().tokens_per_second
        rows.append([corpus, round(rate), ratio, trained.seconds, trained.peak_bytes / _GB])
    header = ["Corpus", "Tokens/s", "× CRFsuite", "Training (s)", "Training memory (GB)"]
    return Table("train rules on other languages", header, rows)


def _measure_learner(
    bench: Bench, method: str, goals: Goals, dev: Batch, corpora: tuple[Corpus, Corpus]
) -> list[Table]:
    treebank = bench.data / "kaist/train.kaist"
    # These also compile the kernels, which a user waits for only once.
    small = ("rules", bench.sample(treebank, 8 if bench.quick else 100), *goals.flags)
    alone, shared = (
        read_folder(bench.train(f"small-{method}", *small, "--workers", workers).path).contents
        for workers in (1, 2)
    )
    differing = sum(alone.get(name) != shared.get(name) for name in {*alone, *shared})
    quarter = bench.train(f"quarter-{method}", "rules", bench.sample(treebank, 4), *goals.flags)
    whole = bench.train(f"kaist-{method}", "rules", treebank, *goals.flags)

    model = load(whole.path)
    long = _joined(dev, _JOINED_SENTENCES)
    rate, long_rate = tokens_per_second(model, dev), tokens_per_second(model, long)

    if not bench.quick:
        _annotate(bench, whole.path, _tagged_corpus(bench, dev, 1000))
    tenth = _annotate(bench, whole.path, corpora[0])
    full = median_low(_annotate(bench, whole.path, corpora[1]) for _ in range(_JOB_REPEATS))
    job_rate = corpora[1].tokens / full.seconds

    figures: list[Row] = [
        ["Parsing in memory, one core (tokens/s)", round(rate)],
        [f"The same, {len(long.forms) // len(long):,} tokens a sentence", round(long_rate)],
        [f"Whole job, {corpora[1].tokens:,} tokens, one worker (tokens/s)", round(job_rate)],
        ["Whole job, peak memory (GB)", full.peak_bytes / _GB],
        ["Training, tagger included, two workers (s)", whole.seconds],
        ["The same, a quarter of the treebank", quarter.seconds],
    ]
    crfsuite = bench.peers.crfsuite()
    ratios = [
        at_least("Parsing / CRFsuite", rate / crfsuite.tokens_per_second, goals.over_crfsuite),
        at_least("Whole job / CRFsuite", job_rate / crfsuite.tokens_per_second, 6),
        at_most("Job's memory / a tenth's", full.peak_bytes / tenth.peak_bytes, 1.5),
        at_most(
            "Training / CRFsuite's", whole.seconds / crfsuite.train_seconds, goals.training_time
        ),
        at_most("Training memory (GB)", whole.peak_bytes / _GB, goals.training_gb),
        at_most("Training / a quarter's (linear is 4)", whole.seconds / quarter.seconds, 5),
        at_most("Time a token, long / usual sentences (linear is 1)", rate / long_rate, 1.5),
        at_most("Files that differ, one worker and two (small treebank)", differing, 0),
    ]
    if goals.over_regexp:
        over_regexp = rate / bench.peers.regexp_tokens_per_second
        ratios.insert(1, at_least("Parsing / RegexpParser", over_regexp, goals.over_regexp))
    title = f"train rules --method {method}"
    return [Table(title, ["Figure", "Measured"], figures), targets(f"{title}: targets", ratios)]


def tokens_per_second(model: Model, sentences: Batch) -> float:
    """Arrow columns in and Arrow phrases out, with nothing cached on the batch."""
    rows = Batch.concat([sentences] * ceil(_BATCH_TOKENS / len(sentences.forms))).rows
    seconds = median_seconds(lambda: model.annotate(Batch(rows)), repeats=9)
    return len(Batch(rows).forms) / seconds


def _joined(batch: Batch, count: int) -> Batch:
    """The same tokens, with each `count` sentences run together as one."""
    bounds = np.append(batch.bounds[:-1:count], batch.bounds[-1])
    tokens = pa.ListArray.from_arrays(pa.array(bounds), batch.rows["tokens"].flatten())
    return Batch.from_columns(len(tokens), tokens=tokens)


def _tagged_corpus(bench: Bench, dev: Batch, tokens: int) -> Corpus:
    """About so many tokens of tagged text: sentences that the model has not seen, repeated."""
    sentences = ceil(tokens * len(dev) / len(dev.forms))
    lines = list(write_sentences(dev.sentences(), "tagged"))
    path = bench.work / f"tagged-{tokens}.txt"
    with path.open("w", encoding="utf-8") as file:
        file.writelines(islice(cycle(lines), sentences))
    rounds, rest = divmod(sentences, len(dev))
    return Corpus(path, sentences, rounds * len(dev.forms) + int(dev.bounds[rest]))


def _annotate(bench: Bench, model: Path, corpus: Corpus) -> Run:
    out = bench.scratch("parsed")
    job = run_sureparse("annotate", corpus.path, "--model", model, "--out", out, "--workers", 1)
    written = pq.read_table(out, columns=["sentence"]).num_rows
    if written != corpus.sentences:
        raise RuntimeError(f"annotate wrote {written} of {corpus.sentences} sentences")
    return job
