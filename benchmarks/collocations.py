"""How many extracted pairs are true dependencies, against pairs from a window of words."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.harness import Bench
from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.scoring.score import Table, percent
from sureparse.analysis.words.language import Relation, Role, language_of
from sureparse.analysis.words.pairs import Pairs
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Ints, bounds_from, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import coded
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.loading import load

PRECISIONS = (95, 90, 0)
WINDOWS = (1, 2, 5)
CONFIDENCES = (0, 0.9, 0.99)

Row = list[str | int | float]


def _spaced_words(parsed: Batch, gold: Batch) -> Ints:
    """The gold word of each token that a tagger found in the gold sentences' text."""
    texts = gold.rows["text"].to_pylist()
    word_at = bounds_from(np.array([each == " " for each in " ".join(texts)]))
    records = bounds_from(np.array([len(text) + 1 for text in texts]))
    firsts = records[np.cumsum(np.array(parsed.rows["sentence"]) == 0) - 1]
    firsts += np.array(parsed.rows["start"])
    return np.asarray(word_at[spread(firsts, parsed.bounds) + parsed.indices("tokens", "start")])


class Truth:
    """The gold dependencies between content words, which are the words that may make pairs.

    An auxiliary stands for its verb. A parse may have other tokens, but must have the same text.
    """

    def __init__(self, gold: Batch, tagset: str) -> None:
        self._tagset = tagset
        self._gold = gold
        self._sentence_of = owners_of(gold.word_bounds)
        self._heads = arcs_of(gold).heads
        roles = Stems.of(gold, language_of(tagset)).roles
        self._through_auxiliaries = self._heads.copy()
        dependents, heads = self._words_of_pairs(gold, "arcs")
        self._through_auxiliaries[dependents] = heads
        can_pair = (roles >= Role.NOUN) & (roles < Role.OTHER)
        self._content = np.logical_or.reduceat(can_pair, gold.word_starts[:-1])
        words = np.arange(len(self._heads))
        counts = self._content & self._content[self._heads] & (self._heads != words)
        counts[dependents] = True
        self._arcs = int(counts.sum())

    def _words_of_pairs(self, parsed: Batch, column: str, least: float = 0) -> tuple[Ints, Ints]:
        """Not those inside one word or implied by others, on which the treebank is silent."""
        is_raw = parsed.tagging == "predicted"
        word_of = _spaced_words(parsed, self._gold) if is_raw else owners_of(parsed.word_starts)
        reading = Reading(self._tagset, column, Cutoffs(least, least))
        pairs = Pairs(Stems.of(parsed, reading.language), reading)
        dependents, heads = word_of[pairs.dependents.tokens], word_of[pairs.heads.tokens]
        kept = (dependents != heads) & pairs.direct
        return dependents[kept], heads[kept]

    def _depend(self, dependents: Ints, heads: Ints) -> Flags:
        gold = self._heads[dependents], self._through_auxiliaries[dependents]
        return np.asarray((gold[0] == heads) | (gold[1] == heads))

    def of_parse(self, name: str, parsed: Batch, column: str, least_confidence: float = 0) -> Row:
        dependents, heads = self._words_of_pairs(parsed, column, least_confidence)
        return self._row(name, dependents, self._depend(dependents, heads))

    def of_window(self, width: int) -> Row:
        """A window has no direction, so an arc either way makes its pair true."""
        firsts = np.repeat(np.flatnonzero(self._content), width)
        seconds = firsts + np.resize(np.arange(1, width + 1), len(firsts))
        firsts, seconds = firsts[seconds < len(self._heads)], seconds[seconds < len(self._heads)]
        paired = self._content[seconds] & (self._sentence_of[firsts] == self._sentence_of[seconds])
        firsts, seconds = firsts[paired], seconds[paired]
        dependents = np.where(self._depend(firsts, seconds), firsts, seconds)
        are_true = self._depend(firsts, seconds) | self._depend(seconds, firsts)
        name = "Adjacent words" if width == 1 else f"Words up to {width} apart"
        return self._row(name, dependents, are_true)

    def _row(self, name: str, dependents: Ints, are_true: Flags) -> Row:
        found = len(np.unique(dependents[are_true]))
        true = percent(int(are_true.sum()), len(are_true))
        return [name, len(are_true), true, percent(found, self._arcs)]


def measure_pairs(gold: Batch) -> Table:
    truth, raw = Truth(gold, "sejong"), as_raw(gold)
    rows = [truth.of_window(width) for width in WINDOWS]
    for precision in PRECISIONS:
        parsed = load("ko-phrases").annotate(raw, precision)
        rows.append(truth.of_parse(f"ko-phrases, --precision {precision}", parsed, "phrases"))
    parsed = load("ko-arcs").annotate(raw)
    for least in CONFIDENCES:
        name = f"ko-arcs, --min-confidence {least}" if least else "ko-arcs"
        rows.append(truth.of_parse(name, parsed, "arcs", least))
    header = ["Pairs from", "Pairs", "True dependencies %", "Dependencies found %"]
    return Table("Collocation pairs from the raw text of klue/check.tsv", header, rows)


def measure_relations(gold: Batch) -> Table:
    """How well particles and word order name a relation, given the treebank's heads.

    Its labels are hidden, as they are from a parse into phrases.
    """
    reading = Reading("sejong", "arcs")
    arcs = arcs_of(gold)
    unlabelled = gold.with_column(
        "arcs", arcs._replace(labels=pa.nulls(len(arcs.heads))).to_column(gold)
    )
    pairs = Pairs(Stems.of(unlabelled, reading.language), reading)
    words = owners_of(gold.word_starts)
    labels = arcs.labels.take(words[pairs.dependents.tokens])
    is_arc = pairs.direct & (words[pairs.dependents.tokens] != words[pairs.heads.tokens])
    truth = np.where(is_arc, reading.language.labels.look_up(coded(labels)), -1)
    is_bare = ~np.array(pc.is_in(pairs.names, pa.array(["이", "가", "께서", "을", "를", "ㄹ"])))
    rows: list[Row] = []
    for relation in (Relation.SUBJECT, Relation.OBJECT):
        for kind, among in (("with a case particle", ~is_bare), ("without one", is_bare)):
            named, true = (
                among & is_arc & (pairs.relations == relation),
                among & (truth == relation),
            )
            right = int((named & true).sum())
            figures = percent(right, int(named.sum())), percent(right, int(true.sum()))
            rows.append([f"{relation.name.lower()}s {kind}", int(true.sum()), *figures])
    header = ["Relation", "Pairs", "Precision", "Recall"]
    return Table("Grammatical relations without labels, on klue/check.tsv", header, rows)


def run(bench: Bench) -> list[Table]:
    gold = read_corpus([str(bench.data / "klue/check.tsv")], need="arcs")
    return [measure_pairs(gold), measure_relations(gold)]
