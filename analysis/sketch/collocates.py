"""A sketch in three stages: find the words' pairs, count their collocates, and fetch examples.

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
from sureparse.analysis.search.pair_query import lemmas_like, not_found
from sureparse.analysis.search.spellings import other_spellings
from sureparse.analysis.sketch.sketches import CLEAR_LEAD, Collocate, Example, Section, Sketch, Use
from sureparse.analysis.tally import OCCURRENCE_BITS, column
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.analysis.wording import SENTENCE_COLUMNS, SPAN_COLUMNS, Wording
from sureparse.analysis.words.language import RELATION_NAMES, ROLE_NAMES
from sureparse.analysis.words.pairs import Pairs, pair_columns
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints
from sureparse.corpus.compiled.strings import numbered
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError

# A pair seen once may have a high logDice by chance, so a word with this many shows none such.
MANY_PAIRS = 200
_UNCERTAINTY_STEPS = 20


class NoPairsError(SureparseError):
    """A word is in no pair. `nearness` grows with the words that were found, or nearly."""

    def __init__(self, message: str, nearness: int = 0) -> None:
        super().__init__(message)
        self.nearness = nearness


class Limits(NamedTuple):
    relations: int
    collocates: int | None
    examples: int
    min_count: int | None


@dataclass(frozen=True)
class _Stages:
    words: Sequence[str]
    reading: Reading
    margins: Exchange
    occurrences: Exchange

    def scan(self, task: tuple[int, Slice]) -> tuple[pa.Table | None, set[tuple[str, str]]]:
        """The tally of the words' pairs in a slice, and the dictionary forms that resemble each."""
        number, piece = task
        tallies, margins, alike = [], [], set[tuple[str, str]]()
        columns = [*pair_columns(self.reading), *self.reading.columns("confidence"), "source"]
        columns += [*SENTENCE_COLUMNS, *SPAN_COLUMNS]

        def occurrences() -> Iterator[pa.Table]:
            place = number << OCCURRENCE_BITS
            for batch in piece.batches(columns):
                pairs = Pairs(Stems.of(batch, self.reading.language), self.reading)
                sides = pairs.dependents, pairs.heads
                keys = [
                    fingerprints(pairs.contexts, wordings, np.full(len(pairs), is_head))
                    for is_head, wordings in enumerate(_wordings(pairs))
                ]
                margins.append(tally.sizes(np.concatenate(keys), np.ones(2 * len(pairs), np.int64)))
                for is_head, side in enumerate(sides):
                    alike.update((w, each) for w in self.words for each in lemmas_like(w, side))
                    if len(own := np.flatnonzero(pc.is_in(side.lemmas, pa.array(self.words)))):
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
        uncertainty = 1 - np.clip(np.nan_to_num(pairs.confidences()[own], nan=1), 0, 1)
        penalties = tally.penalties(batch, rows) + (uncertainty * _UNCERTAINTY_STEPS).astype(
            np.int64
        )
        shared = {
            "item": fingerprints(keys[is_head][own], keys[1 - is_head][own]),
            "example": tally.examples(penalties, place),
        }
        section = fingerprints(
            word.roles[own], pairs.relations[own], qualifiers, np.full(len(own), is_head)
        )
        counts = {
            "word": pc.index_in(word.lemmas.take(own), pa.array(self.words)),
            "section": section,
            "row": fingerprints(section, keys[1 - is_head][own], word.negated[own]),
            "own": keys[is_head][own],
            "other": keys[1 - is_head][own],
            "frequency": np.ones(len(own), np.int64),
        }
        strings = {
            "word_class": word.roles[own],
            "relation": pairs.relations[own],
            "qualifier": qualifiers,
            "is_head": np.full(len(own), is_head),
            "wording": _wordings(pairs)[is_head].take(own),
            "collocate": _wordings(pairs)[1 - is_head].take(own),
            "lemma": other.lemmas.take(own),
            "negated": pairs.negated[own],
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


def _wordings(pairs: Pairs) -> tuple[pa.StringArray, pa.StringArray]:
    return pairs.dependent_wordings, pairs.head_wordings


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


class _Rows(NamedTuple):
    """A row for each collocate of each section, and in the matrices a column for each word."""

    sections: Ints
    places: Ints
    # Of the tally; -1 for a word that the collocate never meets.
    pairs: Ints
    frequencies: Ints
    scores: Floats


def _side_by_side(pairs: pa.Table, scores: Floats, words: int) -> _Rows:
    (rows, count), word = numbered(column(pairs, "row")), column(pairs, "word")
    found = np.full((count, words), -1)
    found[rows, word] = np.arange(len(pairs))
    first = found.max(axis=1)
    figures = (np.append(each, 0)[found] for each in (column(pairs, "frequency"), scores))
    return _Rows(column(pairs, "section")[first], tally.places(pairs)[first], found, *figures)


def _shown(rows: _Rows, limits: Limits) -> Ints:
    """In order. Of two words, the strongest collocates of each and of both come in equal parts."""
    frequency, strength = rows.frequencies.max(axis=1), rows.scores.max(axis=1)
    size = tally.totals(rows.sections, rows.frequencies.sum(axis=1))
    lead = rows.scores[:, 0] - rows.scores[:, -1]
    order = np.lexsort([rows.places, -frequency, -strength, rows.sections, -size])
    least = limits.min_count or 1 + (rows.frequencies.sum() >= MANY_PAIRS)
    order = order[frequency[order] >= least]
    sections, most = (
        numbered(rows.sections[order])[0],
        limits.collocates or 5 + 5 * rows.pairs.shape[1],
    )
    leanings = (lead[order] >= CLEAR_LEAD).astype(np.int64) - (lead[order] <= -CLEAR_LEAD)
    by_turn = np.lexsort([_ranks(3 * sections + leanings), sections])
    is_shown = (sections[by_turn] < limits.relations) & (_ranks(sections[by_turn]) < most)
    shown = np.sort(by_turn[is_shown])
    return np.asarray(order[shown[np.lexsort([-lead[order[shown]], sections[shown]])]])


def _in_other_scripts(
    word: str, reading: Reading, slices: Sequence[Slice], workers: Workers
) -> set[str]:
    """The dictionary forms that are in some pair, and are the word in another script."""
    spellings = [str(each) for (each,) in other_spellings([word], slices, workers)]
    if not spellings:
        return set()
    stages = _Stages(spellings, reading, *(Exchange(workers.scratch_path()) for _ in range(2)))
    scanned = workers.map("Trying others", stages.scan, list(enumerate(slices)))
    return {lemma for _, each in scanned for _, lemma in each}


def sketch_words(
    words: Sequence[str],
    reading: Reading,
    slices: Sequence[Slice],
    workers: Workers,
    limits: Limits,
) -> Sketch:
    """Of one word or two."""
    exchanges = (Exchange(workers.scratch_path()) for _ in range(2))
    stages, tasks = _Stages(words, reading, *exchanges), range(len(slices))
    scanned = workers.map("Finding pairs", stages.scan, list(enumerate(slices)))
    for number, word in enumerate(words):
        alike = {lemma for _, each in scanned for asked, lemma in each if asked == word}
        if word not in alike:
            alike = alike or _in_other_scripts(word, reading, slices, workers)
            raise NoPairsError(printable(not_found(word, alike, "in")), 2 * number + bool(alike))
    pairs = tally.merge(counts for counts, _ in scanned if counts is not None)

    frequency = column(pairs, "frequency")
    others = workers.map("Counting", partial(stages.count, column(pairs, "other")), tasks)
    with_word = tally.totals(column(pairs, "own"), frequency)
    scores = log_dice(frequency, with_word, np.sum(others, axis=0))
    rows = _side_by_side(pairs, scores, len(words))
    order, items = _shown(rows, limits), column(pairs, "item")

    wanted = rows.pairs[order]
    fetch = partial(stages.fetch, items[wanted[wanted >= 0]], limits.examples)
    tables = [table for some in workers.map("Finding examples", fetch, tasks) for table in some]
    occurrences: dict[int, list[dict[str, Any]]] = {}
    for each in _best_examples(tables, limits.examples).to_pylist():
        occurrences.setdefault(each["item"], []).append(each)

    def use(pair: int) -> Use | None:
        if pair < 0:
            return None
        found = occurrences[items[pair]]
        examples = [Example(*map(each.__getitem__, Example._fields)) for each in found]
        return Use(found[0]["wording"], int(frequency[pair]), float(scores[pair]), examples)

    sections = []
    for section, run in groupby(order.tolist(), rows.sections.__getitem__):
        collocates = []
        for row in run:
            first = occurrences[items[rows.pairs[row].max()]][0]
            names = first["lemma"], first["collocate"], ROLE_NAMES[first["collocate_class"]]
            collocates.append(Collocate(*names, first["negated"], list(map(use, rows.pairs[row]))))
        sizes = rows.frequencies[rows.sections == section].sum(axis=0).tolist()
        sections.append(Section(ROLE_NAMES[first["word_class"]], _title(first), sizes, collocates))
    totals = rows.frequencies.sum(axis=0).tolist()
    return Sketch(list(words), totals, numbered(rows.sections)[1], sections)


def _title(row: dict[str, Any]) -> str:
    """`object` lists the word's objects, and `object of` the verbs that have it as their object."""
    title = RELATION_NAMES[row["relation"]] + ("" if row["is_head"] else " of")
    return f"{title} ({row['qualifier']})" if row["qualifier"] else title
