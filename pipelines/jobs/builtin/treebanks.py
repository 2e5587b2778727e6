"""The gold trees and the raw text that the built-in models learn from.

A sentence's `source` names its treebank and genre, as in `klue/airbnb`, so that calibration can
leave whole genres out.
"""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.head_final import head_final
from sureparse.corpus.reading.batches import read_batches, read_corpus
from sureparse.models.base.familiar_words import FamiliarWords
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.retagging import retag

KLUE, KLUE_HELD_OUT = "klue/", "klue/held-out"
# The end of each corpus is left for measuring on text that no model has seen.
_HELD_OUT_RECORDS = 10_000
_FAMILIAR_WIKIPEDIA_WORDS = 100_000


def _read(data: Path, name: str, file: str, genre: str | None = None) -> Batch:
    """`genre` is a pattern whose group finds one in a sentence's ID."""
    treebank = read_corpus([data / file], need="arcs")
    ids = treebank.rows["id"].to_pylist()
    found = (re.search(genre, each or "") if genre else None for each in ids)
    sources = [f"{name}/{match[1]}" if match else name for match in found]
    return treebank.with_column("source", pa.array(sources))


def in_our_convention(treebank: Batch) -> Batch:
    return Batch.from_sentences(map(head_final, treebank.sentences()))


def all_klue(data: Path) -> Batch:
    """All that a model may learn from. A third of those in both genres are `KLUE_HELD_OUT`."""
    news = _read(data, "klue/news", "klue/news.tsv")
    both = _read(data, "klue", "klue/adapt.tsv", r"_([a-z]+)$")
    sources = pc.if_else(np.arange(len(both)) % 3 == 0, KLUE_HELD_OUT, both.rows["source"])
    return Batch.concat([news, both.with_column("source", sources)])


def korean_treebank(data: Path, tagger: TextTagger, klue: Batch) -> Batch:
    """All Korean trees in the head-final convention, over the tagger's tokens. KLUE's come last."""
    parts = [
        _read(data, "kaist", "kaist/train.conllu"),
        _read(data, "gsd", "ud/ko_gsd/train.conllu.gz"),
        _read(data, "ksl", "ud/ko_ksl/train.conllu.gz"),
        klue,
    ]
    return over_tokens_of(tagger, Batch.concat(parts))


def over_tokens_of(tagger: TextTagger, treebank: Batch) -> Batch:
    """Korean trees in the head-final convention, with the tagger's words and tags."""
    retagged = retag(treebank, tagger, same_words=False)
    arcs = in_our_convention(retagged).rows["arcs"]
    return tagger.with_morphology(
        retagged.with_column("arcs", arcs).with_column("morphology", None)
    )


def keeps_its_words(gold: Batch, raw: Batch) -> Flags:
    """Whether the tagger restored no space in a sentence. KLUE's reviews lack some."""
    return np.asarray(np.diff(raw.word_bounds) == np.diff(gold.word_bounds))


def english_treebank(data: Path) -> Batch:
    """The trees of EWT and then of GUM, with their gold tags."""
    return Batch.concat(
        [
            _read(data, "ewt", "ud/en_ewt/train.conllu.gz", r"^([a-z]+)-"),
            _read(data, "gum", "ud/en_gum/train.conllu.gz", r"^GUM_([a-z]+)_"),
        ]
    )


def raw_text(data: Path, corpus: str, words: int) -> Batch:
    """Records from all over a folder of `raw/`, with about so many words, but none from its end."""
    files = sorted((data / "raw" / corpus).iterdir())
    records = Batch.concat(read_batches(files[:-1] or files))
    usable = len(records) - min(_HELD_OUT_RECORDS, len(records) // 10) * (len(files) == 1)
    total = pc.sum(pc.count_substring(records.rows["text"][:usable], " ")).as_py() + usable
    count = min(usable, usable * words // total)
    return records.select(np.arange(count) * usable // count)


def familiar_words(data: Path, language: str, treebank: Batch, tagger: TextTagger) -> FamiliarWords:
    """Wikipedia counts as familiar too, since the taggers and parsers learn from it."""
    text = tagger.annotate(raw_text(data, f"{language}-wikipedia", _FAMILIAR_WIKIPEDIA_WORDS))
    text = text.with_column("source", pa.repeat("wikipedia", len(text)))
    return FamiliarWords.learn(Batch.concat([treebank, text]))
