"""Tagged text, a sentence a line: `나/npp+는/jxt 가/pvg+ㄴ다/ef`."""

import re
from collections.abc import Iterator

from sureparse.corpus.formats.escapes import escape, unescape, unescape_tag
from sureparse.corpus.formats.records import MalformedError, Record, quoted
from sureparse.corpus.io.source import Source
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, SENTENCE_TOO_LONG
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.text.offsets import Morpheme, spell_out

_JOINT = re.compile(r"/([^/+0-9][^/+]*+)\+")
_GAP = re.compile(r"[ \t]+")


def words_of(line: str) -> list[str]:
    return _GAP.split(line.strip(" \t"), MAX_SENTENCE_TOKENS * 2)


def split_word(word: str) -> list[tuple[str, str]] | None:
    """A word's forms and tags. A + ends a morpheme only between a tag and another morpheme."""
    last_slash = word.rfind("/")
    morphemes, start = [], 0
    while joint := _JOINT.search(word, start + 1, max(last_slash - 1, 0)):
        morphemes.append((word[start : joint.start()], joint[1]))
        start = joint.end()
    tag = word[last_slash + 1 :]
    # Tags such as VB+TO exist, but 나/npp+는 has lost one.
    is_cut_short = "+" in tag[1:] and (tag[-1] == "+" or not tag.isascii())
    if last_slash <= start or not tag or is_cut_short:
        return None
    return [*morphemes, (word[start:last_slash], tag)]


def parse(record: Record, source: Source) -> Iterator[Sentence]:
    morphemes: list[Morpheme] = []
    words = words_of(record.lines[0])
    if len(words) > MAX_SENTENCE_TOKENS * 2:
        raise MalformedError(SENTENCE_TOO_LONG)
    joined = False
    for number, word in enumerate(words, 1):
        if word == "+" and morphemes and not joined and number < len(words):
            joined = True
            continue
        pairs = split_word(word)
        if pairs is None:
            raise MalformedError(
                f"{quoted(word)} is not form/tag; if the file is raw text, give --format text"
            )
        for form, tag in pairs:
            morphemes.append((unescape(form), unescape_tag(tag), joined))
            joined = True
        joined = False
    text, tokens = spell_out(morphemes)
    yield Sentence(tokens, text=text)


def write(sentence: Sentence) -> str:
    words = []
    for word in sentence.words():
        tokens = sentence.tokens[word.start : word.stop]
        pairs = [(escape(token.form), escape(token.tag)) for token in tokens]
        written = "+".join(map("/".join, pairs))
        if split_word(written) != pairs:
            written = "+".join(f"{escape(form, '/+')}/{escape(tag, '/+')}" for form, tag in pairs)
        words.append(written)
    return " ".join(words) + "\n"
