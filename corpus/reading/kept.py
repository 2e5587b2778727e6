"""The user's own columns, declared once for all the sources of a job."""

from collections.abc import Sequence

import pyarrow as pa

from sureparse.corpus.io.source import Source


def declared_fields(sources: Sequence[Source]) -> list[pa.Field]:
    """The columns that follow the dataset's own, for sources that were found together."""
    return list(sources[0].kept) if sources else []
