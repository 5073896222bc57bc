"""A Gaussian or its slope, cut off at 4σ and reflected at the edges, as products of small matrices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided

from entrolens.core.basics.arrays import Array, for_strips
from entrolens.core.basics.progress import checkpoint
from entrolens.core.pixels.windows import reflected, rows_of, working_type

_BLOCK = 16
_WIDE = 48  # from this radius the output is so smooth that a block as long is interpolated from 16 points
_SMALL_PRODUCT = 1 << 18  # multiplications; for more, BLAS may start threads of its own
_PRODUCTS_IN_A_PART = 16


class Gaussian:
    def __init__(
        self,
        pixels: Array,
        sigma: float,
        read: Callable[[Array], Array] | None = None,
        orders: tuple[int, int] = (0, 0),
        radius: int | None = None,
    ) -> None:
        """`read` changes the values first, a few rows at a time. An order of 1 takes the slope, down or across."""
        self._pixels, self._read, self.dtype = pixels, read, working_type(pixels.dtype)
        self._radius = radius or int(4 * sigma + 0.5)
        # Halved on the way down, so that values at their type's limit cannot overflow half-way.
        self._down = _Kernel.of(sigma, self._radius, self.dtype, _BLOCK // 2, 0.5, orders[0])
        self._across = _Kernel.of(sigma, self._radius, self.dtype, _BLOCK, 2, orders[1])
        self.block = self._down.block

    def rows(self, rows: slice) -> Array:
        height, width, radius = rows.stop - rows.start, self._pixels.shape[1], self._radius
        tall, wide = self._down.rounded_up(height), self._across.rounded_up(width)
        source = rows_of(self._pixels, rows.start - radius, rows.start + tall + radius)
        middle: Array = np.empty((tall, wide + 2 * radius), self.dtype)
        for part in self._down.parts(width):
            values: Array = source[:, part].astype(self.dtype, order="C")
            self._down.apply(self._read(values) if self._read else values, middle[:, radius:][:, part])
        middle[:, :radius] = middle[:, radius + reflected(-radius, 0, width)]
        middle[:, radius + width :] = middle[:, radius + reflected(width, wide + radius, width)]
        result: Array = np.empty((height, wide), self.dtype)
        for part in self._across.parts(height):
            self._across.apply(middle[part].T, result[part].T)
        return result[:, :width]


@dataclass(frozen=True, eq=False)
class _Kernel:
    block: int  # outputs of one product
    weights: Array  # of a block's inputs, at some points in it
    spreading: Array | None  # from those points to the whole block

    @staticmethod
    @lru_cache(maxsize=8)
    def of(sigma: float, radius: int, dtype: np.dtype, block: int, gain: float, order: int) -> "_Kernel":
        points, spreading = np.arange(block), None
        if radius >= _WIDE:
            block, chebyshev = radius, np.polynomial.chebyshev
            points = np.unique(np.rint((chebyshev.chebpts1(_BLOCK) + 1) / 2 * (block - 1)).astype(int))
            basis = chebyshev.chebvander(np.linspace(-1, 1, block), len(points) - 1)
            spreading = (basis @ np.linalg.inv(basis[points])).astype(dtype)
        offsets = np.arange(block + 2 * radius) - radius - points[:, None]
        weights = np.where(np.abs(offsets) <= radius, np.exp(-0.5 * (offsets / max(sigma, 1e-3)) ** 2), 0)
        weights = gain * weights / weights.sum(axis=1, keepdims=True)
        if order:
            weights *= offsets / sigma**2
        return _Kernel(block, weights.astype(dtype, order="F"), spreading)

    def rounded_up(self, length: int) -> int:
        return -(-length // self.block) * self.block

    @property
    def breadth(self) -> int:
        """The lines in one product."""
        return max(_SMALL_PRODUCT // self.weights.size // 8, 1) * 8

    def parts(self, count: int) -> Iterator[slice]:
        """Each is a whole number of products broad, or less than one."""
        whole = count - count % self.breadth
        for first, last in pairwise(sorted({*range(0, whole, _PRODUCTS_IN_A_PART * self.breadth), whole, count})):
            checkpoint()
            yield slice(first, last)

    def apply(self, values: Array, out: Array) -> None:
        """Along the first axis."""
        inputs, outputs = self._blocks(values, self.weights.shape[1], len(out)), self._blocks(out, self.block, len(out))
        if self.spreading is None:
            np.matmul(self.weights, inputs, out=outputs)
        else:
            np.matmul(self.spreading, self.weights @ inputs, out=outputs)

    def _blocks(self, array: Array, length: int, outputs: int) -> Array:
        breadth, (along, across) = min(self.breadth, array.shape[1]), array.strides
        shape = (outputs // self.block, array.shape[1] // breadth, length, breadth)
        return as_strided(array, shape, (self.block * along, breadth * across, along, across))


def blurred(pixels: Array, sigma: float, read: Callable[[Array], Array] | None = None) -> Array:
    gaussian = Gaussian(pixels, sigma, read)
    out: Array = np.empty(pixels.shape, gaussian.dtype)

    def fill(rows: slice) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            out[rows] = gaussian.rows(rows)
        keep_finite(out[rows], pixels.dtype)

    for_strips(fill, pixels.shape, gaussian.block)
    return out


def keep_finite(values: Array, source: np.dtype) -> None:
    """Floats near their type's limit, as "no data" is often written, may have overflowed."""
    if source.kind == "f" and not np.isfinite(values).all():
        np.nan_to_num(values, copy=False)
