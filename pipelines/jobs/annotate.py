"""The annotation job: a corpus to a dataset, with no row lost or doubled whatever befalls it."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.dataset_folder import (
    DatasetFolder,
    make_manifest,
    plan_of,
    present_parts,
    read_outlines,
    whole_parts,
)
from sureparse.corpus.io.kept import described_kept
from sureparse.corpus.io.manifest import PLAN, Version, part_name, set_aside_name
from sureparse.corpus.io.parts import Outline, total_counts
from sureparse.corpus.io.routed import listed_by_language
from sureparse.corpus.io.set_aside import read_set_aside
from sureparse.corpus.io.source import ReadOptions, Source
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.shards import Range, Shard, read_shard
from sureparse.corpus.reading.survey import Findings
from sureparse.models.annotator import Earlier, ModelSet
from sureparse.models.description import describe_results
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs import planning
from sureparse.pipelines.jobs.appending import Appending, Locator
from sureparse.pipelines.jobs.planning import Plan, Task
from sureparse.pipelines.runners.job import Job
from sureparse.pipelines.runners.placement import Placement, open_job
from sureparse.transforms.inheritance import Inheritance, fit_for
from sureparse.transforms.shards import AnnotateShards, Assignment

_NOTICES = logging.getLogger("sureparse.pipelines")
_TRIAL_BYTES = 2**16


class Outcome(NamedTuple):
    """The dataset's manifest, and the counts of the text that the job was given anew."""

    manifest: dict[str, Any]
    counts: dict[str, int]


class _Work(NamedTuple):
    """`resuming` is what to add to the command to go on after a failure."""

    version: Version
    plan: Plan
    tasks: list[Task]
    inherited: Mapping[str, Earlier]
    resuming: str = "add --resume"
    earlier: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Annotation:
    """`max_bad` is a percentage of the records."""

    paths: Sequence[str]
    annotator: ModelSet
    folder: DatasetFolder
    options: ReadOptions
    placement: Placement
    max_bad: float = planning.MAX_BAD_PERCENT

    def write(self, overwrite: bool = False, resume: bool = False) -> Outcome:
        folder = self.folder
        self._check_outside_inputs()
        with folder.claimed():
            begun = self._begun() if resume else {}
            if not begun:
                self._check_free(overwrite)
            # The kept columns of a dataset that was appended to have the types of its first run.
            appended = [each for each in begun.values() if len(each.get("runs") or ()) > 1]
            stored = described_kept(appended[0]) if appended else []
            sources = self._find(stored)
            plan, inherited = self._plan(sources)
            if begun:
                return self._resume(begun, plan, sources, inherited)
            version = folder.staged if folder.is_finished() else folder.current
            with self._job(sources) as job:
                plan["runs"] = [planning.new_run(plan, sources, job.workers)]
                self._discard(version)
                work = _Work(version, plan, planning.list_tasks(plan["runs"], sources), inherited)
                if overwrite:
                    work = work._replace(resuming="give --resume in place of --overwrite")
                return self._run(work, job)

    def append(self) -> Outcome:
        """Add the inputs that the dataset lacks, all or none."""
        folder = self.folder
        self._check_outside_inputs()
        with folder.claimed():
            earlier = self._finished_manifest()
            appending = Appending(folder, earlier)
            appending.check_means(self._plan([])[0])
            sources = self._find(appending.kept_fields, appending.has)
            if earlier and not sources:
                _NOTICES.warning(f"{folder.name} has all these inputs already.")
                return Outcome(earlier, total_counts([]))
            new, inherited = self._plan(sources)
            plan = appending.plan(new)
            if earlier and earlier["code"] != plan["code"]:
                _NOTICES.warning(
                    f"Another build of sureparse wrote the earlier rows of {folder.name}."
                )
            begun = folder.staged.read(PLAN)
            with self._job(sources) as job:
                if (
                    begun
                    and not planning.first_difference(begun, plan)
                    and begun["runs"][:-1] == plan["runs"]
                ):
                    run = begun["runs"][-1]
                else:
                    run = planning.new_run(plan, sources, job.workers)
                    folder.discard_staged()
                plan["runs"] = [*plan["runs"], run]
                tasks = planning.list_tasks([run], sources, earlier["shards"] if earlier else 0)
                return self._run(
                    _Work(folder.staged, plan, tasks, inherited, "run it again", earlier), job
                )

    def _finished_manifest(self) -> dict[str, Any] | None:
        folder = self.folder
        if not folder.description():
            folder.check_apart_from_others(may_share=False)
            return None
        try:
            return open_dataset(folder.name).manifest
        except SureparseError as error:
            error.add_note("To mend or finish it, give --resume in place of --append.")
            raise

    def _begun(self) -> dict[Version, Plan]:
        """The jobs that `--resume` may mean, the latest first."""
        staged, current = self.folder.staged.read(PLAN), self.folder.description()
        is_append = staged and len(staged.get("runs") or ()) > 1
        found = {self.folder.staged: None if is_append else staged, self.folder.current: current}
        return {version: plan_of(plan) for version, plan in found.items() if plan}

    def _resume(
        self,
        begun: Mapping[Version, Plan],
        now: Plan,
        sources: list[Source],
        inherited: Mapping[str, Earlier],
    ) -> Outcome:
        differences = {each: planning.first_difference(begun[each], now) for each in begun}
        version = next((each for each in begun if not differences[each]), None)
        if version is None:
            raise SureparseError(
                f"Cannot resume {self.folder.name}: {next(iter(differences.values()))}. Give the "
                "inputs, models and settings that it began with, or start anew with --overwrite "
                "in place of --resume."
            )
        self.folder.check_apart_from_others(may_share=True)
        plan = begun[version] | {"models": now["models"]}
        by_path = {source.path: source for source in sources}
        tasks = planning.list_tasks(
            plan["runs"], [by_path[each["path"]] for each in plan["inputs"]]
        )
        with self._job(sources) as job:
            return self._run(_Work(version, plan, tasks, inherited), job)

    def _check_free(self, overwrite: bool) -> None:
        folder = self.folder
        if not overwrite and folder.description():
            raise SureparseError(
                f"{folder.name} already holds a dataset. Give --overwrite to replace it, or "
                "--append to add to it."
                if folder.is_finished()
                else f"{folder.name} holds an unfinished dataset. "
                "Give --resume to finish it, or --overwrite to start again."
            )
        for name in folder.check_apart_from_others(may_share=overwrite)[:1]:
            _NOTICES.warning(
                f"{folder.name} also holds {name}, which stays; read the dataset as part-*.parquet."
            )

    def _check_outside_inputs(self) -> None:
        """Otherwise a later run would read this one's output."""
        for path in self.paths:
            if storage.is_within(self.folder.path, path):
                raise self._overlap(path)

    def _find(
        self, stored: Sequence[pa.Field], skip: Callable[[storage.FileInfo], bool] | None = None
    ) -> list[Source]:
        """In the order of the rows. Refuses those that the job would remove."""
        sources = find_sources(
            self.paths, self.options, skip=skip, stored=stored, spread=self._spread
        )
        if own := set(map(self.folder.current.file, self.folder.own_names())):
            for source in (
                each for each in sources if storage.is_within(each.path, self.folder.path)
            ):
                if any(storage.is_within(source.path, each) for each in own):
                    raise self._overlap(source.path)
        return sorted(sources, key=lambda source: source.path)

    def _overlap(self, path: str) -> SureparseError:
        return SureparseError(
            f"The input {path} and the output {self.folder.name} overlap. "
            "Give --out a folder outside the input."
        )

    def _plan(self, sources: Sequence[Source]) -> tuple[Plan, dict[str, Earlier]]:
        inheritance = Inheritance(sources, partial(fit_for, self.annotator))
        inherited = inheritance.parts(self.annotator)
        _try_out(self.annotator, sources, inherited)
        if inherited and "tokens" in self.annotator.columns:
            _NOTICES.warning("A tagger replaces the dataset's tokens, so its other annotations go.")
        plan = planning.describe_job(sources, self.annotator, self.options, inheritance)
        locate = Locator(self.folder)
        plan["inputs"] = [each | {"location": locate(each["path"])} for each in plan["inputs"]]
        return plan, inherited

    def _job(self, sources: Sequence[Source]) -> Job:
        job = open_job(self.placement)
        job.expect(sum(source.content_size for source in sources))
        return job

    def _spread(
        self, survey: Callable[[Shard], Findings], shards: Sequence[Shard]
    ) -> list[Findings]:
        with open_job(self.placement) as job:
            job.expect(sum(shard.size for shard in shards))
            return job.map("Reading the kept columns", survey, shards)

    def _run(self, work: _Work, job: Job) -> Outcome:
        first, numbers = work.tasks[0].number, [task.number for task in work.tasks]
        work.plan["shards"] = first + len(numbers)
        work.version.write(PLAN, work.plan)
        try:
            parts = self._write_parts(work, job)
        except BaseException as error:
            with suppress(SureparseError):
                if present_parts(work.version, numbers):
                    error.add_note(f"The finished parts are kept: {work.resuming} to go on.")
                elif isinstance(error, SureparseError):
                    self._discard(work.version)
            raise
        counts = total_counts([each.counts for each in parts.values()])
        self._check_inputs_unchanged(work)
        self._check_counts(work, parts, counts)
        manifest = make_manifest(work.plan, parts, work.earlier)
        manifest["settings"]["max_bad"] = self.max_bad
        manifest |= describe_results(self.annotator, manifest["counts"])
        self.folder.finish(work.version, manifest, first)
        return Outcome(manifest, counts)

    def _discard(self, version: Version) -> None:
        """A finished dataset stays."""
        if version.is_staged:
            self.folder.discard_staged()
        elif not self.folder.is_finished():
            self.folder.clear()

    def _write_parts(self, work: _Work, job: Job) -> dict[int, Outline]:
        """Write those that are missing or damaged, and return the outlines of all."""
        version, tasks = work.version, work.tasks
        parts = whole_parts(version, {task.number: task.name for task in tasks})
        if parts:
            _NOTICES.warning(
                f"Resuming: {len(parts):,} of {len(tasks):,} parts are already written."
            )
        # The largest go first, so that no worker is left with one at the end.
        missing = sorted((t for t in tasks if t.number not in parts), key=lambda t: -t.shard.size)
        numbers = [task.number for task in missing]
        if not missing:
            return parts
        stale = {
            version.stored_name(name(n)) for n in numbers for name in (part_name, set_aside_name)
        }
        names = filter(stale.__contains__, storage.names_in(version.folder))
        storage.remove_files([storage.join(version.folder, name) for name in names])
        storage.remove_partial_files(version.folder)
        kept, code = described_kept(work.plan), work.plan["code"]
        assignment = Assignment(self.annotator, version, kept, work.inherited, code)
        transform = AnnotateShards(job.share(assignment))
        done = job.run(
            "Annotating", missing, transform, lambda: len(present_parts(version, numbers))
        )
        if len(done) < len(missing):
            raise SureparseError("The runner lost some of the job's results.")
        if len(present_parts(version, numbers)) < len(missing):
            raise SureparseError(
                f"The workers wrote their parts to another {self.folder.path} than this machine's. "
                "Give --out a folder that every machine shares."
            )
        return parts | read_outlines(version, numbers)

    def _check_inputs_unchanged(self, work: _Work) -> None:
        inputs = work.plan["inputs"][len(work.earlier["inputs"]) if work.earlier else 0 :]
        # One listing of a store's folder spares a request for each of its files.
        stored = [path for path in self.paths if not storage.is_local(path)]
        listed = {file.path: file for path in stored for file in storage.match(path)}
        found = (listed.get(each["path"]) or storage.describe(each["path"]) for each in inputs)
        if change := planning.changed_input(inputs, [file._asdict() for file in found if file]):
            self._discard(work.version)
            raise SureparseError(f"While the job ran, {change}. Run it again.")

    def _check_counts(
        self, work: _Work, parts: Mapping[int, Outline], counts: Mapping[str, int]
    ) -> None:
        read, written, bad = (
            counts[f"records_{name}"] for name in ("read", "written", "set_aside")
        )
        if read != written + bad:
            raise RuntimeError(
                f"{read} records were read, but {written} written and {bad} set aside"
            )
        if not bad:
            return
        number = min(number for number, each in parts.items() if each.counts["records_set_aside"])
        first = next(iter(read_set_aside(work.version.file(set_aside_name(number))) or []), None)
        share = 100 * bad / read
        fails = share > self.max_bad
        foreign = listed_by_language("records_set_aside", counts)
        if fails and not written and not foreign and work.version.is_staged:
            self._discard(work.version)
            raise SureparseError(
                f"None of the {read:,} records can be read, which is over --max-bad. Check "
                f"--format and --encoding.\nThe first: {first}"
            )
        listed = Version(self.folder.name, fails and work.version.is_staged).file(
            "_set-aside-*.jsonl"
        )
        summary = f"Set aside {bad:,} of {read:,} records ({share:.3g}%), listed in {listed}"
        if foreign:
            summary += f". In a language with no model: {foreign}"
        if fails:
            raise SureparseError(
                f"{summary}. That is over --max-bad {self.max_bad:g}: mend the input, or raise the "
                f"limit and {work.resuming}.\nThe first: {first}"
            )
        _NOTICES.warning(f"{summary}.\nThe first: {first}")


def _try_out(
    annotator: ModelSet, sources: Sequence[Source], inherited: Mapping[str, Earlier]
) -> None:
    """Meet a wrong pairing before any work, and load the kernels once for all local workers."""
    tried = set()
    for source in sources:
        earlier = inherited.get(source.path)
        kind = source.is_raw, source.tagset, earlier
        if kind in tried:
            continue
        start = annotator.screen(read_shard(Shard((Range(source, 0, _TRIAL_BYTES),))))
        if batch := next((each for each in start if isinstance(each, Batch)), None):
            tried.add(kind)
            for own, share in annotator.shares(batch):
                raw = own.is_raw(share)
                own.check(raw, predicted=earlier is not None and earlier.tagging == "predicted")
                # A tagger may start threads, which a forked worker would not inherit.
                if (tagger := own.tagger(raw)) is None:
                    own.annotate(share)
                elif isinstance(tagger, TextTagger):
                    tagger.check_script(share)
