"""How many planted errors `audit` puts at the top of its list."""

import gzip
import random
from pathlib import Path

from benchmarks.harness import Bench
from benchmarks.measuring import Row
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.syntax.conllu_record import DEPREL, HEAD, ID
from sureparse.pipelines import api

_ERRORS, _TOPS = 80, (50, 100, 200)


def plant_errors(treebank: Path, out: Path, column: int, seed: int) -> set[tuple[str, int]]:
    """Copy a gzipped treebank with some labels or heads changed, and return those words.

    A new label is drawn as often as the treebank uses it, and a new head is the old one's head.
    """
    draw, lines = random.Random(seed), gzip.decompress(treebank.read_bytes()).decode().split("\n")
    rows, words, name = [line.split("\t") for line in lines], {}, ""
    for row in rows:
        if row[ID].startswith("# sent_id"):
            name = row[ID].partition("=")[2].strip()
        elif row[ID].isdecimal() and row[HEAD] != "0":
            words[name, int(row[ID])] = row
    if column == DEPREL:
        labels, chosen = [row[DEPREL] for row in words.values()], draw.sample([*words], _ERRORS)
        for row in map(words.__getitem__, chosen):
            row[DEPREL] = draw.choice([each for each in labels if each != row[DEPREL]])
    else:
        above = {key: words.get((key[0], int(row[HEAD]))) for key, row in words.items()}
        heads = {key: head[HEAD] for key, head in above.items() if head}
        for key in (chosen := draw.sample([*heads], _ERRORS)):
            words[key][HEAD] = heads[key]
    out.write_text("\n".join(map("\t".join, rows)), "utf-8")
    return set(chosen)


def run(bench: Bench) -> list[Table]:
    rows: list[Row] = []
    for name, column in (("Labels", DEPREL), ("Heads", HEAD)):
        changed = bench.work / f"planted-{name.lower()}.conllu"
        planted = plant_errors(bench.corpora / "ud/wo_wtb/train.conllu.gz", changed, column, seed=1)
        found = api.audit(changed, epochs=2) if bench.quick else api.audit(changed)
        listed = list(zip(found["id"].to_pylist(), found["word"].to_pylist(), strict=True))
        rows.append([name, *(len(planted.intersection(listed[:top])) for top in _TOPS)])
    header = ["Changed", *(f"In the top {top}" for top in _TOPS)]
    return [Table(f"Of {_ERRORS} errors planted in wo_wtb, those that `audit` lists", header, rows)]
