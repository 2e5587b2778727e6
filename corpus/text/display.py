"""Tokens as a reader expects to see them."""

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.hangul import surface
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.text.offsets import place_word

_FIRST_LOOK = 8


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
