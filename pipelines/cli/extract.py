"""`sureparse extract`: lists of words, phrases, pairs, terms or rules from a dataset."""

from collections.abc import Iterator, Mapping
from itertools import groupby, islice
from typing import Any

import click
from rich.cells import cell_len, set_cell_size

from sureparse.analysis.scoring.score import Table
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import notice, print_tables
from sureparse.pipelines.cli.query_options import (
    Decorator,
    also_option,
    confidence_options,
    from_option,
    result_options,
    where_option,
)
from sureparse.pipelines.runners.placement import Placement

Row = dict[str, Any]

_WIDEST_CELL = 44
_MOST_PRINTED_GROUPS = 10
_KIND_ORDER = ["word", "term", "pair", "production", "frame"]
_SPREAD = {
    "frequency": "Frequency",
    "per_million": "Per million",
    "documents": "Documents",
    "dispersion": "Dispersion",
}
_KEYNESS = {
    "reference_frequency": "Reference",
    "log_likelihood": "Log-likelihood",
    "log_ratio": "Log ratio",
}
_EXAMPLE = {"example": "Example"}

_against = click.option(
    "--against", metavar="DATASET", help="The reference corpus to compare with."
)
_documents = click.option(
    "--documents",
    type=click.Choice(["records", "files"]),
    help="What counts as a document.  [default: files for a folder of short plain texts]",
)


def _forms(help: str) -> Decorator:
    return click.option("--forms", is_flag=True, help=help)


def _number(flag: str, least: int, default: int, help: str) -> Decorator:
    return click.option(
        flag,
        type=click.IntRange(least),
        default=default,
        metavar="N",
        help=f"{help}  [default: {default}]",
    )


@click.group("extract", subcommand_metavar="KIND DATASET --out DIR")
def command() -> None:
    """Count and rank the items of a dataset that `annotate` wrote."""


def _add_kind(kind: Any, help: str, headings: Mapping[str, str], *own_options: Decorator) -> None:
    def run(dataset: str, placement: Placement, **options: Any) -> None:
        from sureparse.pipelines.api.extracting import extract

        table = extract(kind, dataset, **options, **placement)
        # A first column `language` that --by did not ask for is that of --model auto.
        is_routed = table.column_names[0] == "language" and options["by"] != "language"
        grouping = table.column_names[: is_routed + bool(options["by"])]
        tables, most = list[Table](), 0
        for _, rows in groupby(table.to_pylist(), lambda row: is_routed and row["language"]):
            runs = groupby(rows, lambda row: [str(row[name]) for name in grouping])
            groups = [list(own) for _, own in runs]
            shown = islice(groups, _MOST_PRINTED_GROUPS)
            tables += (each for own in shown for each in _tables(own, grouping, headings))
            most = max(most, len(groups))
        print_tables(tables)
        if most > _MOST_PRINTED_GROUPS:
            notice(f"These are the first {_MOST_PRINTED_GROUPS} of {most:,} groups.")

    options = [
        click.argument("dataset"),
        result_options(kind),
        *own_options,
        also_option,
        where_option,
        click.option("--by", metavar="COLUMN", help="Give a list for each value of a kept column."),
        click.option("--distinct", is_flag=True, help="Count a repeated sentence once."),
        _number("--min-count", 1, 1, "Leave out what occurs less often."),
        confidence_options,
        _number("--top", 0, 20, "How many rows of each list to print."),
    ]
    function: Any = run
    for option in reversed(options):
        function = option(function)
    command.command(kind, cls=JobCommand, help=help)(function)


def _tables(rows: list[Row], grouping: list[str], headings: Mapping[str, str]) -> Iterator[Table]:
    """One for each kind of row in a group."""
    group = ", ".join(f"{name} = {rows[0][name]}" for name in grouping)
    kinds = {row.get("kind") if "kind" not in grouping else None for row in rows}
    shown: list[str | None] = [each for each in _KIND_ORDER if each in kinds]
    for kind in shown or [None]:
        own = [_as_shown(row) for row in rows if kind is None or row["kind"] == kind]
        names = [
            name
            for name in headings
            if name not in grouping and any(row.get(name) is not None for row in own)
        ]
        yield Table(
            ": ".join(filter(None, [group, kind and f"{kind}s"])),
            [headings[name] for name in names],
            [[_cell(row[name], name == "pattern") for name in names] for row in own],
        )


def _as_shown(row: Row) -> Row:
    marks = {"is_name": "name" if row.get("is_name") is True else None}
    if row.get("passive") is True:
        marks["passive"] = "passive"
    return {**row, "passive": None, **marks}


def _cell(value: str | int | float | None, is_whole: bool) -> str | int | float:
    if isinstance(value, str) and cell_len(value) > _WIDEST_CELL and not is_whole:
        return set_cell_size(value, _WIDEST_CELL - 1).rstrip() + "…"
    return "" if value is None else value


_add_kind(
    "words",
    "Dictionary forms, ranked by frequency.",
    {"word": "Word", "word_class": "Class", **_SPREAD},
    _forms("Count the words as they are written, in lower case."),
    _documents,
)
_add_kind(
    "ngrams",
    "Runs of words, ranked by frequency.",
    {"ngram": "N-gram", **_SPREAD},
    click.option(
        "--n",
        "-n",
        type=int,
        multiple=True,
        metavar="N",
        help="A length in words. Repeatable.  [default: 2 and 3]",
    ),
    _documents,
)
_add_kind(
    "phrases",
    "Sure phrases by their label, ranked by frequency.",
    {"phrase": "Phrase", "label": "Label", **_SPREAD},
    click.option(
        "--label", multiple=True, metavar="LABEL", help="Only phrases with this label. Repeatable."
    ),
    from_option("phrases", "chunks"),
    _documents,
)
_add_kind(
    "collocations",
    "Heads and dependents with their relation, ranked by log-likelihood.",
    {
        "dependent_wording": "Dependent",
        "grammatical_relation": "Relation",
        "head_wording": "Head",
        "passive": "Voice",
        "relation": "Shown by",
        "frequency": "Frequency",
        "log_dice": "logDice",
        "log_likelihood": "Log-likelihood",
        **_EXAMPLE,
    },
    from_option("arcs", "phrases"),
    _forms("Give each inflected form and each particle a row of its own."),
)
_add_kind(
    "triples",
    "Subjects, predicates and objects, ranked by frequency.",
    {
        "subject": "Subject",
        "predicate_wording": "Predicate",
        "passive": "Voice",
        "marker": "Marker",
        "object": "Object",
        "frequency": "Frequency",
        "documents": "Documents",
        **_EXAMPLE,
    },
    from_option("arcs", "phrases"),
    _documents,
)
_add_kind(
    "terms",
    "A glossary of noun phrases, ranked by C-value or against a reference.",
    {
        "term": "Term",
        "abbreviation": "Short",
        "is_name": "Name",
        "frequency": "Frequency",
        "c_value": "C-value",
        **_KEYNESS,
        **_EXAMPLE,
    },
    _against,
    from_option("phrases", "chunks"),
    _forms("Give each spelling a row of its own."),
    click.option(
        "--no-names", is_flag=True, help="Leave out the names of people, places and bodies."
    ),
    click.option(
        "--stop-list",
        metavar="FILE",
        help="Leave out these words and terms, one a line, and the terms that hold such a word.",
    ),
)
_add_kind(
    "keywords",
    "Words, terms and pairs typical of a corpus or a group.",
    {
        "wording": "Keyword",
        "word_class": "Class",
        "relation": "Relation",
        "frequency": "Frequency",
        **_KEYNESS,
        **_EXAMPLE,
    },
    _against,
)
_add_kind(
    "rules",
    "Productions and verb frames, each with its search pattern.",
    {
        "rule": "Rule",
        "frequency": "Frequency",
        "probability": "Probability",
        "dispersion": "Dispersion",
        **_KEYNESS,
        "pattern": "Pattern",
    },
    _against,
    _documents,
)
