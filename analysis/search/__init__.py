"""Tree patterns and pairs of words, found in a dataset."""

import os
from collections.abc import Iterable

import pyarrow as pa

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.metadata import Condition
from sureparse.analysis.search.hits import find_hits
from sureparse.analysis.search.queries import make_query
from sureparse.analysis.tasks import in_this_process, slices_of
from sureparse.analysis.words.reading import survey
from sureparse.corpus.io.dataset import open_dataset

__all__ = ["search"]


def search(
    dataset: str | os.PathLike[str],
    pattern: str | None = None,
    *,
    head: str | None = None,
    dependent: str | None = None,
    relation: str | None = None,
    min_confidence: float = 0.0,
    where: str | Iterable[str] = (),
    top: int | None = None,
) -> pa.Table:
    """A row for each hit, or for the first `top`, as `sureparse search --out` writes them."""
    opened = open_dataset(os.fspath(dataset))
    cutoffs = Cutoffs(min_confidence, min_confidence)
    query = make_query(
        survey(opened), pattern, (head, dependent, relation), None, lambda _: cutoffs
    )
    tests = [
        Condition.parse(each, opened) for each in ([where] if isinstance(where, str) else where)
    ]
    with in_this_process() as workers:
        hits = find_hits(query, slices_of(opened), workers, tests, opened.kept_fields, top)
        return hits.read_all(top)
