"""The image around a stroke, as a small grid of cells. Nothing here depends on a threshold."""

import math
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.runs import Runs, ranges
from entrolens.core.pixels.image import Image, valid_or_none

CELLS = 200 * 200  # about the most in a window; a larger one takes every second pixel, or third, and so on
_BLUR = 0.8  # in cells: it halves the noise twice, and leaves a line of two cells standing
_SAMPLE = 500  # values that are enough for a median
# Brightness, red against green, and yellow against blue, in about the proportions of L*a*b*.
_OPPONENTS = np.array([[0.3, 0.6, 0.1], [1.1, -1.4, 0.3], [0.4, 0.8, -1.2]], np.float32)


class Window:
    def __init__(self, image: Image, stroke: Runs, margin: int) -> None:
        (top, left, bottom, right), (height, width) = stroke.box, image.pixels.shape[:2]
        self.top, self.bottom = max(top - margin, 0), min(bottom + margin, height)
        self.left, self.right = max(left - margin, 0), min(right + margin, width)
        self.pixels = (self.bottom - self.top) * (self.right - self.left)
        self.step = math.ceil(math.sqrt(self.pixels / CELLS))
        self.index = slice(self.top, self.bottom, self.step), slice(self.left, self.right, self.step)
        self.rows, self.columns = (np.arange(one.start, one.stop, one.step) for one in self.index)
        self.share_of_a_cell = self.step**2 / (height * width)
        self._image, self._stroke = image, stroke

    def cells_of(self, runs: Runs) -> Bools:
        """The cells that hold any of these pixels."""
        rows, lefts = np.divmod((runs := runs.in_rows(self.top, self.bottom)).starts, runs.width + 1)
        lefts, rights = np.maximum(lefts, self.left), np.minimum(lefts + runs.lengths, self.right)
        firsts, lasts = (lefts - self.left) // self.step, (rights - 1 - self.left) // self.step
        cells = np.zeros((len(self.rows), len(self.columns)), bool)
        starts = (rows - self.top) // self.step * len(self.columns) + firsts
        cells.ravel()[ranges(starts, (lasts + 1 - firsts) * (rights > lefts))] = True
        return cells

    def runs_of(self, cells: Bools) -> Runs:
        lines = np.append(self.rows, self.bottom), np.append(self.columns, self.right)
        return Runs.of_cells(cells, *lines, self._stroke.width)

    def is_left_by(self, cells: Bools) -> bool:
        """Whether they reach a side beyond which the image goes on."""
        height, width = self._image.pixels.shape[:2]
        goes_on = (self.top > 0, self.bottom < height, self.left > 0, self.right < width)
        return any(side.any() for side, is_open in zip(sides(cells), goes_on, strict=True) if is_open)

    @cached_property
    def core(self) -> Bools:
        """The inner half of the stroke. A brush's rim often strays over an edge, and so says nothing of a patch."""
        shells = [self.cells_of(self._stroke)]
        while (inner := ~grown(~shells[-1])).any() and not inner.all():
            shells.append(inner)
        return shells[(len(shells) - 1) // 2]

    @cached_property
    def distance(self) -> Array:
        """From the stroke's core, in cells."""
        return distance_from(self.core)

    @cached_property
    def look(self) -> Array:
        """(channels, rows, columns), smoothed. Only ratios of its differences count, so it spans about 1."""
        from scipy import ndimage  # loading it would delay the window's first result

        values = np.moveaxis(np.atleast_3d(self._image.pixels[self.index]), 2, 0).astype(float, order="C")
        if (valid := valid_or_none(self._image)) is not None and not (known := valid[self.index]).all():
            values[:, ~known] = median(values, known)[..., 0] if known.any() else 0
        low, high = values.min() / 2, values.max() / 2  # halved, so that their difference cannot overflow
        look = ((values / 2 - low) / ((high - low) or 1)).astype(np.float32)
        if len(look) == 3:
            look = np.einsum("ij,jyx->iyx", _OPPONENTS, look)
        return ndimage.gaussian_filter(look, _BLUR, radius=2, axes=(1, 2))

    @cached_property
    def slope(self) -> Array:
        """How fast the look changes."""
        padded = np.pad(self.look, ((0, 0), (1, 1), (1, 1)), "edge")
        down, across = padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1], padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2]
        return np.sqrt(dot(down, down) + dot(across, across)) / 2


def sides(cells: Bools) -> tuple[Bools, ...]:
    return cells[0], cells[-1], cells[:, 0], cells[:, -1]


def dot(first: Array, second: Array) -> Array:
    """Over the channels."""
    return (first * second).sum(axis=0)


def length(looks: Array) -> Array:
    return np.sqrt(dot(looks, looks))


def sample(values: Array, cells: Bools) -> Array:
    """Some of the values in these cells, ascending along the last axis."""
    places = np.flatnonzero(cells)
    return np.sort(values.reshape(*values.shape[:-2], -1)[..., places[:: len(places) // _SAMPLE + 1]])


def median(values: Array, cells: Bools) -> Array:
    """Shaped so that it can be subtracted from `values`."""
    some = sample(values, cells)
    return some[..., some.shape[-1] // 2, None, None]


def grown(cells: Bools, times: int = 1) -> Bools:
    """By a cell in all eight directions. On a small grid this is many times quicker than SciPy's dilation."""
    for _ in range(times):
        tall = cells.copy()
        tall[1:] |= cells[:-1]
        tall[:-1] |= cells[1:]
        cells = tall.copy()
        cells[:, 1:] |= tall[:, :-1]
        cells[:, :-1] |= tall[:, 1:]
    return cells


def labelled(cells: Bools, through_corners: bool) -> tuple[Array, int]:
    from scipy import ndimage

    return ndimage.label(cells, ndimage.generate_binary_structure(2, 1 + through_corners), np.intp)


def joined_to(seeds: Bools, cells: Bools, through_corners: bool = False) -> Bools:
    """The seeds, and the cells that are connected to them."""
    labels, count = labelled(cells | seeds, through_corners)
    chosen = np.zeros(count + 1, bool)
    chosen[labels[seeds]] = True
    return chosen.take(labels)


def distance_from(cells: Bools) -> Array:
    from scipy import ndimage

    return ndimage.distance_transform_edt(~cells).astype(np.float32)
