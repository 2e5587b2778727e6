"""Training `ko-arcs` and `en-arcs`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch
from sureparse.models.base.model import Model
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import Extras
from sureparse.models.nn.word_vectors import WordVectors
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs.builtin.treebanks import (
    KLUE,
    english_treebank,
    korean_treebank,
    raw_text,
)
from sureparse.pipelines.jobs.training.bilstm import train
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.pipelines.jobs.training.tagger import with_own_tagger
from sureparse.pipelines.runners.job import Job

KOREAN_TEXT = {"ko-wikipedia": 3_000_000, "ko-reviews": 600_000}
ENGLISH_TEXT = {"en-wikipedia": 6_000_000}
_VECTORS, _VECTOR_SIZE = 30_000, 64
_RECORDS_AT_ONCE = 200
# KLUE is the only modern text, and a thirtieth of the words.
_KLUE_REPEATS = 3
_KOREAN_EPOCHS, _ENGLISH_EPOCHS = 13, 20


def word_vectors(data: Path, words: dict[str, int], tagger: TextTagger) -> WordVectors:
    """Vectors for the tagger's tokens, from so many words of each raw corpus."""
    forms, lengths = [], []
    for corpus, count in words.items():
        for records in raw_text(data, corpus, count).split(_RECORDS_AT_ONCE):
            tagged = tagger.tag_tokens(tagger.splitter.split_records(records))
            forms.append(pc.utf8_lower(tagged.forms))
            lengths.append(np.diff(tagged.bounds))
    bounds = bounds_from(np.concatenate(lengths))
    return WordVectors.learn(pa.concat_arrays(forms), bounds, _VECTORS, _VECTOR_SIZE)


def korean_extras(treebank: Batch, vectors: WordVectors) -> Extras:
    """The treebanks disagree, as on where a topic attaches. The parser follows KLUE."""
    sources = treebank.rows["source"].unique().to_pylist()
    repeats = {source: _KLUE_REPEATS for source in sources if source.startswith(KLUE)}
    return Extras(vectors, repeats, {source: source for source in sources if source not in repeats})


def korean_arcs(data: Path, tagger: TextTagger, job: Job) -> Model:
    treebank = korean_treebank(data, tagger)
    extras = korean_extras(treebank, word_vectors(data, KOREAN_TEXT, tagger))
    training = Training(job, treebank, cross_tag=lambda: replace(treebank, tagging="predicted"))
    parser = train(training, BiLSTMSettings(epochs=_KOREAN_EPOCHS), extras)
    parser.tagger = tagger
    return parser


def english_extras(treebank: Batch, vectors: WordVectors) -> Extras:
    """Where the two treebanks differ, the parser follows GUM, whose text is edited prose."""
    sources = treebank.rows["source"].unique().to_pylist()
    return Extras(vectors, conventions={each: "ewt" for each in sources if each.startswith("ewt")})


def english_arcs(data: Path, tagger: TextTagger, job: Job) -> Model:
    """The tagger has seen the treebank, so others that saw parts of it show how tagging errs."""
    training = with_own_tagger(Training(job, english_treebank(data)))
    extras = english_extras(training.treebank, word_vectors(data, ENGLISH_TEXT, tagger))
    parser = train(training, BiLSTMSettings(epochs=_ENGLISH_EPOCHS), extras)
    parser.tagger = tagger
    return parser
