"""From a question to the kind of query that answers it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

from sureparse.analysis.search.query import Query, Question, as_typed
from sureparse.analysis.search.spellings import other_spellings
from sureparse.analysis.selection import Selection
from sureparse.analysis.tasks import Slice, Workers
from sureparse.analysis.words.pairs import PAIR_SOURCES
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.errors import SureparseError

TREE_SOURCES = ("phrases", "chunks")
_MOST_TRIED, _MOST_OFFERED = 8, 3


def make_query(selection: Selection, question: Question) -> Query:
    """Each kind's module is imported only when it is asked for, since a search starts quickly."""
    pattern, text, cql, *pair, column = (each and as_typed(each) for each in question)
    is_pair = question.is_pair
    if sum(each is not None for each in (pattern, text, cql)) + is_pair != 1:
        raise SureparseError(
            "Give either a pattern, or --text, or --cql, or some of --head, --dependent and "
            "--relation."
        )
    sources: tuple[str, ...] = PAIR_SOURCES if is_pair else TREE_SOURCES if text is None else ()
    if column is not None and column not in sources:
        kind = "pair" if is_pair else "pattern" if text is None else "text"
        places = " or ".join(sources) or "the sentences"
        raise SureparseError(f"A {kind} is found in {places}, not in {column}.")
    sources = (column,) if column else sources
    survey = selection.survey

    if pattern is not None:
        from sureparse.analysis.search.pattern import parse_pattern
        from sureparse.analysis.search.tree_query import TreeQuery

        parsed = parse_pattern(pattern)
        # With neither annotation, a pattern still finds tags and words.
        if column is None and survey.first_of(sources) is None:
            return TreeQuery(survey.reading("phrases"), parsed, pattern)
        return TreeQuery(selection.reading(sources, "trees"), parsed, pattern)
    if text is not None:
        from sureparse.analysis.search.text_query import TextQuery

        if not text.strip() or "\0" in text:
            raise SureparseError("Give --text some words to find.")
        return TextQuery(survey.reading("tokens"), text)
    if cql is not None:
        return _token_query(selection, cql, sources)
    from sureparse.analysis.search.pair_query import PairQuery

    return PairQuery(selection.reading(sources, "pairs"), *pair)


def _token_query(selection: Selection, source: str, sources: tuple[str, ...]) -> Query:
    from sureparse.analysis.search.automaton import Automaton
    from sureparse.analysis.search.cql import parse_cql, tests_in
    from sureparse.analysis.search.token_query import TokenQuery

    cql, dataset = parse_cql(source), selection.dataset
    used = {test.attribute for test in tests_in(cql.expression)}
    for name in used & {"upos", "feats"}:
        if not any(batch.has("morphology") for batch in dataset.batches([f"morphology.{name}"])):
            raise SureparseError(f"{dataset.path} has no {name}. Ask for a tag instead.")
    arcs: Reading = selection.survey.reading("arcs")
    if "deprel" in used:
        arcs = selection.reading(["arcs"], "deprel")
    phrases = selection.reading(sources, f"within {cql.within}") if cql.within else None
    return TokenQuery(arcs, phrases, cql, Automaton.of(cql.expression), source)


def offers(
    selections: Sequence[Selection],
    question: Question,
    rewordings: Iterable[Question],
    workers: Workers,
) -> list[str]:
    """For a question with no hit: some like it that have hits, in another script first."""
    slices = [piece for each in selections for piece in each.slices]
    respelt = (Question(*each) for each in other_spellings(question, slices, workers))
    others = (
        each._replace(column=None if each.text else question.column)
        for each in (*respelt, *rewordings)
    )
    totals = dict.fromkeys((each for each in others if each != question), 0)
    for selection in selections:
        tried: dict[Question, Query] = {}
        for other in totals:
            if len(tried) < _MOST_TRIED:
                with suppress(SureparseError):
                    tried[other] = make_query(selection, other)
        count = partial(_count, list(tried.values()))
        for counts in workers.map("Trying others", count, selection.slices) if tried else ():
            for other, hits in zip(tried, counts, strict=True):
                totals[other] += hits
    return [
        f"There {'is 1 hit' if hits == 1 else f'are {hits:,} hits'} for {other.flags()}"
        for other, hits in totals.items()
        if hits
    ][:_MOST_OFFERED]


def _count(queries: list[Query], piece: Slice) -> list[int]:
    return [sum(len(q.find(batch).starts) for batch in q.batches(piece)) for q in queries]
