"""What a sentence keeps of CoNLL-U: the lines in `conllu`, and its words' `morphology`."""

import re

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import spread
from sureparse.corpus.batch import Batch

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)
NO_VALUE = "_"
# Stands for a plus sign inside a morpheme.
PLUS = "-PLUS-"


def word_rows(record: str) -> list[list[str]]:
    """The columns of each word in a sentence's `conllu`."""
    rows = (line.split("\t") for line in record.split("\n"))
    return [columns for columns in rows if columns[ID].isdecimal()]


def morphology_of(batch: Batch) -> tuple[pa.Array, pa.Array, pa.Array]:
    """Each word's UPOS, lemma and features: null in a sentence that has no entry for each word."""
    items, words = batch.rows["morphology"].flatten(), batch.word_bounds
    bounds = batch.bounds_of("morphology")
    if not np.array_equal(bounds, words):
        lacking = spread(np.diff(bounds) != np.diff(words), words)
        places = np.arange(words[-1]) + spread((bounds - words)[:-1], words)
        items = items.take(pa.array(places, mask=lacking))
    upos, lemmas, feats = items.flatten()
    return upos, lemmas, feats


def split_lemma(lemma: str, count: int) -> list[str]:
    """Korean treebanks give a word's morphemes as its lemma, with + between them."""
    forms = lemma.split("+")
    if "" not in forms:
        return forms
    # A plus sign is a morpheme, or ends one, as in C++.
    forms = re.findall(r"(\+|[^+]+)(?:\+|$)", lemma)
    return (
        forms if "+".join(forms) == lemma and len(forms) == count else lemma.rsplit("+", count - 1)
    )


def join_lemma(forms: list[str]) -> str:
    lemma = "+".join(forms)
    if len(forms) == 1 or split_lemma(lemma, len(forms)) == forms:
        return lemma
    return "+".join(form.replace("+", PLUS) for form in forms)
