"""A frozen linear layer in 16-bit fixed point, for processors that are slow at bfloat16.

Each row of inputs and each output's weights are scaled to one length. So no sum can overflow, the
few huge values that spoil int8 do no harm, and a word's result does not depend on its batch.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn

from sureparse.corpus.compiled import kernel
from sureparse.models.nn.matrices import ONE, Pairs, multiply_rows, pair_columns, store_fixed
from sureparse.models.nn.memory import empty, zeros
from sureparse.models.nn.vectors import WIDTH, Rows, load, multiply_add, spread, store, total

# The largest factor that `matrices` takes.
_LENGTH = 16.0
_TINY = 1e-30
# So many rows stay in the second-level cache while the weights pass.
_ROWS = 96


class Weights(NamedTuple):
    blocks: Pairs  # [outputs / WIDTH, inputs / 2, WIDTH]
    scales: Rows  # [1, outputs]
    biases: Rows  # [1, outputs]

    @classmethod
    def of(cls, matrix: Tensor, biases: Tensor | None = None) -> Self:
        """`matrix` is [outputs, inputs]."""
        scales = matrix.norm(dim=1, keepdim=True) / _LENGTH + _TINY
        pairs = pair_columns((matrix / scales).contiguous().numpy())
        blocks = empty(len(matrix) // WIDTH, pairs.shape[1], WIDTH)
        blocks[:] = pairs.reshape(len(blocks), WIDTH, -1).swapaxes(1, 2)
        added = torch.zeros(len(matrix)) if biases is None else biases.clone()
        return cls(blocks, scales.numpy().reshape(1, -1), added.numpy().reshape(1, -1))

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
        pairs, sums = empty(_ROWS, inputs.shape[1] // 2), empty(_ROWS, WIDTH)
        _multiply(inputs, self, outputs, pairs, empty(1, _ROWS), zeros(1, WIDTH), sums)


@kernel
def _multiply(
    inputs: Rows, weights: Weights, out: Rows, pairs: Pairs, scales: Rows, zero: Rows, sums: Rows
) -> None:
    depth, breadth = inputs.shape[1] // WIDTH, len(weights.blocks)
    for first in range(0, len(inputs), _ROWS):
        rows = min(_ROWS, len(inputs) - first)
        for row in range(rows):
            start, squares = (first + row) * depth, spread(0)
            for block in range(depth):
                values = load(inputs, start + block)
                squares = multiply_add(values, values, squares)
            scales[0, row] = np.sqrt(total(squares)) / _LENGTH + _TINY
            factor = spread(1 / scales[0, row])
            for block in range(depth):
                store_fixed(pairs, row * depth + block, load(inputs, start + block) * factor)
        for block in range(breadth):
            multiply_rows(pairs, weights.blocks[block], zero, sums, rows, False)
            for row in range(rows):
                scale = load(weights.scales, block) * spread(scales[0, row])
                result = multiply_add(load(sums, row), scale, load(weights.biases, block))
                store(out, (first + row) * breadth + block, result)


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, inputs: Tensor, layer: "FixedPointLinear") -> Tensor:
        context.layer = layer
        return layer.weights.times(inputs)

    @staticmethod
    def backward(context: Any, *to_outputs: Tensor) -> tuple[Tensor, None]:
        return context.layer.transposed.times(*to_outputs), None


class FixedPointLinear(nn.Module):
    def __init__(self, layer: nn.Linear) -> None:
        super().__init__()
        self.weights = Weights.of(layer.weight, layer.bias)

    @cached_property
    def transposed(self) -> Weights:
        """Only training needs it."""
        blocks, scales, _ = self.weights
        pairs = np.ascontiguousarray(blocks.swapaxes(1, 2)).reshape(scales.size, -1)
        return Weights.of(torch.from_numpy(pairs.view(np.int16) * (scales.T / ONE)).T)

    def forward(self, inputs: Tensor) -> Tensor:
        outputs: Tensor = _Product.apply(inputs.flatten(0, -2), self)
        return outputs.unflatten(0, inputs.shape[:-1])


def in_type(layer: nn.Linear, kind: torch.dtype) -> nn.Module:
    """With int16, a layer that the vectors do not tile stays as it is."""
    if kind != torch.int16:
        return layer.to(kind)
    is_tiled = not layer.in_features % WIDTH and not layer.out_features % WIDTH
    return FixedPointLinear(layer) if is_tiled else layer
