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
    return _circularity(objects.sizes * (width * height), _perimeter(objects, objects.spans(), width, height))


def shape_columns(objects: Labelled, width: float = 1.0, height: float = 1.0) -> dict[str, Floats]:
    """For pixels of that width and height. docs/files.md defines them."""
    spans = objects.spans()
    perimeter, (major, minor) = _perimeter(objects, spans, width, height), _axes(objects, spans, width, height)
    hull_pixels, feret = _hulls(objects.count, _one_a_row(spans), width, height)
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


def _part_of(spans: Spans, start: int, stop: int) -> Spans:
    return Spans(*(column[start:stop].astype(np.int64) for column in spans))


def _summed(count: int, spans: Spans, terms: Callable[[Spans], list[Array]], columns: int, ahead: int = 0) -> Floats:
    """For each object, the sums of `terms` over its runs. One object can have millions, so runs are taken in groups.

    A term that looks at later runs asks for `ahead` more than the group. Those are not added.
    """

    def sums_in(group: slice) -> tuple[int, Floats]:
        parts = spans.parts[group] - spans.parts[group.start]
        of_runs = terms(_part_of(spans, group.start, group.stop + ahead))
        return spans.parts[group.start], np.array([np.bincount(parts, term[: len(parts)]) for term in of_runs])

    totals = np.zeros((columns, count))
    groups = [slice(start, start + _GROUP_RUNS) for start in range(0, len(spans.parts), _GROUP_RUNS)]
    for first, sums in map_parts(sums_in, groups):
        totals[:, first : first + sums.shape[1]] += sums
    return totals


def _firsts(ascending: Array) -> Array:
    """Where each value first stands."""
    return np.flatnonzero(np.diff(ascending, prepend=-1))


def _perimeter(objects: Labelled, spans: Spans, width: float, height: float) -> Floats:
    """Crofton's formula, from how often the rows, the columns and both diagonals enter an object."""
    two_rows = objects.shape[1] + 1  # the most runs that an object can have in a row and the next
    across, down, slanting = _summed(objects.count, spans, _entries, 3, ahead=two_rows)
    # Each direction counts by its lines' spacing, and by the angles that are nearer to it than to the others.
    diagonal = np.arctan2(height, width)
    return (
        across * height * diagonal
        + down * width * (np.pi / 2 - diagonal)
        + slanting * (width * height / np.hypot(width, height)) * (np.pi / 4)
    )


def _entries(spans: Spans) -> list[Array]:
    """How many rows, columns and diagonals enter the object at each run."""
    parts, ys, lefts, rights = spans
    # All rows are laid end to end, with a margin to each row and an empty row after each object.
    stride, lengths = rights.max() + 2, rights - lefts
    starts = ((parts - parts[0]) * (ys.max() + 2) + ys) * stride + lefts
    before = np.cumsum(lengths) - lengths

    def pixels_before(places: Array) -> Array:
        run = np.searchsorted(starts, places, "right") - 1
        return before[run] + np.minimum(places - starts[run], lengths[run])

    def from_below(shift: int) -> Array:
        below = starts + stride + shift
        return lengths - (pixels_before(below + lengths) - pixels_before(below))

    return [np.ones(len(parts)), from_below(0), from_below(-1) + from_below(1)]


def _axes(objects: Labelled, spans: Spans, width: float, height: float) -> tuple[Floats, Floats]:
    """Of the ellipse with the same second moments."""

    def first_moments(runs: Spans) -> list[Array]:
        lengths = runs.rights - runs.lefts
        return [(runs.lefts + runs.rights - 1) / 2 * lengths, runs.ys * lengths]

    def second_moments(runs: Spans) -> list[Array]:
        parts, ys, lefts, rights = runs
        lengths, dx, dy = rights - lefts, (lefts + rights - 1) / 2 - centre_x[parts], ys - centre_y[parts]
        return [(dx**2 + (lengths**2 - 1) / 12) * lengths, dy**2 * lengths, dx * dy * lengths]

    centre_x, centre_y = _summed(objects.count, spans, first_moments, 2) / objects.sizes
    xx, yy, xy = _summed(objects.count, spans, second_moments, 3) / objects.sizes
    across, down = xx * width**2, yy * height**2
    middle, spread = (across + down) / 2, np.hypot((across - down) / 2, xy * width * height)
    return 4 * np.sqrt(middle + spread), 4 * np.sqrt(np.maximum(middle - spread, 0))


def _one_a_row(spans: Spans) -> Spans:
    """From an object's first pixel in each row to its last, which gives the same hull."""
    parts, ys, lefts, rights = spans
    is_new = np.ones(len(parts), bool)
    is_new[1:] = (parts[1:] != parts[:-1]) | (ys[1:] != ys[:-1])
    return Spans(parts[is_new], ys[is_new], lefts[is_new], np.maximum.reduceat(rights, np.flatnonzero(is_new)))


def _hulls(count: int, rows: Spans, width: float, height: float) -> Floats:
    """`_hull`, for some whole objects at a time."""
    if not count:
        return np.zeros((2, 0))
    bounds = np.searchsorted(rows.parts, np.arange(count + 1))
    heights = rows.ys[bounds[1:] - 1] - rows.ys[bounds[:-1]] + 1
    cuts = bounds[_firsts(np.cumsum(heights) // _GROUP_RUNS)]

    def hulls_in(group: slice) -> tuple[Array, Floats]:
        parts, *places = _part_of(rows, group.start, group.stop)
        return _hull(Spans(parts - parts[0], *places), width, height)

    groups = [slice(*ends) for ends in pairwise([*cuts, bounds[-1]])]
    return np.concatenate(list(map_parts(hulls_in, groups)), axis=1)


def _hull(rows: Spans, width: float, height: float) -> tuple[Array, Floats]:
    """How many pixels the convex hull holds, and the greatest distance across them."""
    parts, ys, lefts, rights = rows
    firsts = _firsts(parts)
    tops = ys[firsts]
    heights = np.maximum.reduceat(ys, firsts) - tops + 1
    first_lines = np.cumsum(heights) - heights  # the rows of all objects are numbered through, as lines
    owners, lines = np.arange(len(tops)).repeat(heights), (first_lines - tops)[parts] + ys
    # The right side is mirrored, which makes it a left side.
    left = _hull_side(owners, lines, lefts)
    mirrored = _hull_side(owners, lines, 1 - rights)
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
