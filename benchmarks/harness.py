"""What a section is given. A section is a module here with `run(bench) -> list[Table]`."""

import hashlib
import json
import re
import shutil
import sys
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import run_sureparse
from benchmarks.peers import Peers

QUICK_SENTENCES = 300

_LINE_RECORDS = {".kaist", ".trees", ".sinica"}
_BLOCK_RECORDS = {".conllu", ".conllc", ".tsv", ".txt"}


class Trained(NamedTuple):
    """A model's folder, with the wall time and peak memory of the command that trained it."""

    path: Path
    seconds: float
    peak_bytes: int


class Bench:
    """The corpora, a scratch folder, the peers, and the models that sections share.

    With `quick`, `data` holds only the start of each corpus: a trial of the code, not a result.
    `corpora` is the whole folder even then.
    `timing` is true while a section runs that measures speed.
    """

    def __init__(self, data: Path, work: Path, quick: bool = False) -> None:
        self.work = work / "quick" if quick else work
        self.work.mkdir(parents=True, exist_ok=True)
        self.quick = quick
        self.timing = False
        self.corpora, self.raw = data, data / "raw"
        self.data = self._shortened(data) if quick else data
        self.peers = Peers(self.data)
        self._trained: dict[str, Trained] = {}

    def train(self, name: str, *args: object) -> Trained:
        """Run `sureparse train ARGS --out ...`, once for each ARGS, on two workers by default.

        A model that an earlier run left in `work` serves again if the code and data are the same,
        but not for timings, which must share a run with their peers.
        """
        if "--workers" not in args:
            args += ("--workers", 2)
        key = self._key(args)
        record = self.work / "models" / f"{key}.json"
        if key in self._trained:
            return self._trained[key]
        if record.exists() and not self.timing:
            path, seconds, peak_bytes = json.loads(record.read_text())
            return Trained(Path(path), seconds, peak_bytes)
        print(f"Training {name}", file=sys.stderr)
        folder = record.with_name(f"{name}-{key}")
        run = run_sureparse("train", *args, "--out", folder)
        record.write_text(json.dumps([str(folder), run.seconds, run.peak_bytes]))
        self._trained[key] = Trained(folder, run.seconds, run.peak_bytes)
        return self._trained[key]

    def evaluate(self, model: Path | str, *args: object) -> dict[str, Any]:
        """The figures of `sureparse evaluate MODEL ARGS --json`."""
        return dict(json.loads(run_sureparse("evaluate", model, *args, "--json").stdout))

    def sample(self, corpus: Path, every: int) -> Path:
        """A file of each `every`th sentence of a corpus, so of the same kinds of text."""
        target = self.work / f"{corpus.parent.name}-{corpus.stem}-1-in-{every}{corpus.suffix}"
        return _write(target, b"".join(_records(corpus)[::every]))

    def scratch(self, name: str) -> Path:
        """A path under `work` with no folder at it, for a command's `--out`."""
        path = self.work / "scratch" / name
        shutil.rmtree(path, ignore_errors=True)
        path.parent.mkdir(exist_ok=True)
        return path

    def _shortened(self, data: Path) -> Path:
        folder = self.work / "data"
        for corpus in data.glob("*/*"):
            if corpus.suffix in _LINE_RECORDS | _BLOCK_RECORDS:
                start = b"".join(_records(corpus)[:QUICK_SENTENCES])
                _write(folder / corpus.relative_to(data), start)
        return folder

    def _key(self, args: tuple[object, ...]) -> str:
        digest = self._source_digest.copy()
        for word in map(str, args):
            digest.update(word.encode() + b"\0")
            if Path(word).is_file():
                digest.update(Path(word).read_bytes())
        return digest.hexdigest()[:12]

    @cached_property
    def _source_digest(self) -> "hashlib._Hash":
        digest = hashlib.sha256()
        for folder in ("corpus", "analysis", "models", "transforms", "pipelines"):
            for file in sorted((Path(__file__).parents[1] / folder).rglob("*")):
                if file.is_file() and "__pycache__" not in file.parts:
                    digest.update(file.read_bytes())
        return digest


def _records(corpus: Path) -> list[bytes]:
    ending = rb"(?<=\n)" if corpus.suffix in _LINE_RECORDS else rb"(?<=\n\n)"
    return re.split(ending, corpus.read_bytes())


def _write(path: Path, content: bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path
