"""Every candidate on one image. A plane is kept as small class numbers, from which any of its masks follows."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from entrolens.core.basics.arrays import THREADS, Array, Bools, Bytes, Floats
from entrolens.core.basics.progress import cancellable_pool, checkpoint
from entrolens.core.histograms.levels import Scale
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.channels import channel_of
from entrolens.core.pixels.flattening import is_signed
from entrolens.core.pixels.image import Image, is_colour, valid_or_none
from entrolens.core.pixels.plane import Plane
from entrolens.core.search import candidates
from entrolens.core.search.evidence import Probes, terms
from entrolens.core.search.sampling import sample_of
from entrolens.core.settings import Settings

NO_CUT = -1
LEFT_OUT = 255  # the class of a surround, which is object in neither polarity
# Classes also part at these shares of the pixels, closer together in the tails, to tell how far a mark is from a cut.
_SHARES = 1 / (1 + np.exp(-np.linspace(-8, 8, 160)))
_FINE_LEVELS = 4096
_MOST_THREADS = 4  # each holds a prepared plane


@dataclass(frozen=True, eq=False)
class ThresholdedPlane:
    """One plane, with each method's threshold. The object of cut c is the classes above c, or those up to it."""

    plane: Settings
    classes: Bytes  # at each pixel of the sample
    methods: Sequence[Settings]
    cuts: Array  # for each of those
    terms: Floats  # [object above or below, method, term]
    at_probes: Bytes  # the classes at the few probes
    below: Array  # the share of the pixels in the classes up to each


def on_object(classes: Array, cut: Array | int, low: Array | bool) -> Bools:
    """The mask that a cut gives, of pixels with these classes."""
    return ((classes > cut) ^ low) & (classes != LEFT_OUT)


class SearchContext:
    """What all planes of one image share."""

    def __init__(
        self, image: Image, base: Settings, valid: Bools | None = None, methods: Sequence[Settings] = ()
    ) -> None:
        self._methods = methods or candidates.methods()
        pipeline = Pipeline(image, valid)
        self.image, self.base, self.selection = image, base, pipeline.selection(base)
        self.sample = sample_of(image, pipeline.usable(base), self.selection)
        selection = self.sample.selection
        self.probes = Probes.of(self.sample.image, selection) if selection is None or selection.any() else None
        self._channel = cache(partial(channel_of, self.sample.image.pixels, valid=valid_or_none(self.sample.image)))

    @property
    def planes(self) -> list[Settings]:
        return candidates.planes(is_colour(self.image), self.base, self.sample.stride)

    def run(self, planes: Sequence[Settings], threads: int = THREADS) -> Iterator[ThresholdedPlane | None]:
        """In the order given; None for a plane that this image cannot have, or that is flat."""
        if threads == 1:
            yield from map(self.threshold_plane, planes)
            return
        with ExitStack() as stack:
            pool = cancellable_pool(min(threads, _MOST_THREADS), alone=True)
            stack.callback(pool.shutdown, cancel_futures=True)
            yield from pool.map(self.threshold_plane, planes)

    def threshold_plane(self, plane: Settings) -> ThresholdedPlane | None:
        checkpoint()
        sample = self.sample
        channel = plane.channel if is_colour(sample.image) else "grey"
        here = replace(candidates.on_sample(plane, sample.stride), channel=channel)
        if self.probes is None or (
            here.local == "sauvola" and is_signed(self._channel(channel), valid_or_none(sample.image))
        ):
            return None
        pipeline = Pipeline(sample.image, sample.selection, channels=self._channel)
        thresholds = pipeline.cuts(here, self._methods)
        if all(threshold is None for threshold in thresholds):
            return None
        pixels = pipeline.plane(here)
        values = pixels.pixels.flat[self.probes.places]
        order = np.argsort(values)
        steps = values[order[np.searchsorted(np.cumsum(self.probes.weights[order]), _SHARES).clip(max=len(order) - 1)]]
        edges = np.unique(np.array([*(one for one in thresholds if one is not None), *steps.tolist()], values.dtype))
        span = pipeline.histogram(replace(here, clip=candidates.CLIPS[-1])).scale
        classes = _classes(pixels, edges, span)
        cuts = np.array([NO_CUT if one is None else np.searchsorted(edges, one) for one in thresholds])
        own = classes.reshape(-1)[self.probes.places]
        below = np.cumsum(np.bincount(own, self.probes.weights, len(edges) + 1))
        return ThresholdedPlane(
            plane,
            classes,
            self._methods,
            cuts,
            terms(self.probes, classes, values, len(edges) + 1)[:, cuts],
            own[self.probes.few],
            below,
        )


def _classes(plane: Plane, edges: Array, span: Scale) -> Bytes:
    """How many edges each pixel is above, to within a 4,096th of the span; a search would take ten times as long."""
    fine = Scale.over(span.dtype, span.low, span.high, _FINE_LEVELS)
    levels = fine.levels_of(plane.pixels)
    classes = np.searchsorted(edges, np.append(fine.tops, fine.tops[-1])).astype(np.uint8).take(levels)
    tails = np.flatnonzero((levels == 0) | (levels == fine.count - 1))
    classes.flat[tails] = np.searchsorted(edges, plane.pixels.flat[tails])
    return classes
