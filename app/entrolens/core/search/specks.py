"""Whether a large image's chief feature is specks of a few pixels, which a sample would skip or miss."""

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats

_BLOCK = 32  # the brightest and the darkest pixel of each block of this side are examined
_REACH = 6  # pixels from a speck's middle to its ground
_LEAST_SIZE = 3  # pixels; fewer are a sensor's faults
_STRONG_EDGE = 99  # the percentile of the differences over that reach
_OUTSTANDING = 2.0  # a speck's contrast over that of a strong edge
_AROUND = np.array([(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1)])
_RING = _REACH * _AROUND[_AROUND.any(axis=1)]


def strongest_speck(pixels: Array, selection: Bools | None) -> tuple[int, int] | None:
    """Its row and column, if it stands out far more than the image's edges do."""
    plane = pixels if pixels.ndim == 2 else pixels[..., 1]  # green carries most of the brightness
    if min(plane.shape) < _BLOCK:
        return None

    def around(places: Array, offsets: Array) -> Floats:
        there = tuple((places[:, None] + offsets).clip(0, np.subtract(plane.shape, 1)).transpose(2, 0, 1))
        return plane[there].astype(float) if selection is None else np.where(selection[there], plane[there], np.nan)

    with np.errstate(all="ignore"):
        random = np.random.default_rng(0).integers(0, plane.shape, (5000, 2))
        steps = np.abs(around(random, _RING) - around(random, np.zeros((1, 2), int)))
        if not np.isfinite(steps).any():
            return None
        least, found = _OUTSTANDING * np.percentile(steps[np.isfinite(steps)], _STRONG_EDGE), None
        for sign in (1, -1):
            places = _extremes(plane, highest=sign == 1)
            peaks = np.sort(sign * around(places, _AROUND), axis=1)[:, -_LEAST_SIZE]
            contrasts = np.nan_to_num(peaks - (sign * around(places, _RING)).max(axis=1), posinf=0)
            if contrasts.max() > least:
                least, found = contrasts.max(), tuple(places[contrasts.argmax()].tolist())
    return found


def _extremes(plane: Array, highest: bool) -> Array:
    """[block, row or column]"""
    extreme, where = (np.max, np.argmax) if highest else (np.min, np.argmin)
    down, across = (side // _BLOCK for side in plane.shape)
    strips = plane[: down * _BLOCK, : across * _BLOCK].reshape(down, _BLOCK, -1)
    columns = where(extreme(strips, axis=1).reshape(down, across, _BLOCK), axis=2) + _BLOCK * np.arange(across)
    rows = where(strips[np.arange(down)[:, None], :, columns], axis=2) + _BLOCK * np.arange(down)[:, None]
    return np.column_stack((rows.ravel(), columns.ravel()))
