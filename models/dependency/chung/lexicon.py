"""The symbols that the tables count, and the tag splitting of Chung's chapter 6."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints
from sureparse.corpus.contacts import are_contacts
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.dependency.chung.morphemes import Morphemes

_SPLIT = ("ecs", "mad", "mag", "maj", "nbn", "ncn", "EC", "MAG", "MAJ", "NNB", "NNG")
_LEAST_SEEN = 5
_LONG, _SHORT = "0", "1"
SPLITS_SCHEMA = pa.schema({"tag": pa.string(), "form": pa.string(), "split": pa.string()})


def _join(*parts: pa.StringArray | str, by: str = "") -> pa.StringArray:
    return pc.binary_join_element_wise(*parts, by)


@dataclass(frozen=True)
class SplitTags:
    """Each row gives a word its split tag. The row with no form serves the tag's other words."""

    table: pa.Table

    @classmethod
    def learn(cls, morphemes: Morphemes, heads: Ints, long_distance: int) -> Self:
        """Equation 6.3: a word's class is the commoner kind of its arcs, short or long."""
        lengths = heads - np.arange(len(heads))
        chosen = (lengths > 0) & np.array(pc.is_in(morphemes.ft, pa.array(_SPLIT)))
        chosen &= ~are_contacts(morphemes.last())
        tags, forms = (each.filter(chosen).to_pylist() for each in (morphemes.ft, morphemes.last()))
        arcs = Counter(zip(tags, forms, (lengths[chosen] > long_distance).tolist(), strict=True))
        rows, sizes = [], Counter[tuple[str, str]]()
        for tag, form in sorted({key[:2] for key in arcs}):
            short, long = arcs[tag, form, False], arcs[tag, form, True]
            kind = _LONG if long > short else _SHORT
            sizes[tag, kind] += short + long
            if short + long >= _LEAST_SEEN:
                rows.append({"tag": tag, "form": form, "split": tag + kind})
        for tag in sorted(set(tags)):
            kind = _LONG if sizes[tag, _LONG] > sizes[tag, _SHORT] else _SHORT
            rows.append({"tag": tag, "form": "", "split": tag + kind})
        return cls(pa.Table.from_pylist(rows, SPLITS_SCHEMA))

    @cached_property
    def _keys(self) -> pa.StringArray:
        return _join(self.table["tag"], self.table["form"], by="/").combine_chunks()

    def apply(self, morphemes: Morphemes) -> Morphemes:
        own, general = (_join(morphemes.ft, form, by="/") for form in (morphemes.last(), ""))
        rows = pc.coalesce(pc.index_in(own, self._keys), pc.index_in(general, self._keys))
        ft = pc.coalesce(self.table["split"].combine_chunks().take(rows), morphemes.ft)
        return morphemes._replace(
            ft=ft, ct=pc.if_else(pc.equal(morphemes.fm, ""), ft, morphemes.ct)
        )


def spell(morphemes: Morphemes, lexical: bool, splits: SplitTags | None) -> dict[str, pa.Array]:
    """What the tables know of each chunked word; `tag` and `word` are the paper's t and w."""
    morphemes = splits.apply(morphemes) if splits else morphemes
    if not lexical:
        blank = pa.repeat("", len(morphemes.cm))
        morphemes = morphemes._replace(cm=blank, fm=blank)
    ft = _join(morphemes.ft, pc.if_else(morphemes.commas, ",", ""))
    tag = _join(morphemes.ct, ft, by="-")
    # The rightmost morpheme stands for the word: whole words are too sparse to predict distance.
    word = _join(morphemes.last(), ft, by="/") if lexical else tag
    cm, ct, fm = morphemes.cm, morphemes.ct, morphemes.fm
    return {"cm": cm, "ct": ct, "fm": fm, "ft": ft, "tag": tag, "word": word}


def collect_symbols(*groups: dict[str, pa.Array]) -> Vocabulary:
    symbols = pa.concat_arrays([each for group in groups for each in group.values()])
    return Vocabulary.counted(symbols.filter(~are_contacts(symbols)))
