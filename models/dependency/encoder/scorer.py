"""Parsing with a trained network."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import pyarrow as pa
import torch
from numpy.typing import NDArray
from torch import Tensor

from sureparse.corpus.arrays import Floats, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.text.characters import Characters
from sureparse.models.dependency.chart.matrices import ArcMatrices
from sureparse.models.dependency.chart.parser import Reading
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.dependency.encoder.backend import load_encoder, use_threads
from sureparse.models.dependency.encoder.network import EncoderNetwork
from sureparse.models.dependency.encoder.sizes import NO_TAG, Sizes
from sureparse.models.dependency.encoder.subwords import Splitter, Subwords, of_like_length
from sureparse.models.nn.memory import zeros
from sureparse.models.nn.vectors import WIDTH, Rows

_SUBWORDS_AT_ONCE = {"cpu": 380, "cuda": 16_000}
# About 150 MB, with an encoder of the base size.
_MOST_KEPT_SUBWORDS = 50_000


class _KeptVectors:
    """The encoder's vectors for the sentences that were cut last, until those are parsed."""

    def __init__(self) -> None:
        self._by_ids: dict[bytes, Tensor] = {}
        self._size, self._lock = 0, Lock()

    @staticmethod
    def _keys(subwords: Subwords) -> list[bytes]:
        edges = subwords.starts[subwords.bounds[1:-1]]
        return [each.tobytes() for each in np.split(subwords.ids, edges)]

    def add(self, subwords: Subwords, vectors: Tensor) -> None:
        sentences = zip(self._keys(subwords), vectors.split(subwords.lengths.tolist()), strict=True)
        with self._lock:
            for key, each in sentences:
                if key not in self._by_ids:
                    self._by_ids[key], self._size = each.clone(), self._size + len(each)
            while self._size > _MOST_KEPT_SUBWORDS:
                self._size -= len(self._by_ids.pop(next(iter(self._by_ids))))

    def take(self, subwords: Subwords) -> list[Tensor | None]:
        with self._lock:
            found = [self._by_ids.pop(key, None) for key in self._keys(subwords)]
            self._size -= sum(len(each) for each in found if each is not None)
        return found


class Scorer:
    """`origin` names the file of the `weights` in errors."""

    def __init__(
        self, folder: Path, sizes: Sizes, weights: Mapping[str, NDArray[Any]], origin: str
    ) -> None:
        use_threads()
        encoder, tokenizer = load_encoder(folder)
        self._splitter, self._splitting = Splitter(tokenizer, encoder.config), Lock()
        self._network, self._tags = EncoderNetwork(encoder, sizes).eval(), sizes.tags
        own = self._network.own_weights()
        if {k: tuple(v.shape) for k, v in own.items()} != {k: v.shape for k, v in weights.items()}:
            raise SureparseError(
                f"{origin}: its sizes do not fit the encoder. Restore the file or train again."
            )
        self._network.requires_grad_(False)
        for name, values in weights.items():
            own[name].copy_(torch.from_numpy(values))
        self._network.merge_adapters()
        self._network.place()
        self._kept = _KeptVectors()

    def _groups(self, subwords: Subwords) -> list[Ints]:
        size = _SUBWORDS_AT_ONCE[self._network.centre.device.type]
        return of_like_length(np.flatnonzero(subwords.lengths), subwords.lengths, size)

    def _encode(self, subwords: Subwords) -> Tensor:
        """The encoder reads only the sentences that it has not just cut."""
        found = self._kept.take(subwords)
        if len(missing := np.flatnonzero([each is None for each in found])):
            others, _ = subwords.pick(missing)
            vectors = self._network.encode(self._splitter.windows(others))
            for at, each in zip(missing, vectors.split(others.lengths.tolist()), strict=True):
                found[at] = each
        return torch.cat([each for each in found if each is not None])

    def cut(self, text: Characters) -> Floats:
        """For each of the text's pieces, the chance that it opens a word."""
        use_threads()
        with self._splitting:
            pieces = self._splitter.split_unspaced(text)
        chances = np.empty(len(pieces.inside), np.float32)
        for sentences in self._groups(pieces):
            some, places = pieces.pick(sentences)
            vectors = self._encode(some)
            chances[places] = self._network.cut_scores(vectors, some).sigmoid().cpu().numpy()
            self._kept.add(some, vectors)
        return chances

    def read(self, batch: Batch, decoder: Decoder, kinds: Sequence[str]) -> Reading:
        """`kinds` are the tags that are wanted."""
        use_threads()
        with self._splitting:
            network, subwords = self._network, self._split(batch)
        best = {kind: np.empty(batch.word_bounds[-1], np.int32) for kind in kinds}
        for sentences in self._groups(subwords):
            some, places = subwords.pick(sentences)
            ends = network.word_ends(self._encode(some), some)
            words, matrices = network.in_context(ends, some.bounds), ArcMatrices(some.bounds)
            matrices.values[: matrices.size] = network.arc_scores(words, some.bounds).cpu().numpy()
            decoder.decode(sentences, places, matrices, partial(self._label_scores, words))
            for kind, layer in zip(self._tags, network.tags, strict=True):
                if kind in best:
                    # The first class is that of the values too rare to have their own.
                    best[kind][places] = layer(words)[:, 1:].argmax(1).cpu().numpy()
        tags = {
            kind: pa.array([None if x == NO_TAG and kind != "tag" else x for x in self._tags[kind]])
            .cast(pa.string())
            .take(spread(found, batch.word_starts))
            for kind, found in best.items()
        }
        return Reading(np.zeros(len(batch.tags), np.bool_), tags)

    def _split(self, batch: Batch) -> Subwords:
        if not self._network.sizes.cuts:
            return self._splitter.split(batch)
        pieces, opens = self._splitter.split_in_pieces(batch)
        return pieces.joined(opens)

    def _label_scores(self, words: Tensor, heads: Ints) -> Rows:
        found = self._network.label_scores(words, heads).cpu().numpy()
        scores = zeros(len(heads), -(-found.shape[1] // WIDTH) * WIDTH)
        scores[:, : found.shape[1]] = found
        return scores
