"""A sentence's words as they are written, for the formats that have a row for each."""

from typing import NamedTuple

from sureparse.corpus.sentence import Sentence, Token


class Word(NamedTuple):
    surface: str
    tokens: list[Token]
    space_after: bool


def written_words(sentence: Sentence) -> tuple[str, list[Word]]:
    """The text and its words. Where offsets do not place every word, both come from the forms."""
    groups = [sentence.tokens[word.start : word.stop] for word in sentence.words()]
    text, words, position = sentence.text, [], 0
    for tokens in groups:
        start, end = tokens[0].start, tokens[-1].end
        if start is None or end is None or not position <= start < end <= len(text):
            surfaces = ["".join(token.form for token in tokens) for tokens in groups]
            spaced = [Word(*each, True) for each in zip(surfaces, groups, strict=True)]
            return " ".join(surfaces), spaced
        words.append(Word(text[start:end], tokens, end == len(text) or text[end].isspace()))
        position = end
    return text, words
