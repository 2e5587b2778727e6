"""Opening the models that a command is given."""

from collections.abc import Sequence

import click

from sureparse.models.annotator import Annotator
from sureparse.models.builtin import BUILT_IN
from sureparse.pipelines.cli.output import notice

models_option = click.option(
    "--model",
    "models",
    metavar="MODEL",
    multiple=True,
    required=True,
    help=f"A model's folder, or one of {', '.join(BUILT_IN)}. "
    "Repeat it to fill several columns in one pass.",
)


dictionary_option = click.option(
    "--dictionary",
    metavar="FILE",
    help="Words to keep whole in raw text: lines of FORM, a tab and TAG.",
)


column_option = click.option(
    "--column",
    type=click.Choice(["phrases", "arcs", "chunks", "tokens"]),
    help="Which column to score, of a model that fills several.  [default: its first]",
)


def open_annotator(
    paths: Sequence[str],
    precision: float | None,
    theta: float | None,
    dictionary: str | None = None,
) -> Annotator:
    annotator = Annotator.open(paths, precision, theta, dictionary)
    if precision is not None and not annotator.is_calibrated:
        has_theta = any("theta" in model.manifest.settings for model in annotator.models)
        notice(
            "--precision has no effect: only phrases with confidences are withheld by it."
            + " This model's control is --theta." * has_theta
        )
    return annotator


def report_long_sentences(count: int) -> None:
    if count:
        notice(f"Sentences too long for the dependency parser, and parsed in pieces: {count:,}.")
