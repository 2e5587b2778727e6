"""What chunk rules can ask of a token."""

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch

Attributes = dict[str, pa.DictionaryArray]

_ANSWERS = pa.array(["no", "yes"])


def yes_or_no(flags: Flags) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(flags.astype(np.int32), _ANSWERS)


def token_attributes(batch: Batch) -> Attributes:
    return {
        "word": batch.forms.dictionary_encode(),
        "tag": batch.tags.dictionary_encode(),
        "joined": yes_or_no(batch.joined),
    }
