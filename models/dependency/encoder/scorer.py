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

from sureparse.corpus.arrays import Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.models.dependency.chart.matrices import ArcMatrices
from sureparse.models.dependency.chart.parser import Reading
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.dependency.encoder.backend import load_encoder, use_threads
from sureparse.models.dependency.encoder.network import EncoderNetwork
from sureparse.models.dependency.encoder.sizes import NO_TAG, Sizes
from sureparse.models.dependency.encoder.subwords import Splitter, of_like_length
from sureparse.models.nn.memory import zeros
from sureparse.models.nn.vectors import WIDTH, Rows

_SUBWORDS_AT_ONCE = {"cpu": 380, "cuda": 16_000}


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

    def read(self, batch: Batch, decoder: Decoder, kinds: Sequence[str]) -> Reading:
        """`kinds` are the tags that are wanted."""
        use_threads()
        with self._splitting:
            network, subwords = self._network, self._splitter.split(batch)
        size, lengths = _SUBWORDS_AT_ONCE[network.centre.device.type], subwords.lengths
        best = {kind: np.empty(batch.word_bounds[-1], np.int32) for kind in kinds}
        for sentences in of_like_length(np.flatnonzero(lengths), lengths, size):
            some, places = subwords.pick(sentences)
            ends = network.word_ends(some, self._splitter.windows(some))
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

    def _label_scores(self, words: Tensor, heads: Ints) -> Rows:
        found = self._network.label_scores(words, heads).cpu().numpy()
        scores = zeros(len(heads), -(-found.shape[1] // WIDTH) * WIDTH)
        scores[:, : found.shape[1]] = found
        return scores
