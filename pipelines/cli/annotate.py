"""`sureparse annotate`."""

import click

from sureparse.corpus.errors import SureparseError, counted
from sureparse.corpus.io.source import ReadOptions
from sureparse.pipelines.api.annotating import annotate, check_one_mode
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.models import (
    dictionary_option,
    models_option,
    normalise_option,
)
from sureparse.pipelines.cli.options import Number, precision_option, theta_option
from sureparse.pipelines.cli.reading_options import text_options
from sureparse.pipelines.jobs.planning import MAX_BAD_PERCENT
from sureparse.pipelines.runners.placement import Placement


@click.command("annotate", cls=JobCommand)
@click.argument("corpora", metavar="CORPUS...", nargs=-1, required=True)
@models_option
@click.option("--out", required=True, metavar="DIR", help="The folder to write the dataset in.")
@precision_option
@theta_option
@dictionary_option
@normalise_option
@click.option("--fill", is_flag=True, help="Keep the input's heads and labels, and find the rest.")
@click.option("--resume", is_flag=True, help="Finish an interrupted job: do only what is missing.")
@click.option("--overwrite", is_flag=True, help="Replace the dataset that is in DIR.")
@click.option("--append", is_flag=True, help="Add the inputs that the dataset in DIR lacks.")
@click.option(
    "--max-bad",
    type=Number(0, 100),
    default=MAX_BAD_PERCENT,
    metavar="PERCENT",
    help=f"Fail if more of the records than this are set aside.  [default: {MAX_BAD_PERCENT:g}]",
)
@text_options
def command(
    corpora: tuple[str, ...],
    models: tuple[str, ...],
    out: str,
    precision: float | None,
    theta: float | None,
    dictionary: str | None,
    normalise: bool,
    fill: bool,
    resume: bool,
    overwrite: bool,
    append: bool,
    max_bad: float,
    options: ReadOptions,
    placement: Placement,
) -> None:
    """Annotate a corpus of any size, to a Parquet dataset.

    CORPUS is a file, a folder or a glob: raw text, JSON, CSV, a workbook, Parquet, tagged text or
    a treebank, compressed or not.

    \b
    sureparse annotate news/ --model ko --out parsed
    """
    try:
        check_one_mode(resume=resume, overwrite=overwrite, append=append)
    except SureparseError as error:
        raise click.UsageError(str(error)) from None
    if "-" in corpora:
        raise click.UsageError("A corpus must be in files. `sureparse parse` reads standard input.")
    written = annotate(
        corpora,
        models,
        out,
        precision=precision,
        theta=theta,
        dictionary=dictionary,
        normalise=normalise,
        fill=fill,
        resume=resume,
        overwrite=overwrite,
        append=append,
        max_bad=max_bad,
        **vars(options),
        **placement,
    )
    own = (each["column"] for each in written.manifest["models"] if not each.get("earlier"))
    columns = dict.fromkeys(["sentences", "tokens", *own])
    counts = ", ".join(counted(written.counts[name], name.removesuffix("s")) for name in columns)
    click.echo(f"{'Appended to' if append else 'Wrote'} {out}: {counts}.")
