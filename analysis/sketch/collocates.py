"""A sketch in three stages: find the word's pairs, count their collocates, and fetch examples.

The figures are those that `extract collocations` gives.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis import tally
from sureparse.analysis.measures import log_dice
from sureparse.analysis.metadata import Condition
from sureparse.analysis.search.queries import lemmas_like, not_found
from sureparse.analysis.tally import OCCURRENCE_BITS, column
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.analysis.wording import SENTENCE_COLUMNS, SPAN_COLUMNS, Wording
from sureparse.analysis.words.language import RELATION_NAMES, ROLE_NAMES
from sureparse.analysis.words.pairs import Pairs, pair_columns
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints
from sureparse.corpus.compiled.strings import numbered
from sureparse.corpus.errors import SureparseError

# A pair seen once may have a high logDice by chance, so a word with this many shows none such.
MANY_PAIRS = 200
_DOUBT_STEPS = 20


class Example(NamedTuple):
    left: str
    match: str
    right: str
    source: str | None


class Collocate(NamedTuple):
    word: str
    word_class: str
    frequency: int
    log_dice: float
    examples: list[Example]


class Section(NamedTuple):
    """`frequency` counts all the pairs of the relation, and not just those of `collocates`."""

    word_class: str
    title: str
    frequency: int
    collocates: list[Collocate]

    def name_of(self, collocate: Collocate) -> str:
        """With its class, if another collocate is spelt the same."""
        has_twin = sum(each.word == collocate.word for each in self.collocates) > 1
        return f"{collocate.word} ({collocate.word_class})" if has_twin else collocate.word


class Sketch(NamedTuple):
    """`pairs` and `relations` count all that the word has. The commonest relation is first."""

    word: str
    pairs: int
    relations: int
    sections: list[Section]

    def title_of(self, section: Section) -> str:
        """With the word's class, if it has several."""
        has_several = len({each.word_class for each in self.sections}) > 1
        return f"{section.word_class}, {section.title}" if has_several else section.title


class Limits(NamedTuple):
    relations: int
    collocates: int
    examples: int
    min_count: int | None


@dataclass(frozen=True)
class _Stages:
    word: str
    reading: Reading
    conditions: Sequence[Condition]
    margins: Exchange
    occurrences: Exchange

    def scan(self, task: tuple[int, Slice]) -> tuple[pa.Table | None, set[str]]:
        """The tally of the word's pairs in a slice, and the dictionary forms that resemble it."""
        number, piece = task
        tallies, margins, alike = [], [], set()
        columns = [*pair_columns(self.reading), *self.reading.columns("confidence"), "source"]
        columns += [*SENTENCE_COLUMNS, *SPAN_COLUMNS, *(each.column for each in self.conditions)]

        def occurrences() -> Iterator[pa.Table]:
            place = number << OCCURRENCE_BITS
            for batch in piece.batches(columns):
                for condition in self.conditions:
                    batch = batch.select(condition.holds(batch))
                pairs = Pairs(Stems.of(batch, self.reading.language), self.reading)
                sides = pairs.dependents, pairs.heads
                keys = [
                    fingerprints(pairs.contexts, side.lemmas, np.full(len(pairs), is_head))
                    for is_head, side in enumerate(sides)
                ]
                margins.append(tally.sizes(np.concatenate(keys), np.ones(2 * len(pairs), np.int64)))
                for is_head, side in enumerate(sides):
                    alike.update(lemmas_like(self.word, side))
                    if len(own := np.flatnonzero(pc.equal(side.lemmas, self.word))):
                        counts, rows = self._describe(batch, pairs, keys, is_head, own, place)
                        place += len(own)
                        tallies.append(counts)
                        yield rows

        self.occurrences.write(number, occurrences())
        self.margins.write(number, [tally.merge(margins)] if margins else [])
        return (tally.merge(tallies) if tallies else None), alike

    def _describe(
        self, batch: Batch, pairs: Pairs, keys: Sequence[Ints], is_head: int, own: Ints, place: int
    ) -> tuple[pa.Table, pa.Table]:
        word, other = (
            (pairs.heads, pairs.dependents) if is_head else (pairs.dependents, pairs.heads)
        )
        wording, (starts, ends) = Wording(batch, self.reading.as_written), pairs.spans(own)
        rows, qualifiers = wording.rows[starts], pairs.qualifiers.take(own)
        # The best examples are short, and ones that the parser was sure of.
        doubts = (1 - np.clip(np.nan_to_num(pairs.confidences()[own], nan=1), 0, 1)) * _DOUBT_STEPS
        shared = {
            "item": fingerprints(keys[is_head][own], keys[1 - is_head][own]),
            "example": tally.examples(
                tally.penalties(batch, rows) + doubts.astype(np.int64), place
            ),
        }
        counts = {
            "section": fingerprints(
                word.roles[own], pairs.relations[own], qualifiers, np.full(len(own), is_head)
            ),
            "own": keys[is_head][own],
            "other": keys[1 - is_head][own],
            "frequency": np.ones(len(own), np.int64),
        }
        strings = {
            "word_class": word.roles[own],
            "relation": pairs.relations[own],
            "qualifier": qualifiers,
            "is_head": np.full(len(own), is_head),
            "collocate": other.lemmas.take(own),
            "collocate_class": other.roles[own],
            **dict(zip(Example._fields, wording.in_context(starts, ends), strict=False)),
            "source": batch.rows["source"].take(rows),
        }
        return pa.table(shared | counts), pa.table(shared | strings)

    def count(self, keys: Ints, number: int) -> Ints:
        found = (tally.frequencies(each, keys) for each in self.margins.tables_of(number))
        return sum(found, np.zeros(len(keys), np.int64))

    def fetch(self, items: Ints, most: int, number: int) -> list[pa.Table]:
        tables = [
            each.filter(np.isin(column(each, "item"), items))
            for each in self.occurrences.tables_of(number)
        ]
        return [_best_examples(tables, most)] if tables else []


def _ranks(keys: Ints) -> Ints:
    """For each row, how many rows before it have its key."""
    order = np.argsort(keys, kind="stable")
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks


def _best_examples(tables: list[pa.Table], most: int) -> pa.Table:
    """Of each item, without repeating a sentence."""
    rows = pa.concat_tables(tables)
    rows = rows.take(np.argsort(column(rows, "example"))).combine_chunks()
    if not len(rows):
        return rows
    texts = (rows[name].chunk(0) for name in ("left", "match", "right"))
    rows = rows.filter(_ranks(fingerprints(column(rows, "item"), *texts)) == 0)
    return rows.filter(_ranks(column(rows, "item")) < most)


def sketch_word(
    word: str,
    reading: Reading,
    slices: Sequence[Slice],
    workers: Workers,
    limits: Limits,
    conditions: Sequence[Condition] = (),
) -> Sketch:
    exchanges = (Exchange(workers.scratch_path()) for _ in range(2))
    stages, tasks = _Stages(word, reading, conditions, *exchanges), range(len(slices))
    scanned = workers.map("Finding pairs", stages.scan, list(enumerate(slices)))
    if all(counts is None for counts, _ in scanned):
        raise SureparseError(not_found(word, set().union(*(each for _, each in scanned)), "in"))
    pairs = tally.merge(counts for counts, _ in scanned if counts is not None)

    frequency, section = column(pairs, "frequency"), column(pairs, "section")
    with_word, size = (
        tally.totals(column(pairs, "own"), frequency),
        tally.totals(section, frequency),
    )
    others = workers.map("Counting", partial(stages.count, column(pairs, "other")), tasks)
    scores = log_dice(frequency, with_word, np.sum(others, axis=0))
    order = np.lexsort([tally.places(pairs), -frequency, -scores, section, -size])
    order = order[frequency[order] >= (limits.min_count or 1 + (frequency.sum() >= MANY_PAIRS))]
    is_shown = numbered(section[order])[0] < limits.relations
    order = order[is_shown & (_ranks(section[order]) < limits.collocates)]

    items = column(pairs, "item")[order]
    fetch = partial(stages.fetch, items, limits.examples)
    tables = [table for some in workers.map("Finding examples", fetch, tasks) for table in some]
    rows: dict[int, list[dict[str, Any]]] = {}
    for row in _best_examples(tables, limits.examples).to_pylist():
        rows.setdefault(row["item"], []).append(row)

    def collocate(at: int) -> Collocate:
        found = rows[column(pairs, "item")[at]]
        examples = [Example(*map(row.__getitem__, Example._fields)) for row in found]
        name, word_class = found[0]["collocate"], ROLE_NAMES[found[0]["collocate_class"]]
        figures = int(frequency[at]), float(scores[at])
        return Collocate(name, word_class, *figures, examples)

    sections = []
    for _, run in groupby(order.tolist(), section.__getitem__):
        members = list(run)
        first = rows[column(pairs, "item")[members[0]]][0]
        heading = ROLE_NAMES[first["word_class"]], _title(first), int(size[members[0]])
        sections.append(Section(*heading, list(map(collocate, members))))
    return Sketch(word, int(frequency.sum()), numbered(section)[1], sections)


def _title(row: dict[str, Any]) -> str:
    """`object` lists the word's objects, and `object of` the verbs that have it as their object."""
    title = RELATION_NAMES[row["relation"]] + ("" if row["is_head"] else " of")
    return f"{title} ({row['qualifier']})" if row["qualifier"] else title
