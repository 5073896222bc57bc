"""A mask against the truth. PSNR and DRD follow the DIBCO contests."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats, both, map_bands, size_text
from entrolens.core.basics.memo import Kept
from entrolens.core.choosing.optima import first_best
from entrolens.core.histograms.counting import count_levels
from entrolens.core.histograms.distribution import over_both
from entrolens.core.masks.result import Result
from entrolens.core.pixels.image import Image
from entrolens.core.pixels.plane import Plane

_REACH = 2  # DRD looks at a 5 × 5 block
_BLOCK = 8


@dataclass(frozen=True)
class Metric:
    label: str
    higher_is_better: bool = True
    percent: bool = True

    def text(self, value: float) -> str:
        if np.isnan(value):
            return "–"
        return f"{100 * value:.2f}" if self.percent else f"{value:.2f}".replace("inf", "∞")

    def scaled(self, values: Floats) -> Floats:
        """In the units of `heading`."""
        return values * (100 if self.percent else 1)

    def best(self, values: Floats) -> int | None:
        """The index of the best value, the lowest of equals."""
        return None if np.isnan(values).all() else first_best(values if self.higher_is_better else -values)

    @property
    def heading(self) -> str:
        return f"{self.label} %" if self.percent else self.label


METRICS = {
    "f_measure": Metric("F"),
    "precision": Metric("Precision"),
    "recall": Metric("Recall"),
    "iou": Metric("IoU"),
    "misclassification": Metric("Error", higher_is_better=False),
    "mcc": Metric("MCC", percent=False),
    "psnr": Metric("PSNR", percent=False),
    "drd": Metric("DRD", higher_is_better=False, percent=False),
}


@dataclass(frozen=True)
class Score:
    """How well a mask agrees with the true one, as `score` gives it. docs/scores.md has the formulas and sources.

    Attributes
    ----------
    f_measure, iou : float
        The overlap of the two objects, from 0 to 1.
    precision, recall : float
        The part of the found object that is true, and the part of the true one that was found.
    misclassification : float
        The part of all pixels that is wrong.
    mcc : float
        Matthews's correlation coefficient, from -1 to 1.
    psnr : float
        In dB; infinite for a perfect mask.
    drd : float
        The distance-reciprocal distortion, which contests on scanned pages use. Lower is better.
    notes : tuple of str
        They explain any value that is set by convention.

    Examples
    --------
    >>> entrolens.score([[1, 1, 0, 0]], [[1, 0, 0, 0]]).misclassification
    0.25
    """

    f_measure: float
    precision: float
    recall: float
    iou: float
    misclassification: float
    mcc: float
    psnr: float
    drd: float
    notes: tuple[str, ...] = ()


class Truth:
    """A true mask over the valid pixels, with what all scores against it share."""

    def __init__(self, mask: Bools, valid: Bools | None = None, known: Bools | None = None) -> None:
        """Pixels that are not `known` in the truth, or masked in its array, are not scored."""
        self._known = known = known_of(mask) if known is None else known
        self.mask, self.valid = mask, valid = np.asarray(mask), both(valid, known)
        self._objects = mask if valid is None else mask & valid
        self._area = int(np.count_nonzero(self._objects))
        self._curves_by_levels = defaultdict[int, Kept[dict[str, Floats]]](Kept)
        self._score_by_method = defaultdict[str, Kept[Score]](Kept)
        self._size = mask.size if valid is None else int(np.count_nonzero(valid))

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._area:
            return ("The truth has no object: an empty mask scores 1 in F-measure and IoU, any other mask 0.",)
        return (
            ()
            if self._mixed_blocks
            else ("No whole 8 × 8 block of the truth holds both classes, so DRD has no value.",)
        )

    def score(self, mask: Bools) -> Score:
        def band(rows: slice) -> Floats:
            found = mask[rows] if self.valid is None else mask[rows] & self.valid[rows]
            wrong = found != self._objects[rows]
            hits = np.count_nonzero(found & self._objects[rows])
            return np.array([hits, np.count_nonzero(found) - hits, self._distortion(rows)[wrong].sum()])

        hits, extras, distortion = sum(map_bands(band, mask.shape), np.zeros(3))
        return self._single(self._metrics(hits, extras, distortion), ())

    def curves(self, result: Result, with_drd: bool = True) -> dict[str, Floats]:
        """Every score at every t, from histograms of the true object and background."""
        key = (result.counted, result.object_is_low, with_drd)
        return self._curves_by_levels[result.scale.count].get(key, lambda: self._curves(result, with_drd))

    def _curves(self, result: Result, with_drd: bool) -> dict[str, Floats]:
        plane, scale, side = result.plane, result.scale, 0 if result.object_is_low else 1
        if self._known is not None:
            plane = Plane(plane.pixels, both(plane.valid, self._known))
        everything = result.histogram if result.counted.pool.is_only(plane) else count_levels(plane, scale)
        objects = count_levels(Plane(plane.pixels, both(self._objects, plane.valid)), scale)
        hits = over_both(objects)[side].astype(float)
        extras = over_both(everything - objects)[side].astype(float)
        if not with_drd:
            return self._metrics(hits, extras, np.full_like(hits, np.nan))

        def band(rows: slice) -> Array:
            codes = scale.levels_of(plane.pixels[rows]) + scale.count * self._objects[rows].astype(np.intp)
            if plane.valid is not None:  # a true object that has no value in the plane is missed at every t
                codes = np.where(plane.valid[rows], codes, 2 * scale.count + self._objects[rows].astype(np.intp))
            return np.bincount(codes.ravel(), self._distortion(rows).ravel(), 2 * scale.count + 2)

        totals = sum(map_bands(band, plane.pixels.shape), np.zeros(2 * scale.count + 2))
        costs = totals[:-2].reshape(2, -1)
        return self._metrics(hits, extras, over_both(costs[0])[side] + over_both(costs[1])[1 - side] + totals[-1])

    def score_result(self, result: Result) -> Score:
        """Read from the curves where that is exact, else counted from its mask."""
        level = result.level
        is_changed = any(one is not None for one in (result.cleaned, result.touch_ups, result.object_class))
        if level is None or is_changed or result.scale.threshold(level) != result.cut:
            return self._score_by_method[result.method].get(result, lambda: self.score(result.mask()))
        return self._single(self.curves(result), level)

    def _single(self, metrics: Mapping[str, Floats], index: int | tuple[()]) -> Score:
        values = {name: float(np.asarray(metrics[name])[index]) for name in METRICS}
        return Score(**values, notes=self.notes)

    def _metrics(self, hits: Floats, extras: Floats, distortion: Floats) -> dict[str, Floats]:
        misses = self._area - hits
        rejections = self._size - self._area - extras
        wrong = extras + misses
        agreed = np.where(wrong == 0, 1.0, 0.0)  # the value of a ratio of nothing to nothing

        def ratio(part: Floats, whole: Floats) -> Floats:
            return np.where(whole > 0, part / whole, agreed)

        with np.errstate(all="ignore"):
            spread = np.sqrt((hits + extras) * (hits + misses) * (rejections + extras) * (rejections + misses))
            error = wrong / max(self._size, 1)
            return {
                "f_measure": ratio(2 * hits, 2 * hits + wrong),
                "precision": ratio(hits, hits + extras),
                "recall": ratio(hits, hits + misses),
                "iou": ratio(hits, hits + wrong),
                "misclassification": error,
                "mcc": ratio(hits * rejections - extras * misses, spread),
                "psnr": 10 * np.log10(1 / error),
                "drd": np.where(wrong == 0, 0.0, distortion / (self._mixed_blocks or np.nan)),
            }

    def _distortion(self, rows: slice) -> Floats:
        """What each pixel would cost if it were wrong: the weight of the neighbours that share its true class."""
        top, (height, width) = max(rows.start - _REACH, 0), self.mask.shape
        near = slice(top, min(rows.stop + _REACH, height))
        classes = self.mask[near].astype(np.uint8) + 1  # 0 stands for outside, and for not valid
        if self.valid is not None:
            classes *= self.valid[near]
        padded = np.pad(classes, ((_REACH - (rows.start - top), _REACH), (_REACH, _REACH)))

        def shifted(down: int, across: int) -> Array:
            return padded[_REACH + down :, _REACH + across :][: rows.stop - rows.start, :width]

        own = shifted(0, 0)
        cost = np.zeros(own.shape)
        for weight, offsets in _RINGS:
            cost += weight * sum((shifted(*offset) == own).view(np.uint8) for offset in offsets)
        return cost * (own > 0)

    @cached_property
    def _mixed_blocks(self) -> int:
        """The whole 8 × 8 blocks that hold both classes. The contests leave out part blocks at the edges."""
        height, width = (side - side % _BLOCK for side in self.mask.shape)

        def in_block(mask: Bools) -> Bools:
            octets = np.packbits(mask[:height, :width], axis=1)
            return octets.reshape(height // _BLOCK, _BLOCK, width // _BLOCK).max(axis=1) > 0

        background = ~self.mask if self.valid is None else self.valid & ~self.mask
        return int(np.count_nonzero(in_block(self._objects) & in_block(background)))


def _rings() -> list[tuple[float, list[tuple[int, int]]]]:
    """The neighbours at each distance, with the normalised reciprocal of that distance."""
    span = range(-_REACH, _REACH + 1)
    rings: dict[int, list[tuple[int, int]]] = {}
    for offset in ((down, across) for down in span for across in span if down or across):
        rings.setdefault(offset[0] ** 2 + offset[1] ** 2, []).append(offset)
    total = sum(len(offsets) / squared**0.5 for squared, offsets in rings.items())
    return [(1 / squared**0.5 / total, offsets) for squared, offsets in rings.items()]


_RINGS = _rings()


def check_same_size(truth: Array, image: Array, name: str = "the truth") -> None:
    if truth.shape[:2] != image.shape[:2]:
        raise ValueError(f"{name} is {size_text(truth.shape)} pixels, but the image is {size_text(image.shape)}")


def as_mask(name: str, value: Any) -> Bools:
    array = np.asarray(value.pixels if isinstance(value, Image) else value)
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not array.size:
        raise ValueError(
            f"{name} must be a 2-D array of bool or numbers, not shape {array.shape} of {array.dtype}; "
            "read_truth makes one from a file"
        )
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise ValueError(f"{name} holds NaN, which is neither object nor background")
    known = known_of(value)
    return array != 0 if known is None else np.ma.masked_array((array != 0) & known, ~known)


def known_of(truth: Bools) -> Bools | None:
    return ~np.ma.getmaskarray(truth) if np.ma.is_masked(truth) else None
