"""Shannon's entropy of the square around each pixel, from histograms that slide down all columns at once."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from entrolens.core.basics.arrays import Array, Bools, bands, for_parts
from entrolens.core.basics.progress import checkpoint
from entrolens.core.pixels.extremes import display_span
from entrolens.core.pixels.plane import Plane

LEVELS = 256
WIDEST_SQUARE = 255  # its pixels can be counted in 16 bits
TAIL = 0.1  # per cent at each end, so that a hot pixel cannot crowd all others into one level
_NARROW = 63  # up to this side, sums of 32 bits give the entropy to five decimals
_ABSENT = LEVELS  # the level of what is left out, or lies beyond the image
_COLUMNS = 8192  # that slide together: enough to outweigh the cost of a NumPy call
_PART_PIXELS = 1 << 21
_STRIP_SIDES = 2  # a strip is at least so many squares tall, since its first square must be filled for nothing


def level_span(pixels: Array, valid: Bools | None) -> tuple[float, float]:
    """The values of the first and the last level."""
    if pixels.dtype == np.uint8:
        return 0, LEVELS - 1
    low, high = display_span(pixels, valid, TAIL)
    return (low, high) if low < high else Plane(pixels, valid).extent or (0, 0)


def entropy_plane(pixels: Array, valid: Bools | None, side: int, span: tuple[float, float]) -> Array:
    """In bits. A square holds only the valid pixels within the image, each at the nearest of the span's levels."""
    out, reach = np.empty(pixels.shape, np.float32), side // 2
    height, width = pixels.shape

    def fill(rows: slice) -> None:
        # The part is cut into strips, which are laid side by side to make the rows long.
        count, padded = rows.stop - rows.start, -(-(width + 2 * reach) // side) * side
        strips = max(min(_COLUMNS // padded, count // (_STRIP_SIDES * side)), 1)
        tall = -(-count // strips)
        levels = np.full((strips * tall + 2 * reach, padded), _ABSENT, np.uint16)
        top, bottom = max(rows.start - reach, 0), min(rows.stop + reach, height)
        inside = levels[top - rows.start + reach :, reach:][: bottom - top, :width]
        inside[:] = _levels(pixels[top:bottom], *span)
        if valid is not None:
            inside[~valid[top:bottom]] = _ABSENT
        laid = sliding_window_view(levels, tall + 2 * reach, axis=0)[::tall].transpose(2, 0, 1)
        squares = _Squares(strips * padded, side)
        for row, entering in enumerate(laid):
            checkpoint()
            squares.count(entering, entering=True)
            if (first := row - 2 * reach) >= 0:
                target = out[rows][first::tall]
                target[:] = squares.entropies().reshape(strips, padded)[: len(target), :width]
                squares.count(laid[first], entering=False)

    for_parts(fill, bands(pixels.shape, max(_PART_PIXELS, _STRIP_SIDES * side * width)))
    return out


def _levels(values: Array, low: float, high: float) -> Array:
    if values.dtype == np.uint8:
        return values
    with np.errstate(all="ignore"):  # halved, since the span of floats may itself overflow
        shares = (np.multiply(values, 0.5, dtype=float) - low / 2) / (high / 2 - low / 2)
    return np.rint(np.nan_to_num(shares.clip(0, 1), copy=False) * (LEVELS - 1))


class _Squares:
    """The histograms of a row of squares, each with its Σ c log c, from which H = log n − Σ c log c / n.

    The sums are whole numbers of a small unit, so they do not drift, and a flat square has exactly 0 bits.
    """

    def __init__(self, columns: int, side: int) -> None:
        self._columns, self._side, area = columns, side, side * side
        counts = np.arange(area + 1)
        whole = np.int32 if side <= _NARROW else np.int64
        self._per_bit = np.iinfo(whole).max // math.ceil(area * math.log2(area))
        self._terms = np.rint(self._per_bit * counts * np.log2(counts.clip(1))).astype(whole)
        self._gains = np.diff(self._terms)
        self._histograms: Array = np.zeros((LEVELS + 1, columns + side), np.min_scalar_type(area))
        self._sums: Array = np.zeros(columns + side, whole)
        # A pixel lies in `side` neighbouring squares, whose counts of its level are fetched as one item.
        flat = self._histograms.reshape(-1)
        self._runs = np.ndarray(len(flat) - side + 1, f"V{side * flat.itemsize}", flat, strides=flat.strides)
        self._places = np.arange(columns).reshape(-1, side).T.copy()

    def count(self, levels: Array, entering: bool) -> None:
        """Add a row of pixels, or take it away. Pixels that are `side` apart share no square, so they go together."""
        places = levels.reshape(-1, self._side).T.astype(np.intp, order="C")
        places *= self._histograms.shape[1]
        places += self._places
        for first, apart in enumerate(places):
            runs, sums = self._runs[apart], self._sums[first : first + self._columns]
            counts = runs.view(self._histograms.dtype)
            if entering:
                sums += self._gains.take(counts, mode="wrap")
                counts += 1
            else:
                counts -= 1
                sums -= self._gains.take(counts, mode="wrap")
            self._runs[apart] = runs

    def entropies(self) -> Array:
        """Of the square that starts at each column."""
        whole = slice(self._side - 1, self._side - 1 + self._columns)
        absent = self._histograms[_ABSENT, whole].astype(np.intp)
        present = self._side**2 - absent
        spread = self._terms.take(present) - (self._sums[whole] - self._terms.take(absent))
        return spread / (present.clip(1) * self._per_bit)
