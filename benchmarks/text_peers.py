"""Kiwi, MeCab and spaCy on raw text in memory, on one core. Each runs on an even sample of it."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sureparse.corpus.reading.batches import read_corpus

_SPACY_SENTENCES = 300


class PeerSpeed(NamedTuple):
    load_seconds: float
    rate: float  # words a second


def _measure(
    load: Callable[[], Callable[[list[str]], Iterable[object]]], texts: Sequence[str], every: int
) -> PeerSpeed:
    began = time.perf_counter()
    analyse = load()
    list(analyse(list(texts[:2])))
    loaded, sample = time.perf_counter(), list(texts[::every])
    for _ in analyse(sample):
        pass
    seconds = time.perf_counter() - loaded
    return PeerSpeed(loaded - began, sum(len(text.split()) for text in sample) / seconds)


def kiwi_speed(texts: Sequence[str]) -> PeerSpeed:
    from kiwipiepy import Kiwi

    return _measure(lambda: partial(map, Kiwi(num_workers=1).tokenize), texts, every=20)


def mecab_speed(texts: Sequence[str]) -> PeerSpeed:
    from mecab import MeCab

    return _measure(lambda: partial(map, MeCab().pos), texts, every=4)


def spacy_speed(texts: Sequence[str], treebank: Path) -> PeerSpeed:
    """The tagger and parser of spaCy's efficiency configuration, trained for a moment."""
    from spacy.cli.init_config import init_config
    from spacy.tokens import Doc
    from spacy.training import Example
    from spacy.util import load_model_from_config

    config = init_config(lang="en", pipeline=["tagger", "parser"], optimize="efficiency")
    nlp, examples = load_model_from_config(config, auto_fill=True), []
    for sentence in read_corpus([treebank]).sentences()[:_SPACY_SENTENCES]:
        arcs = sentence.arcs or []
        gold = {
            "tags": [token.tag for token in sentence.tokens],
            "heads": [(arc.head or arc.dependent) - 1 for arc in arcs],
            "deps": [arc.label if arc.head else "ROOT" for arc in arcs],
        }
        words = [token.form for token in sentence.tokens]
        examples.append(Example.from_dict(Doc(nlp.vocab, words=words), gold))
    optimiser = nlp.initialize(lambda: examples)
    for start in range(0, len(examples), 10):
        nlp.update(examples[start : start + 10], sgd=optimiser)
    return _measure(lambda: nlp.pipe, texts, every=20)
