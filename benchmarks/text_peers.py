"""Other tools on raw text in memory, on one core. Each runs on an even sample of it."""

import logging
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sureparse.corpus.languages.zh.scripts import convert
from sureparse.corpus.reading.batches import read_corpus

_SPACY_SENTENCES = 300


class Peer(NamedTuple):
    name: str
    analyse: Callable[[list[str]], Iterable[object]]
    sample: list[str]

    def rate(self) -> float:
        """Characters a second, just now."""
        list(self.analyse(self.sample[:2]))
        began = time.perf_counter()
        for _ in self.analyse(self.sample):
            pass
        return sum(map(len, self.sample)) / (time.perf_counter() - began)


def kiwi(texts: list[str]) -> Peer:
    from kiwipiepy import Kiwi

    return Peer("Kiwi", partial(map, Kiwi(num_workers=1).tokenize), texts[::40])


def mecab(texts: list[str]) -> Peer:
    from mecab import MeCab

    return Peer("MeCab", partial(map, MeCab().pos), texts[::20])


def jieba(texts: list[str]) -> Peer:
    """It gets simplified characters, since its dictionary lacks the others and it then crawls."""
    from jieba import posseg, setLogLevel

    setLogLevel(logging.WARNING)
    return Peer("jieba", partial(map, posseg.lcut), [convert(x, "t2s") for x in texts[::10]])


def spacy(texts: list[str], treebank: Path) -> Peer:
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
    return Peer("spaCy", nlp.pipe, texts[::80])
