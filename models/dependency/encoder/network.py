"""The network: a frozen encoder with low-rank adapters, a BiLSTM, and biaffine scorers."""

from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils import rnn

from sureparse.corpus.arrays import Flags, Ints, before
from sureparse.models.dependency.encoder.backend import hardware, layers_of
from sureparse.models.dependency.encoder.quantising import use_type
from sureparse.models.dependency.encoder.sizes import Sizes
from sureparse.models.dependency.encoder.subwords import Subwords, Windows

_RANK, _ADAPTER_SCALE = 16, 2.0
_WIDEST, _FARTHEST = 384, 16
_DROPOUT = 0.2
# A cut is scored by how far into a subword it falls: by none of its characters, one, two or more.
_DEPTHS = 4


class Adapted(nn.Module):
    """A frozen linear layer, plus the product of two thin matrices."""

    def __init__(self, frozen: nn.Linear) -> None:
        super().__init__()
        self.frozen = frozen
        self.down = nn.Linear(frozen.in_features, _RANK, bias=False)
        self.up = nn.Parameter(torch.zeros(_RANK, frozen.out_features))

    def forward(self, inputs: Tensor) -> Tensor:
        rows = inputs.flatten(0, -2)
        outputs = self.frozen(rows).addmm(self.down(rows), self.up, alpha=_ADAPTER_SCALE)
        return outputs.unflatten(0, inputs.shape[:-1])

    def merged(self) -> nn.Linear:
        change = _ADAPTER_SCALE * self.up.T @ self.down.weight
        self.frozen.weight = nn.Parameter(self.frozen.weight + change, requires_grad=False)
        return self.frozen


class EncoderNetwork(nn.Module):
    def __init__(self, encoder: Any, sizes: Sizes) -> None:
        super().__init__()
        layers = layers_of(encoder)
        del layers[sizes.layers :]
        for name, module in list(layers[sizes.frozen :].named_modules()):
            for child_name, child in module.named_children():
                if name and isinstance(child, nn.Linear):
                    setattr(module, child_name, Adapted(child))
        self.sizes = sizes
        self.encoder, size = encoder, encoder.config.hidden_size
        width = min(size, _WIDEST)
        self._arc_width, self._label_width = 2 * width // 3, width // 6
        # A few of an encoder's dimensions dwarf the others, so each is standardised.
        self.centre = nn.Parameter(torch.zeros(2 * size))
        self.scale = nn.Parameter(torch.ones(2 * size))
        self.narrow = nn.Linear(2 * size, width)
        self.conventions = nn.Embedding(sizes.conventions + 1, width, padding_idx=0)
        self.lstm = nn.LSTM(width, width // 2, bidirectional=True)
        self.norm, self.dropout = nn.LayerNorm(width), nn.Dropout(_DROPOUT)
        self.arc_roles = nn.Linear(width, 2 * self._arc_width)
        self.arcs = nn.Linear(self._arc_width, self._arc_width)
        self.distances = nn.Linear(self._arc_width, 2 * _FARTHEST + 1)
        self.label_roles = nn.Linear(width, 4 * self._label_width)
        self.labels = nn.Linear(4 * self._label_width, sizes.labels)
        self.tags = nn.ModuleList(nn.Linear(width, len(each) + 1) for each in sizes.tags.values())
        if sizes.cuts:
            self.seams, self.cuts = nn.Linear(2 * size, width // 2), nn.Linear(width // 2, _DEPTHS)
        for weights in (self.arcs.weight, self.arcs.bias, self.conventions.weight):
            nn.init.zeros_(weights)

    def train(self, mode: bool = True) -> Self:
        """The encoder's own dropout is slow on a CPU, and a few passes do not need it."""
        super().train(mode)
        self.encoder.eval()
        return self

    def own_weights(self) -> dict[str, nn.Parameter]:
        """All but the pretrained ones."""
        return {name: each for name, each in self.named_parameters() if each.requires_grad}

    def merge_adapters(self) -> None:
        """Parsing then costs no more than the bare encoder."""
        for module in list(self.encoder.modules()):
            for name, child in module.named_children():
                if isinstance(child, Adapted):
                    setattr(module, name, child.merged())

    def place(self) -> Self:
        """Move to this machine's device, with the pretrained products in its faster type."""
        device, kind = hardware()
        use_type(self.encoder, kind)
        self.to(device)
        return self

    def tensor(self, values: Ints | Flags) -> Tensor:
        return torch.as_tensor(values, dtype=torch.int64, device=self.centre.device)

    def encode(self, windows: Windows) -> Tensor:
        """[subwords, size]"""
        ids, mask = self.tensor(windows.ids), self.tensor(windows.mask)
        device, kind = hardware()
        with torch.autocast(device.type, torch.bfloat16, enabled=kind == torch.bfloat16):
            vectors: Tensor = self.encoder(input_ids=ids, attention_mask=mask)[0].flatten(0, 1)
        return vectors[self.tensor(windows.cells)].float()

    def word_ends(self, vectors: Tensor, subwords: Subwords) -> Tensor:
        """[words, 2 * size]: the encoder's vectors for each word's first and last subword."""
        return vectors[self.tensor(subwords.ends)].flatten(1)

    def cut_scores(self, vectors: Tensor, pieces: Subwords) -> Tensor:
        """[pieces]: the log-odds that each opens a word, from the subwords on both sides."""
        firsts, lasts = pieces.ends.T
        previous = np.where(np.isin(np.arange(len(firsts)), pieces.bounds), firsts, before(lasts))
        sides = vectors[self.tensor(np.stack([firsts, previous], axis=1))].flatten(1)
        seams = functional.gelu(self.seams(self.dropout((sides - self.centre) * self.scale)))
        depths = self.tensor(pieces.inside.clip(0, _DEPTHS - 1))
        scores: Tensor = self.cuts(seams).gather(1, depths[:, None])[:, 0]
        return scores

    def in_context(self, ends: Tensor, bounds: Ints, conventions: Ints | None = None) -> Tensor:
        """[words, width]"""
        words = self.narrow(self.dropout((ends - self.centre) * self.scale))
        if conventions is not None:
            words = words + self.conventions(self.tensor(conventions))
        sentences = list(words.split(np.diff(bounds).tolist()))
        read, _ = self.lstm(rnn.pack_sequence(sentences, enforce_sorted=False))
        padded, _ = rnn.pad_packed_sequence(read, batch_first=True)
        return self.dropout(self.norm(words + 2 * padded[self._present(bounds)]))

    def _present(self, bounds: Ints) -> Tensor:
        """[sentences, longest]: where a padded array has a word."""
        lengths = self.tensor(np.diff(bounds))
        return torch.arange(int(lengths.max()), device=lengths.device) < lengths[:, None]

    def arc_scores(self, words: Tensor, bounds: Ints) -> Tensor:
        """The sentences' matrices, end to end. Each word has its own liking for each distance."""
        present = self._present(bounds)
        roles = words.new_zeros(*present.shape, 2 * self._arc_width)
        roles[present] = functional.gelu(self.arc_roles(words))
        dependents, heads = roles.chunk(2, dim=2)
        scores = self.arcs(dependents) @ heads.mT / self._arc_width**0.25
        places = torch.arange(present.shape[1], device=words.device)
        distances = (places - places[:, None]).clamp(-_FARTHEST, _FARTHEST) + _FARTHEST
        scores = scores + self.distances(dependents).gather(2, distances.expand_as(scores))
        return scores[present[:, :, None] & present[:, None, :]]

    def label_scores(self, words: Tensor, heads: Ints) -> Tensor:
        """[words, labels]"""
        own, as_head = self.label_roles(words).chunk(2, dim=1)
        head = as_head[self.tensor(heads)]
        pair = [functional.gelu(own + head), functional.gelu(own) * torch.tanh(head)]
        return self.labels(torch.cat(pair, dim=1))
