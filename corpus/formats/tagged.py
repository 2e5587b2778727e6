"""Tagged text, a sentence a line: `나/npp+는/jxt 가/pvg+ㄴ다/ef`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.escapes import escape, unescape, unescape_tag
from sureparse.corpus.formats.base.format import Match, Output, Window, by_sentence
from sureparse.corpus.formats.base.line_format import LineFormat, Taken
from sureparse.corpus.formats.base.records import Record, split_id
from sureparse.corpus.formats.base.sample import Sample, mostly, often
from sureparse.corpus.io.lines import Block
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, SENTENCE_TOO_LONG
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.text.offsets import Morpheme, spell_out

_JOINT = re.compile(r"/([^/+0-9][^/+]*+)\+")
_TAG = re.compile(r"[^\d/][^/]{0,40}")
_LEAST_WORDS_TO_COUNT_TAGS = 12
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


def _is_tagged_throughout(text: str) -> bool:
    analyses = [split_word(word) for word in words_of(text)] if "/" in text else []
    tags = [tag for each in analyses for _, tag in each or ()]
    return len(tags) > 1 and all(analyses) and detect_tagset(tags) is not None


def _is_abbreviation(word: str) -> bool:
    return word.isascii() and word.isupper()


def _is_tagged(texts: Sequence[str]) -> bool:
    words = [word for text in texts for word in words_of(text) if word != "+"]
    analyses = [split_word(word) for word in words if "/" in word and "://" not in word]
    tags = [each[-1][1] for each in analyses if each and _TAG.fullmatch(each[-1][1])]
    if len(tags) * 2 < len(words) or not tags:
        return often(_is_tagged_throughout, texts)
    # CI/CD, Login/IN and AC/DC N/A are prose, though their ends may be tags.
    if len(words) < _LEAST_WORDS_TO_COUNT_TAGS and mostly(_is_abbreviation, words):
        return False
    tagset = detect_tagset(tags)
    is_lone_word = len(words) == 1 and len(tags[0]) > 1 and tagset != "penn"
    if tagset and (len(tags) > 1 or (is_lone_word and not words[0].isascii())):
        return True
    # With an unknown tag set, and/or or km/h must not pass for a tagged word.
    is_repetitive = len(tags) >= _LEAST_WORDS_TO_COUNT_TAGS and len(set(tags)) * 4 <= len(tags) * 3
    is_tag_like = len(tags) > 1 and mostly(lambda tag: tag.isascii() and len(tag) <= 6, tags)
    return len(tags) * 5 >= len(words) * 4 and (is_repetitive or is_tag_like)


def _read_ordinary(block: Block, source: InputFile) -> Taken:
    from sureparse.corpus.formats.quick.tagged import read_block  # imports Numba

    return read_block(block, source.path)


@dataclass(frozen=True, kw_only=True)
class Tagged(LineFormat):
    name = "tagged"
    gives = "tokens"
    output = Output(lambda first: by_sentence(write), "tokens")

    # Whether an ID and a tab start each line.
    has_ids: bool = False

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        has_ids = cls.settle(sample).has_ids
        texts = [split_id(text)[1] for text in sample.texts] if has_ids else sample.texts
        return Match.clear_if(_is_tagged(texts))

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        return cls(has_ids=mostly(lambda text: split_id(text)[0], sample.texts))

    def read_blocks(self, blocks: Iterable[Block], source: InputFile, window: Window) -> Reading:
        if self.has_ids:
            return super().read_blocks(blocks, source, window)
        return self.quickly_by_blocks(_read_ordinary, blocks, source, window)

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        morphemes: list[Morpheme] = []
        name, line = split_id(record.lines[0]) if self.has_ids else (None, record.lines[0])
        words = words_of(line)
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
        yield Sentence(tokens, text=text, id=name)
