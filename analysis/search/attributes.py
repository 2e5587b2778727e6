"""What a token query, or a contrast, can ask about each token of a batch."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, morphology_of, stem_columns
from sureparse.corpus.arrays import Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import coded, replaced


def attribute_columns(name: str, arcs: Reading) -> list[str]:
    """What `Attributes` reads of a dataset for one attribute."""
    if name.startswith("lemma"):
        return stem_columns(arcs.language)
    if name == "deprel":
        return ["tokens.joined", *arcs.columns("dependent", "label")]
    if name in ("upos", "feats"):
        return ["tokens.joined", f"morphology.{name}"]
    return ["tokens.tag" if name == "tag" else "tokens.form"]


class Attributes:
    """A string for each token, which is empty if there is no value.

    The morphemes of a word share its upos, feats and deprel. An arc that is cut off has no label.
    """

    def __init__(self, batch: Batch, arcs: Reading) -> None:
        self._batch, self._reading = batch, arcs
        self._known: dict[str, pa.DictionaryArray] = {}

    def __getitem__(self, name: str) -> pa.DictionaryArray:
        if name not in self._known:
            self._known[name] = coded(self._strings(name))
        return self._known[name]

    def _strings(self, name: str) -> pa.StringArray:
        match name:
            case "word":
                return self._batch.forms
            case "tag":
                return self._batch.tags
            case "lc" | "lemma_lc":
                return pc.utf8_lower(self._strings("word" if name == "lc" else "lemma"))
            case "lemma":
                return self._lemmas()
            case "deprel":
                return self._batch.flat("arcs", "label").take(_or_null(self.arcs))
        return morphology_of(self._batch, name)

    @cached_property
    def words(self) -> Ints:
        """The word of each token."""
        return owners_of(self._batch.word_starts)

    @cached_property
    def arcs(self) -> Ints:
        """The sure arc by which each token's word depends on another, or -1."""
        batch = self._batch
        rows, dependents = owners_of(batch.bounds_of("arcs")), batch.indices("arcs", "dependent")
        is_word = (dependents > 0) & (dependents <= np.diff(batch.word_bounds)[rows])
        kept = np.flatnonzero(is_word & self._reading.sure(batch))
        arcs = np.full(len(batch.word_starts), -1, np.int32)
        arcs[(batch.word_bounds[rows] + dependents - 1)[kept]] = kept
        return arcs[self.words]

    def _lemmas(self) -> pa.StringArray:
        """A morpheme that ends a stem has the stem's dictionary form, and any other its own."""
        batch, language = self._batch, self._reading.language
        if not language.reads_lemmas:
            stems = Stems.of(batch, language)
            is_last = stems.ends == np.arange(1, len(stems.ends) + 1)
            return replaced(batch.forms, is_last, stems.lemmas(np.flatnonzero(is_last)))
        is_word = pa.array(np.diff(batch.word_starts)[self.words] == 1)
        return pc.coalesce(pc.if_else(is_word, morphology_of(batch, "lemma"), None), batch.forms)


def _or_null(indices: Ints) -> pa.Array:
    return pa.array(indices, mask=indices < 0)
