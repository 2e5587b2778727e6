"""Which nodes of a batch fit a pattern.

Each part of a pattern is a flag for every node, and each relation is one pass over the flags. So
time is linear in the corpus and in the pattern, and nothing is tried twice.
"""

from functools import cached_property, reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.analysis.search.expressions import fitting
from sureparse.analysis.search.forest import forest_of
from sureparse.analysis.search.pattern import All, Either, Name, Not, Pattern, Related
from sureparse.analysis.words.heads import phrase_heads
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel
from sureparse.corpus.compiled.strings import coded
from sureparse.corpus.trees import base_label


def tree_columns(reading: Reading) -> list[str]:
    """What `Matcher` reads of a dataset."""
    more = ["head", "confidence", "underspecified"] if reading.column == "phrases" else []
    return [*stem_columns(reading.language), *reading.columns("label", "start", "end", *more)]


@kernel
def _follow(links: Ints, targets: Flags, through: Flags) -> Flags:
    """The nodes whose links lead to a target, at once or by nodes that let them `through`.

    A link is -1, or leads to an earlier node.
    """
    found = np.zeros(len(links), np.bool_)
    for node in range(len(links)):
        link = links[node]
        if link >= 0:
            found[node] = targets[link] or (through[link] and found[link])
    return found


@kernel
def _follow_back(links: Ints, sources: Flags, through: Flags) -> Flags:
    """The nodes to which the links of a source lead."""
    found = np.zeros(len(links), np.bool_)
    for node in range(len(links) - 1, -1, -1):
        if links[node] >= 0 and (sources[node] or (through[node] and found[node])):
            found[links[node]] = True
    return found


@kernel
def _spread_edges(reached: Flags, sources: Ints, targets: Ints) -> None:
    """In the order given, a target is reached if its source is."""
    for at in range(len(sources)):
        reached[targets[at]] |= reached[sources[at]]


class Matcher:
    """`seen` gathers the names of the patterns that some node has."""

    def __init__(self, batch: Batch, reading: Reading) -> None:
        self._batch, self._reading = batch, reading
        self.forest = forest_of(batch, reading.column)
        self._labels, self._tags = coded(batch.flat(reading.column, "label")), coded(batch.tags)
        self.seen: set[Name] = set()

    def fits(self, pattern: Pattern) -> Flags:
        match pattern:
            case Name():
                return self._named(pattern)
            case Related(operator, other, through):
                passable = None if through is None else self.fits(through)
                return self._related(operator, self.fits(other), passable)
            case Not(part):
                return ~self.fits(part)
            case All(parts):
                return reduce(np.logical_and, map(self.fits, parts), self._everywhere(True))
            case Either(parts):
                return reduce(np.logical_or, map(self.fits, parts))

    def labels(self, nodes: Ints) -> pa.StringArray:
        """The label, tag or word of each."""
        every = [self._labels.dictionary_decode(), self._batch.tags, self._batch.forms]
        return pa.concat_arrays(every).take(self.forest.item[nodes])

    def of_phrases(self, values: NDArray[Any], nodes: Ints, other: float) -> NDArray[Any]:
        """Given a value for each phrase, one for each of the nodes. Tags and words have `other`."""
        padded = np.append(values, np.array(other, values.dtype))
        return np.asarray(padded.take(self.forest.item[nodes], mode="clip"))

    def _named(self, name: Name) -> Flags:
        batch, tokens = self._batch, len(self._tags)
        if name.prefix == "lemma@":
            # Of a stem's morphemes, the last has the dictionary form.
            lasts = np.flatnonzero(self._stems.ends == np.arange(1, tokens + 1))
            flags = np.zeros(len(self._labels) + 2 * tokens, np.bool_)
            lemmas = coded(self._stems.lemmas(lasts))
            flags[len(self._labels) + tokens + lasts] = _have(lemmas, name)
        else:
            parts = [_have(each, name) for each in (self._labels, self._tags, batch.coded_forms)]
            if name.text.endswith("?") and not name.is_regex and self._reading.column == "phrases":
                is_loose = np.array(batch.flat("phrases", "underspecified").fill_null(False))
                parts[0] |= is_loose & _have(self._labels, Name(name.text[:-1], False, name.prefix))
            flags = np.concatenate(parts)
        if flags.any():
            self.seen.add(name)
        return flags.take(self.forest.item)

    @cached_property
    def _stems(self) -> Stems:
        return Stems.of(self._batch, self._reading.language)

    def _everywhere(self, value: bool) -> Flags:
        return np.full(len(self.forest.item), value)

    @cached_property
    def is_word(self) -> Flags:
        return self.forest.item >= len(self._labels) + len(self._tags)

    def _related(self, operator: str, others: Flags, through: Flags | None = None) -> Flags:
        forest = self.forest
        match operator:
            case "==":
                return others
            case "<=":
                return others | self._related("<", others)
            case ":":
                has_one = np.bincount(forest.sentence[others], minlength=len(self._batch)) > 0
                return np.asarray(has_one[forest.sentence])
            case "$":
                return self._related("$..", others) | self._related("$,,", others)
            case "$." | "$.." | "$," | "$,,":
                follow = _follow_back if operator[1] == "." else _follow
                return follow(forest.left_sister, others, self._everywhere(len(operator) == 3))
            case "." | ".." | ".+" | "," | ",," | ",+":
                return self._ordered(operator, others, through)
            case _ if operator.startswith("<<<"):
                return self._above_word(operator[3:], others)
        kind = operator.lstrip("<>")
        if through is None:
            through = self._everywhere(len(operator) - len(kind) == 2)
        follow = _follow_back if operator[0] == "<" else _follow
        return follow(self._parents(kind.strip("+")), others, through)

    def _above_word(self, place: str, others: Flags) -> Flags:
        if not place:
            return self._related("<<", others & self.is_word)
        forest, number = self.forest, np.int64(place)
        tokens = forest.start + (number - 1) if number > 0 else forest.end + number
        is_inside = ~self.is_word & (forest.start <= tokens) & (tokens < forest.end)
        return np.asarray(is_inside & others[self.is_word][tokens * is_inside])

    def _parents(self, kind: str) -> Ints:
        """Each node's parent, if the node is this kind of child."""
        forest = self.forest
        if not kind:
            return forest.parent
        if kind == "#":
            heads = np.full(len(self._labels), -1)
            if self._reading.column == "phrases":
                heads = phrase_heads(self._batch)
            head = self.of_phrases(heads, forest.parent, -1)
            fits = self.is_word | ((forest.start <= head) & (head < forest.end))
        else:
            sizes = np.bincount(forest.parent + 1)[forest.parent + 1]
            place = int({",": "1", "-": "-1", ":": "1"}.get(kind, kind))
            fits = forest.rank == (place - 1 if place > 0 else sizes + place)
            fits &= (sizes == 1) | (kind != ":")
        return np.where(fits, forest.parent, np.int32(-1))

    def _ordered(self, operator: str, others: Flags, through: Flags | None) -> Flags:
        forest, sentence = self.forest, self.forest.sentence
        # With the signs changed, to follow is to precede.
        own, theirs = (
            (forest.end, forest.start) if operator[0] == "." else (-forest.start, -forest.end)
        )
        if operator in ("..", ",,"):
            latest = np.full(len(self._batch), np.iinfo(np.int32).min, np.int32)
            np.maximum.at(latest, sentence[others], theirs[others])
            return np.asarray(own <= latest[sentence])
        # A place for each edge of a token, and none that two sentences share.
        is_edge = np.zeros(len(self._tags) + len(self._batch) + 1, np.bool_)
        near, far = np.abs(own) + sentence, np.abs(theirs) + sentence
        is_edge[far[others]] = True
        if through is not None:
            nodes = np.flatnonzero(through)
            nodes = nodes[np.argsort(-theirs[nodes])]
            _spread_edges(is_edge, near[nodes], far[nodes])
        return np.asarray(is_edge[near])


def _have(strings: pa.DictionaryArray, name: Name) -> Flags:
    distinct, ignores_case = strings.dictionary, name.prefix == "i@"
    if name.prefix == "@":
        distinct = pa.array(map(base_label, distinct.to_pylist()), pa.string())
    if name.is_regex:
        flags = fitting(distinct, name.text, False, ignores_case)
    elif ignores_case:
        flags = np.array(pc.equal(pc.utf8_lower(distinct), pc.utf8_lower(name.text)))
    else:
        flags = np.array(pc.equal(distinct, name.text))
    return flags.take(np.asarray(strings.indices))
