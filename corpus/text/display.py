"""Tokens as a reader expects to see them."""

from itertools import pairwise

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.hangul import is_syllable, surface
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.text.offsets import place_word

_FIRST_LOOK = 8


class Speller:
    """Writes spans of a batch's tokens as the text has them, on one line.

    Tagged Korean has no text but its morphemes, so these are composed: 새롭+ㄴ is 새로운. Some
    real text is also no more than its morphemes; `as_written` says that all of this batch is real.
    """

    def __init__(self, batch: Batch, as_written: bool = False) -> None:
        self._texts = batch.rows["text"].fill_null("").to_pylist()
        self._forms, self._tags = batch.forms.to_pylist(), batch.tags.fill_null("").to_pylist()
        self._bounds, self._joined = batch.bounds.tolist(), batch.joined.tolist()
        self._starts = batch.indices("tokens", "start").tolist()
        self._ends = batch.indices("tokens", "end").tolist()
        as_written = as_written or batch.tagging == "predicted" or batch.has("conllu")
        self._are_written = [as_written or self._is_written(row) for row in range(len(batch))]

    def _is_written(self, row: int) -> bool:
        tokens = slice(self._bounds[row], self._bounds[row + 1])
        letters = "".join(self._texts[row].split())
        is_bare = letters == "".join(self._forms[tokens]) and any(map(is_syllable, letters))
        return bool(letters) and not is_bare

    def sentence(self, row: int) -> str:
        if self._are_written[row]:
            return " ".join(self._texts[row].split())
        return self._compose(self._bounds[row], self._bounds[row + 1])

    def span(self, row: int, start: int, length: int) -> str:
        start += self._bounds[row]
        first, last = self._starts[start], self._ends[start + length - 1]
        # Morphemes that merge in writing share their characters, which a span must not cut.
        after = start + length
        is_cut = after < self._bounds[row + 1] and self._starts[after] < last
        if self._are_written[row] and 0 <= first < last and not is_cut:
            return " ".join(self._texts[row][first:last].split())
        return self._compose(start, after)

    def _compose(self, start: int, end: int) -> str:
        edges = [start, *(at for at in range(start + 1, end) if not self._joined[at]), end]
        words = (slice(left, right) for left, right in pairwise(edges))
        return " ".join(surface(self._forms[word], self._tags[word]) for word in words)


def with_words(batch: Batch) -> Batch:
    """The same sentences, with bare Korean morphemes composed into words."""
    if batch.tagging != "given":
        return batch
    import pyarrow.compute as pc  # slow to import

    is_korean = pc.match_substring_regex(batch.rows["text"], "[가-힣]").fill_null(False)
    rows = np.flatnonzero(is_korean)
    if not len(rows) or not all(map(_is_bare, batch.select(rows[:_FIRST_LOOK]).sentences())):
        return batch
    sentences = batch.sentences()
    korean = [sentences[row] for row in rows.tolist()]
    # Real text may be no more than its morphemes in one sentence, but hardly in all.
    if not all(map(_is_bare, korean)):
        return batch
    for sentence in korean:
        _compose_words(sentence)
    composed = Batch.from_sentences(sentences).rows
    return batch.with_column("text", composed["text"]).with_column("tokens", composed["tokens"])


def _is_bare(sentence: Sentence) -> bool:
    spelled = "".join(" " * (not token.joined) + token.form for token in sentence.tokens)
    return sentence.conllu is None and sentence.text == spelled.removeprefix(" ")


def _compose_words(sentence: Sentence) -> None:
    text, tokens = "", []
    for word in sentence.words():
        forms = [sentence.tokens[index].form for index in word]
        tags = [sentence.tokens[index].tag for index in word]
        start = len(text)
        text += surface(forms, tags) + " "
        tokens += place_word(forms, tags, text, (start, len(text) - 1))
    sentence.text, sentence.tokens = text[:-1], tokens
