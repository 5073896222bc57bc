"""Sato's ridge filter at one scale: how sharply the image curves across a line."""

import math

import numpy as np

from entrolens.core.basics.arrays import Array, at_least, bands, for_parts
from entrolens.core.pixels.blurring import Gaussian, keep_finite
from entrolens.core.pixels.windows import working_type

FINEST_RIDGE, WIDEST_RIDGE = 0.5, 100.0  # below half a pixel, a sampled Gaussian has no slope left
_REACH = 5  # in sigmas; a slope's tails are heavier than a blur's
_DOWN, _ACROSS = (1, 0), (0, 1)
_STRIP_PIXELS = 1 << 16  # fewer than other filters take, since seven arrays of that size must stay in the cache
_STRIP_RADII = 8  # a strip is at least so tall, or most work would go into its margins
_MOST_PIXELS = 1 << 21  # unless that takes too much memory


def ridge_plane(pixels: Array, sigma: float, dark: bool) -> Array:
    """σ² times the Hessian's greater eigenvalue, or 0 where that is negative; for bright lines, of the negated image.

    As in scikit-image, a second derivative is two first ones at σ / √2, each reflected at the edges.
    """
    out: Array = np.empty(pixels.shape, working_type(pixels.dtype))
    half = sigma / math.sqrt(2)
    radius = math.ceil(_REACH * half)

    def slope(values: Array, orders: tuple[int, int], rows: slice) -> Array:
        return Gaussian(values, half, orders=orders, radius=radius).rows(rows)

    @np.errstate(over="ignore", invalid="ignore")
    def fill(rows: slice) -> None:
        around = slice(max(rows.start - radius, 0), min(rows.stop + radius, len(pixels)))
        inner = slice(rows.start - around.start, rows.stop - around.start)
        down, across = slope(pixels, _DOWN, around), slope(pixels, _ACROSS, around)
        yy, xy, xx = slope(down, _DOWN, inner), slope(down, _ACROSS, inner), slope(across, _ACROSS, inner)
        # As a complex number's length, the root of two squares is quick and cannot overflow.
        pair = np.empty(yy.shape, np.result_type(yy, np.complex64))
        np.subtract(yy, xx, out=pair.real)
        np.add(xy, xy, out=pair.imag)
        twice = np.abs(pair)
        (np.add if dark else np.subtract)(twice, yy + xx, out=twice)
        np.multiply(at_least(twice, 0), sigma**2 / 2, out=out[rows])
        keep_finite(out[rows], pixels.dtype)

    margin = radius * pixels.shape[1]
    for_parts(fill, bands(pixels.shape, max(_STRIP_PIXELS, min(_STRIP_RADII * margin, _MOST_PIXELS), margin)))
    return out
