"""How many extracted pairs are true dependencies, against pairs from a window of words."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.harness import Bench
from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.extraction.language import Relation, Role, language_of
from sureparse.analysis.extraction.pairs import Pairs
from sureparse.analysis.extraction.reading import Reading
from sureparse.analysis.extraction.stems import Stems
from sureparse.analysis.scoring.score import Table, percent
from sureparse.analysis.strings import coded
from sureparse.corpus.arrays import Flags, Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.models.base.model import Model
from sureparse.models.loading import load

PRECISIONS = (99, 98, 95, 0)
WINDOWS = (1, 2, 5)
CONFIDENCES = (0, 0.9)

Row = list[str | int | float]


class Truth:
    """The gold arcs between content words, which are the words that the extractor may pair."""

    def __init__(self, gold: Batch, tagset: str) -> None:
        self._tagset = tagset
        self._word_of = owners_of(gold.word_starts)
        self._sentence_of = owners_of(gold.word_bounds)
        self._heads = arcs_of(gold).heads
        roles = Stems.of(gold, language_of(tagset)).roles
        can_pair = (roles >= Role.NOUN) & (roles < Role.OTHER)
        self._content = np.logical_or.reduceat(can_pair, gold.word_starts[:-1])
        words = np.arange(len(self._heads))
        self._arcs = int(
            (self._content & self._content[self._heads] & (self._heads != words)).sum()
        )

    def of_parse(self, name: str, parsed: Batch, column: str, least_confidence: float = 0) -> Row:
        """A pair is true if the gold head of its dependent's word is its head's word."""
        reading = Reading(self._tagset, column, Cutoffs(least_confidence, least_confidence))
        pairs = Pairs(Stems.of(parsed, reading.language), reading)
        dependents, heads = (self._word_of[side.tokens] for side in (pairs.dependents, pairs.heads))
        return self._row(
            name, dependents, (self._heads[dependents] == heads) & (dependents != heads)
        )

    def of_window(self, width: int) -> Row:
        """A window has no direction, so an arc either way makes its pair true."""
        firsts = np.repeat(np.flatnonzero(self._content), width)
        seconds = firsts + np.resize(np.arange(1, width + 1), len(firsts))
        firsts, seconds = firsts[seconds < len(self._heads)], seconds[seconds < len(self._heads)]
        paired = self._content[seconds] & (self._sentence_of[firsts] == self._sentence_of[seconds])
        firsts, seconds = firsts[paired], seconds[paired]
        dependents = np.where(self._heads[firsts] == seconds, firsts, seconds)
        are_true = (self._heads[firsts] == seconds) | (self._heads[seconds] == firsts)
        name = "Adjacent words" if width == 1 else f"Words up to {width} apart"
        return self._row(name, dependents, are_true)

    def _row(self, name: str, dependents: Ints, are_true: Flags) -> Row:
        found = len(np.unique(dependents[are_true]))
        true = percent(int(are_true.sum()), len(are_true))
        return [name, len(are_true), true, percent(found, self._arcs)]


def measure(gold: Batch, grammar: Model, parser: Model) -> Table:
    truth, tagged = Truth(gold, "kaist"), gold.unannotated()
    rows = [truth.of_window(width) for width in WINDOWS]
    best = grammar.manifest.curves["given"][-1]["precision"]
    for precision in (each for each in PRECISIONS if each <= best):
        parsed = grammar.annotate(tagged, precision)
        rows.append(truth.of_parse(f"Phrases, --precision {precision}", parsed, "phrases"))
    parsed = parser.annotate(tagged)
    for least in CONFIDENCES:
        name = f"Arcs, --min-confidence {least}" if least else "Arcs"
        rows.append(truth.of_parse(name, parsed, "arcs", least))
    rows.append(truth.of_parse("Gold arcs", gold, "arcs"))
    header = ["Pairs from", "Pairs", "True dependencies %", "Dependencies found %"]
    return Table("Collocation pairs on kaist dev, gold tags", header, rows)


def measure_relations(gold: Batch) -> Table:
    """How well particles and word order name a relation, given the treebank's heads.

    Its labels are hidden, as they are from a parse into phrases.
    """
    reading = Reading("sejong", "arcs")
    pairs = Pairs(Stems.of(gold, reading.language), reading)
    truth = reading.language.labels.look_up(coded(pairs.labels))
    pairs.labels = pa.nulls(len(pairs), pa.string())
    is_bare = ~np.array(pc.is_in(pairs.names, pa.array(["이", "가", "께서", "을", "를", "ㄹ"])))
    rows: list[Row] = []
    for relation in (Relation.SUBJECT, Relation.OBJECT):
        for kind, among in (("with a case particle", ~is_bare), ("without one", is_bare)):
            named, true = among & (pairs.relations == relation), among & (truth == relation)
            right = int((named & true).sum())
            figures = percent(right, int(named.sum())), percent(right, int(true.sum()))
            rows.append([f"{relation.name.lower()}s {kind}", int(true.sum()), *figures])
    header = ["Relation", "Pairs", "Precision", "Recall"]
    return Table("Grammatical relations without labels, on klue/check.tsv", header, rows)


def run(bench: Bench) -> list[Table]:
    kaist = bench.data / "kaist"
    grammar = bench.train("kaist-default", "rules", kaist / "train.kaist")
    parser = bench.train("kaist-dependency", "dependency", kaist / "train.conllu")
    gold = read_corpus([str(kaist / "dev.conllu")], need="arcs")
    klue = read_corpus([str(bench.data / "klue/check.tsv")], need="arcs")
    return [measure(gold, load(grammar.path), load(parser.path)), measure_relations(klue)]
