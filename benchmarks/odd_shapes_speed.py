"""Input of an odd shape should cost what its size suggests: very many files, or one vast line."""

import gzip
from itertools import islice

from benchmarks.harness import Bench
from benchmarks.measuring import Run, at_most, run_sureparse, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.limits import MAX_RECORD_BYTES

_FILES = 20_000
_TURNS = 3


def run(bench: Bench) -> list[Table]:
    with gzip.open(bench.raw / "ko-reviews/part-0.txt.gz", "rb") as reviews:
        lines = list(islice(reviews, _FILES // 100 if bench.quick else _FILES))
    many, others = bench.scratch("many-files"), bench.scratch("odd-shapes")
    many.mkdir()
    others.mkdir()
    for number, line in enumerate(lines):
        (many / f"{number:05}.txt").write_bytes(line)
    (others / "one.txt").write_bytes(b"".join(lines))
    prose = b"The ferry left early.\n" * 30
    (others / "commas.txt").write_bytes(prose + b"a," * (MAX_RECORD_BYTES // 2 - 1) + b"\n")

    def annotate(corpus: object, model: str) -> Run:
        out = bench.scratch("odd-shapes-parsed")
        return run_sureparse("annotate", corpus, "--model", model, "--out", out, "--workers", 1)

    turns = [
        [annotate(each, "ko-arcs") for each in (others / "one.txt", many)] for _ in range(_TURNS)
    ]
    together, apart = (min(runs) for runs in zip(*turns, strict=True))
    commas = annotate(others / "commas.txt", "en-arcs")
    measured = {
        f"{len(lines):,} reviews in one file": together,
        "The same, a file for each": apart,
        "A line of 16 MiB of letters and commas, which is set aside": commas,
    }
    rows = [[name, each.seconds, each.peak_bytes / 1e9] for name, each in measured.items()]
    goals = [
        at_most(
            "A file for each line, × the time of one file", apart.seconds / together.seconds, 2
        ),
        at_most("The line of commas, GB", commas.peak_bytes / 1e9, 0.7),
    ]
    return [
        Table(
            "Odd shapes, one worker", ["Input", "Seconds", "Peak GB"], [list(row) for row in rows]
        ),
        targets("Odd shapes", goals),
    ]
