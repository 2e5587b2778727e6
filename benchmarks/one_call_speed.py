"""What one call of `parse` on one sentence costs, against that sentence's share of a batch."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from benchmarks.harness import Bench
from benchmarks.measuring import at_most, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.loading import load_one

_TREEBANKS = {"ko": "ko_kaist", "en": "en_ewt"}
_TURNS, _CALLS_A_TURN, _TARGET = 3, 25, 60


def _cpu_seconds_each(
    parse: Callable[[Sequence[str]], Iterable[object]], texts: Sequence[str]
) -> float:
    began = time.process_time()
    list(parse(texts))
    return (time.process_time() - began) / len(texts)


def milliseconds(name: str, texts: Sequence[str]) -> tuple[float, float]:
    """For a sentence alone, and in a batch of them all. The two take turns."""
    model, step = load_one(name), max(len(texts) // _CALLS_A_TURN, 1)
    list(model.parse_all(texts))
    alone, together = [], []
    for turn in range(_TURNS):
        alone.append(_cpu_seconds_each(partial(map, model.parse), texts[turn::step]))
        together.append(_cpu_seconds_each(model.parse_all, texts))
    return 1000 * statistics.median(alone), 1000 * statistics.median(together)


def run(bench: Bench) -> list[Table]:
    rows: list[list[str | int | float]] = []
    ratios = []
    for name, treebank in _TREEBANKS.items():
        texts = read_corpus([bench.data / "ud" / treebank / "dev.conllu"]).rows["text"].to_pylist()
        alone, together = milliseconds(name, texts)
        rows.append([name, len(texts), alone, together])
        ratios.append(at_most(f"{name}: one call / a share of a batch", alone / together, _TARGET))
    headings = ["Model", "Sentences", "`parse`", "`parse_all`"]
    return [
        Table("CPU milliseconds a sentence", headings, rows),
        targets("One call: targets", ratios),
    ]
