"""The flags that `extract`, `search` and `sketch` share."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from sureparse.pipelines.cli.options import Number, refuse_fraction
from sureparse.pipelines.cli.output import notice

if TYPE_CHECKING:
    from sureparse.analysis.cutoffs import Cutoffs
    from sureparse.analysis.words.reading import Reading, Survey

Decorator = Callable[[Any], Any]


def _together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


confidence_options = _together(
    click.option(
        "--precision",
        callback=refuse_fraction,
        type=Number(0, 100),
        metavar="PERCENT",
        help="Pass over the phrases and arcs that this precision does not allow.",
    ),
    click.option(
        "--min-confidence",
        type=Number(0, 1),
        default=0,
        metavar="C",
        help="Pass over phrases and arcs of lower confidence.",
    ),
)
also_option = click.option(
    "--also", metavar="DATASET", multiple=True, help="A further dataset; may be repeated."
)
where_option = click.option(
    "--where",
    multiple=True,
    metavar="CONDITION",
    help="Only sentences whose kept column meets this, as in 'rating>=4'; may be repeated.",
)


def from_option(*columns: str) -> Decorator:
    return click.option(
        "--from",
        "column",
        type=click.Choice(columns),
        help="The annotation to read.  [default: the first of these that the dataset has]",
    )


def result_options(name: str, required: bool = True) -> Decorator:
    return _together(
        click.option(
            "--out", required=required, metavar="DIR", help=f"The folder for {name}.parquet."
        ),
        click.option("--csv", is_flag=True, help=f"Also write _{name}.csv, for a spreadsheet."),
        click.option("--tsv", is_flag=True, help=f"Also write _{name}.tsv, for a spreadsheet."),
        click.option("--overwrite", is_flag=True, help=f"Replace the {name} that DIR holds."),
    )


def open_survey(path: str, uses_word_classes: bool = True) -> "Survey":
    from sureparse.analysis.words.reading import survey
    from sureparse.corpus.io.dataset import open_dataset

    found = survey(open_dataset(path))
    if uses_word_classes and found.tagset is None and not found.is_blank:
        notice("The tag set is unknown, so every token with a letter counts as a content word.")
    return found


class Sureness(NamedTuple):
    """`--precision` and `--min-confidence`. With both, the stricter holds."""

    precision: float | None
    min_confidence: float

    def cutoffs(self, survey: "Survey", column: str) -> "Cutoffs":
        from sureparse.analysis.cutoffs import Cutoffs

        promised = Cutoffs()
        if self.precision and not survey.is_blank:
            from sureparse.pipelines.jobs.cutoffs import cutoffs_for

            promised = cutoffs_for(survey.dataset, column, self.precision)
        if column == "chunks":
            return Cutoffs()
        return Cutoffs(*(max(each, self.min_confidence) for each in promised))

    def reading(self, survey: "Survey", columns: Sequence[str], purpose: str) -> "Reading":
        """Of the first of these annotations that the dataset has."""
        column = survey.require(columns, purpose)
        return survey.reading(column, self.cutoffs(survey, column))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
