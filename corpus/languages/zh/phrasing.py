"""What the words of zh_gsd are to their phrases, where its UPOS and labels would mislead.

It makes a suffix a particle that heads its word (委員|會), and a prefix a `case` (副|總統). Its
`mark` is also an adverb (也), or the second half of a verb (位|於).
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import replaced

# By tag, and by tag and label.
_CLASSES = {"SFN": "NOUN", "SFV": "VERB", "SFA": "ADJ"}
_LABELS = {
    "PFA case": "compound",
    "VV mark": "compound",
    "VC mark": "compound",
    "RB mark": "advmod",
}
_TAGS = [*_CLASSES, *(each.split()[0] for each in _LABELS)]
# Other languages have some of these tags, but no word between these two.
_FIRST, _PAST = "\u3400", "\ua000"


def in_phrase(form: str, tag: str, word_class: str, label: str) -> tuple[str, str]:
    """A word's class and its arc's label."""
    if not _FIRST <= form < _PAST:
        return word_class, label
    return _CLASSES.get(tag, word_class), _LABELS.get(f"{tag} {label}", label)


def in_phrases(batch: Batch, classes: pa.Array, labels: pa.Array) -> tuple[pa.Array, pa.Array]:
    """As `in_phrase`, for all the words of a batch."""
    firsts = batch.word_starts[:-1]
    own = batch.has_tag(_TAGS)[firsts]
    forms = batch.forms.take(firsts[own]).fill_null("")
    own[own] = np.array(pc.and_(pc.greater_equal(forms, _FIRST), pc.less(forms, _PAST)))
    if not own.any():
        return classes, labels
    tags, labels = batch.tags.take(firsts[own]), labels.cast(pa.string())

    def changed(values: pa.Array, keys: pa.Array, table: dict[str, str]) -> pa.Array:
        found = pa.array(table.values()).take(pc.index_in(keys, pa.array(table.keys())))
        return replaced(values, own, pc.coalesce(found, values.filter(own)))

    tagged_labels = pc.binary_join_element_wise(tags, labels.filter(own), " ")
    return changed(classes, tags, _CLASSES), changed(labels, tagged_labels, _LABELS)
