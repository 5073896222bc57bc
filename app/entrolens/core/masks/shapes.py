"""The shapes of all objects at once, from their runs, as scikit-image's `regionprops` defines them."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from entrolens.core.basics.arrays import Array, Floats, map_parts
from entrolens.core.masks.labelled import Labelled, Spans

_GROUP_RUNS = 1 << 16  # measured together, so that temporary arrays stay in the cache
_ON_THE_HULL = 1e-9  # a pixel's centre this near is on it: above any rounding, and below any true distance


def circularity(objects: Labelled, width: float = 1.0, height: float = 1.0) -> Floats:
    """4πA/P², for pixels of that width and height. It can pass 1 for objects of a few pixels."""
    (perimeter,) = _in_groups(objects, lambda spans: [_perimeter(spans, width, height)], 1)
    return _circularity(objects.sizes * (width * height), perimeter)


def shape_columns(objects: Labelled, width: float = 1.0, height: float = 1.0) -> dict[str, Floats]:
    """For pixels of that width and height. docs/files.md defines them."""

    def measure(spans: Spans) -> list[Array]:
        return [_perimeter(spans, width, height), *_hull(spans, width, height), *_axes(spans, width, height)]

    perimeter, hull_pixels, feret, major, minor = _in_groups(objects, measure, 5)
    return {
        "perimeter": perimeter,
        "circularity": _circularity(objects.sizes * (width * height), perimeter),
        "feret": feret,
        "solidity": objects.sizes / hull_pixels,
        "major_axis": major,
        "minor_axis": minor,
    }


def _circularity(area: Array, perimeter: Floats) -> Floats:
    return 4 * np.pi * area / perimeter**2


def _in_groups(objects: Labelled, measure: Callable[[Spans], list[Array]], columns: int) -> Floats:
    """`measure` gets the spans of some whole objects, numbered from 0."""
    if not objects.count:
        return np.zeros((columns, 0))
    spans = objects.spans()
    bounds = np.searchsorted(spans.parts, np.arange(objects.count + 1))
    heights = spans.ys[bounds[1:] - 1] - spans.ys[bounds[:-1]] + 1  # a scattered label has more rows than runs
    cuts = bounds[_firsts(np.cumsum(np.maximum(np.diff(bounds), heights)) // _GROUP_RUNS)]

    def measure_group(group: slice) -> list[Array]:
        parts, *places = (column[group].astype(np.int64) for column in spans)
        return measure(Spans(parts - parts[0], *places))

    groups = [slice(*ends) for ends in pairwise([*cuts, bounds[-1]])]
    return np.concatenate(list(map_parts(measure_group, groups)), axis=1)


def _firsts(ascending: Array) -> Array:
    """Where each value first stands."""
    return np.flatnonzero(np.diff(ascending, prepend=-1))


def _perimeter(spans: Spans, width: float, height: float) -> Floats:
    """Crofton's formula, from how often the rows, the columns and both diagonals enter an object."""
    parts, ys, lefts, rights = spans
    # All rows are laid end to end, with a margin to each row and an empty row after each object.
    stride, lengths = rights.max() + 2, rights - lefts
    starts = (parts * (ys.max() + 2) + ys) * stride + lefts
    before = np.cumsum(lengths) - lengths

    def pixels_before(places: Array) -> Array:
        run = np.searchsorted(starts, places, "right") - 1
        return before[run] + np.minimum(places - starts[run], lengths[run])

    def entries(shift: int) -> Array:
        below = starts + stride + shift
        return np.bincount(parts, lengths - (pixels_before(below + lengths) - pixels_before(below)))

    # Each direction counts by its lines' spacing, and by the angles that are nearer to it than to the others.
    diagonal = np.arctan2(height, width)
    return (
        np.bincount(parts) * height * diagonal
        + entries(0) * width * (np.pi / 2 - diagonal)
        + (entries(-1) + entries(1)) * (width * height / np.hypot(width, height)) * (np.pi / 4)
    )


def _axes(spans: Spans, width: float, height: float) -> tuple[Floats, Floats]:
    """Of the ellipse with the same second moments."""
    parts, ys, lefts, rights = spans
    lengths = (rights - lefts).astype(float)
    pixels = np.bincount(parts, lengths)

    def mean(values: Array) -> Floats:
        return np.bincount(parts, values * lengths) / pixels

    xs = (lefts + rights - 1) / 2
    dx, dy = xs - mean(xs)[parts], ys - mean(ys)[parts]
    across, down = mean(dx**2 + (lengths**2 - 1) / 12) * width**2, mean(dy**2) * height**2
    middle, spread = (across + down) / 2, np.hypot((across - down) / 2, mean(dx * dy) * width * height)
    return 4 * np.sqrt(middle + spread), 4 * np.sqrt(np.maximum(middle - spread, 0))


def _hull(spans: Spans, width: float, height: float) -> tuple[Array, Floats]:
    """How many pixels the convex hull holds, and the greatest distance across them."""
    parts, ys, lefts, rights = spans
    firsts = _firsts(parts)
    tops = ys[firsts]
    heights = np.maximum.reduceat(ys, firsts) - tops + 1
    first_lines = np.cumsum(heights) - heights  # the rows of all objects are numbered through, as lines
    owners, lines = np.arange(len(tops)).repeat(heights), (first_lines - tops)[parts] + ys
    new = _firsts(lines)
    # The right side is mirrored, which makes it a left side.
    left = _hull_side(owners, lines[new], lefts[new])
    mirrored = _hull_side(owners, lines[new], 1 - np.maximum.reduceat(rights, new))
    return np.add.reduceat(1 - mirrored - left, first_lines), _feret(owners, left, mirrored, width, height)


def _hull_side(owners: Array, lines: Array, xs: Array) -> Array:
    """The hull's leftmost pixel in every line. The hull goes round the middles of the pixels' edges."""
    corners = _corners(owners[lines], lines, xs)
    centres = np.interp(np.arange(len(owners)), lines[corners], xs[corners])
    between = np.where(owners[1:] == owners[:-1], (centres[1:] + centres[:-1]) / 2, np.inf)
    side = np.minimum(centres - 0.5, np.minimum(np.append(between, np.inf), np.append(np.inf, between)))
    return np.ceil(side - _ON_THE_HULL)


def _corners(owners: Array, ys: Array, xs: Array) -> Array:
    """Which points, one a line, are corners of their owner's convex left side."""
    is_corner, unsettled = np.ones(len(ys), bool), np.arange(len(ys))
    while len(unsettled):
        owner, dy, dx = owners[unsettled], np.diff(ys[unsettled]), np.diff(xs[unsettled])
        dents = 1 + np.flatnonzero((owner[:-2] == owner[2:]) & (dx[:-1] * dy[1:] >= dx[1:] * dy[:-1]))
        is_corner[unsettled[dents]] = False
        changed = np.zeros(owners[-1] + 1, bool)
        changed[owner[dents]] = True
        unsettled = unsettled[changed[owner] & is_corner[unsettled]]
    return np.flatnonzero(is_corner)


def _feret(owners: Array, left: Array, mirrored: Array, width: float, height: float) -> Floats:
    """Tries each left corner against each right corner of its object."""
    starts, ends = (_corners(owners, np.arange(len(owners)), side) for side in (left, mirrored))
    partners = _firsts(owners[ends])[owners[starts]]
    end_owners, squares = np.append(owners[ends], -1), np.zeros(len(owners))
    while len(starts):
        dx, dy = np.abs(left[starts] + mirrored[ends[partners]]), np.abs(starts - ends[partners])
        # From centres to the middles of edges, the distance gains a pixel either across or down.
        farthest = np.maximum(
            ((dx + 1) * width) ** 2 + (dy * height) ** 2, (dx * width) ** 2 + ((dy + 1) * height) ** 2
        )
        squares[starts] = np.maximum(squares[starts], farthest)
        more = end_owners[partners + 1] == owners[starts]
        starts, partners = starts[more], partners[more] + 1
    return np.sqrt(np.maximum.reduceat(squares, _firsts(owners)))
