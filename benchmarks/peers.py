"""The tools that users would otherwise run, each measured once a run on one core."""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import median_seconds
from sureparse.analysis.scoring.chunks import score_chunks
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.chunk_tags import chunks_from_tags, tags_from_chunks

_CRF_ITERATIONS = 100
_CHUNK_CORPORA = {"conll2000": "txt", "kmou": "conllc"}
_CASCADE = r"""
NP: {<DT|PRP\$>?<JJ.*|CD>*<NN.*>+}
PP: {<IN|TO><NP>}
VP: {<MD>?<VB.*>+<NP|PP>*}
S: {<NP><VP>}
"""


class CrfSuite(NamedTuple):
    """Dev F1, and times that include feature extraction."""

    f1: float
    train_seconds: float
    tokens_per_second: float
    measure_again: Callable[[], float]


class Peers:
    def __init__(self, data: Path) -> None:
        self._data = data
        self._crfsuites: dict[str, CrfSuite] = {}

    def crfsuite(self, corpus: str = "conll2000") -> CrfSuite:
        """A CRF chunker trained by L-BFGS on "conll2000" or "kmou"."""
        if corpus not in self._crfsuites:
            print(f"Training CRFsuite on {corpus}", file=sys.stderr)
            train, dev = (self._chunked(corpus, split) for split in ("train", "dev"))
            self._crfsuites[corpus] = _measure_crfsuite(train, dev)
        return self._crfsuites[corpus]

    @cached_property
    def regexp_tokens_per_second(self) -> float:
        """NLTK's `RegexpParser` with four rules, on conll2000 dev."""
        from nltk import RegexpParser

        parser, dev = RegexpParser(_CASCADE), self._chunked("conll2000", "dev")
        tagged = [[(token.form, token.tag) for token in each.tokens] for each in dev.sentences()]
        return len(dev.forms) / median_seconds(lambda: [parser.parse(each) for each in tagged])

    def _chunked(self, corpus: str, split: str) -> Batch:
        path = self._data / corpus / f"{split}.{_CHUNK_CORPORA[corpus]}"
        return read_corpus([path], need="chunks")


def _measure_crfsuite(train: Batch, dev: Batch) -> CrfSuite:
    import pycrfsuite

    examples = [
        (each, tags_from_chunks(each.chunks or [], len(each.tokens))) for each in train.sentences()
    ]
    with tempfile.TemporaryDirectory() as folder:
        model = f"{folder}/model.crfsuite"
        began = time.perf_counter()
        trainer = pycrfsuite.Trainer("lbfgs", {"max_iterations": _CRF_ITERATIONS}, verbose=False)
        for sentence, tags in examples:
            trainer.append(_window_features(sentence), tags)
        trainer.train(model)
        train_seconds = time.perf_counter() - began
        tagger = pycrfsuite.Tagger()
        tagger.open(model)
    sentences = dev.sentences()

    def tag_all() -> list[Any]:
        return [tagger.tag(_window_features(sentence)) for sentence in sentences]

    predicted = Batch.from_sentences(
        Sentence(sentence.tokens, chunks=chunks_from_tags(tags))
        for sentence, tags in zip(sentences, tag_all(), strict=True)
    )
    f1 = score_chunks(dev, predicted).summary()["f1"]

    def rate() -> float:
        return len(dev.forms) / median_seconds(tag_all, repeats=5)

    return CrfSuite(f1, train_seconds, rate(), rate)


def _window_features(sentence: Sentence) -> list[list[str]]:
    """Words and tags two to each side, the nearest word pairs, and tag pairs and triples."""
    words = ["", "", *(token.form for token in sentence.tokens), "", ""]
    tags = ["", "", *(token.tag for token in sentence.tokens), "", ""]
    features = []
    for first in range(len(sentence.tokens)):
        w0, w1, w2, w3, w4 = words[first : first + 5]
        t0, t1, t2, t3, t4 = tags[first : first + 5]
        features.append(
            [
                *(f"w0={w0}", f"w1={w1}", f"w2={w2}", f"w3={w3}", f"w4={w4}"),
                *(f"w12={w1}|{w2}", f"w23={w2}|{w3}"),
                *(f"t0={t0}", f"t1={t1}", f"t2={t2}", f"t3={t3}", f"t4={t4}"),
                *(f"t01={t0}|{t1}", f"t12={t1}|{t2}", f"t23={t2}|{t3}", f"t34={t3}|{t4}"),
                *(f"t012={t0}|{t1}|{t2}", f"t123={t1}|{t2}|{t3}", f"t234={t2}|{t3}|{t4}"),
            ]
        )
    return features
