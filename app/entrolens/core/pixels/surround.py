"""The field within a dark or bright surround, such as a well within its wall, or a page on a scanner's lid.

A field is one large convex shape with a sharp edge. Being convex, it keeps the objects that touch that edge.
All sizes are shares of the image, so a reduced image has the same field.
"""

import math
from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats, fill_bands
from entrolens.core.basics.progress import checkpoint

SURROUNDS = ("dark", "bright")

_CELLS, _SAMPLES = 1 << 16, 3  # of the reduced copy; a cell is the mean of 3 × 3 pixels
_LEAST_SIDE = 16  # cells; fewer have no shape to speak of
_RIM_PERCENTILE, _FIELD_PERCENTILE = 5, 90  # of the outermost cells and of all: the two ends of the contrast
_CUTS = (0.05, 0.1, 0.17, 0.25, 0.35, 0.5)  # of that contrast; a vignetted field is dim at its edge
_LEAST_FIELD = 0.2  # of the image; anything smaller is an object on its ground
_LEAST_PIECE = 0.25  # of the largest: a gutter may part two pages, but a label on the surround is no field
_PURITY = 0.9  # of the field that its pieces fill, and of the surround that is beyond the cut
_LEAST_CORNERS = 2  # a frame on one side has two, and a round field four; an object in a corner has one
_MARGIN = 0.01  # of the diagonal: the blurred edge itself. At half of this, a retina's rim outshines its vessels.
_NEAR, _FAR = 0.01, 0.03  # of the diagonal; shading changes three times as much over the second, an edge hardly more
_SHARPNESS = 0.6  # so the near step must be this share of the far one


@dataclass(frozen=True, eq=False)
class _Field:
    sides: Floats  # rows (a, b, c): a point is a y + b x + c cells outside that side
    step: float  # across its edge, on average


def surround_of(pixels: Array, valid: Bools | None, kind: str) -> Bools | None:
    """True on the valid pixels of a "dark" or "bright" surround; None where the image has none."""
    cells = _reduced(pixels, valid)
    field = _best_field(cells if kind == "dark" else -cells)
    if field is None:
        return None
    (height, width), columns = pixels.shape[:2], np.arange(pixels.shape[1], dtype=np.int32)
    sides = field.sides * (len(cells) / height, cells.shape[1] / width, 1) + (0, 0, _length(_MARGIN, cells))
    first, last = _spans(sides, (height, width))

    def band(rows: slice) -> Bools:
        outside = (columns < first[rows]) | (columns > last[rows])
        return outside if valid is None else outside & valid[rows]

    return fill_bands(band, (height, width), bool)


def _reduced(pixels: Array, valid: Bools | None) -> Floats:
    """The mean of the channels in each cell; NaN where it has no valid pixel."""
    size = max(math.sqrt(pixels.shape[0] * pixels.shape[1] / _CELLS), 1)
    shape = [max(round(side / size), 1) for side in pixels.shape[:2]]
    rows, columns = (
        ((np.arange(count * _SAMPLES) + 0.5) * side / (count * _SAMPLES)).astype(int).reshape(count, _SAMPLES).T
        for count, side in zip(shape, pixels.shape, strict=False)
    )
    planes = [pixels] if pixels.ndim == 2 else list(np.moveaxis(pixels, 2, 0))
    total, count = np.zeros(shape), np.zeros(shape)
    with np.errstate(all="ignore"):
        for places in (np.ix_(down, across) for down in rows for across in columns):
            values = sum(plane[places].astype(float) for plane in planes)
            known = np.isfinite(values) if valid is None else np.isfinite(values) & valid[places]
            total += np.where(known, values, 0)
            count += known
        return np.where(np.isfinite(total), total / count, np.nan)


def _length(share: float, cells: Floats) -> float:
    """A share of the diagonal, in cells."""
    return max(share * math.hypot(*cells.shape), 1)


def _best_field(cells: Floats) -> _Field | None:
    """Of a dark surround: of the cuts that leave a field, the one with the strongest edge."""
    from scipy import ndimage  # loading it would delay the window's first result

    known = ~np.isnan(cells)
    if min(cells.shape) < _LEAST_SIDE or not known.any():
        return None
    rim = known & ~ndimage.binary_erosion(known)
    low, high = np.percentile(cells[rim], _RIM_PERCENTILE), np.percentile(cells[known], _FIELD_PERCENTILE)
    fields = [field for cut in _CUTS if (field := _field(cells, cells > low + cut * (high - low)))]
    return max(fields, key=lambda field: field.step, default=None)


def _field(cells: Floats, lit: Bools) -> _Field | None:
    """The convex hull of the large pieces that are lit, if it has the shape and the edge of a field."""
    from scipy import ndimage
    from scipy.spatial import ConvexHull

    checkpoint()
    known = ~np.isnan(cells)
    labels, count = ndimage.label(lit)
    if not count:
        return None
    sizes = np.bincount(labels[lit])
    pieces = (sizes >= _LEAST_PIECE * sizes.max())[labels]
    hull = ConvexHull(_outline(pieces))
    first, last = _spans(hull.equations, cells.shape)
    inside = (np.arange(cells.shape[1]) >= first) & (np.arange(cells.shape[1]) <= last)
    field, outside = inside & known, ~inside & known
    if (
        np.count_nonzero(~inside[[0, 0, -1, -1], [0, -1, 0, -1]]) < _LEAST_CORNERS
        or not outside.any()
        or field.sum() < _LEAST_FIELD * known.sum()
        or np.mean(~lit[outside]) < _PURITY
        or np.mean(ndimage.binary_fill_holes(pieces)[field]) < _PURITY
    ):
        return None
    ends, normals = hull.points[hull.simplices], hull.equations[:, :2]
    on_border = ((ends == 0).all(axis=1) | (ends == cells.shape).all(axis=1)).any(axis=1)
    near, far = (_steps(cells, ends[~on_border], normals[~on_border], _length(n, cells)) for n in (_NEAR, _FAR))
    # Where pixels without a value end the field, it has no edge to measure.
    measured = ~np.isnan(near + far)
    if measured.mean() < 0.5 or np.median(near[measured]) <= max(_SHARPNESS * np.median(far[measured]), 0):
        return None
    return _Field(hull.equations[~on_border], float(near[measured].mean()))


def _outline(mask: Bools) -> Array:
    """The outer corners, as (y, x), of each row's first and last cell."""
    rows = np.flatnonzero(mask.any(axis=1))
    ends = mask[rows].argmax(axis=1), mask.shape[1] - mask[rows, ::-1].argmax(axis=1)
    return np.concatenate([np.column_stack((rows + down, end)) for down in (0, 1) for end in ends])


def _spans(sides: Floats, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The first and the last column of each row whose centre is within all sides, as columns of numbers."""
    centres = np.arange(shape[0])[:, None] + 0.5
    first, last = np.zeros_like(centres), np.full_like(centres, shape[1] - 1)
    for down, across, offset in sides:
        room = -(down * centres + offset)
        if across > 0:
            last = np.minimum(last, np.floor(room / across - 0.5))
        elif across < 0:
            first = np.maximum(first, np.ceil(room / across - 0.5))
        else:
            last[room < 0] = -1
    return first.clip(0, shape[1]).astype(np.int32), last.clip(-1, shape[1]).astype(np.int32)


def _steps(cells: Floats, ends: Floats, normals: Floats, distance: float) -> Floats:
    """Inside less outside, at this distance from the sides, for each cell of their length."""
    lengths = np.ceil(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)).astype(int)
    points = np.concatenate([np.linspace(pair[0], pair[1], n) for pair, n in zip(ends, lengths, strict=True)])
    offsets, limits = distance * np.repeat(normals, lengths, axis=0), np.subtract(cells.shape, 1)
    inner, outer = (cells[tuple((points + sign * offsets).clip(0, limits).astype(int).T)] for sign in (-1, 1))
    return inner - outer
