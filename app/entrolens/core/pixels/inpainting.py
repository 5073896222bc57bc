"""Values for the pixels that are left out, so that a filter neither spreads them nor darkens their rim."""

import math

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, bands, for_parts
from entrolens.core.basics.progress import checkpoint

_TILE, _MARGIN = 1024, 64  # small enough to cancel between, and to keep the transform's indices out of memory
_COARSE_PIXELS = 1 << 18


def inpainted(pixels: Array, valid: Bools) -> Array:
    """Each invalid pixel takes the value of its nearest valid one. Beyond a tile's margin, a nearly nearest one's."""
    out, (height, width) = np.array(pixels, order="C"), pixels.shape
    step = math.ceil(math.sqrt(pixels.size / _COARSE_PIXELS))
    coarse = _coarse(pixels, valid, step) if max(height, width) > _TILE else None

    def fill(rows: slice) -> None:
        for left in range(0, width, _TILE):
            checkpoint()
            ys, xs = np.nonzero(~valid[rows, left : left + _TILE])
            if not ys.size:
                continue
            ys, xs = ys + rows.start, xs + left
            top, start = max(ys[0] - _MARGIN, 0), max(xs.min() - _MARGIN, 0)
            around = np.s_[top : ys[-1] + _MARGIN + 1, start : xs.max() + _MARGIN + 1]
            if coarse is not None:
                out[ys, xs] = coarse[ys // step, xs // step]
            if valid[around].any():
                near_y, near_x = _nearest(valid[around])[:, ys - top, xs - start]
                values = pixels[around][near_y, near_x]
                close = np.hypot(near_y + top - ys, near_x + start - xs) <= _MARGIN
                out[ys, xs] = values if coarse is None else np.where(close, values, out[ys, xs])

    for_parts(fill, bands((height, 1), _TILE))
    return out


def _coarse(pixels: Array, valid: Bools, step: int) -> Array:
    """For each block of step × step, a valid value from the nearest block that has one."""
    values = np.zeros(pixels[::step, ::step].shape, pixels.dtype)
    known = np.zeros(values.shape, bool)
    for row, top in enumerate(range(0, len(pixels), step)):
        checkpoint()
        columns = np.flatnonzero(valid[top : top + step].any(axis=0))
        columns = columns[np.diff(columns // step, prepend=-1) > 0]
        values[row, columns // step] = pixels[top + valid[top : top + step, columns].argmax(axis=0), columns]
        known[row, columns // step] = True
    return values[tuple(_nearest(known))]


def _nearest(valid: Bools) -> Array:
    from scipy import ndimage  # loading it would delay the window's first result

    return ndimage.distance_transform_edt(~valid, return_distances=False, return_indices=True)
