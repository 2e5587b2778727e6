"""The stages of a rebuild. Each leaves its result in one folder, and is skipped once it has."""

import json
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path

import click

from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset_folder import DatasetFolder
from sureparse.corpus.io.source import ReadOptions
from sureparse.models.annotator import Annotator
from sureparse.models.base.manifest import MANIFEST
from sureparse.models.base.model import Model
from sureparse.models.loading import load
from sureparse.pipelines.jobs.annotate import Annotation
from sureparse.pipelines.jobs.builtin.treebanks import raw_text
from sureparse.pipelines.runners.job import Job


@dataclass(frozen=True)
class Stages:
    data: Path
    out: Path
    workers: int | None = None

    def model(self, name: str, train: Callable[[Job], Model], tagger: Model | None = None) -> Model:
        """It is saved without its `tagger`, which a language's models share."""
        folder = self.out / name
        if not (folder / MANIFEST).exists():
            with Job(self.workers) as job:
                trained = copy(train(job))
            trained.tagger = None
            trained.save(folder)
            click.echo(f"Saved {folder}.", err=True)
        model = load(folder)
        model.tagger = tagger
        return model

    def file(self, name: str, texts: Callable[[], list[str]]) -> str:
        path = self.out / "text" / f"{name}.jsonl"
        if not path.exists():
            lines = (json.dumps({"text": each}, ensure_ascii=False) + "\n" for each in texts())
            storage.write(str(path), "".join(lines).encode())
        return str(path)

    def text(self, corpus: str, words: int) -> str:
        """A file with about so many words from all over a raw corpus."""
        return self.file(
            f"{corpus}-{words}", lambda: raw_text(self.data, corpus, words).rows["text"].to_pylist()
        )

    def dataset(self, teacher: Model, file: str) -> str:
        """By `annotate --precision 0 --resume`."""
        path = str(self.out / "parsed" / Path(file).stem)
        if not (folder := DatasetFolder(path)).is_finished():
            annotator = Annotator([teacher._files()], 0)
            job = Annotation([file], annotator, folder, ReadOptions(), {"workers": self.workers})
            job.write(resume=True)
        return path

    def parsed(self, teacher: Model, words: Mapping[str, int]) -> list[str]:
        """A dataset for each corpus."""
        return [self.dataset(teacher, self.text(*each)) for each in words.items()]
