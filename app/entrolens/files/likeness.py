"""Telling a folder of numbered photographs from one of slices, whose neighbours resemble each other."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from entrolens.core.basics.arrays import Array, Floats
from entrolens.files.reading import ImageFile

_BLOCKS = 32  # along a side. A block's mean evens out noise, and a structure's drift from slice to slice.
_PLACES = (0.3, 0.5, 0.7)  # along the stack, whose ends may be empty
_ALIKE = 0.3  # a correlation: unrelated images have up to 0.1, and every third slice of a confocal stack has 0.55
_DISTANT = 3  # slices apart, at least
_NO_NEARER = 0.7  # how much neighbours differ, as a share of how much distant slices do
_BEYOND_NOISE = 10  # a difference, in those that noise alone would make


class _Outline(NamedTuple):
    edges: Floats  # of length 1, or 0 for a blank slice
    grain: Floats  # a sample of the steps between pixels, scaled so that white noise gives it the length of `edges`


def are_unrelated(file: ImageFile) -> bool:
    """Whether most of a few pairs of neighbouring slices are."""
    slices = file.axes[0].size
    outline = cache(lambda index: _outline(file, index * (file.pages // slices)))
    firsts = {int(place * (slices - 1)) for place in _PLACES}
    votes = []
    for first in firsts:
        far = 0 if first >= slices // 2 else slices - 1
        distant = outline(far) if abs(far - first) >= _DISTANT else None
        votes.append(_are_strangers(outline(first), outline(first + 1), distant))
    return sum(votes) > len(votes) / 2


def _are_strangers(one: _Outline, neighbour: _Outline, distant: _Outline | None) -> bool:
    """They are unlike, or share only what all slices do, such as a surround. A blank one is like any."""
    if not (one.edges.any() and neighbour.edges.any()):
        return False
    if one.edges @ neighbour.edges < _ALIKE:
        return True
    if distant is None:
        return False
    difference = np.square(one.edges - neighbour.edges).sum()
    noise = np.square(one.grain - neighbour.grain).sum()  # all that tells the frames of a still scene apart
    return bool(difference > max(_NO_NEARER * np.square(one.edges - distant.edges).sum(), _BEYOND_NOISE * noise, 1e-9))


def _outline(file: ImageFile, page: int) -> _Outline:
    values = np.atleast_3d(file.read(page).pixels)
    edges = _edges(values)
    rows = np.nan_to_num(values[:: max(len(values) // _BLOCKS, 1)].sum(axis=2, dtype=float), posinf=0, neginf=0)
    steps = np.diff(rows).ravel()
    block = math.prod(max(side // _BLOCKS, 1) for side in values.shape[:2])
    length = np.linalg.norm(edges) or 1
    return _Outline(edges / length, steps * math.sqrt(block * len(edges) / max(len(steps), 1)) / length)


def _edges(values: Array) -> Floats:
    """Steps between blocks, which the lighting that photographs share adds little to."""
    for axis in (0, 1):
        count = min(_BLOCKS, length := values.shape[axis])
        starts = np.arange(count) * (length // count)
        whole = values[(slice(None),) * axis + (slice(count * (length // count)),)]
        values = np.add.reduceat(whole, starts, axis, dtype=float)
    blocks = np.nan_to_num(values.sum(axis=2), posinf=0, neginf=0)
    return np.concatenate([np.diff(blocks, axis=axis).ravel() for axis in (0, 1)])
