"""Which words of its training text a model may keep."""

from itertools import compress

import pyarrow as pa

from sureparse.corpus.contacts import are_contacts
from sureparse.corpus.vocabulary import Vocabulary


def common_words(forms: pa.Array, least: int, most: int) -> Vocabulary:
    """As `Vocabulary.counted`, without e-mail addresses and telephone numbers."""
    words = Vocabulary.counted(forms, least, most).symbols
    return Vocabulary(compress(words, ~are_contacts(pa.array(words, pa.string()))))
