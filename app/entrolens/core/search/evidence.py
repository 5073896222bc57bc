"""How much a mask looks like an object in this image, with no truth to go by.

Each term is found for all of a plane's thresholds at once, from a weighted sample of pixels, the probes.
"""

from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.pixels.blurring import blurred
from entrolens.core.pixels.channels import channel_of
from entrolens.core.pixels.image import Image, is_colour, valid_or_none
from entrolens.core.pixels.inpainting import inpainted

TERMS = ("edges", "rim", "coherence", "calm", "plain", "contrast")
_PROBES = 24_000
_FOR_AGREEMENT = 4096
_CALMEST = 0.03  # of the variance: a background that varies less is no better for it


@dataclass(frozen=True, eq=False)
class Original:
    """The image before any filter, in L*a*b* if it has colour, so that every plane is held against the same edges."""

    layers: list[Array]
    slope: Array
    sharpness: Array

    @classmethod
    def of(cls, image: Image) -> "Original":
        valid, squares = valid_or_none(image), np.zeros(image.pixels.shape[:2], np.float32)
        if is_colour(image):
            layers = [channel_of(image.pixels, name, valid) for name in ("lightness", "lab-a", "lab-b")]
        else:
            halves = image.pixels.astype(float) / 2
            low, high = (end(halves if valid is None else halves[valid]) for end in (np.min, np.max))
            with np.errstate(all="ignore"):
                layers = [((halves - low) / (high - low or 1)).astype(np.float32)]
        for layer in layers:
            smooth = blurred(layer if valid is None else inpainted(layer, valid), 1)
            for axis in (axis for axis in (0, 1) if smooth.shape[axis] > 1):
                squares += np.gradient(smooth, axis=axis) ** 2
        slope = np.sqrt(squares)
        # Only what stands above the slopes around it is an edge: shading and broad flanks are not.
        return cls(layers, slope, (slope - blurred(slope, 3)).clip(0, np.inf))


@dataclass(frozen=True, eq=False)
class Probes:
    """Pixels are drawn more often where the image changes fast, and weighted back, so that a small object has some."""

    places: Array  # flat indices, in random order
    weights: Floats  # they sum to 1
    neighbours: Array  # [1 or 2 away, right or down, probe]; the probe itself where there is none
    edges: Floats  # [right or down, probe]: the sharpness between the two, standardised
    rim: Array  # flat indices of the outermost pixels in use
    colours: Floats  # [layer, probe]: the original, centred, with a variance of 1 in all

    @classmethod
    def of(cls, original: Original, selection: Bools | None) -> "Probes":
        slope, shape = original.slope, original.slope.shape
        used = np.ones(shape, bool) if selection is None else selection
        places, weights = _drawn(slope, used)
        rows, columns = np.divmod(places, shape[1])

        def beside(down: int, across: int) -> Array:
            there = np.minimum(rows + down, shape[0] - 1) * shape[1] + np.minimum(columns + across, shape[1] - 1)
            return np.where(used.flat[there], there, places)

        neighbours = np.array([[beside(0, step), beside(step, 0)] for step in (1, 2)])
        edges = original.sharpness.flat[places].astype(float) + original.sharpness.flat[neighbours[0]]
        colours = np.array([layer.flat[places] for layer in original.layers], float)
        colours -= (colours @ weights)[:, None]
        colours /= np.sqrt((colours**2 @ weights).sum()) or 1
        return cls(places, weights, neighbours, _standardised(edges, weights / 2), _rim(used), colours)

    @property
    def few(self) -> slice:
        """Enough of them to compare two masks."""
        return slice(_FOR_AGREEMENT)


def terms(probes: Probes, classes: Array, values: Array, count: int) -> Floats:
    """[object above or below, cut, term], for a plane's class numbers and its values at the probes."""
    flat, weights = classes.reshape(-1), probes.weights
    own = flat[probes.places]

    def above(amounts: Floats) -> Array:
        return np.cumsum(np.bincount(own, amounts, count)[::-1])[-2::-1]

    def parted(step: int, amounts: Floats) -> Floats:
        """Over the pairs that each cut separates."""
        other = flat[probes.neighbours[step - 1]]
        opened, closed = (
            np.bincount(end(own, other).ravel(), amounts.ravel(), count) for end in (np.minimum, np.maximum)
        )
        return np.cumsum(opened - closed)[:-1]

    pairs = np.tile(weights / 2, (2, 1))
    near, far = (parted(step, pairs).clip(1e-9, 1 - 1e-9) for step in (1, 2))
    # The correlation between "the mask separates this pair" and the sharpness there.
    edges = np.log((parted(1, pairs * probes.edges) / np.sqrt(near * (1 - near))).clip(0.01) + 0.03)
    # Twice as many pairs straddle an outline at distance 2 as at 1. Noise is straddled equally often.
    coherence = np.log((far / near).clip(1, 2) - 0.99)
    standard = _standardised(values.astype(float), weights)
    share, first, second = above(weights).clip(1e-7, 1 - 1e-7), above(weights * standard), above(weights * standard**2)
    means = np.stack([-first / (1 - share), first / share])  # of the background: below the cut, and above it
    variances = (np.stack([(1 - second) / (1 - share), second / share]) - means**2).clip(0)
    calm, contrast = (
        -np.log(variances + _CALMEST),
        np.log((np.abs(means[1] - means[0]) + 1e-4) / np.sqrt(variances + 0.05)),
    )
    # The same calm in the original: a filter can make any background calm.
    squares = above(weights * (probes.colours**2).sum(axis=0))
    shifts, sizes = sum(above(weights * layer) ** 2 for layer in probes.colours), np.stack([1 - share, share])
    plain = -np.log((np.stack([1 - squares, squares]) / sizes - shifts / sizes**2).clip(0) + _CALMEST)
    on_rim = np.cumsum(np.bincount(flat[probes.rim], minlength=count))[:-1] / len(probes.rim)
    rim = -np.stack([1 - on_rim, on_rim])
    return np.stack(np.broadcast_arrays(edges, rim, coherence, calm, plain, contrast), axis=2)


def _drawn(slope: Array, used: Bools) -> tuple[Array, Floats]:
    random, places = np.random.default_rng(0), np.flatnonzero(used)
    steepness = slope.reshape(-1)[places]
    rarities = 4.0 ** -np.arange(1, 7)
    known = np.sort(steepness[:: max(len(places) >> 16, 1) | 1])
    chances = np.full(len(places), _PROBES / 1.5 / len(places), np.float32)
    for step in known[((1 - rarities) * (len(known) - 1)).astype(int)]:  # each fourfold rarity doubles the chance
        chances[steepness > step] *= 2
    chosen = random.permutation(np.flatnonzero(random.random(len(places), np.float32) < chances))
    weights = 1 / chances[chosen].clip(max=1).astype(float)
    return places[chosen], weights / weights.sum()


def _rim(used: Bools) -> Array:
    (height, width), rows, columns = used.shape, np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0))
    lefts, rights = used.argmax(axis=1)[rows], width - 1 - used[:, ::-1].argmax(axis=1)[rows]
    tops, bottoms = used.argmax(axis=0)[columns], height - 1 - used[::-1].argmax(axis=0)[columns]
    return np.concatenate(
        [rows * width + lefts, rows * width + rights, tops * width + columns, bottoms * width + columns]
    )


def _standardised(values: Floats, weights: Floats) -> Floats:
    values = values / (np.abs(values).max() or 1)
    centred = values - (values * weights).sum()
    return centred / (np.sqrt((centred**2 * weights).sum()) or 1)
