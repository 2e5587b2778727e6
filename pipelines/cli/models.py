"""Opening the models that a command is given."""

from typing import Any

import click

from sureparse.corpus.io.source import ReadOptions
from sureparse.models.builtin import BUILT_IN
from sureparse.pipelines.cli.output import notice

models_option = click.option(
    "--model",
    "models",
    metavar="MODEL",
    multiple=True,
    required=True,
    help=f"A model's folder, or one of {', '.join(BUILT_IN)}. Repeat it to fill several columns "
    "in one pass. auto gives each record to the model of its language.",
)


dictionary_option = click.option(
    "--dictionary",
    metavar="FILE",
    help="Words to keep whole in raw text: lines of FORM, a tab and TAG, and perhaps a lemma.",
)


normalise_option = click.option(
    "--no-normalise",
    "--no-normalize",
    "normalise",
    flag_value=False,
    default=True,
    help="Leave HTML, ligatures and invisible characters in the words, for a corpus about them.",
)


column_option = click.option(
    "--column",
    type=click.Choice(["phrases", "arcs", "chunks", "tokens"]),
    help="Which column to score, of a model that fills several.  [default: its first]",
)


def treebank_keywords(options: ReadOptions) -> dict[str, Any]:
    """What `treebank_options` read, as the functions take it."""
    names = "format", "encoding", "function_tags", "skip_bad"
    return {name: getattr(options, name) for name in names}


def report_long_sentences(count: int) -> None:
    if count:
        notice(f"Sentences too long for the dependency parser, and parsed in pieces: {count:,}.")
