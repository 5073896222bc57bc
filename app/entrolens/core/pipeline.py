"""From an image and settings to results. The window, the command line and the library all come this way.

Each stage is a function behind a memo, so a change redoes only the stages after it.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, both, size_text
from entrolens.core.basics.memo import Kept, Memo, memos
from entrolens.core.basics.progress import report
from entrolens.core.choosing.choice import Choice, choose, no_choice
from entrolens.core.choosing.method import QUADRATIC_LEVELS, Method
from entrolens.core.choosing.user_criterion import UserCodeError
from entrolens.core.histograms.distribution import Distribution
from entrolens.core.histograms.histogram import Histogram
from entrolens.core.histograms.levels import Scale, storable
from entrolens.core.histograms.pool import Pool
from entrolens.core.masks.cleaning import Cleaned, Cleaning, clean
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.result import Band, Result
from entrolens.core.masks.retoucher import Final, Retoucher
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.bounds import Bounds
from entrolens.core.pixels.channels import CHANNELS, RGB, channel_of, with_a_value
from entrolens.core.pixels.extremes import without_extremes
from entrolens.core.pixels.image import Image, is_colour, origin_of, pooled_pages, valid_or_none, with_pixel_size
from entrolens.core.pixels.local import RULES
from entrolens.core.pixels.noise import ONLY_NOISE, is_only_noise
from entrolens.core.pixels.plane import Plane
from entrolens.core.pixels.preparing import Prepared, prepare
from entrolens.core.pixels.region import Regions
from entrolens.core.pixels.surround import surround_of
from entrolens.core.settings import Settings, Trait, having

log = logging.getLogger(__name__)

PREPARED = "The threshold is in the units of the prepared image."
CROWDED = "Most pixels share a few levels, because a few outliers stretch the range."


class _Stages:
    """One channel's stages, in their order."""

    def __init__(self) -> None:
        self.channel = Memo(channel_of)
        self.defined = Memo(with_a_value)
        self.filtered = Memo(both)
        self.prepared = Memo(prepare)
        self.plane = Memo(_plane)
        self.is_only_noise = Memo(is_only_noise)
        self.pool = Memo(_pool)
        self.histogram = Memo(_histogram)
        self.from_zero = Memo(Histogram.from_zero)
        self.distribution = memos(Histogram.distribution)  # by the kind of histogram
        self.choice = memos(_choose)  # this and the rest by method
        self.result = memos(_conclude)
        self.cleaned = memos(_cleaned)
        self.finished = memos(_finished)


class Pipeline:
    def __init__(
        self,
        image: Image,
        valid: Any = None,
        pooled_with: "Pipeline | None" = None,
        channels: Callable[[str], Array] | None = None,
    ) -> None:
        """`pooled_with` is another page's pipeline, whose pooled counts this one then shares.

        `channels` gives the image's channels by name, where several pipelines share them.
        """
        self._channels = channels
        self.image, self._pooled_with = image, pooled_with
        self._chosen = None if valid is None else checked_selection(valid, image.pixels.shape)
        self._not_ignored, self._selection = Memo(without_extremes), Memo(_selection)
        self._field, self._usable, self._in_use = Memo(_field), Memo(both), Memo(both)
        self._bounds = Memo(_bounds)
        self._stages = defaultdict[str, _Stages](_Stages)
        self._fused = Kept[Cleaned]()
        self._retoucher = Retoucher(image)

    def selection(self, settings: Settings) -> Bools | None:
        """The pixels that a score counts. A surround is among them, or it could raise a score by hiding the truth."""
        return self._selection(self._kept(settings), self._chosen, settings.region, self.image.pixels.shape)

    def in_use(self, settings: Settings) -> Bools | None:
        """The pixels that are counted, and may be object: the selection without the surround."""
        return self._in_use(self.selection(settings), self._field(self.image, settings.surround)[0])

    def plane(self, settings: Settings) -> Plane:
        if settings.as_pages and is_colour(self.image):
            raise ValueError("as_pages applies as a file is read: use read_image(path, page, as_pages=True)")
        channel, stages = self._channel(settings), self._stages_of(settings)
        values, defined = self._values(settings), stages.defined(self.image.pixels, channel)
        prepared = stages.prepared(
            values, stages.filtered(self.usable(settings), defined), channel, settings.preparation
        )
        return stages.plane(prepared, self.in_use(settings), defined)

    def histogram(self, settings: Settings) -> Histogram:
        pooled = settings.pooled and self.image.pages > 1
        if pooled and self._pooled_with is not None:
            return self._pooled_with.histogram(settings)
        stages = self._stages_of(settings)
        pool = stages.pool(self.plane(settings), self.image, self._chosen, settings.of_plane() if pooled else None)
        return stages.histogram(pool, settings.levels, settings.value_range, settings.clip)

    def result(self, settings: Settings, cleaned: bool = True, tolerant: bool = False) -> Result:
        """One method's result. If `tolerant`, a fault in the method is logged and becomes its reason."""
        method, stages = REGISTRY[settings.method], self._stages_of(settings)
        plane, whole = self.plane(settings), self.histogram(settings)
        used, seen = self._as_read_by(method, settings, whole)
        choice = stages.choice[method.id](method, seen, settings.arguments, settings.thresholds, tolerant)
        notes = (*with_pixel_size(self.image, settings.pixel_size).notes, *self._notes(settings, whole, used))
        notes += (ONLY_NOISE,) * self._splits_noise(settings, plane)
        sides, selection = (settings.dark, settings.object_is_low), self.selection(settings)
        result = stages.result[method.id](
            plane,
            used,
            seen,
            choice,
            settings.manual,
            *sides,
            notes,
            selection,
            settings.object_class,
            settings.pixel_size,
            self._bounds_of(settings),
        )
        if not (cleaned and settings.cleans) or settings.joins(self.image):
            return result
        tidy = stages.cleaned[method.id](
            plane, result.band, settings.cleaning, self.image.pixels, result.bounds, self._aspect(settings)
        )
        return stages.finished[method.id](result, tidy)

    def cuts(self, settings: Settings, methods: Sequence[Settings]) -> list[float | None]:
        """Only the one threshold that each of `methods` finds on this plane, with its own parameter and clip."""
        found: dict[int, float] = {}
        for clip in sorted({one.clip for one in methods}):  # each is counted once
            whole = self.histogram(clipped := replace(settings, clip=clip))
            for index, one in enumerate(methods):
                if one.clip == clip:
                    used, seen = self._as_read_by(method := REGISTRY[one.method], clipped, whole)
                    for level in _choose(method, seen, one.arguments, count=1, tolerant=True).levels:
                        found[index] = used.scale.threshold(level)
        return [found.get(index) for index in range(len(methods))]

    def fusion(self, settings: Settings, tolerant: bool = False) -> ColourResult:
        if not is_colour(self.image):
            raise ValueError("fuse needs a colour image, and this one is grey")
        assert settings.fuse is not None
        channels = tuple(self.result(for_channel(settings, name), cleaned=False, tolerant=tolerant) for name in RGB)
        fusion = ColourResult(settings.fuse, channels, self.plane(settings))
        if not (settings.cleans and fusion.classes == 2) or settings.joins(self.image):
            return fusion
        key = (
            fusion.grey,
            fusion.fuse,
            fusion.thresholds,
            settings.object_is_low,
            settings.cleaning,
            self._aspect(settings),
        )
        how = (
            fusion.grey.valid,
            settings.cleaning,
            self.image.pixels,
            self._bounds_of(settings),
            self._aspect(settings),
        )
        return replace(fusion, cleaned=self._fused.get(key, lambda: clean(fusion.mask(), *how)))

    def final(self, settings: Settings) -> Result | ColourResult:
        return self.fusion(settings) if settings.fuse else self.result(settings)

    def touched_up(self, final: Final, marks: Marks | None, quick: bool = False) -> Final:
        """A result of this pipeline, with what the marks change in its mask.

        `quick` is for the steps of a drag: each stroke keeps the patch that it had, which is not what would be saved.
        """
        return self._retoucher.touched_up(final, marks, quick) if marks else final

    def _as_read_by(self, method: Method, settings: Settings, whole: Histogram) -> tuple[Histogram, Distribution]:
        stages = self._stages_of(settings)
        used = whole.at_most(QUADRATIC_LEVELS if settings.thresholds > 1 else method.most_levels)
        if method.reads_counts and not (settings.prepares or settings.clip or settings.value_range):
            used = stages.from_zero(whole, settings.levels, method.most_levels)
        kind = used is whole or (used.scale.whole, used.scale.count)
        return used, stages.distribution[kind](used, settings.smooth, settings.min_share)

    def _channel(self, settings: Settings) -> str:
        return settings.channel if is_colour(self.image) else "grey"

    def _values(self, settings: Settings) -> Array:
        """The channel, before any filter."""
        if self._channels:
            return self._channels(self._channel(settings))
        return self._stages_of(settings).channel(self.image.pixels, self._channel(settings), valid_or_none(self.image))

    def _splits_noise(self, settings: Settings, plane: Plane) -> bool:
        """A threshold that was set by hand, or comes from a whole stack, does not depend on this image's noise."""
        if settings.manual or (settings.pooled and self.image.pages > 1):
            return False
        return self._stages_of(settings).is_only_noise(self._values(settings), plane.valid)

    def _stages_of(self, settings: Settings) -> _Stages:
        """A fusion needs four channels at once. The others each cost a float plane, so they take turns."""
        channel = self._channel(settings)
        return self._stages[channel if CHANNELS[channel].full_scale is None else "converted"]

    def usable(self, settings: Settings) -> Bools | None:
        """The pixels that filters may read. A region's surroundings are among them."""
        return self._usable(self._kept(settings), self._field(self.image, settings.surround)[0])

    def _bounds_of(self, settings: Settings) -> Bounds:
        image, field = self.image, self._field(self.image, settings.surround)[0]
        return self._bounds(image.pixels.shape, settings.region, valid_or_none(image), field, self._chosen)

    def _aspect(self, settings: Settings) -> float:
        """A pixel's height, in widths, where that changes which objects stay."""
        scale = origin_of(with_pixel_size(self.image, settings.pixel_size)).calibration
        return scale.height / scale.width if settings.min_circularity and scale.is_measured else 1.0

    def _kept(self, settings: Settings) -> Bools | None:
        image = self.image
        return self._not_ignored(image.pixels, valid_or_none(image), settings.ignore_black, settings.ignore_white)

    def _notes(self, settings: Settings, whole: Histogram, used: Histogram) -> Iterator[str]:
        if settings.channel != self._channel(settings):
            yield f"The image is grey, so it has no {settings.channel} channel of its own."
        if self._channel(settings) == "hue":
            yield "Hue runs from 0 to 1 and is cut at red. Grey pixels have none, and are never object."
        if settings.surround:
            yield self._field(self.image, settings.surround)[1]
        if settings.local:
            rule = RULES[settings.local]
            yield f"The threshold is the {rule.constant} of the {rule.name} rule, and the object lies above it."
        elif settings.ridges:
            yield "The threshold is a strength of ridges, and the object lies above it."
        elif settings.local_entropy:
            part = "smooth" if settings.dark else "textured"
            yield f"The threshold is a local entropy in bits, and the object is the {part} part."
        elif settings.prepares:
            yield PREPARED
        if settings.pooled and self.image.pages > 1:
            count = len(origin_of(self.image).same_channel())
            yield f"The histogram pools all {count} pages{' of this channel' * (count < self.image.pages)}."
        if settings.volume and not settings.joins(self.image):
            yield "The image is no stack of slices, so its objects have areas, not volumes."
        if used.scale.count < whole.scale.count and used.scale.merges_values:
            yield f"{REGISTRY[settings.method].name} works on at most {used.scale.count:,} levels here."
        if not (settings.clip or settings.value_range) and whole.remedy:
            yield f"{CROWDED} Clipping {whole.remedy:g} % off each tail (clip={whole.remedy:g}) mends that."


def for_channel(settings: Settings, channel: str) -> Settings:
    """Colour settings as they apply to one channel, or to the grey image."""
    manual = settings.manual_rgb[RGB.index(channel)] if settings.manual_rgb and channel in RGB else None
    return replace(settings, fuse=None, manual_rgb=None, channel=channel, manual=None if manual is None else (manual,))


def _selection(
    usable: Bools | None, chosen: Bools | None, region: Regions | None, shape: tuple[int, ...]
) -> Bools | None:
    return both(both(usable, chosen), region.mask(shape) if region else None)


def _bounds(shape: tuple[int, ...], region: Regions | None, *limits: Bools | None) -> Bounds:
    return Bounds(shape[:2], region, limits)


def _field(image: Image, kind: str | None) -> tuple[Bools | None, str]:
    """All but the surround, and a note on it. Ignoring black or white does not change what is found."""
    surround = surround_of(image.pixels, valid_or_none(image), kind) if kind else None
    if surround is None:
        return None, f"No {kind} surround was found, so none is left out."
    share = np.count_nonzero(surround) / surround.size
    return np.logical_not(surround, out=surround), f"A {kind} surround is left out: {100 * share:.1f} % of the image."


def _plane(prepared: Prepared, selection: Bools | None, defined: Bools | None) -> Plane:
    return Plane(prepared.pixels, both(selection, defined), prepared.steps)


def _pool(plane: Plane, image: Image, chosen: Bools | None, pooling: Settings | None) -> Pool:
    return Pool(plane, partial(_pooled, image, chosen, plane, pooling) if pooling else None)


def _histogram(pool: Pool, levels: int | str | None, value_range: tuple[float, float] | None, clip: float) -> Histogram:
    if clip:
        low, high = pool.percentiles(clip)
    else:
        low, high = value_range or ((0, 255) if pool.dtype == np.uint8 else pool.extent)
    return Histogram(pool, Scale.over(pool.dtype, low, high, levels))


def _choose(method: Method, seen: Distribution, arguments: tuple[float, ...], count: int, tolerant: bool) -> Choice:
    try:
        return choose(method, seen, arguments, count)
    except Exception as fault:
        if not tolerant:
            raise
        if not isinstance(fault, UserCodeError):
            log.exception("%s failed", method.id)
        return no_choice(method, seen, f"{method.name} failed: {fault}")


def _conclude(
    plane: Plane,
    histogram: Histogram,
    seen: Distribution,
    choice: Choice,
    manual: tuple[float, ...] | None,
    dark: bool,
    object_is_low: bool,
    notes: tuple[str, ...],
    selection: Bools | None,
    object_class: int | None,
    pixel_size: str | None,
    bounds: Bounds,
) -> Result:
    if manual:
        thresholds = tuple(storable(value, plane.pixels.dtype) for value in manual)
    else:
        thresholds = tuple(map(histogram.scale.threshold, choice.levels))
    band, area = Band.of(thresholds, object_is_low, object_class), 0

    def count_above(cut: float) -> int:
        if manual or not histogram.pool.is_only(plane):
            return plane.count_above(cut)
        return int(histogram.counts[choice.levels[thresholds.index(cut)] + 1 :].sum())

    if thresholds:
        area = plane.size if band.low is None else count_above(band.low)
        area -= 0 if band.high is None else count_above(band.high)
    found = (thresholds, notes, plane, histogram, seen, choice)
    return Result(*found, dark, object_is_low, bool(manual), area, selection, bounds, object_class, pixel_size)


def _cleaned(plane: Plane, band: Band, cleaning: Cleaning, pixels: Array, bounds: Bounds, aspect: float) -> Cleaned:
    return clean(band.mask(plane), plane.valid, cleaning, pixels, bounds, aspect)


def _finished(result: Result, cleaned: Cleaned) -> Result:
    return replace(result, cleaned=cleaned)


def _pooled(image: Image, chosen: Bools | None, own: Plane, settings: Settings) -> Iterator[Plane]:
    for page in pooled_pages(image):
        report(page.page, image.pages)
        if page.pixels.dtype != image.pixels.dtype:
            raise ValueError(
                f"pages of {image.pixels.dtype} and of {page.pixels.dtype} cannot be pooled: their units differ"
            )
        yield own if page is image else Pipeline(page, chosen).plane(settings)


def selection_key(settings: Settings) -> Settings:
    return settings.only(having(Trait.SELECTS_PIXELS))


def checked_selection(valid: Any, shape: tuple[int, ...]) -> Bools:
    chosen = np.asarray(valid)
    if chosen.dtype != bool or chosen.ndim != 2:
        raise ValueError(f"valid must be a 2-D array of bool, not a {chosen.ndim}-D array of {chosen.dtype}")
    if chosen.shape != shape[:2]:
        raise ValueError(f"valid is {size_text(chosen.shape)}, but the image is {size_text(shape)}")
    return chosen
