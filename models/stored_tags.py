"""A dataset stores its tags, but not how uncertain they are, which parsers use."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import spread
from sureparse.corpus.batch import Batch
from sureparse.models.tagger.base import TextTagger

# Of a token on which two taggers disagree.
_DISPUTED = 0.5


def with_uncertainty(stored: Batch, tagger: TextTagger) -> Batch:
    """The same tokens, with the uncertainty that the tagger has when it reads their text anew."""
    raw = replace(stored.unannotated().with_column("tokens", None), tagging="none")
    tagged = tagger.tag_tokens(raw)
    found = pc.index_in(_keys(stored), _keys(tagged)).fill_null(-1).to_numpy()
    return stored.with_tag_uncertainty(
        np.append(tagged.tag_uncertainty, np.float32(_DISPUTED))[found]
    )


def _keys(batch: Batch) -> pa.Array:
    rows = pa.array(spread(np.arange(len(batch)), batch.bounds))
    fields = [rows, batch.flat("tokens", "start"), batch.forms, batch.tags]
    texts = [each.cast(pa.string()) for each in fields]
    return pc.binary_join_element_wise(*texts, "\t", null_handling="replace")
