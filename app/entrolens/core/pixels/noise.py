"""Telling an image that holds only noise, perhaps on a gentle shading, from one with something in it.

Means of ever larger blocks of noise shrink at a known rate, tend to normal, and have no outliers. Objects' do not.
"""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, thinned
from entrolens.core.basics.progress import checkpoint

ONLY_NOISE = "The image seems to hold only noise, so the mask may mean nothing."

_FEWEST_PIXELS, _NARROWEST = 1024, 16  # less says too little
_TILE, _TILES = 8, 12  # the first look: a tile's side, and the tiles along the image's
_PART = 1024  # the longest side that is examined at once, which bounds the memory
_DEGREE = 4  # of the polynomial that stands for shading. It follows a vignette, and no edge.
_GRID = 32  # blocks along a side, to which it is fitted
_STEEPEST = 10  # the shading's standard deviation, in those of the noise
_BEND, _RIPPLE = 0.08, 0.2  # how far it may depart from a bowl: shares of the bowl's depth, and of the noise
_RIPPLE_SIDE = 100  # pixels. Over a longer side the same ripple is gentler, so more is allowed in proportion.
_MISFIT = 0.05  # the polynomial's error in a corner, as a share of the shading
_UNEVEN = 1.25  # photon noise grows with the light, so its strength may be shaded by this factor
_ROUNDING = 1e-5  # of the range: less is no noise, but the error of the arithmetic
_BETWEEN = 0.5  # the variance between tiles, as a share of that within them; white noise has 1/64
_GRAIN = 2  # the level of blocks 4 pixels wide: JPEG, demosaicing and a scanner's optics blur noise over about that
_JPEG_BLOCK = 3  # the level of blocks 8 pixels wide, to each of which JPEG leaves noise of another strength
_BLUR = 12  # the power at the grain against that of pixels: 1 for white noise, and 16 for a smooth image
_FEWEST_BLOCKS = 30  # for a variance
_SAMPLE = 1 << 16  # blocks, which are plenty for a higher moment
_COLLAPSE = 0.4  # of the power from one block size to the next: a regular pattern cancels, and noise does not
_CHANCE = 4  # standard errors
_SKEW = 0.2  # that blocks of the grain's size may have beyond what their pixels explain
_KURTOSIS = 2.4  # the least of 2 × 2 blocks: normal noise has 3, and that of two levels 2.5
_GROWTH = 1.2  # of the power beyond the grain
_MOTTLE = 0.05  # structure that is overlooked, in standard deviations of the noise
_PEAK = 1.3  # the largest outlier, against the largest likely in normal noise; 1.5 overlooks faint objects


def is_only_noise(values: Array, valid: Bools | None) -> bool:
    """A few tiles settle it for most images. Only if they look like noise is every pixel read."""
    if values.size < _FEWEST_PIXELS:
        return False
    if valid is not None:
        box = _box(valid)
        values, valid = values[box], valid[box]
    if min(values.shape) < _NARROWEST or not _tiles_are_noise(values, valid):
        return False
    examined = False
    for part in product(*map(_spans, values.shape)):
        checkpoint()
        pixels, used = _standardised(values[part], None if valid is None else valid[part])
        if np.count_nonzero(used) >= _FEWEST_PIXELS:
            if not _part_is_noise(pixels, used, values.size):
                return False
            examined = True
    return examined


def _box(valid: Bools) -> tuple[slice, ...]:
    """A rectangle around the valid pixels, as far as a sample shows them."""
    step = max(min(valid.shape) // 256, 1)
    sample = valid[::step, ::step]
    if not sample.any():
        step, sample = 1, valid
    hits = (np.flatnonzero(sample.any(axis=axis)) * step for axis in (1, 0))
    return tuple(slice(max(hit[0] - step + 1, 0), hit[-1] + step) if len(hit) else slice(0) for hit in hits)


def _spans(length: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(np.linspace(0, length, -(-length // _PART) + 1).astype(int))]


def _standardised(values: Array, valid: Bools | None) -> tuple[Array, Bools]:
    """The values from 0 to 1, so that any type's can be squared, and which are in use. The others are 0."""
    used = np.isfinite(values) if valid is None else np.isfinite(values) & valid
    if not used.all():
        values = np.where(used, values, values.flat[used.argmax()] if used.any() else 0)
    halves = values / np.result_type(values.dtype, np.float32).type(2)  # their differences cannot overflow
    halves -= halves.min()
    halves /= halves.max() or 1
    halves *= used
    return halves.astype(np.float32, copy=False), used


def _tiles_are_noise(values: Array, valid: Bools | None) -> bool:
    starts = (np.linspace(0, side - _TILE, min(_TILES, side // _TILE)).astype(int) for side in values.shape)
    places = np.ix_(*((start[:, None] + np.arange(_TILE)).ravel() for start in starts))
    pixels, used = _standardised(values[places], None if valid is None else valid[places])
    counts = _sums(used.astype(float), _TILE, _TILE)
    if not counts.any():
        return False
    means = _sums(pixels, _TILE, _TILE) / counts.clip(1)
    within = np.square((pixels - means.repeat(_TILE, 0).repeat(_TILE, 1))[used]).mean()
    centres = [np.linspace(-1, 1, side) for side in means.shape]
    shading = _surface(_fit(means, counts, centres, _DEGREE), centres)
    between = np.average(np.square(means - shading), weights=counts)
    return bool(between < _BETWEEN * within and means[counts > 0].var() < _STEEPEST**2 * within)


def _part_is_noise(pixels: Array, used: Bools, total: int) -> bool:
    weights = used.astype(np.float32)
    count = np.count_nonzero(used)
    shading, bowl = _shadings(pixels, weights, _DEGREE, 2)
    rest = (pixels - shading) * weights
    usual = float(np.abs(rest).sum() / count)
    sampled = thinned(used)
    if not sampled.any():
        return False
    shading, bowl = thinned(shading)[sampled], thinned(bowl)[sampled]
    ripple = _RIPPLE * max(math.sqrt(count) / _RIPPLE_SIDE, 1)
    if usual < _ROUNDING or (shading - bowl).std() > _BEND * bowl.std() + ripple * usual:
        return False
    (strength,) = _shadings(np.abs(rest), weights, 2)
    rest /= strength.clip(usual / _UNEVEN, usual * _UNEVEN)
    levels, misfit = list(_levels(rest, weights)), _MISFIT * float(shading.std() / usual)
    if not (_is_even(levels, _GRAIN) and _has_no_outlier(levels, total, misfit) and _tends_to_normal(levels)):
        return False
    sizes = (np.abs(rest) - np.abs(levels[0]).mean()) * weights  # in which an object of another texture shows
    levels = list(_levels(sizes, weights))
    return _is_even(levels, min(_JPEG_BLOCK, len(levels) - 1))


def _levels(rest: Array, weights: Array) -> Iterator[Array]:
    """The sums in blocks of 1, 2, 4... pixels a side, scaled so that white noise has one variance in all."""
    area = 1
    while np.count_nonzero(filled := weights > area / 2) >= _FEWEST_BLOCKS:
        yield rest.ravel() / math.sqrt(area) if weights.min() == area else rest[filled] / np.sqrt(weights[filled])
        rest, weights, area = _halved(rest), _halved(weights), area * 4


def _is_even(levels: list[Array], grain: int) -> bool:
    """Whether blocks beyond the grain vary as much as the finer ones imply."""
    if len(levels) <= grain:
        return False
    powers = [_deviation(level) ** 2 for level in levels]
    if powers[_GRAIN] > _BLUR * powers[0]:
        return False
    # Correlation that raised the power in the last step may raise it as much again in all that follow.
    expected = powers[grain] * max(powers[grain] / (powers[grain - 1] or 1), 1)
    for index in range(1, len(levels)):
        chance = 1 + _CHANCE * math.sqrt(2 / len(levels[index]))
        if index <= grain + 2 and powers[index] * chance < _COLLAPSE * max(powers[:index]):
            return False
        if index > grain and powers[index] > _GROWTH * chance * expected + 4**index * _MOTTLE**2 * powers[0]:
            return False
    return True


def _tends_to_normal(levels: list[Array]) -> bool:
    """Averaging makes any noise normal, while a crowd of small objects stays skewed, or keeps its two modes."""
    most_skew = abs(_moment(levels[0], 3)) / 3 + _SKEW + _CHANCE * math.sqrt(6 / len(levels[_GRAIN]))
    least_kurtosis = _KURTOSIS - _CHANCE * math.sqrt(24 / len(levels[1]))
    return abs(_moment(levels[_GRAIN], 3)) < most_skew and _moment(levels[1], 4) > least_kurtosis


def _has_no_outlier(levels: list[Array], total: int, misfit: float) -> bool:
    """Noise may have a longer tail if it is skewed, as that of few photons is, or peaked, as JPEG leaves it."""
    skew = abs(_moment(levels[0], 3))
    for index, level in enumerate(levels):
        normal = math.sqrt(2 * math.log(max(total / 4**index, 1000)))
        skewed = normal + skew / 2**index * (normal**2 - 1) / 6  # Cornish and Fisher's first term
        peaked = normal * math.sqrt(_moment(level, 4) / 3) if index < _GRAIN else 0
        limit = _PEAK * max(skewed, peaked)
        if np.abs(level).max() > limit * _deviation(level) + 2**index * misfit:
            return False
    return True


def _moment(level: Array, order: int) -> float:
    """The third or fourth, in standard deviations. Outliers are clipped, or one object would pass for a long tail."""
    sample = level[:: len(level) // _SAMPLE + 1]
    scaled = (sample / (_deviation(sample) or 1)).clip(-5, 5)
    squares = np.square(scaled)
    return float(np.mean(squares * (scaled if order == 3 else squares)))


def _deviation(values: Array) -> float:
    return math.sqrt(np.square(values).mean())


def _halved(array: Array) -> Array:
    array = array[:-1:2] + array[1::2]
    return array[:, :-1:2] + array[:, 1::2]


def _sums(array: Array, height: int, width: int) -> Array:
    """Of whole blocks."""
    rows, columns = array.shape[0] // height, array.shape[1] // width
    strips = array[: rows * height, : columns * width].reshape(rows, height, -1).sum(axis=1)
    return np.asarray(strips.reshape(rows, columns, width).sum(axis=2))


def _shadings(pixels: Array, weights: Array, *degrees: int) -> list[Array]:
    block = [max(side // _GRID, 1) for side in pixels.shape]
    counts = _sums(weights, *block)
    axes = [np.linspace(-1, 1, side) for side in pixels.shape]
    centres = [_sums(axis[:, None], side, 1)[:, 0] / side for axis, side in zip(axes, block, strict=True)]
    means = _sums(pixels, *block) / counts.clip(1)
    return [_surface(_fit(means, counts, centres, degree), axes) for degree in degrees]


def _fit(means: Array, counts: Array, centres: list[Array], degree: int) -> Array:
    """A polynomial's coefficients, by the powers of row and column."""
    powers = np.arange(degree + 1)
    down, across = np.nonzero(powers[:, None] + powers <= degree)
    rows, columns = (np.vander(axis, degree + 1, increasing=True) for axis in centres)
    terms = (rows[:, None, down] * columns[None, :, across]).reshape(-1, len(down))
    weighted = terms.T * counts.ravel()
    coefficients = np.zeros((degree + 1, degree + 1))
    coefficients[down, across] = np.linalg.lstsq(np.einsum("ij,jk", weighted, terms), weighted @ means.ravel())[0]
    return coefficients


def _surface(coefficients: Array, axes: list[Array]) -> Array:
    rows, columns = (np.vander(axis, len(coefficients), increasing=True) for axis in axes)
    factors = (np.ascontiguousarray(factor, np.float32) for factor in (rows @ coefficients, columns.T))
    return np.asarray(np.einsum("ik,kj", *factors))  # `@` would start BLAS's threads
