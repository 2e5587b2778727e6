"""Refuses to score two batches that do not hold the same sentences."""

import numpy as np
import pyarrow.compute as pc

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError, counted
from sureparse.corpus.sentence import Sentence


def check_same_words(gold: Batch, predicted: Batch, *, spacing: bool = False) -> None:
    """Raise an error that names the first difference. Tags may differ.

    With `spacing`, the tokens must also join into the same words, as scoring arcs requires.
    """
    shared = min(len(gold), len(predicted))
    row = _first_differing_row(gold.slice(0, shared), predicted.slice(0, shared), spacing)
    if row is not None:
        expected, found = _sentence(gold, row), _sentence(predicted, row)
        raise SureparseError(
            f"The words differ between {_place(expected, row)} and {_place(found, row)}: "
            f"{_difference(expected, found)}. Give both the same sentences, tokens and order."
        )
    if len(gold) != len(predicted):
        extra = _sentence(max(gold, predicted, key=len), shared)
        raise SureparseError(
            f"The gold has {counted(len(gold), 'sentence')} and the prediction {len(predicted)}: "
            f"nothing pairs with {_place(extra, shared)}. Give both the same sentences."
        )


def _first_differing_row(gold: Batch, predicted: Batch, spacing: bool) -> int | None:
    # Tokens line up until the first sentence whose length differs.
    uneven = np.flatnonzero(gold.bounds != predicted.bounds)
    even_rows = int(uneven[0]) - 1 if len(uneven) else len(gold)
    size = int(gold.bounds[even_rows])
    differs = np.array(pc.not_equal(gold.forms[:size], predicted.forms[:size]), np.bool_)
    if spacing:
        differs |= gold.joined[:size] != predicted.joined[:size]
    if differs.any():
        return int(np.searchsorted(gold.bounds, differs.argmax(), side="right")) - 1
    return even_rows if len(uneven) else None


def _sentence(batch: Batch, row: int) -> Sentence:
    return batch.slice(row, row + 1).sentences()[0]


def _place(sentence: Sentence, row: int) -> str:
    if not sentence.source:
        return f"sentence {row + 1}"
    name = f", ID {sentence.id}" if sentence.id else ""
    return f"{sentence.source} (offset {sentence.offset}{name})"


def _difference(gold: Sentence, predicted: Sentence) -> str:
    pairs = list(enumerate(zip(gold.tokens, predicted.tokens, strict=False), 1))
    for number, (expected, found) in pairs:
        if expected.form != found.form:
            return (
                f"token {number} is {expected.form[:40]!r} in the gold "
                f"and {found.form[:40]!r} in the prediction"
            )
    if len(gold.tokens) != len(predicted.tokens):
        return f"the gold has {len(gold.tokens)} tokens and the prediction {len(predicted.tokens)}"
    number, form = next((n, a.form) for n, (a, b) in pairs[1:] if a.joined != b.joined)
    return f"token {number}, {form[:40]!r}, starts a word in only one of them"
