"""Parting objects that touch: cut at every neck, then take back each cut that the evidence does not bear out."""

import math
from typing import NamedTuple

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats, map_parts
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.basins import Basins, Flooded, Seams, cut_out, flood, gathered, sheets
from entrolens.core.masks.components import Components, run_starts

SMALLEST_CLUMP = 16  # pixels: a smaller object has no shape to judge
# Times the columns of `_evidence`, the log-odds that a cut is right. The benchmark `splitting_weights` fits them.
WEIGHTS = np.array([0.3, 3.7, 6.9, 5.1, 0.1, 1.9, -11.4])
ODDS_PER_STRENGTH = 2.0  # doubling the strength makes a cut four times as likely
# Over these lengths, in widths, a piece's shape and size cease to speak for a cut: any bent rod has straighter halves.
SLENDER = (3.0, 4.0)
# What a piece of a clump must be for the hint: about typical in size, and about an ellipse that is not long.
HINT_SIZES, HINT_MISFIT, HINT_LENGTH = (0.4, 2.5), 0.06, 2.5
HINT_STRENGTH = 1 / 3  # leaves the cuts with odds of nine to one, since one false clump is enough for a hint


class _Parted(NamedTuple):
    owners: Array  # each basin's object
    roots: Array  # the basin that stands for each basin's piece
    moments: Floats  # of the pieces, in the rows of those basins
    typical: float


def split(mask: Bools, values: Array | None, strength: float = 1.0, spacing: tuple[float, ...] | None = None) -> Array:
    """Labels from 1, without gaps, for the mask's objects with touching ones parted; 0 is the background.

    `values` is the image that the mask came from, and `spacing` a pixel's side along each axis.
    A higher `strength` cuts more readily.
    """
    if not 0 < strength < math.inf:
        raise ValueError(f"the strength of a split must be above 0, not {strength}")
    labels, sizes, found = _flooded(mask, values, spacing)
    for sheet, of_basins in zip(found, labels_of_basins(sizes, found, strength), strict=True):
        labels.put(sheet.pixels, of_basins[sheet.basin_of_pixel])
    return labels.reshape(mask.shape)


def labels_of_basins(sizes: Array, found: list[Flooded], strength: float) -> list[Array]:
    """For each sheet, the label that each basin ends with. `sizes` are those of all objects, flooded or not."""
    if not found:
        return []
    parted = _part(sizes, found, strength)
    pieces = np.unique(parted.roots)
    further = np.ones(len(pieces), bool)  # an object's first piece keeps its label
    further[np.unique(parted.owners[pieces], return_index=True)[1]] = False
    label_of = np.zeros(len(parted.roots), np.int32)
    label_of[pieces] = np.where(further, len(sizes) + np.cumsum(further), parted.owners[pieces] + 1)
    return np.split(label_of[parted.roots], np.cumsum([len(sheet.owners) for sheet in found[:-1]], dtype=int))


def clumps(mask: Bools, values: Array | None) -> int:
    """How many objects would part into compact pieces of about the typical size, where most objects are compact."""
    _, whole_sizes, found = _flooded(mask, values, None)
    if not found:
        return 0
    parted = _part(whole_sizes, found, HINT_STRENGTH)
    pieces = np.unique(parted.roots)
    moments, owners = parted.moments[pieces], parted.owners[pieces]
    sizes, spreads = moments[:, 0, 0], np.linalg.eigvalsh(_covariances(moments))
    compact = (_misfits(moments) < HINT_MISFIT) & (spreads[:, -1] < HINT_LENGTH**2 * spreads[:, 0])
    if 2 * sizes[compact].sum() <= sizes.sum():
        return 0  # among strokes and branches, a few part into blobs by chance
    usual = (sizes > HINT_SIZES[0] * parted.typical) & (sizes < HINT_SIZES[1] * parted.typical)
    return int(np.count_nonzero(np.bincount(owners[compact & usual]) > 1))


def _part(sizes: Array, found: list[Flooded], strength: float) -> _Parted:
    owners, basins, seams = _joined(found)
    typical = _typical_size(sizes, owners, basins, seams)
    roots, moments = _merged(basins, seams, typical, -ODDS_PER_STRENGTH * math.log(strength))
    return _Parted(owners, roots, moments, typical)


def _flooded(
    mask: Bools, values: Array | None, spacing: tuple[float, ...] | None
) -> tuple[Array, Array, list[Flooded]]:
    """The objects' labels and sizes, and the basins of those that have several."""
    if values is not None and values.shape != mask.shape:
        raise ValueError(f"the image has the shape {values.shape}, and its mask {mask.shape}")
    sides = np.ones(mask.ndim) if spacing is None else np.array(spacing, float)
    if sides.shape != (mask.ndim,) or not (np.isfinite(sides) & (sides > 0)).all():
        raise ValueError(f"the spacing must be {mask.ndim} lengths above 0, not {spacing}")
    if mask.ndim > 2 and len(mask) == 1:  # a stack of one slice is a picture
        return _flooded(mask[0], None if values is None else values[0], tuple(sides[1:]))
    labels, sizes, boxes = _objects(mask)
    groups = sheets(boxes, np.flatnonzero(sizes >= SMALLEST_CLUMP))
    found = map_parts(
        lambda part: flood(cut_out(labels, values, boxes, groups[part.start]), sides / sides.min()),
        [slice(index, index + 1) for index in range(len(groups))],
    )
    return labels, sizes, [sheet for sheet in found if sheet is not None]


def _objects(mask: Bools) -> tuple[Array, Array, Array]:
    """Labels, sizes, and each object's start and stop on each axis. Runs give those faster than pixels do."""
    from scipy import ndimage  # loading it would delay the window's first result

    if mask.ndim == 2:
        found = Components(mask, through_corners=True)
        count, labels = found.count, found.painted(np.arange(1, found.count + 1, dtype=np.int32), 0)
    else:
        labels = np.zeros(mask.shape, np.int32)
        count = ndimage.label(mask, np.ones((3,) * mask.ndim), labels)
    checkpoint()
    firsts = run_starts(mask.reshape(-1, mask.shape[-1]))
    lengths, owners = np.diff(firsts, append=mask.size), labels.take(firsts) - 1
    firsts, lengths, owners = (column[owners >= 0] for column in (firsts, lengths, owners))
    boxes = np.tile([mask.size, 0], (count, mask.ndim, 1))
    for axis, starts in enumerate(np.unravel_index(firsts, mask.shape)):
        np.minimum.at(boxes[:, axis, 0], owners, starts)
        np.maximum.at(boxes[:, axis, 1], owners, starts + (lengths if axis == mask.ndim - 1 else 1))
    return labels, np.bincount(owners, lengths, count), boxes


def _joined(found: list[Flooded]) -> tuple[Array, Basins, Seams]:
    firsts = np.cumsum([0, *(len(sheet.owners) for sheet in found[:-1])])
    seams = [sheet.seams._replace(ends=sheet.seams.ends + first) for sheet, first in zip(found, firsts, strict=True)]
    return (
        np.concatenate([sheet.owners for sheet in found]),
        Basins(*map(np.concatenate, zip(*(sheet.basins for sheet in found), strict=True))),
        Seams(*map(np.concatenate, zip(*seams, strict=True))),
    )


def _typical_size(sizes: Array, owners: Array, basins: Basins, seams: Seams) -> float:
    """The median after a split that knows no size. Weighted by width, neither specks nor one giant move it far."""
    roots, moments = _merged(basins, seams, None, 0.0)
    pieces = np.sort(np.concatenate([np.delete(sizes, owners), moments[np.unique(roots), 0, 0]]))
    widths = np.cumsum(np.sqrt(pieces) * (pieces >= SMALLEST_CLUMP))
    return float(pieces[np.searchsorted(widths, widths[-1] / 2)])


def _merged(basins: Basins, seams: Seams, typical: float | None, least_odds: float) -> tuple[Array, Floats]:
    """Take back cuts, the least likely first. Gives the basin that each was merged into, and the moments there."""
    basins, roots = Basins(*(column.copy() for column in basins)), np.arange(len(basins.peaks))
    while len(seams.ends):
        checkpoint()
        odds = _evidence(basins, seams, typical) @ WEIGHTS
        doubtful = np.flatnonzero(odds < least_odds)
        if not len(doubtful):
            break
        # All seams at once that are the weakest of both their pieces.
        ends = seams.ends[doubtful[np.argsort(odds[doubtful], kind="stable")]]
        ranks, weakest = np.arange(len(ends))[:, None], np.full(len(roots), len(ends))
        np.minimum.at(weakest, ends.ravel(), ranks.repeat(2))
        kept, gone = ends[(weakest[ends] == ranks).all(axis=1)].T
        basins.peaks[kept] = np.maximum(basins.peaks[kept], basins.peaks[gone])
        basins.moments[kept] += basins.moments[gone]
        basins.levels[kept] += basins.levels[gone]
        roots[gone] = kept
        seams = gathered(seams._replace(ends=roots[seams.ends]))
    while (roots != roots[roots]).any():
        roots = roots[roots]
    return roots, basins.moments


def _evidence(basins: Basins, seams: Seams, typical: float | None) -> Floats:
    """A row for each seam. No column depends on the scale of the image or of its values."""
    moments = basins.moments[seams.ends]
    sizes = moments[..., 0, 0]
    neck = np.sqrt((1 - seams.saddles / basins.peaks[seams.ends].min(axis=1)).clip(0))
    misfit_apart = (_misfits(moments) * sizes).sum(axis=1) / sizes.sum(axis=1)
    rounder = np.sqrt(_misfits(moments.sum(axis=1))) - np.sqrt(misfit_apart)
    levels = basins.levels[seams.ends]
    dimmer = (levels[..., 0] / levels[..., 1]).min(axis=1)
    valley = (dimmer - seams.levels[:, 0] / seams.levels[:, 1]).clip(-0.3, 0.3)
    small = np.log(sizes.min(axis=1) / (typical or sizes.max(axis=1))).clip(max=0)
    large = np.log(sizes.sum(axis=1) / (typical or sizes.max(axis=1))).clip(-0.7, 0.7)
    spreads = np.linalg.eigvalsh(_covariances(moments))
    stout = np.interp(np.sqrt(spreads[..., -1] / spreads[..., -2]).max(axis=1), SLENDER, (1, 0))
    rounder, large = (np.minimum(term, term * stout) for term in (rounder, large))
    return np.stack([np.ones(len(neck)), neck, rounder, valley, small, large, np.sqrt(misfit_apart)], axis=1)


def _covariances(moments: Floats) -> Floats:
    scaled = moments / moments[..., :1, :1]
    within_a_pixel = np.eye(moments.shape[-1] - 1) / 12
    return scaled[..., 1:, 1:] - scaled[..., 1:, :1] * scaled[..., :1, 1:] + within_a_pixel


def _misfits(moments: Floats) -> Floats:
    """How far each shape falls short of filling the ellipse with its moments: 0 for an ellipse, and at most 1."""
    axes = moments.shape[-1] - 1
    ball = (math.pi * (axes + 2)) ** (axes / 2) / math.gamma(axes / 2 + 1)
    return (1 - moments[..., 0, 0] / (ball * np.sqrt(np.linalg.det(_covariances(moments))))).clip(0)
