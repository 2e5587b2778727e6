"""What the queries themselves decide, which no rule may therefore use."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sureparse.analysis.search.attributes import Attributes
from sureparse.analysis.search.matcher import Matcher
from sureparse.analysis.search.pattern import All, Either, Not, Pattern, Related, names_in
from sureparse.analysis.search.query import Query
from sureparse.analysis.search.token_query import TokenQuery, passing
from sureparse.analysis.search.tree_query import TreeQuery
from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch

_LEXICAL = ("word", "lemma", "lc", "lemma_lc")


class Scope(NamedTuple):
    """Where features may come from."""

    before: bool
    after: bool
    head: bool
    inside: bool


def _relations(pattern: Pattern, is_negated: bool = False) -> Iterator[tuple[Related, bool]]:
    """Those of the pattern's own node."""
    match pattern:
        case Related(operator="==", other=other):
            yield from _relations(other, is_negated)
        case Related():
            yield pattern, is_negated
        case Not(part=part):
            yield from _relations(part, not is_negated)
        case All(parts=parts) | Either(parts=parts):
            for part in parts:
                yield from _relations(part, is_negated)


def _looks(relation: Related, origin: str = "case") -> set[str]:
    """What a relation tests of the scope, from the "case" or a node "inside" or "outside" it."""
    operator = relation.operator
    if origin == "outside" or operator == ":":
        return {"before", "after", "head"}
    if operator[0] in ".," or (operator[0] == "$" and origin == "case"):
        sign = operator.lstrip("$")[:1]
        # A neighbour is often the head.
        places = {"head", *({".": ["after"], ",": ["before"]}.get(sign) or ["before", "after"])}
    elif operator[0] == ">":
        tests_place = operator.strip(">+#") != ""
        places = {"head", *["before", "after"] * tests_place}
    else:
        places = set()
    further = _relations(relation.other)
    return places.union(*(_looks(each, "outside" if places else "inside") for each, _ in further))


def scope_of(queries: Sequence[Query], has_arcs: bool, has_lemmas: bool) -> Scope:
    """Where patterns differ in what surrounds a case, that is closed to the rules.

    A token query tests only its own tokens.
    """
    relations = [set(_relations(q.pattern)) if isinstance(q, TreeQuery) else set() for q in queries]
    differing = set.union(*relations) - set.intersection(*relations)
    closed = set[str]().union(*(_looks(relation) for relation, _ in differing))
    before, after, head = (each not in closed for each in ("before", "after", "head"))
    return Scope(before, after, head and has_arcs, has_lemmas)


def named_tokens(queries: Sequence[Query], batch: Batch) -> Flags:
    """The tokens whose spelling or lemma some query asks for."""
    named = np.zeros(batch.bounds[-1], np.bool_)
    for query in queries:
        if isinstance(query, TokenQuery):
            attributes = Attributes(batch, query.reading)
            for test in query.tests:
                named |= test.attribute in _LEXICAL and passing(attributes, test)
        elif isinstance(query, TreeQuery):
            matcher = Matcher(batch, query.reading)
            for name in names_in(query.pattern):
                named |= matcher.fits(name)[matcher.is_word]
    return named
