"""Telling a folder of numbered photographs from one of slices, whose neighbours resemble each other."""

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.files.reading import ImageFile

_BLOCKS = 32  # along a side. A block's mean evens out noise, and a structure's drift from slice to slice.
_PLACES = (0.3, 0.5, 0.7)  # along the stack, whose ends may be empty
_ALIKE = 0.3  # a correlation: unrelated images have up to 0.1, and every third slice of a confocal stack has 0.55


def are_unrelated(file: ImageFile) -> bool:
    return _likeness(file) < _ALIKE


def _likeness(file: ImageFile) -> float:
    """The median correlation of a few pairs of neighbouring slices. A pair with a blank one counts as alike."""
    slices = file.axes[0].size
    stride, found = file.pages // slices, []
    for first in {int(place * (slices - 1)) for place in _PLACES}:
        a, b = (_edges(file, index * stride) for index in (first, first + 1))
        norm = np.linalg.norm(a) * np.linalg.norm(b)
        found.append(float(a @ b / norm) if norm else 1.0)
    return float(np.median(found))


def _edges(file: ImageFile, page: int) -> Floats:
    """Steps between blocks, which the lighting that photographs share adds little to."""
    values = np.atleast_3d(file.read(page).pixels)
    for axis in (0, 1):
        count = min(_BLOCKS, length := values.shape[axis])
        starts = np.arange(count) * (length // count)
        whole = values[(slice(None),) * axis + (slice(count * (length // count)),)]
        values = np.add.reduceat(whole, starts, axis, dtype=float)
    blocks = np.nan_to_num(values.sum(axis=2), posinf=0, neginf=0)
    return np.concatenate([np.diff(blocks, axis=axis).ravel() for axis in (0, 1)])
