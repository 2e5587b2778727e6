"""English lemmas against LemmInflect's word list, which no model learned from.

One model on one corpus: `python -m benchmarks.lemmas MODEL CORPUS`
"""

import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.harness import Bench
from benchmarks.measuring import Row
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.models.loading import load

_INFLECTED = {"NNS": "NOUN", **dict.fromkeys(("VBD", "VBG", "VBN", "VBZ"), "VERB")}
# The built-in tagger learned from neither.
_UNSEEN = ("raw/en-news/part-0.txt.gz", "raw/en-wikipedia/part-3.txt.gz")


def denied_lemmas(name: str, corpus: Path) -> tuple[list[tuple[str, str]], int]:
    """The inflected nouns and verbs whose lemma the list denies, and how many of them it has."""
    from lemminflect import getAllLemmas

    model = load(name)
    tagged = (model.tagger or model).annotate(read_corpus([corpus]))
    columns = pc.utf8_lower(tagged.forms), tagged.tags, pc.utf8_lower(morphology_of(tagged)[1])
    distinct = pa.table(columns, ["form", "tag", "lemma"]).group_by(["form", "tag", "lemma"])
    rows = zip(*distinct.aggregate([]).to_pydict().values(), strict=True)
    types = {(form, _INFLECTED[tag], lemma) for form, tag, lemma in rows if tag in _INFLECTED}
    listed = [(form, lemma, getAllLemmas(form, upos).get(upos)) for form, upos, lemma in types]
    denied = sorted((form, lemma) for form, lemma, known in listed if known and lemma not in known)
    return denied, sum(bool(known) for *_, known in listed)


def run(bench: Bench) -> list[Table]:
    found = {name: denied_lemmas("en-arcs", bench.corpora / name) for name in _UNSEEN}
    rows: list[Row] = [
        [name, total, 100 * len(denied) / total] for name, (denied, total) in found.items()
    ]
    title = "Inflected nouns and verbs, as types, whose lemma LemmInflect denies"
    return [Table(title, ["Text", "Types", "Denied, %"], rows)]


if __name__ == "__main__":
    denied, total = denied_lemmas(sys.argv[1], Path(sys.argv[2]))
    print(*(f"{form}>{lemma}" for form, lemma in denied))
    print(f"{len(denied)} of {total} types: {100 * len(denied) / total:.2f}%")
