"""Text, token queries, tree patterns and pairs of words, found in a dataset."""

import os
from collections.abc import Iterable

import pyarrow as pa

from sureparse.analysis.search.hits import Listing, Search, find_hits
from sureparse.analysis.search.queries import make_query
from sureparse.analysis.search.query import Question
from sureparse.analysis.selection import Selection
from sureparse.analysis.selection.languages import in_each_language
from sureparse.analysis.tasks import in_this_process
from sureparse.corpus.io.dataset import open_dataset

__all__ = ["search"]


def search(
    dataset: str | os.PathLike[str],
    pattern: str | None = None,
    *,
    text: str | None = None,
    cql: str | None = None,
    head: str | None = None,
    dependent: str | None = None,
    relation: str | None = None,
    precision: float | None = None,
    min_confidence: float = 0.0,
    where: str | Iterable[str] = (),
    top: int | None = None,
) -> pa.Table:
    """The hits that `sureparse.pipelines.api.search` gives, found in this process."""
    selection = Selection(open_dataset(os.fspath(dataset)), where, min_confidence, precision)
    question = Question(pattern, text, cql, head, dependent, relation)
    searches = in_each_language(
        selection.by_language(), lambda own: Search(make_query(own, question), own)
    )
    with in_this_process() as workers:
        return find_hits(searches, workers, Listing(top)).read_all(top)
