"""`sureparse search`: a concordance of a tree pattern or of a pair of words."""

import json
import math
import shutil
from functools import partial
from typing import Any

import click

from sureparse.corpus.drawing import printable
from sureparse.pipelines.cli.concordance import concordance
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import notice
from sureparse.pipelines.cli.query_options import (
    Sureness,
    confidence_options,
    counted,
    from_option,
    open_survey,
    result_options,
    where_option,
)
from sureparse.pipelines.runners.placement import Placement

_USUAL_TOP = 20
_WIDTH_IN_A_PIPE = 140


@click.command("search", cls=JobCommand)
@click.argument("dataset")
@click.argument("pattern", required=False)
@click.option("--head", metavar="WORD", help="Find pairs whose head has this dictionary form.")
@click.option("--dependent", metavar="WORD", help="Find pairs whose dependent has this one.")
@click.option(
    "--relation",
    metavar="NAME",
    help="Find pairs in this relation: subject, object, modifier, a particle, an arc's label…",
)
@where_option
@confidence_options
@from_option("arcs", "phrases", "chunks")
@click.option(
    "--top",
    type=click.IntRange(0),
    metavar="N",
    help=f"How many hits to print.  [default: {_USUAL_TOP}, or all with --json]",
)
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each hit.")
@result_options("hits", required=False)
def command(
    dataset: str,
    pattern: str | None,
    head: str | None,
    dependent: str | None,
    relation: str | None,
    where: tuple[str, ...],
    precision: float | None,
    min_confidence: float,
    column: str | None,
    top: int | None,
    as_json: bool,
    out: str | None,
    csv: bool,
    tsv: bool,
    overwrite: bool,
    placement: Placement,
) -> None:
    """Find a tree pattern, in the notation of Tregex and TGrep2, or pairs of words.

    \b
    sureparse search parsed 'NP < (VP $. ETM)'
    sureparse search parsed --head 먹다 --relation object
    """
    from sureparse.analysis.metadata import Condition
    from sureparse.analysis.search.hits import find_hits
    from sureparse.analysis.search.queries import make_query
    from sureparse.analysis.tasks import slices_of
    from sureparse.pipelines.jobs.results import ResultFolder
    from sureparse.pipelines.jobs.workers import open_workers

    if (csv or tsv) and out is None:
        raise click.UsageError("--csv and --tsv need --out.")
    survey = open_survey(dataset, uses_word_classes=pattern is None)
    cutoffs = partial(Sureness(precision, min_confidence).cutoffs, survey)
    query = make_query(survey, pattern, (head, dependent, relation), column, cutoffs)
    conditions = [Condition.parse(each, survey.dataset) for each in where]
    if query.reading.column not in survey.annotations and not survey.is_blank:
        notice(f"{dataset} has no phrases, so a pattern sees only tags and words.")
    folder = None if out is None else ResultFolder(out, "hits", ["csv"] * csv + ["tsv"] * tsv)
    if folder:
        folder.check(overwrite)
    top = _USUAL_TOP if top is None and not as_json else top

    slices = slices_of(survey.dataset)
    with open_workers(slices, placement) as workers:
        kept, most = survey.dataset.kept_fields, None if folder else top
        hits = find_hits(query, slices, workers, conditions, kept, most)
        if folder:
            notice(folder.write(hits.schema, hits.tables()))
        if as_json:
            for table in hits.tables(top):
                click.echo("".join(map(_json_line, table.to_pylist())), nl=False)
        else:
            width = shutil.get_terminal_size((_WIDTH_IN_A_PIPE, 0)).columns
            for line in concordance(hits.read_all(top).to_pylist(), width):
                click.echo(line)
    total = f"{counted(hits.count, 'hit')} in {counted(len(survey.dataset), 'sentence')}"
    shown = f"; these are the first {top:,}" if top and top < hits.count else ""
    click.echo(f"{total}{shown}.", err=as_json)
    for advice in hits.advice:
        notice(printable(advice))


def _json_line(hit: dict[str, Any]) -> str:
    if hit["confidence"] is not None:
        hit["confidence"] = round(hit["confidence"], 6)
    # JSON has no NaN, which a kept column may hold.
    hit = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in hit.items()}
    line = json.dumps(hit, ensure_ascii=False, default=str)
    return (line if line.isprintable() else json.dumps(hit, default=str)) + "\n"
