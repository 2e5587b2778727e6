"""Words with no XPOS in their treebank. Their UPOS serves as their tag, but is no XPOS to write."""

from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.syntax.conllu_record import NO_VALUE, XPOS

# The name of a tagger's step, and of the entry for its tags in a dataset's languages.
BLANK_XPOS = "blank-xpos"


def tags_without_xpos(treebank: Batch) -> list[str]:
    """The UPOS that are more often read for a blank XPOS than they are an XPOS themselves."""
    lines = pc.split_pattern(treebank.rows["conllu"], "\n").flatten()
    before_upos = r"^\d+" + r"\t[^\t]*" * (XPOS - 2)
    upos, xpos = pc.extract_regex(lines, rf"{before_upos}\t(?P<u>[^\t]+)\t(?P<x>[^\t]*)").flatten()
    blank, given = (
        {each["values"]: each["counts"] for each in tags.value_counts().to_pylist()}
        for tags in (upos.filter(pc.equal(xpos, NO_VALUE)), xpos)
    )
    return sorted(tag for tag, count in blank.items() if count > given.get(tag, 0))


def with_blank_xpos(batch: Batch, tags: Collection[str]) -> Batch:
    """For writing as CoNLL-U: the batch with `_` for these tags."""
    if not tags:
        return batch
    kept = {name: batch.flat("tokens", name) for name in ("form", "joined", "start", "end")}
    written = pc.if_else(pa.array(batch.has_tag(tags)), NO_VALUE, batch.tags)
    return batch.with_column("tokens", nest("tokens", batch.bounds, tag=written, **kept))
