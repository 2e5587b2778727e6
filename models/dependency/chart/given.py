"""The heads and labels that a parser is given, and must keep."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Flags, Ints, counts_in, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, quoted
from sureparse.corpus.formats.conllu_writer.cells import flags_of
from sureparse.corpus.formats.conllu_writer.kept_records import KeptLines
from sureparse.corpus.io.source import Reading
from sureparse.corpus.syntax.arcs import Arcs, arcs_of
from sureparse.corpus.syntax.conllu_record import DEPREL, HEAD, NO_VALUE
from sureparse.models.dependency.chart.labels import Labels


def _labels_without_heads(batch: Batch) -> pa.Array:
    """For each word. Such a label is no arc, so only the sentence's lines of CoNLL-U have it."""
    kept = KeptLines.of(batch)
    fits = kept.fit(batch)
    cells = pc.split_pattern(kept.lines.filter(kept.is_word & spread(fits, kept.bounds)), "\t")
    heads, labels = (pc.list_element(cells, column) for column in (HEAD, DEPREL))
    is_alone = pc.and_(pc.equal(heads, NO_VALUE), pc.not_equal(labels, NO_VALUE))
    has_line = spread(fits, batch.word_bounds)
    return pc.if_else(is_alone, labels, None).take(pa.array(has_line.cumsum() - 1, mask=~has_line))


def _root_label(labels: Labels) -> str | None:
    """The label of all roots and of nothing else, if the parser's treebank has one."""
    of_roots = labels.table.filter(pc.field("roots") > 0).to_pylist()
    return of_roots[0]["label"] if len(of_roots) == 1 and not of_roots[0]["arcs"] else None


@dataclass(frozen=True)
class GivenArcs:
    """A head is `MISSING`, and a label null, where the parser is to find it."""

    arcs: Arcs
    bounds: Ints
    labels: Labels

    @classmethod
    def of(cls, batch: Batch, labels: Labels) -> Self:
        heads, names, confidences = arcs_of(batch)
        if (heads == MISSING).any():
            names = pc.coalesce(names, _labels_without_heads(batch))
        is_root = flags_of(pc.equal(names, pa.scalar(_root_label(labels), pa.string())))
        heads = np.where(is_root & (heads == MISSING), np.arange(len(heads)), heads)
        return cls(Arcs(heads.astype(np.int32), names, confidences), batch.word_bounds, labels)

    @property
    def may_be_root(self) -> Flags:
        """By its label alone. One that the parser never learnt may be anything."""
        numbers = self.labels.encode(self.arcs.labels)
        if _root_label(self.labels) is None:
            return np.ones(len(numbers), np.bool_)
        return np.asarray((numbers < 0) | (self.labels.penalties[1, numbers] == 0))

    def conflicts(self) -> dict[int, str]:
        """The sentences whose arcs no tree can hold, and why."""
        (heads, names, _), bounds, may_be_root = self.arcs, self.bounds, self.may_be_root
        words, owners = np.arange(len(heads)), owners_of(bounds)
        numbers, is_root = words - bounds[owners] + 1, heads == words
        tops = above = np.where(heads == MISSING, words, heads)
        for _ in range(int(np.diff(bounds).max(initial=0)).bit_length()):
            tops = tops[tops]
        root_label, found = pa.scalar(_root_label(self.labels), pa.string()), dict[int, str]()
        candidates = counts_in((above == words) & may_be_root, bounds)
        for sentence in np.flatnonzero((candidates == 0) & (np.diff(bounds) > 0)).tolist():
            found[sentence] = "the given heads and labels leave no word to be the root"
        is_at_odds = np.where(is_root, ~may_be_root, flags_of(pc.equal(names, root_label)))
        for word in np.flatnonzero(is_at_odds).tolist():
            head = 0 if is_root[word] else numbers[heads[word]]
            found[int(owners[word])] = (
                f"word {numbers[word]} has head {head} and the label {quoted(names[word].as_py())}"
                f"; head 0 and {quoted(root_label.as_py())} go together"
            )
        for sentence in np.flatnonzero(counts_in(is_root, bounds) > 1).tolist():
            first, second = np.flatnonzero(is_root[bounds[sentence] : bounds[sentence + 1]])[:2] + 1
            found[sentence] = f"words {first} and {second} are both given as the root"
        for word in tops[above[tops] != tops].tolist():
            found[int(owners[word])] = f"the heads form a cycle through word {numbers[word]}"
        return found

    def laid_over(self, parsed: Arcs, link_label: str | None) -> Arcs:
        """Trees that hold all the given arcs, and as much of a parse as they then can.

        This mends what the chart could not see: arcs between the pieces of a long sentence, say.
        """
        (given, names, confidences), bounds = self.arcs, self.bounds
        heads, words, may_be_root = parsed.heads.copy(), np.arange(len(given)), self.may_be_root
        is_broken = np.where(given == MISSING, (heads == words) & ~may_be_root, heads != given)
        for sentence in np.flatnonzero(counts_in(is_broken, bounds)):
            own, first = slice(bounds[sentence], bounds[sentence + 1]), bounds[sentence]
            held = np.where(given[own] == MISSING, MISSING, given[own] - first)
            surest = np.argsort(-parsed.confidences[own], kind="stable")
            heads[own] = first + _completed(held, heads[own] - first, surest, may_be_root[own])
        is_root, was_root = heads == words, parsed.heads == words
        root_label = self.labels.names[int(self.labels.table["roots"].to_numpy().argmax())]
        labels = pc.if_else(was_root & ~is_root, pa.scalar(link_label, pa.string()), parsed.labels)
        labels = pc.if_else(is_root & ~was_root, root_label, labels)
        chances = np.where(heads == parsed.heads, parsed.confidences, 0)
        is_whole = (given != MISSING) & np.array(names.is_valid())
        chances = np.where(is_whole, np.nan_to_num(confidences, nan=1), chances)
        return Arcs(heads, pc.coalesce(names, labels), chances)


def _completed(given: Ints, parsed: Ints, order: Ints, may_be_root: Flags) -> Ints:
    """One sentence's tree. In turn, a word takes its parsed head, or else hangs on the root."""
    heads = given.copy()
    tops = np.where(given == MISSING, np.arange(len(given)), given)

    def top_of(word: int) -> int:
        while tops[word] != word:
            tops[word] = tops[tops[word]]
            word = tops[word]
        return word

    free = order[given[order] == MISSING].tolist()
    root = min(
        np.flatnonzero(given == np.arange(len(given))).tolist() or free,
        key=lambda word: (not may_be_root[word], parsed[word] != word),
    )
    heads[root] = root
    for word in free:
        if word != root:
            heads[word] = tops[word] = root if top_of(parsed[word]) == word else parsed[word]
    return heads


def without_conflicts(batch: Batch, labels: Labels) -> Reading:
    """A bad record for each sentence whose arcs no tree can hold, and then the other sentences."""
    conflicts, is_good = GivenArcs.of(batch, labels).conflicts(), np.ones(len(batch), np.bool_)
    for row, reason in sorted(conflicts.items()):
        source, offset, name = (
            batch.rows[each][row].as_py() for each in ("source", "offset", "id")
        )
        is_good[row] = False
        yield BadRecordError(
            source, offset, None, f"in {quoted(name)}, {reason}" if name else reason
        )
    if is_good.any():
        yield batch.select(is_good) if conflicts else batch
