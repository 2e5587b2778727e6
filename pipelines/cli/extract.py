"""`sureparse extract`: terms or collocations from a dataset."""

from importlib import import_module

import click
from rich.cells import cell_len, set_cell_size

from sureparse.analysis.scoring.score import Table
from sureparse.pipelines.cli.job_options import JobCommand, OpenJob
from sureparse.pipelines.cli.options import Number
from sureparse.pipelines.cli.output import notice, print_tables

_HEADINGS = {
    "term": "Term",
    "dependent": "Dependent",
    "relation": "Relation",
    "head": "Head",
    "frequency": "Frequency",
    "c_value": "C-value",
    "log_dice": "logDice",
    "log_likelihood": "Log-likelihood",
    "example": "Example",
}
_WIDEST_CELL = 44


def _clipped(value: str | int | float) -> str | int | float:
    if isinstance(value, str) and cell_len(value) > _WIDEST_CELL:
        return set_cell_size(value, _WIDEST_CELL - 1).rstrip() + "…"
    return value


def _kind_command(name: str, summary: str, columns: list[str]) -> click.Command:
    @click.command(name, cls=JobCommand, help=summary, short_help=summary)
    @click.argument("dataset")
    @click.option("--out", required=True, metavar="DIR", help=f"The folder for {name}.parquet.")
    @click.option("--csv", is_flag=True, help=f"Also write _{name}.csv, for a spreadsheet.")
    @click.option("--tsv", is_flag=True, help=f"Also write _{name}.tsv, for a spreadsheet.")
    @click.option(
        "--from",
        "column",
        type=click.Choice(columns),
        help="The annotation to read.  [default: the first of these that the dataset has]",
    )
    @click.option(
        "--min-count",
        type=click.IntRange(1),
        default=1,
        metavar="N",
        help="Leave out what occurs less often.  [default: 1]",
    )
    @click.option(
        "--min-confidence",
        type=Number(0, 1),
        default=0,
        metavar="C",
        help="Pass over phrases and arcs of lower confidence.",
    )
    @click.option(
        "--top",
        type=click.IntRange(0),
        default=20,
        metavar="N",
        help="How many rows to print.  [default: 20]",
    )
    @click.option("--overwrite", is_flag=True, help=f"Replace the {name} that DIR holds.")
    def run(
        dataset: str,
        out: str,
        csv: bool,
        tsv: bool,
        column: str | None,
        min_count: int,
        min_confidence: float,
        top: int,
        overwrite: bool,
        open_job: OpenJob,
    ) -> None:
        from sureparse.pipelines.jobs import extract

        kind = getattr(import_module(f"sureparse.analysis.extraction.{name}"), name.capitalize())
        opened = extract.open_input(dataset)
        extract.check_output(out, name, overwrite)
        extractor = extract.choose_extractor(kind, opened, column, min_confidence)
        if extractor.tagset is None and len(opened):
            notice("The tag set is unknown, so every token with a letter counts as a content word.")
        with open_job() as job:
            table = extract.extract(extractor, opened, job, min_count)
        files = extract.write_results(table, out, name, ["csv"] * csv + ["tsv"] * tsv)
        shown = table[: min(top, len(table))].select(
            [each for each in _HEADINGS if each in table.column_names]
        )
        rows = [list(map(_clipped, row.values())) for row in shown.to_pylist()]
        where = f"the {extractor.column} of " if len(opened) else ""
        if rows:
            print_tables([Table("", [_HEADINGS[each] for each in shown.column_names], rows)])
        notice(
            f"Found {len(table):,} {name} in {where}{len(opened):,} sentences. "
            f"Wrote {' and '.join(files)} in {out}."
        )

    return run


command = click.Group(
    "extract",
    [
        _kind_command(
            "terms", "Noun phrases of several words, ranked by C-value.", ["phrases", "chunks"]
        ),
        _kind_command(
            "collocations",
            "Heads and dependents with their relation, ranked by log-likelihood.",
            ["arcs", "phrases"],
        ),
    ],
    help="Extract terms or collocations from a dataset that `annotate` wrote.",
    subcommand_metavar="KIND DATASET --out DIR",
)
