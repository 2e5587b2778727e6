"""`sureparse extract`: terms, collocations or keywords from a dataset."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import click
from rich.cells import cell_len, set_cell_size

from sureparse.analysis.scoring.score import Table
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import notice, print_tables
from sureparse.pipelines.cli.query_options import (
    Sureness,
    confidence_options,
    counted,
    from_option,
    open_survey,
    result_options,
)
from sureparse.pipelines.runners.placement import Placement

if TYPE_CHECKING:
    import pyarrow as pa

    from sureparse.analysis.extraction.extractor import Extractor
    from sureparse.analysis.words.reading import Survey

_WIDEST_CELL = 44
_MOST_PRINTED_GROUPS = 10


@click.group("extract", subcommand_metavar="KIND DATASET --out DIR")
def command() -> None:
    """Extract terms, collocations or keywords from a dataset that `annotate` wrote."""


def _kind(name: str) -> Callable[[Callable[..., None]], click.Command]:
    """A subcommand with the options that all have. Those of `_Run` come as further keywords."""
    options = [
        click.argument("dataset"),
        result_options(name),
        click.option("--by", metavar="COLUMN", help="Give a list for each value of a kept column."),
        click.option(
            "--min-count",
            type=click.IntRange(1),
            default=1,
            metavar="N",
            help="Leave out what occurs less often.  [default: 1]",
        ),
        confidence_options,
        click.option(
            "--top",
            type=click.IntRange(0),
            default=20,
            metavar="N",
            help="How many rows of each list to print.  [default: 20]",
        ),
    ]

    def decorate(function: Callable[..., None]) -> click.Command:
        for option in reversed(options):
            function = option(function)
        return command.command(name, cls=JobCommand)(function)

    return decorate


@_kind("terms")
@from_option("phrases", "chunks")
def _terms(
    dataset: str, column: str | None, precision: float | None, min_confidence: float, **run: Any
) -> None:
    """Noun phrases of several words, ranked by C-value."""
    from sureparse.analysis.extraction.terms import TERM_SOURCES, Terms

    survey, sources = open_survey(dataset), [column] if column else TERM_SOURCES
    reading = Sureness(precision, min_confidence).reading(survey, sources, "terms")
    headings = {"term": "Term", "frequency": "Frequency", "c_value": "C-value"}
    _Run(**run).extract([(survey, Terms(reading))], [reading.column], headings)


@_kind("collocations")
@from_option("arcs", "phrases")
@click.option(
    "--forms", is_flag=True, help="Give each inflected form and each particle a row of its own."
)
def _collocations(
    dataset: str,
    column: str | None,
    forms: bool,
    precision: float | None,
    min_confidence: float,
    **run: Any,
) -> None:
    """Heads and dependents with their relation, ranked by log-likelihood."""
    from sureparse.analysis.extraction.collocations import Collocations
    from sureparse.analysis.words.pairs import PAIR_SOURCES

    survey, sources = open_survey(dataset), [column] if column else PAIR_SOURCES
    reading = Sureness(precision, min_confidence).reading(survey, sources, "collocations")
    headings = {
        "dependent" if forms else "dependent_lemma": "Dependent",
        "grammatical_relation": "Relation",
        "head" if forms else "head_lemma": "Head",
        "relation": "Shown by",
        "frequency": "Frequency",
        "log_dice": "logDice",
        "log_likelihood": "Log-likelihood",
    }
    _Run(**run).extract([(survey, Collocations(reading, forms))], [reading.column], headings)


@_kind("keywords")
@click.option("--against", metavar="DATASET", help="The reference corpus to compare with.")
def _keywords(
    dataset: str, against: str | None, precision: float | None, min_confidence: float, **run: Any
) -> None:
    """Words, terms and pairs typical of a corpus or a group, ranked by log-likelihood."""
    from sureparse.analysis.extraction.keywords import Keywords
    from sureparse.analysis.extraction.terms import TERM_SOURCES
    from sureparse.analysis.words.pairs import PAIR_SOURCES

    if (against is None) == (run["by"] is None):
        raise click.UsageError("Give either --against, for another corpus, or --by, for groups.")
    surveys = [open_survey(each) for each in (dataset, against) if each is not None]
    if against is not None and surveys[1].is_blank:
        raise click.UsageError(f"{against} has no words to compare with.")
    if len({each.tagset for each in surveys if not each.is_blank}) > 1:
        notice("The two datasets have different tag sets, so some differences are the taggers'.")
    shared = frozenset.intersection(*(each.annotations for each in surveys))
    columns = [
        next((each for each in sources if each in shared), None)
        for sources in (TERM_SOURCES, PAIR_SOURCES)
    ]
    for column, kind in zip(columns, ("terms", "pairs"), strict=True):
        if column is None and not surveys[0].is_blank:
            notice(f"There is no {'shared ' * bool(against)}annotation to take {kind} from.")
    sureness = Sureness(precision, min_confidence)

    def extractor(survey: "Survey") -> Keywords:
        terms, pairs = (each and sureness.reading(survey, [each], "keywords") for each in columns)
        return Keywords(survey.reading("tokens"), terms or None, pairs or None, bool(against))

    headings = {
        "keyword": "Keyword",
        "word_class": "Class",
        "relation": "Relation",
        "frequency": "Frequency",
        "reference_frequency": "Reference",
        "log_likelihood": "Log-likelihood",
        "log_ratio": "Log ratio",
    }
    read = list(dict.fromkeys(["words", *filter(None, columns)]))
    _Run(**run).extract([(each, extractor(each)) for each in surveys], read, headings)


class _Run(NamedTuple):
    out: str
    csv: bool
    tsv: bool
    overwrite: bool
    by: str | None
    min_count: int
    top: int
    placement: Placement

    def extract(
        self,
        corpora: Sequence[tuple["Survey", "Extractor"]],
        read: Sequence[str],
        headings: Mapping[str, str],
    ) -> None:
        """From the first of the corpora. A second is its reference."""
        from sureparse.analysis.extraction.stages import Input, extract
        from sureparse.analysis.metadata import Groups
        from sureparse.analysis.tasks import slices_of
        from sureparse.pipelines.jobs.results import ResultFolder
        from sureparse.pipelines.jobs.workers import open_workers

        dataset, name = corpora[0][0].dataset, corpora[0][1].name
        folder = ResultFolder(self.out, name, ["csv"] * self.csv + ["tsv"] * self.tsv)
        folder.check(self.overwrite)
        groups = None if self.by is None else Groups.of(dataset, self.by)
        if groups and name == "keywords" and len(groups.values) == 1:
            raise click.UsageError(f"{self.by} has one value, so there is nothing to compare.")
        inputs = [
            Input(piece, extractor, groups or number)
            for number, (survey, extractor) in enumerate(corpora)
            for piece in slices_of(survey.dataset)
        ]
        slices = [each.slice for each in inputs]
        with open_workers(slices, self.placement) as workers:
            ranking = extract(inputs, workers, self.min_count)
            tops = _Tops(self.top, self.by and ranking.schema.names[0])
            written = folder.write(ranking.schema, tops.watch(ranking.tables()))
        print_tables(tops.tables({**headings, "example": "Example"}))
        if groups and self.top and len(groups.values) > _MOST_PRINTED_GROUPS:
            notice(f"These are the first {_MOST_PRINTED_GROUPS} of {len(groups.values):,} groups.")
        sources = " and ".join(filter(None, [", ".join(read[:-1]), read[-1]]))
        where = f"the {sources} of " if len(dataset) else ""
        found = counted(ranking.size, name.removesuffix("s"))
        notice(f"Found {found} in {where}{counted(len(dataset), 'sentence')}. {written}")


class _Tops:
    """The first rows of each group, and of each kind of keyword in it, as the tables go by."""

    def __init__(self, size: int, grouping: str | None) -> None:
        self._size, self._grouping = size, grouping
        self._lists: dict[str, dict[str, list[dict[str, Any]]]] = {}

    def watch(self, tables: Iterable["pa.Table"]) -> Iterator["pa.Table"]:
        for table in tables:
            for group, members in _parted(table, self._grouping):
                title = f"{self._grouping} = {group}" if self._grouping else ""
                if title not in self._lists and len(self._lists) == _MOST_PRINTED_GROUPS:
                    break
                kinds = self._lists.setdefault(title, {})
                has_kinds = "keyword" in table.column_names[:2] and self._grouping != "keyword"
                for kind, rows in _parted(members, "kind" if has_kinds else None):
                    held = kinds.setdefault(f"{kind}s" if kind else "", [])
                    held += rows[: min(self._size - len(held), len(rows))].to_pylist()
            yield table

    def tables(self, headings: Mapping[str, str]) -> Iterator[Table]:
        for group, kinds in self._lists.items():
            for kind, rows in sorted(kinds.items(), reverse=True):
                names = [name for name in headings if any(row[name] is not None for row in rows)]
                if rows:
                    yield Table(
                        ": ".join(filter(None, [group, kind])),
                        [headings[name] for name in names],
                        [[_clipped(row[name]) for name in names] for row in rows],
                    )


def _parted(table: "pa.Table", name: str | None) -> Iterator[tuple[object, "pa.Table"]]:
    import pyarrow as pa
    import pyarrow.compute as pc

    if name is None:
        yield None, table
        return
    coded = table[name].combine_chunks()
    if not isinstance(coded, pa.DictionaryArray):
        coded = coded.dictionary_encode(null_encoding="encode")
    for number, value in enumerate(coded.dictionary.to_pylist()):
        yield value, table.filter(pc.equal(coded.indices, number))


def _clipped(value: str | int | float) -> str | int | float:
    if isinstance(value, str) and cell_len(value) > _WIDEST_CELL:
        return set_cell_size(value, _WIDEST_CELL - 1).rstrip() + "…"
    return value
