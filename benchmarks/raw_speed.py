"""Whole jobs from raw text with the built-in models, against the tools that users would run."""

import gzip
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.builtin import headline
from benchmarks.harness import Bench
from benchmarks.measuring import Row, Run, at_least, run_sureparse, targets
from benchmarks.plots import draw_lines
from benchmarks.text_peers import Peer, jieba, kiwi, mecab, spacy
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_batches
from sureparse.models.builtin import TRAINED

_WORDS, _QUICK_WORDS = 2_000_000, 20_000
# An accurate model parses one paragraph in so many, once.
_ACCURATE_SAMPLING = 100
_REPEATS = 3
_GB = 1e9
_LEAST_RATIOS = {
    "ko": ("Kiwi", 6),
    "ko-rules": ("Kiwi", 10),
    "en": ("spaCy", 18),
    "zh": ("jieba", 1),
}
_LANGUAGES = {"ko": "Korean", "en": "English", "zh": "Chinese"}


class Measured(NamedTuple):
    """`peers` has each one's words a second, and the model's ratio to it."""

    model: str
    rate: float
    whole: Run
    tenth: Run | None
    peers: dict[str, tuple[float, float]]


def paragraphs(folder: Path, words: int) -> list[str]:
    """From the last part, which no built-in model learned from, and then from those before it."""
    texts: list[str] = []
    for batch in read_batches(sorted(folder.iterdir(), reverse=True)):
        for text in batch.rows["text"].to_pylist():
            texts.append(" ".join(text.split()))
            if (words := words - len(text.split())) <= 0:
                return texts
    return texts


def text_file(bench: Bench, name: str, texts: list[str]) -> Path:
    path = bench.work / f"{name}.txt.gz"
    path.write_bytes(gzip.compress("".join(f"{text}\n" for text in texts).encode(), 1))
    return path


def _job(bench: Bench, model: str, texts: list[str]) -> Callable[[], tuple[Run, int]]:
    """It gives the run and the number of words. Those of Chinese are the model's."""
    corpus, out = text_file(bench, f"{model}-{len(texts)}", texts), bench.scratch(model)

    def annotate() -> tuple[Run, int]:
        flags = "--model", model, "--out", out, "--overwrite", "--workers", 1
        job = run_sureparse("annotate", corpus, *flags)
        if model.startswith("zh"):
            return job, open_dataset(str(out)).manifest["counts"]["tokens"]
        return job, sum(len(text.split()) for text in texts)

    return annotate


def _in_turns(bench: Bench, model: str, texts: list[str], peers: list[Peer]) -> Measured:
    _job(bench, model, texts[:20])()  # it may compile, or fetch an encoder
    if model.endswith("-accurate"):
        job, words = _job(bench, model, texts[::_ACCURATE_SAMPLING])()
        return Measured(model, words / job.seconds, job, None, {})
    tenth, annotate = _job(bench, model, texts[: len(texts) // 10])()[0], _job(bench, model, texts)
    runs, seconds, characters = [], [], sum(map(len, texts))
    for _ in range(_REPEATS):
        seconds.append([characters / peer.rate() for peer in peers])
        job, words = annotate()
        runs.append(job)
    medians = {}
    for peer, theirs in zip(peers, zip(*seconds, strict=True), strict=True):
        ratios = (each / job.seconds for job, each in zip(runs, theirs, strict=True))
        medians[peer.name] = words / statistics.median(theirs), statistics.median(ratios)
    job = sorted(runs)[_REPEATS // 2]
    return Measured(model, words / job.seconds, job, tenth, medians)


def measure(bench: Bench, language: str) -> Iterator[Measured]:
    texts = paragraphs(bench.raw / f"{language}-wikipedia", _QUICK_WORDS if bench.quick else _WORDS)
    if language == "en":
        peers = [spacy(texts, bench.corpora / "ud/en_ewt/dev.conllu")]
    else:
        peers = [kiwi(texts), mecab(texts)] if language == "ko" else [jieba(texts)]
    for model in TRAINED:
        if model.startswith(language) and not (bench.quick and model.endswith("-accurate")):
            yield _in_turns(bench, model, texts, peers)


def _later_jobs(bench: Bench) -> Table:
    dataset, out = bench.work / "scratch/ko", bench.scratch("later")
    commands = {
        "extract collocations": [dataset, "--out", out, "--workers", 1],
        "export": [dataset, "--to", "conllu", "--out", out.with_suffix(".conllu")],
    }
    rows: list[Row] = []
    for name, arguments in commands.items():
        job = min(run_sureparse(*name.split(), *arguments, "--overwrite") for _ in range(2))
        rows.append([name, job.seconds, job.peak_bytes / _GB])
    return Table("Then, on the dataset of `ko`", ["Job", "Seconds", "Peak GB"], rows)


def draw(points: dict[str, tuple[float, float]], peers: dict[str, float], path: Path) -> None:
    """`points` has each model's words a second and its recall."""
    lines = {}
    for code, language in _LANGUAGES.items():
        own = (xy for name, xy in points.items() if name[:2] == code and "phrases" not in name)
        rates, recalls = zip(*sorted(own), strict=True)
        lines[language] = rates, recalls
    shown = {name: point for name, point in points.items() if "phrases" not in name}
    labels = {"xlabel": "Words a second, on one core", "ylabel": "Recall at the default precision"}
    draw_lines(lines, path, "o", shown, peers, xscale="log", ylim=(0, 100), **labels)


def run(bench: Bench) -> list[Table]:
    jobs, ratios, goals, points, rates = list[Row](), list[Row](), list[Row](), {}, {}
    for language in _LANGUAGES:
        for model, rate, whole, tenth, peers in measure(bench, language):
            accuracy = headline(bench, language, model)
            smaller: Row = [tenth.seconds, tenth.peak_bytes / _GB] if tenth else ["", ""]
            cost = whole.seconds, whole.peak_bytes / _GB
            jobs.append([model, *accuracy, round(rate), *cost, *smaller])
            points[model] = rate, accuracy[-1]
            for peer, (rates[peer], ratio) in peers.items():
                ratios.append([model, peer, round(rates[peer]), ratio])
            if model in _LEAST_RATIOS:
                peer, least = _LEAST_RATIOS[model]
                goals.append(at_least(f"{model} against {peer}", peers[peer][1], least))
    draw(points, rates, plot := bench.work / "speed.svg")
    header = ["Model", "Links or LAS", "Phrases: P", "R", "Words/s", "Seconds", "Peak GB"]
    return [
        Table(f"One worker, with start-up; drawn in {plot}", [*header, "A tenth: s", "GB"], jobs),
        _later_jobs(bench),
        Table("Peers, in memory", ["Model", "Peer", "Its words/s", "Ratio"], ratios),
        targets("Targets", goals),
    ]
