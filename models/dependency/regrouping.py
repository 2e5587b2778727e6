"""The same tokens as other words or sentences, or with other tags."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Floats, Ints, spread
from sureparse.corpus.batch import SCHEMA, Batch, nest
from sureparse.corpus.syntax.conllu_record import morphology_of

_MORPHOLOGY = list(SCHEMA.field("morphology").type.value_type)


def word_morphology(batch: Batch) -> pa.StructArray:
    """An item for each word, with null fields in a sentence that does not give one for each."""
    return pa.StructArray.from_arrays(morphology_of(batch), fields=_MORPHOLOGY)


def word_uncertainty(batch: Batch) -> Floats:
    """That of each word's least certain tag."""
    return np.asarray(np.maximum.reduceat(batch.tag_uncertainty, batch.word_starts[:-1]))


def regrouped(batch: Batch, bounds: Ints, joined: Flags, morphology: pa.StructArray) -> Batch:
    """Sentences of the tokens within `bounds`. `morphology` has an item for each new word."""
    fields = {name: batch.flat("tokens", name) for name in ("form", "tag", "start", "end")}
    tokens = nest("tokens", bounds, joined=joined, **fields)
    result = Batch.from_columns(len(tokens), batch.tagging, tokens=tokens)
    column = pa.ListArray.from_arrays(pa.array(result.word_bounds), morphology)
    return result.with_column("morphology", column).with_tag_uncertainty(batch.tag_uncertainty)


def with_tags(batch: Batch, tags: Mapping[str, pa.Array], fixed: Flags | None = None) -> Batch:
    """Give the words of one token another `tag`, `upos` or `feats`, unless it is `fixed`.

    `tags` has them by token.
    """
    starts, is_whole = batch.word_starts[:-1], np.diff(batch.word_starts) == 1
    if fixed is not None:
        is_whole &= ~fixed[starts]
    words = {field.name: word_morphology(batch).field(field.name) for field in _MORPHOLOGY}
    for name in words.keys() & tags:
        words[name] = pc.if_else(is_whole, tags[name].take(starts), words[name])
    batch = batch.with_column("morphology", nest("morphology", batch.word_bounds, **words))
    if "tag" not in tags:
        return batch
    better = pc.if_else(spread(is_whole, batch.word_starts), tags["tag"], batch.tags)
    return batch.with_flat("tokens", "tag", better)
