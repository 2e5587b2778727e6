"""The annotation job: a corpus to a dataset, with no row lost or doubled whatever befalls it."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import MANIFEST, part_name, set_aside_name
from sureparse.corpus.io.dataset_folder import DatasetFolder
from sureparse.corpus.io.kept import declare, describe_kept
from sureparse.corpus.io.parts import first_set_aside, total_counts
from sureparse.corpus.io.source import ReadOptions, Source
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.kept import declared_fields
from sureparse.corpus.reading.shards import Range, Shard, plan_shards, read_shard
from sureparse.models.annotator import Annotator
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs import planning
from sureparse.pipelines.jobs.inheritance import Inheritance
from sureparse.pipelines.runners.job import Job
from sureparse.transforms.annotation import AnnotateShards, Assignment

_NOTICES = logging.getLogger("sureparse.pipelines")
_TRIAL_BYTES = 2**16


def annotate_corpus(
    paths: Sequence[str],
    annotator: Annotator,
    out: str,
    job: Job,
    options: ReadOptions | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    max_bad: float = planning.MAX_BAD_PERCENT,
) -> dict[str, Any]:
    """Write the dataset, and return its manifest. `max_bad` is a percentage of the records."""
    options = options or ReadOptions()
    folder = DatasetFolder(str(out))
    sources = sorted(find_sources(paths, options), key=lambda source: source.path)
    _check_apart(paths, sources, folder)
    _try_out(annotator, sources)
    size = sum(source.content_size for source in sources)
    job.expect(size)
    inherited = Inheritance(sources)
    kept = declare([*inherited.kept_fields, *declared_fields(sources)])
    plan = planning.describe_job(sources, annotator, options, inherited) | describe_kept(kept)

    if inherited.taggings() and annotator.tagger(raw=False):
        _NOTICES.warning("A tagger replaces the dataset's tokens, so its other annotations go.")

    with folder.claimed():
        earlier = folder.description() if resume else None
        if earlier is None:
            folder.check_free(overwrite)
            plan["shard_bytes"] = planning.choose_shard_bytes(size, job.workers)
        elif difference := planning.first_difference(earlier, plan):
            raise SureparseError(
                f"Cannot resume {out}: {difference}. "
                "Give the inputs, models and settings that it began with, or --overwrite."
            )
        else:
            plan["shard_bytes"] = earlier["shard_bytes"]
        shards = plan_shards(sources, plan["shard_bytes"])
        plan["shards"] = len(shards)
        if earlier is None:
            folder.clear()
        for name in folder.other_names()[:1] if earlier is None else []:
            _NOTICES.warning(
                f"{out} also holds {name}, which stays; read the dataset as part-*.parquet."
            )
        folder.write_plan(plan)
        assignment = Assignment(annotator, folder.path, kept, inherited.taggings())
        parts = _write_parts(shards, assignment, folder, job)
        _check_inputs_unchanged(paths, plan)
        _check_counts(parts, folder, max_bad)
        plan["settings"]["max_bad"] = max_bad
        plan["outlook"] = annotator.outlook(total_counts(parts))
        return folder.write_manifest(plan, parts)


def _check_apart(paths: Sequence[str], sources: Sequence[Source], folder: DatasetFolder) -> None:
    """Otherwise a later run would read this one's output, or remove its own input."""
    own = {folder.file(name) for name in folder.own_names()}
    clashing = [str(path) for path in paths if storage.is_within(folder.path, str(path))]
    clashing += [
        source.path
        for source in sources
        if own
        and folder.holds(source.path)
        and any(storage.is_within(source.path, each) for each in own)
    ][:1]
    if clashing:
        raise SureparseError(
            f"The input {clashing[0]} and the output {folder.name} overlap. "
            "Give --out a folder outside the input."
        )


def _try_out(annotator: Annotator, sources: Sequence[Source]) -> None:
    """Meet a wrong pairing before any work, and load the kernels once for all local workers."""
    tried = set()
    for source in sources:
        kind = source.is_raw, source.tagset
        if kind in tried:
            continue
        start = read_shard(Shard((Range(source, 0, _TRIAL_BYTES),)))
        if batch := next((each for each in start if isinstance(each, Batch)), None):
            tried.add(kind)
            raw = annotator.is_raw(batch)
            annotator.check(raw)
            # A tagger may start threads, which a forked worker would not inherit.
            if (tagger := annotator.tagger(raw)) is None:
                annotator.annotate(batch)
            elif isinstance(tagger, TextTagger):
                tagger.check_script(batch)


def _write_parts(
    shards: Sequence[Shard], assignment: Assignment, folder: DatasetFolder, job: Job
) -> list[Counter[str]]:
    """Write the parts that are missing, and return the counts of all."""
    counts = folder.finished_parts(len(shards))
    missing = [number for number in range(len(shards)) if number not in counts]
    done = len(counts)
    if done:
        _NOTICES.warning(f"Resuming: {done:,} of {len(shards):,} parts are already written.")
    if missing:
        stale = {MANIFEST, *map(part_name, missing), *map(set_aside_name, missing)}
        storage.remove([folder.file(name) for name in folder.own_names() if name in stale])
        folder.remove_partial_files()
        # The largest go first, so that no worker is left with one at the end.
        tasks = sorted(((n, shards[n]) for n in missing), key=lambda task: -task[1].size)
        transform = AnnotateShards(job.share(assignment))
        try:
            counts |= job.run("Annotating", tasks, transform, lambda: folder.count_parts() - done)
        except (SureparseError, KeyboardInterrupt) as error:
            if folder.count_parts():
                error.add_note("The finished parts are kept: add --resume to go on from them.")
            elif isinstance(error, SureparseError):
                folder.clear()
            raise
        if len(counts) < len(shards):
            raise SureparseError("The runner lost some of the job's results. Add --resume.")
        if folder.count_parts() < len(shards):
            raise SureparseError(
                f"The workers wrote their parts to another {folder.path} than this machine's. "
                "Give --out a folder that every machine shares."
            )
    return [counts[number] for number in range(len(shards))]


def _check_inputs_unchanged(paths: Sequence[str], plan: Mapping[str, Any]) -> None:
    # One listing of a store's folder spares a request for each of its files.
    stored = [path for path in map(str, paths) if not storage.is_local(path)]
    listed = {file.path: file for path in stored for file in storage.match(path)}
    found = (listed.get(each["path"]) or storage.describe(each["path"]) for each in plan["inputs"])
    now = [file._asdict() for file in found if file]
    if change := planning.changed_input(plan["inputs"], now):
        raise SureparseError(f"While the job ran, {change}. Run it again with --overwrite.")


def _check_counts(parts: Sequence[Counter[str]], folder: DatasetFolder, max_bad: float) -> None:
    read, written, bad = (
        sum(counts[f"records_{name}"] for counts in parts)
        for name in ("read", "written", "set_aside")
    )
    if read != written + bad:
        raise RuntimeError(f"{read} records were read, but {written} written and {bad} set aside")
    if not bad:
        return
    number = next(number for number, counts in enumerate(parts) if counts["records_set_aside"])
    first = first_set_aside(folder.file(set_aside_name(number)))
    listed = storage.join(folder.name, "_set-aside-*.jsonl")
    share = 100 * bad / read
    summary = f"Set aside {bad:,} of {read:,} records ({share:.3g}%), listed in {listed}"
    if share > max_bad:
        raise SureparseError(
            f"{summary}. That is over --max-bad {max_bad:g}: mend the input, or raise the limit "
            f"and add --resume.\nThe first: {first}"
        )
    _NOTICES.warning(f"{summary}.\nThe first: {first}")
