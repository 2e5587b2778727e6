"""The tree learners on `kaist` and ever more of the Korean Wikipedia, as the default parses it."""

import json
import resource
from pathlib import Path

from benchmarks.harness import Bench
from benchmarks.measuring import Row, Run, at_least, at_most, run_sureparse, targets
from benchmarks.plots import draw_lines
from benchmarks.precision import treebank_files
from benchmarks.trees import COMPARED_AT, FIGURES, TREES, figures
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.manifest import MANIFEST
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.base.folder import read_folder

_SHARES = {"1 in 40": 40, "a tenth": 10, "all": 1}
_GB = 1e9


def wikipedia(bench: Bench, every: int = 1) -> Path:
    """A dataset of each `every`th part. The text is annotated once, and kept in `work`."""
    whole = bench.work / "kaist-wikipedia"
    if not (whole / MANIFEST).exists():
        teacher = bench.train("kaist-default", "rules", treebank_files(bench, "kaist")[0]).path
        texts = sorted((bench.raw / "ko-wikipedia").iterdir())[: 1 if bench.quick else None]
        run_sureparse("annotate", *texts, "--model", teacher, "--out", whole, "--overwrite")
    folder = bench.scratch(f"wikipedia-1-in-{every}")
    folder.mkdir()
    manifest = json.loads((whole / MANIFEST).read_bytes())
    manifest["parts"] = manifest["parts"][::every]
    (folder / MANIFEST).write_text(json.dumps(manifest))
    for part in manifest["parts"]:
        (folder / part["name"]).symlink_to(whole / part["name"])
    return folder


def train(bench: Bench, name: str, *args: object) -> tuple[Path, Run, float]:
    """The model, the run, and the CPU seconds of its processes."""
    folder, before = bench.scratch(name), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    job = run_sureparse("train", "rules", treebank_files(bench, "kaist")[0], *args, "--out", folder)
    return folder, job, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def differing_files(one: Path, other: Path) -> int:
    first, second = (read_folder(each).contents for each in (one, other))
    return sum(first.get(name) != second.get(name) for name in {*first, *second})


def run(bench: Bench) -> list[Table]:
    dev = read_corpus([treebank_files(bench, "kaist")[1]], need="phrases")
    corpora = {"none": [], **{name: [wikipedia(bench, every)] for name, every in _SHARES.items()}}
    rows: list[Row] = []
    folders, seconds, memory, tokens, recalls = {}, {}, [], [], []
    for name, corpus in corpora.items():
        folders[name], job, seconds[name] = train(bench, name, *corpus, *TREES, "--workers", 1)
        batches = (
            batch for each in corpus for batch in open_dataset(str(each)).batches(["tokens"])
        )
        tokens.append(sum(len(batch.forms) for batch in batches))
        memory.append(job.largest_bytes / _GB)
        scores = figures(folders[name], dev)
        recalls.append(float(scores[2]))
        rows.append([name, tokens[-1], *scores, seconds[name], memory[-1]])
    tenth = corpora["a tenth"]
    on_dask = train(bench, "dask", *tenth, *TREES, "--runner", "DaskRunner", "--workers", 2)[0]

    plot = bench.work / "trees-text.svg"
    line = {f"Recall at precision {COMPARED_AT}": ([each / 1e6 for each in tokens], recalls)}
    draw_lines(line, plot, "o", xlabel="Million tokens of Wikipedia", ylabel="Percent on kaist dev")
    checks = [
        at_least(f"Recall at {COMPARED_AT}, with all the text", recalls[-1], 82),
        at_most("Largest process (GB)", max(memory), 3),
        at_most("CPU time, all / a tenth", seconds["all"] / seconds["a tenth"], 10),
        at_most("Files that differ on Dask", differing_files(folders["a tenth"], on_dask), 0),
    ]
    header = ["Text", "Tokens", *FIGURES, "CPU seconds", "Memory (GB)"]
    return [
        Table(f"--method trees, one worker; the plot is in {plot}", header, rows),
        _paper(bench, tenth[0]),
        targets("Targets", checks),
    ]


def _paper(bench: Bench, tenth: Path) -> Table:
    flags = "--method", "paper", "--no-tagger", "--workers", 1
    folder, job, seconds = train(bench, "paper", tenth, *flags)
    rows: list[Row] = []
    for theta in (11, 16):
        got = bench.evaluate(folder, treebank_files(bench, "kaist")[1], "--theta", theta)
        rows.append([theta, got["precision"], got["recall"], seconds, job.largest_bytes / _GB])
    header = ["θ", "Precision", "Recall", "CPU seconds", "Memory (GB)"]
    return Table("--method paper with a tenth of the text", header, rows)
