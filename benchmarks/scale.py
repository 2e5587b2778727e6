"""How `annotate` scales with workers and with input, on this machine and on a Dask cluster."""

from contextlib import ExitStack
from math import ceil
from pathlib import Path

from benchmarks.harness import Bench
from benchmarks.measuring import Row, Run, at_least, at_most, run_sureparse, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.writing.sentences import write_sentences
from sureparse.pipelines.runners.cluster import start_cluster

_TOKENS = 30_000_000
_QUICK_TOKENS = 300_000
_GB = 1e9


def run(bench: Bench) -> list[Table]:
    treebank = bench.sample(bench.data / "kaist/train.kaist", 4)
    model = bench.train("quarter-default", "rules", treebank).path
    dev = read_corpus([bench.data / "kaist/dev.kaist"])
    text = "".join(write_sentences(dev.sentences(), "tagged")).encode()
    tenth = ceil((_QUICK_TOKENS if bench.quick else _TOKENS) / len(dev.forms) / 10)

    def annotate(copies: int, *flags: object) -> Run:
        """Copies of the dev sentences, which the model has not seen, as tagged text."""
        corpus, out = bench.work / "scale.txt", bench.scratch("scale")
        _repeat(text, copies, corpus)
        job = run_sureparse("annotate", corpus, "--model", model, "--out", out, *flags)
        if (written := len(open_dataset(str(out)))) != copies * len(dev):
            raise RuntimeError(f"annotate wrote {written} of {copies * len(dev)} sentences")
        return job

    annotate(1)  # compiles the kernels, which a user waits for only once
    small = annotate(tenth, "--workers", 1)
    local = [annotate(10 * tenth, "--workers", workers) for workers in (1, 2)]
    dask = []
    for workers in (1, 2):
        with ExitStack() as cleanup:
            flags = (
                "--runner=DaskRunner",
                f"--dask_client_address={start_cluster(workers, cleanup)}",
            )
            annotate(tenth, *flags)  # a standing cluster has done its imports
            dask.append(annotate(10 * tenth, *flags))

    def row(runner: str, workers: int, copies: int, job: Run) -> Row:
        tokens = copies * len(dev.forms)
        memory = job.peak_bytes / _GB if runner == "local" else ""
        return [runner, workers, tokens, job.seconds, round(tokens / job.seconds), memory]

    rows = [row("local", 1, tenth, small)]
    for runner, jobs in (("local", local), ("Dask", dask)):
        rows += [row(runner, workers, 10 * tenth, job) for workers, job in enumerate(jobs, 1)]
    header = ["Runner", "Workers", "Tokens", "Seconds", "Tokens/s", "Peak memory (GB)"]
    ratios = [
        at_least("Two workers / one, local", local[0].seconds / local[1].seconds, 1.7),
        at_least("Two workers / one, Dask", dask[0].seconds / dask[1].seconds, 1.7),
        at_most("Time, ten times the input", local[0].seconds / small.seconds, 11),
        at_most("Memory, ten times the input", local[0].peak_bytes / small.peak_bytes, 1.5),
    ]
    return [
        Table("annotate: tagged Korean to Parquet, start-up included", header, rows),
        targets("Scaling: targets", ratios),
    ]


def _repeat(text: bytes, copies: int, path: Path) -> None:
    with path.open("wb") as file:
        for _ in range(copies):
            file.write(text)
