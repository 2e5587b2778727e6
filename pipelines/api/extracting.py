"""The job behind `sureparse extract`."""

import logging
import os
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Literal, NamedTuple, Unpack

import pyarrow as pa

from sureparse.analysis.extraction.counting import stages
from sureparse.analysis.extraction.counting.extractor import Extractor
from sureparse.analysis.extraction.counting.rows import Rows, RowsByLanguage
from sureparse.analysis.extraction.kinds import Options, check_options, extractors_for
from sureparse.analysis.metadata import Groups
from sureparse.analysis.selection import Selection
from sureparse.analysis.selection.languages import in_each_language, of_language
from sureparse.analysis.selection.withheld import Withheld, withheld_from
from sureparse.analysis.tasks import Workers
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.encodings import settle_encoding
from sureparse.corpus.io.lines import compose
from sureparse.corpus.io.routed import LANGUAGE
from sureparse.pipelines.jobs.paths import Path
from sureparse.pipelines.jobs.results import ResultFolder
from sureparse.pipelines.jobs.selection import open_selections
from sureparse.pipelines.jobs.workers import open_workers
from sureparse.pipelines.runners.placement import Placement, placed

Kind = Literal[
    "words", "ngrams", "phrases", "collocations", "triples", "terms", "keywords", "rules"
]

_log = logging.getLogger("sureparse")


def extract(
    kind: Kind,
    dataset: Path,
    *,
    also: Sequence[Path] = (),
    where: str | Iterable[str] = (),
    by: str | None = None,
    against: Path | None = None,
    distinct: bool = False,
    min_count: int = 1,
    precision: float | None = None,
    min_confidence: float = 0.0,
    column: str | None = None,
    forms: bool = False,
    documents: Literal["records", "files"] | None = None,
    n: int | Sequence[int] = (),
    label: str | Sequence[str] = (),
    no_names: bool = False,
    stop_list: Path | None = None,
    top: int | None = None,
    out: Path | None = None,
    csv: bool = False,
    tsv: bool = False,
    overwrite: bool = False,
    **placement: Unpack[Placement],
) -> pa.Table:
    """The items, group by group and best first: all of them, or the first `top` of each list.

    `column` is the command's `--from`. `out` gets every row, whatever `top` is. Each language of a
    dataset of `--model auto` has its own lists.
    """
    if (csv or tsv) and out is None:
        raise SureparseError("--csv and --tsv need --out.")
    if min_count < 1 or (top or 0) < 0:
        raise SureparseError("--min-count is 1 or more, and --top is 0 or more.")
    with placed(placement), ExitStack() as stack:
        options = Options(
            against is not None,
            column,
            forms,
            documents,
            [n] if isinstance(n, int) else n,
            [label] if isinstance(label, str) else label,
            no_names,
            () if stop_list is None else _read_stop_list(os.fspath(stop_list)),
        )
        check_options(kind, options)
        if (against is not None and by is not None) or (
            kind == "keywords" and against is by is None
        ):
            raise SureparseError("Give either --against, for another corpus, or --by, for groups.")
        opened = partial(
            open_selections,
            precision=precision,
            min_confidence=min_confidence,
            uses_word_classes=kind not in ("ngrams", "phrases"),
        )
        corpora = opened(dataset, also=also, where=where)
        references = [] if against is None else opened(against)
        jobs = _jobs(kind, corpora, references, options, by)
        if (precision or min_confidence) and not jobs[0].extractors[0].rests_on:
            _log.warning(f"These {kind} rest on no phrases or arcs, so no cut-off applies.")
        folder = (
            None
            if out is None
            else ResultFolder(os.fspath(out), kind, ["csv"] * csv + ["tsv"] * tsv)
        )
        if folder:
            stack.enter_context(folder.claimed(overwrite))

        slices = [piece for each in jobs[0].selections for piece in each.slices]
        workers = stack.enter_context(open_workers(slices, placement))
        lists: dict[str | None, Rows] = {}
        notices, size = list[str](), 0
        for selections, extractors, groups in jobs:
            corpus, *reference = map(stages.Corpus, (s.slices for s in selections), extractors)
            ranking = stages.extract(
                corpus, workers, groups, next(iter(reference), None), min_count, distinct
            )
            withheld = _withheld(selections, extractors, workers, groups)
            lists[selections[0].language] = Rows(ranking, extractors[0], withheld, top)
            warns = extractors[0].counts_only_the_sure
            lines = (line for each in withheld.values() for line in each.notices(warns))
            notices += of_language(selections[0], lines)
            size += ranking.size
        rows = RowsByLanguage(lists)
        written = folder.write(rows.schema, rows.tables()) if folder else None
        if folder is None:
            deque(rows.tables(), maxlen=0)

    for notice in dict.fromkeys(notices):
        _log.warning(printable(notice))
    for repeated in filter(None, (each.repeated for each in lists.values())):
        _log.warning(repeated)
    if folder:
        _log.warning(f"{_summary(size, jobs)} {written}")
    return rows.kept()


class _Job(NamedTuple):
    """One language of the corpus, and then of its reference if it has one."""

    selections: Sequence[Selection]
    extractors: Sequence[Extractor]
    groups: Groups | None


def _jobs(
    kind: str,
    corpora: Sequence[Selection],
    references: Sequence[Selection],
    options: Options,
    by: str | None,
) -> list[_Job]:
    if corpora[0].language is not None and by == LANGUAGE.name:
        if kind == "keywords":
            raise SureparseError(
                "Keywords are found within a language. Give --by another column, or --against."
            )
        by = None

    def job(corpus: Selection) -> _Job:
        selections = [corpus, *([_reference_for(corpus, references)] if references else [])]
        groups = corpus.groups(by)
        _check_comparison(kind, selections, groups)
        is_grouped = bool(groups and len(groups.values) > 1)
        return _Job(selections, extractors_for(kind, selections, options, is_grouped), groups)

    return in_each_language(corpora, job)


def _reference_for(corpus: Selection, references: Sequence[Selection]) -> Selection:
    if corpus.language is references[0].language is None:
        return references[0]
    for each in references:
        codes = {corpus.dataset.language, each.dataset.language}
        if corpus.survey.tagset == each.survey.tagset if codes & {None, "und"} else len(codes) == 1:
            return each
    raise SureparseError(
        f"{references[0].dataset.path} has nothing in the same language to compare with."
    )


def _read_stop_list(path: str) -> list[str]:
    content = storage.read(path)
    text = content.decode(settle_encoding(content, None, path), errors="replace")
    lines = (line.strip() for line in compose(text).removeprefix("\ufeff").splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _check_comparison(kind: str, selections: Sequence[Selection], groups: Groups | None) -> None:
    if kind == "keywords" and groups and len(groups.values) == 1:
        raise SureparseError(f"{groups.column} has one value, so there is nothing to compare.")
    for reference in selections[1:]:
        if reference.survey.is_blank:
            raise SureparseError(f"{reference.dataset.path} has no words to compare with.")
    if len({each.survey.tagset for each in selections if not each.survey.is_blank}) > 1:
        _log.warning(
            "The two datasets have different tag sets, so some differences are the taggers'."
        )


def _withheld(
    selections: Sequence[Selection],
    extractors: Sequence[Extractor],
    workers: Workers,
    groups: Groups | None,
) -> dict[str, Withheld]:
    """For each kind of row that rests on something that was cut off."""
    found = {}
    for kind in extractors[0].rests_on:
        own, *others = (
            withheld_from(selection, extractor.rests_on[kind], workers, groups)
            for selection, extractor in zip(selections, extractors, strict=True)
            if kind in extractor.rests_on
        )
        if (
            estimate := Withheld.of_corpora(
                [own, *others], [each.dataset.path for each in selections]
            )
            if others
            else own
        ):
            found[kind] = estimate
    return found


def _summary(size: int, jobs: Sequence[_Job]) -> str:
    selection, extractor = jobs[0].selections[0], jobs[0].extractors[0]
    sentences = sum(len(job.selections[0].dataset) for job in jobs)
    columns = [each.column for job in jobs for each in job.extractors[0].rests_on.values()]
    source = f"the {' and '.join(dict.fromkeys(columns))} of " if columns and sentences else ""
    conditions = f", where {' and '.join(selection.where)}" if selection.where else ""
    documents = getattr(extractor, "documents", None)
    return printable(
        f"Found {size:,} {extractor.name[:-1]}{'s' * (size != 1)} in {source}{sentences:,} "
        f"sentence{'s' * (sentences != 1)}{conditions}."
        + (f" Each {documents[:-1]} is a document." if documents else "")
    )
