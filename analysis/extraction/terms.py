"""Noun phrases of several words, ranked by C-value (Frantzi, Ananiadou and Mima, 2000)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.extractor import Extractor
from sureparse.analysis.extraction.heads import confident, phrase_heads, token_spans
from sureparse.analysis.extraction.language import Role
from sureparse.analysis.extraction.stems import Stems
from sureparse.analysis.extraction.tally import SEPARATOR, Examples, tally
from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.display import Speller

MOST_TOKENS = 12


@dataclass(frozen=True)
class Terms(Extractor):
    """Nouns and adjectives that end in their head noun, without determiners or final particles.

    A key is the term's tokens, so spellings that differ only in their spaces are one term.
    """

    name: ClassVar[str] = "terms"
    columns: ClassVar[tuple[str, ...]] = ("phrases", "chunks")
    ranking: ClassVar[tuple[str, ...]] = ("c_value", "frequency")

    def count(self, batch: Batch, first_row: int) -> pa.Table:
        """Only the outermost terms count here; `measure` adds them to the terms they contain."""
        stems = Stems.of(batch, self.language)
        starts, ends = self._spans(batch, stems)
        order = np.lexsort([-ends, starts])
        starts, ends = starts[order], ends[order]
        is_outermost = np.diff(np.maximum.accumulate(ends), prepend=0) > 0
        keys = stems.spell(starts, ends, SEPARATOR)
        capitals = _count_within(stems.folded, starts, ends) > 0
        return tally(batch, first_row, keys, starts, is_outermost, capitals)

    def _spans(self, batch: Batch, stems: Stems) -> tuple[Ints, Ints]:
        starts, ends, kept = token_spans(batch, self.column)
        labels = batch.flat(self.column, "label").fill_null("").dictionary_encode()
        kept &= self.language.noun_phrases.look_up(labels) > 0
        heads = ends
        if self.column == "phrases":
            kept &= confident(batch, "phrases", self.least_confidence)
            heads = np.where(phrase_heads(batch) < 0, ends, phrase_heads(batch))
        is_noun = np.isin(stems.roles, [Role.NOUN, Role.WORD])
        fits = is_noun | (stems.roles == Role.ADJECTIVE)
        opens = np.flatnonzero(fits | (stems.roles == Role.VERB))
        content = np.flatnonzero(stems.content)
        starts = np.append(opens, len(fits))[np.searchsorted(opens, starts[kept])]
        lasts = np.append(-1, content)[np.searchsorted(content, ends[kept])]
        sized = (starts < lasts) & (lasts - starts < MOST_TOKENS)
        starts, lasts, heads = starts[sized], lasts[sized], heads[kept][sized]
        fits |= self.language.in_terms.look_up(stems.tags, batch.forms) > 0
        kept = (
            is_noun[lasts]
            & (heads >= stems.starts[lasts])
            & (_count_within(~fits, starts, lasts + 1) == 0)
            & (_count_within(~batch.joined, starts + 1, lasts + 1) > 0)
        )
        return starts[kept], lasts[kept] + 1

    def measure(self, counts: pa.Table) -> pa.Table:
        tokens = pc.split_pattern(counts["key"], SEPARATOR).combine_chunks()
        inner, outer = _containments(counts["key"], tokens)
        outermost = np.array(counts["frequency"])
        frequency = outermost + np.bincount(inner, outermost[outer], len(counts)).astype(np.int64)
        inner, outer = np.unique([inner, outer], axis=1)
        containers = np.maximum(np.bincount(inner, minlength=len(counts)), 1)
        nested = np.bincount(inner, frequency[outer], len(counts)) / containers
        return pa.table(
            {
                "tokens": pc.list_value_length(tokens),
                "frequency": frequency,
                "independent": frequency - nested,
                "example": counts["example"],
            }
        )

    def _finish(self, items: pa.Table, speller: Speller, examples: Examples) -> pa.Table:
        places = examples.rows.tolist(), examples.tokens.tolist(), items["tokens"].to_pylist()
        words = np.array(list(map(speller.count_words, *places)), np.int32)
        return pa.table(
            {
                "term": pa.array(list(map(speller.span, *places)), pa.large_string()),
                "words": words,
                "frequency": items["frequency"],
                "c_value": np.log2(words) * np.array(items["independent"]),
            }
        )


def _count_within(flags: Flags, starts: Ints, ends: Ints) -> Ints:
    running = bounds_from(flags)
    return running[ends] - running[starts]


def _containments(keys: pa.ChunkedArray, tokens: pa.ListArray) -> tuple[Ints, Ints]:
    """A pair of rows for each place where one term occurs inside a longer one."""
    lengths = np.array(pc.list_value_length(tokens))
    separator = pa.scalar(SEPARATOR, pa.large_string())
    inner, outer = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for length in range(2, lengths.max(initial=0)):
        candidates = np.flatnonzero(lengths == length)
        places = range(lengths.max() - length + 1)
        holders = [np.flatnonzero(lengths >= length + max(start, 1)) for start in places]
        parts = [
            pc.binary_join(pc.list_slice(tokens.take(rows), start, start + length), separator)
            for start, rows in enumerate(holders)
        ]
        found = np.array(pc.index_in(pa.chunked_array(parts), keys.take(candidates)).fill_null(-1))
        inner.append(candidates[found[found >= 0]])
        outer.append(np.concatenate(holders)[found >= 0])
    return np.concatenate(inner), np.concatenate(outer)
