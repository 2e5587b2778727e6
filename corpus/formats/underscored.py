"""Tagged text with underscores, a sentence a line: `The_DT cat_NN sat_VBD ._.`"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from sureparse.corpus.errors import MalformedError, quoted
from sureparse.corpus.formats.base.escapes import unescape
from sureparse.corpus.formats.base.format import Match
from sureparse.corpus.formats.base.line_format import LineFormat
from sureparse.corpus.formats.base.records import Record, split_id
from sureparse.corpus.formats.base.sample import Sample, mostly, share
from sureparse.corpus.formats.tagged import words_of
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.text.offsets import spell_out

# With an unknown tag set, tags must be capitals or marks.
_TAG = re.compile(r"[A-Z][A-Z\d$+*-]{0,7}|[^\w\s]{1,2}")


def _is_tagged(words: list[str]) -> bool:
    tags = [tag for form, _, tag in (word.rpartition("_") for word in words) if form and tag]
    if len(tags) < 2 or len(tags) * 5 < len(words) * 4:
        return False
    are_constants = mostly(str.isupper, words)
    if are_constants and len(tags) < 4:
        return False
    return bool(detect_tagset(tags)) or (share(_TAG.fullmatch, tags) >= 0.9 and not are_constants)


@dataclass(frozen=True, kw_only=True)
class Underscored(LineFormat):
    name = "underscored"
    gives = "tokens"

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        lines = [words_of(text) for text in sample.texts if "_" in text]
        tagged = [words for words in lines if mostly(lambda word: "_" in word, words)]
        is_common = len(tagged) * 10 >= len(sample.texts)
        return Match.clear_if(is_common and _is_tagged([word for each in tagged for word in each]))

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        name, line = split_id(record.lines[0])
        morphemes = []
        for word in words_of(line):
            form, _, tag = word.rpartition("_")
            if not (form and tag):
                raise MalformedError(
                    f"{quoted(word)} is not form_tag; if the file is raw text, give --format text"
                )
            morphemes.append((unescape(form), tag, False))
        text, tokens = spell_out(morphemes)
        yield Sentence(tokens, text=text, id=name)
