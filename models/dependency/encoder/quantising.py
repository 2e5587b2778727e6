"""A frozen encoder's products in bytes, for processors that are slow at bfloat16.

Plain int8 spoils an encoder, a few of whose dimensions dwarf the others. So each input is centred,
its size is shared with its weights as in SmoothQuant (Xiao et al., 2023), and each stretch of a
row has its own scale. A word's result does not depend on its batch.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn

from sureparse.corpus.compiled import kernel
from sureparse.models.nn.byte_products import (
    ByteInputs,
    ByteWeights,
    add_squares,
    multiply_rows,
    set_levels,
    set_scale,
)
from sureparse.models.nn.memory import empty
from sureparse.models.nn.vectors import WIDTH, Rows, load, spread, store

# A longer stretch has coarser levels, and a shorter one takes more time.
_STRETCH = 256
_ROWS = 128
_TINY = 1e-6
_PROBE, _COMMON_SUBWORDS = (8, 24), 20_000


class Weights(NamedTuple):
    """The columns of `stacked` go by block of outputs, and within one by stretch of inputs."""

    stacked: ByteWeights
    centre: Rows  # [1, inputs]
    factors: Rows  # [1, inputs]
    biases: Rows  # [1, outputs]

    @classmethod
    def of(cls, matrix: Tensor, biases: Tensor, centre: Tensor, sizes: Tensor) -> Self:
        """`matrix` is [outputs, inputs], and inputs lie about `sizes` from their `centre`."""
        shares = (sizes / (matrix.norm(dim=0) + _TINY)).sqrt()
        stretch = math.gcd(len(centre), _STRETCH)
        blocks = (matrix * shares).reshape(-1, WIDTH, len(centre) // stretch, stretch)
        columns = blocks.transpose(1, 2).reshape(-1, stretch)
        stacked = ByteWeights.of(columns.numpy().T, torch.zeros(len(columns)).numpy())
        rows = centre, 1 / shares, biases + matrix @ centre
        return cls(stacked, *(each.numpy().reshape(1, -1) for each in rows))

    def times(self, inputs: Tensor) -> Tensor:
        rows, outputs = inputs.detach().contiguous(), torch.empty(len(inputs), self.biases.size)
        threads = min(torch.get_num_threads(), 1 + len(rows) // _ROWS)
        shares = zip(rows.tensor_split(threads), outputs.tensor_split(threads), strict=True)
        if threads == 1:
            self._fill(next(shares))
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(self._fill, shares))
        return outputs

    def _fill(self, share: tuple[Tensor, Tensor]) -> None:
        inputs, outputs = (each.numpy() for each in share)
        stretch = math.gcd(inputs.shape[1], _STRETCH)
        levels = ByteInputs.empty(_ROWS * inputs.shape[1] // stretch, stretch)
        _multiply(inputs, self, outputs, levels, empty(1, stretch), *empty(2, _ROWS, WIDTH))


@kernel
def _multiply(
    inputs: Rows,
    weights: Weights,
    out: Rows,
    levels: ByteInputs,  # [stretches * _ROWS, stretch]
    smoothed: Rows,  # [1, stretch]
    products: Rows,  # [_ROWS, WIDTH]
    sums: Rows,  # [_ROWS, WIDTH]
) -> None:
    depth, breadth, size = inputs.shape[1] // WIDTH, out.shape[1] // WIDTH, smoothed.size // WIDTH
    quads, starts, scales, biases = weights.stacked
    stretches, tiles = depth // size, WIDTH // quads.shape[2]
    for first in range(0, len(inputs), _ROWS):
        rows = min(_ROWS, len(inputs) - first)
        for row in range(rows):
            for stretch in range(stretches):
                for block in range(size):
                    at = stretch * size + block
                    centred = load(inputs, (first + row) * depth + at) - load(weights.centre, at)
                    store(smoothed, block, centred * load(weights.factors, at))
                set_scale(levels, stretch * _ROWS + row, add_squares(smoothed, 0, spread(0)))
                set_levels(levels, stretch * _ROWS + row, 0, smoothed, 0)
        for block in range(breadth):
            for row in range(rows):
                store(sums, row, load(weights.biases, block))
            for stretch in range(stretches):
                top, part = stretch * _ROWS, block * stretches + stretch
                own, at = quads[part * tiles : (part + 1) * tiles], part * WIDTH
                right = ByteWeights(own, starts[at:], scales[at:], biases[at:])
                left = ByteInputs(levels.levels[top:], levels.scales[top:])
                multiply_rows(left, right, products, rows)
                for row in range(rows):
                    store(sums, row, load(sums, row) + load(products, row))
            for row in range(rows):
                store(out, (first + row) * breadth + block, load(sums, row))


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, inputs: Tensor, layer: "ByteLinear") -> Tensor:
        context.layer = layer
        return layer.forwards.times(inputs)

    @staticmethod
    def backward(context: Any, *to_outputs: Tensor) -> tuple[Tensor, None]:
        return context.layer.backwards.times(*to_outputs), None


class ByteLinear(nn.Module):
    """`usual` has some inputs of the layer. In `training` it also passes gradients back."""

    def __init__(self, layer: nn.Linear, usual: Tensor, training: bool) -> None:
        super().__init__()
        matrix, sizes = layer.weight, usual.std(0)
        biases = torch.zeros(len(matrix)) if layer.bias is None else layer.bias
        # An input that was silent in so few words need not be silent in all.
        self.forwards = Weights.of(matrix, biases, usual.mean(0), sizes + sizes.mean() + _TINY)
        if training:
            none, ones = torch.zeros(matrix.shape[1]), torch.ones(len(matrix))
            self.backwards = Weights.of(matrix.T, none, 0 * ones, ones)

    def forward(self, inputs: Tensor) -> Tensor:
        outputs: Tensor = _Product.apply(inputs.flatten(0, -2), self)
        return outputs.unflatten(0, inputs.shape[:-1])


def _usual_inputs(encoder: Any) -> dict[nn.Module, Tensor]:
    """What each linear layer is given. Its huge dimensions are the same for any words."""
    found: dict[nn.Module, Tensor] = {}
    config = encoder.config
    ids = np.random.default_rng(0).integers(min(config.vocab_size, _COMMON_SUBWORDS), size=_PROBE)
    for place, name in (0, "bos_token_id"), (-1, "eos_token_id"):
        if (special := getattr(config, name, None)) is not None:
            ids[:, place] = special
    with ExitStack() as hooks, torch.no_grad():
        for layer in (each for each in encoder.modules() if isinstance(each, nn.Linear)):
            hook = layer.register_forward_pre_hook(lambda own, given: found.update({own: given[0]}))
            hooks.enter_context(hook)
        encoder(input_ids=torch.from_numpy(ids[:, : config.max_position_embeddings // 2]))
    return {layer: inputs.flatten(0, -2) for layer, inputs in found.items()}


def use_type(encoder: Any, kind: torch.dtype) -> None:
    """For the frozen linear layers. With int8, one that the vectors do not tile stays as it is."""
    usual = _usual_inputs(encoder) if kind == torch.int8 else {}
    is_training = any(each.requires_grad for each in encoder.parameters())
    for module in list(encoder.modules()):
        for name, layer in module.named_children():
            if not isinstance(layer, nn.Linear) or layer.weight.requires_grad:
                continue
            if kind != torch.int8:
                layer.to(kind)
            elif layer in usual and not layer.in_features % WIDTH + layer.out_features % WIDTH:
                setattr(module, name, ByteLinear(layer, usual[layer], is_training))
