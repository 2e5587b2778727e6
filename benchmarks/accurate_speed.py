"""Each accurate model's whole job, against its encoder alone in plain float32 PyTorch."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Bench
from benchmarks.measuring import Row
from sureparse.analysis.scoring.score import Table
from sureparse.models import load
from sureparse.models.builtin import TRAINED
from sureparse.models.tagger.retagging import tagger_of
from sureparse.pipelines.jobs.builtin.treebanks import raw_text

_WORDS, _TURNS, _SENTENCES_AT_ONCE = 20_000, 4, 16


def _cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _encode(network: Any, tokenizer: Any, texts: Sequence[str]) -> None:
    """Sentences of like length go together, which spares it most padding."""
    ordered = sorted(texts, key=len)
    for first in range(0, len(ordered), _SENTENCES_AT_ONCE):
        some = ordered[first : first + _SENTENCES_AT_ONCE]
        network(**tokenizer(some, padding=True, truncation=True, return_tensors="pt"))


def _compare(bench: Bench, name: str) -> Row:
    from sureparse.models.dependency.encoder.backend import hardware, load_encoder, use_threads

    model, wanted = load(name), _WORDS // 20 if bench.quick else _WORDS
    records = raw_text(bench.corpora, f"{name[:2]}-wikipedia", wanted)
    sentences = tagger_of(load(name[:2]), name).annotate(records)
    sentences = sentences.slice(0, int(np.searchsorted(sentences.word_bounds, wanted)))
    texts = sentences.rows["text"].to_pylist()
    use_threads(1)
    details: Any = model.manifest.details
    encode = partial(_encode, *load_encoder(details.encoder.folder()))
    ours = theirs = 0.0
    model.parse(texts[0])
    encode(texts[:1])
    for turn in range(_TURNS):
        ours += _cpu_seconds(partial(model.parse_arrow, texts[turn::_TURNS]))
        theirs += _cpu_seconds(partial(encode, texts[turn::_TURNS]))
    words, kind = int(sentences.word_bounds[-1]), str(hardware()[1]).removeprefix("torch.")
    return [name, kind, words, round(words / ours), round(words / theirs), theirs / ours]


def run(bench: Bench) -> list[Table]:
    rows = [_compare(bench, name) for name in TRAINED if name.endswith("-accurate")]
    header = ["Model", "Type", "Words", "Words a CPU second", "The encoder's", "Ratio"]
    return [Table("Wikipedia's sentences, in memory, on one thread", header, rows)]
