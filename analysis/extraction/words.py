"""Lists of words, and of runs of words."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.counting.listing import Found, Listing
from sureparse.analysis.wording import Wording
from sureparse.analysis.words.language import ROLE_NAMES, Role
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.analysis.words.symbols import Shape
from sureparse.analysis.words.units import touching
from sureparse.corpus.arrays import Flags, Ints, bounds_at, bounds_from, first_where, last_where
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints

LONGEST_NGRAM = 12

_CLITIC = r"^(\pL?['’]\pL{1,2})$"
_CLASSES = {Role.PASSED_OVER: "other", Role.LIGHT: "verb", Role.CASE: "other", Role.ENDING: "other"}
_CLASS_NAMES = [_CLASSES.get(role, name) for role, name in zip(Role, ROLE_NAMES, strict=True)]


def _clitics(batch: Batch) -> Flags:
    forms = batch.coded_forms
    return np.array(pc.match_substring_regex(forms.dictionary, _CLITIC).take(forms.indices))


def as_listed(batch: Batch, reading: Reading, starts: Ints, ends: Ints) -> pa.StringArray:
    """Spans as they are written, in lower case."""
    spans = Wording(batch, reading.as_written).spans(starts, ends)
    return pc.replace_substring(pc.utf8_lower(spans), "’", "'")


class WrittenWords(NamedTuple):
    """Words as a reader sees them, without marks round them: don't, part-time, 먹었다.

    The words of one `run` have no punctuation between them.
    """

    starts: Ints
    ends: Ints
    runs: Ints


def written_words(stems: Stems) -> WrittenWords:
    batch, tokens = stems.batch, np.arange(len(stems.roles))
    is_clitic = _clitics(batch) & touching(batch)
    is_compound = (stems.starts < tokens) & (stems.shapes == Shape.SYMBOL)
    is_compound |= stems.after(is_compound)
    if stems.language.word_suffixes:
        is_compound |= stems.starts < tokens
    is_written = ~stems.marks | is_clitic
    # In 사과,배 a comma parts two words, and in 정문(旌門)을 a bracket does not.
    parts = stems.after(stems.marks & (stems.roles == Role.CONJUNCTION))
    bounds = bounds_at(~(batch.joined | is_clitic | is_compound) | parts)
    starts, lasts = first_where(is_written, bounds), last_where(is_written, bounds)
    starts, ends = starts[starts >= 0], lasts[starts >= 0] + 1
    is_parted = (starts[1:] > ends[:-1]) | (np.diff(stems.rows[starts]) > 0)
    return WrittenWords(starts, ends, bounds_from(is_parted)[: len(starts)])


@dataclass(frozen=True)
class Words(Listing):
    """Dictionary forms with their class, or with `by_form` the words as they are written."""

    name: ClassVar[str] = "words"
    fields: ClassVar[dict[str, pa.DataType]] = {"word": pa.string(), "word_class": pa.string()}

    by_form: bool = False

    @property
    def item_columns(self) -> list[str]:
        return stem_columns(self.reading.language)

    def find(self, batch: Batch) -> Found:
        stems = Stems.of(batch, self.reading.language)
        if self.by_form:
            tokens, ends, _ = written_words(stems)
            words, classes = (
                as_listed(batch, self.reading, tokens, ends),
                pa.nulls(len(ends), pa.string()),
            )
            keys = fingerprints(words)
        else:
            # Particles and endings are parts of a word.
            is_word = (stems.starts == np.arange(len(stems.roles))) & (
                stems.content | ~batch.joined
            )
            tokens = np.flatnonzero(is_word & ((stems.shapes != Shape.SYMBOL) | _clitics(batch)))
            words, classes = stems.lemmas(tokens), pa.array(_CLASS_NAMES).take(stems.roles[tokens])
            keys = fingerprints(words, classes)
        return Found(keys, stems.rows[tokens], {"word": words, "word_class": classes})


@dataclass(frozen=True)
class Ngrams(Listing):
    """Runs of written words that no punctuation parts."""

    name: ClassVar[str] = "ngrams"
    fields: ClassVar[dict[str, pa.DataType]] = {"ngram": pa.string(), "words": pa.int32()}

    lengths: tuple[int, ...] = (2, 3)

    @property
    def item_columns(self) -> list[str]:
        return stem_columns(self.reading.language)

    def find(self, batch: Batch) -> Found:
        stems = Stems.of(batch, self.reading.language)
        words = written_words(stems)
        firsts = np.repeat(np.arange(len(words.starts)), len(self.lengths))
        lengths = np.tile(np.array(self.lengths, np.int32), len(words.starts))
        fits = (
            np.append(words.runs, -1).take(firsts + lengths - 1, mode="clip") == words.runs[firsts]
        )
        firsts, lengths = firsts[fits], lengths[fits]
        starts = words.starts[firsts]
        ngrams = as_listed(batch, self.reading, starts, words.ends[firsts + lengths - 1])
        return Found(fingerprints(ngrams), stems.rows[starts], {"ngram": ngrams, "words": lengths})
