"""What chunk rules can ask of a Korean word.

"효과적인,    word=효과적  suffix=적  tag=NNG  class=noun
              ending=ㄴ  ending_tag=ETM  mark=,  auxiliary=no
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.auxiliaries import in_auxiliary_phrase
from sureparse.corpus.languages.ko.tags import korean_class
from sureparse.models.chunker.units import Attributes, yes_or_no

_ENDINGS = ("particle", "ending", "prefinal")
_DERIVED = {
    "noun-suffix": ("ncn", "NNG"),
    "verb-suffix": ("pvg", "VV"),
    "adjective-suffix": ("paa", "VA"),
    "adverb-suffix": ("mag", "MAG"),
}


def word_attributes(batch: Batch) -> Attributes:
    """The stem is all that precedes a word's first particle, ending or copula."""
    tags = batch.tags.dictionary_encode()
    parts = [_part_of_speech(tag) for tag in tags.dictionary.to_pylist()]
    classes = pa.array([korean_class(part) or "noun" for part in parts], pa.string())

    def among(*names: str) -> Flags:
        wanted = np.array([each in names for each in classes.to_pylist()], np.bool_)
        return np.asarray(wanted[tags.indices.to_numpy()])

    starts = batch.word_starts
    is_mark, is_ending = among("punctuation"), among(*_ENDINGS)
    first, last = outer_tokens(~is_mark, starts)
    stem_end = _first_flagged(is_ending | among("copula"), starts[:-1], starts[1:])
    head = np.maximum(_last_flagged(~is_mark, stem_end), first)

    # A list for each stem, and one for each stretch between two stems.
    edges = np.append(np.stack([first, head + 1], axis=1), starts[-1]).astype(np.int32)
    stems = pc.binary_join(pa.ListArray.from_arrays(edges, batch.forms), "")[::2]
    ending = pa.array(last, mask=~is_ending[last])
    closing = starts[1:] - 1
    return {
        "word": stems.dictionary_encode(),
        "suffix": pc.utf8_slice_codeunits(stems, -1).dictionary_encode(),
        "tag": pa.DictionaryArray.from_arrays(
            tags.indices.take(head), pa.array(parts, pa.string())
        ),
        "class": pa.DictionaryArray.from_arrays(tags.indices.take(head), classes),
        "ending": batch.forms.take(ending).dictionary_encode(),
        "ending_tag": tags.take(ending),
        "mark": batch.forms.take(pa.array(closing, mask=~is_mark[closing])).dictionary_encode(),
        "auxiliary": yes_or_no(in_auxiliary_phrase(batch)[first]),
    }


def _part_of_speech(tag: str) -> str:
    """Corpora differ on whether to split 공부하 and 학생들, so a suffix counts as what it makes."""
    kaist, sejong = _DERIVED.get(korean_class(tag) or "", (tag, tag.partition("-")[0]))
    return kaist if tag.islower() else sejong


def outer_tokens(counted: Flags, starts: Ints) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first and last `counted` token of each word; its first token if it has none."""
    first = _first_flagged(counted, starts[:-1], starts[1:])
    first = np.where(first < starts[1:], first, starts[:-1])
    return first, np.maximum(_last_flagged(counted, starts[1:]), first)


def _first_flagged(flags: Flags, starts: Ints, limits: Ints) -> NDArray[np.int64]:
    places = np.where(flags, np.arange(len(flags)), len(flags))
    return np.asarray(np.minimum(np.minimum.accumulate(places[::-1])[::-1][starts], limits))


def _last_flagged(flags: Flags, limits: Ints) -> NDArray[np.int64]:
    """The last flagged token before each limit, or -1."""
    places = np.where(flags, np.arange(len(flags)), -1)
    return np.asarray(np.append(-1, np.maximum.accumulate(places))[limits])
