"""`extract` against `annotate`, and how it scales to all the Korean raw text."""

import gzip
import re
from pathlib import Path

from benchmarks.harness import Bench
from benchmarks.measuring import Row, Run, at_least, at_most, run_sureparse, targets
from sureparse.analysis.scoring.score import Table

KINDS = ("terms", "collocations", "ngrams")
_GB = 1e9


def korean_text(bench: Bench, every: int) -> tuple[Path, int]:
    """A folder with each `every`th article and review, and the number of their words."""
    every *= 200 if bench.quick else 1
    folder, words = bench.scratch(f"korean-1-in-{every}"), 0
    folder.mkdir()
    for file in sorted(bench.raw.glob("ko-*/*.txt.gz")):
        text = gzip.decompress(file.read_bytes()).decode()
        records = re.split(r"(?<=</doc>\n)" if text.startswith("<doc") else r"(?<=\n)", text)
        sample = "".join(records[::every])
        (folder / f"{file.parent.name}-{file.stem}").write_text(sample, encoding="utf-8")
        words += len(re.sub(r"(?m)^</?doc.*", "", sample).split())
    return folder, words


def annotated(bench: Bench, every: int, *flags: object) -> tuple[Path, int, Run]:
    """The phrases of some Korean raw text, its words, and the command that found them."""
    (text, words), out = korean_text(bench, every), bench.scratch(f"parsed-1-in-{every}")
    return (
        out,
        words,
        run_sureparse("annotate", text, "--model", "ko-phrases", "--out", out, *flags),
    )


def _extract(bench: Bench, kind: str, dataset: Path, *flags: object) -> tuple[Run, bytes]:
    out = bench.scratch("extracted")
    job = run_sureparse("extract", kind, dataset, "--out", out, *flags)
    return job, (out / f"{kind}.parquet").read_bytes()


def run(bench: Bench) -> list[Table]:
    tenth, few_words, _ = annotated(bench, 10)  # also compiles the kernels
    for kind in KINDS:
        _extract(bench, kind, tenth)
    quarter, words, annotation = annotated(bench, 4, "--workers", 1)
    pairs, _ = _extract(bench, "collocations", quarter, "--workers", 1)
    rows: list[Row] = [
        [command, "one worker", words, job.seconds, job.largest_bytes / _GB]
        for command, job in (("annotate", annotation), ("extract collocations", pairs))
    ]
    ratios = [
        at_most("Collocations / annotate, one worker", pairs.seconds / annotation.seconds, 0.6),
        at_most("The same, the goal", pairs.seconds / annotation.seconds, 0.2),
        at_most("Its memory (GB)", pairs.peak_bytes / _GB, 1.2),
    ]

    whole, all_words, _ = annotated(bench, 1)
    for kind in KINDS:
        results = set()
        for runner, flags in (("local", ()), ("Dask", ("--runner", "DaskRunner"))):
            (small, _), (large, result) = (
                _extract(bench, kind, each, "--workers", 2, *flags) for each in (tenth, whole)
            )
            results.add(result)
            rows += [
                [
                    f"extract {kind}",
                    f"{runner}, two workers",
                    n,
                    job.seconds,
                    job.largest_bytes / _GB,
                ]
                for n, job in ((few_words, small), (all_words, large))
            ]
            growth = large.seconds / small.seconds / (all_words / few_words)
            ratios += [
                at_most(f"{kind}, {runner}: time a word, all / a tenth", growth, 1.1),
                at_most(f"{kind}, {runner}: largest process (GB)", large.largest_bytes / _GB, 1.5),
            ]
        ratios.append(at_least(f"{kind}: the same bytes on both", len(results) == 1, 1))
    header = ["Command", "Runner", "Words", "Seconds", "Largest process (GB)"]
    return [
        Table("Raw Korean with ko-phrases, start-up included", header, rows),
        targets("Extraction: targets", ratios),
    ]
