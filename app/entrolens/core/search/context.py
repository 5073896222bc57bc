"""Every candidate on one image. A plane is kept as small class numbers, from which any of its masks follows."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from entrolens.core.basics.arrays import THREADS, Array, Bools, Bytes, Floats, both
from entrolens.core.basics.progress import cancellable_pool, checkpoint
from entrolens.core.histograms.levels import Scale
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.channels import channel_of
from entrolens.core.pixels.flattening import is_signed
from entrolens.core.pixels.image import Image, as_image, is_colour, valid_or_none
from entrolens.core.pixels.plane import Plane
from entrolens.core.pixels.surround import SURROUNDS, surround_of
from entrolens.core.search import candidates
from entrolens.core.search.evidence import Original, Probes, terms
from entrolens.core.search.sampling import sample_of
from entrolens.core.settings import Settings

NO_CUT = -1
LEFT_OUT = 255  # the class of a surround, which is object in neither polarity
# Classes also part at these shares of the pixels, closer together in the tails, to tell how far a mark is from a cut.
_SHARES = 1 / (1 + np.exp(-np.linspace(-8, 8, 160)))
_LEAST_SURROUND = 0.005  # of the image; less is a chipped corner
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


def is_worth_trying(surround: Bools | None) -> bool:
    return surround is not None and int(np.count_nonzero(surround)) >= _LEAST_SURROUND * surround.size


def on_object(classes: Array, cut: Array | int, low: Array | bool) -> Bools:
    """The mask that a cut gives, of pixels with these classes."""
    return ((classes > cut) ^ low) & (classes != LEFT_OUT)


@dataclass(frozen=True, eq=False)
class Field:
    """The sample without one kind of surround, or all of it. Evidence is weighed within it."""

    image: Image  # the surround is not valid here
    selection: Bools | None
    probes: Probes
    surround: Bools | None = None


class SearchContext:
    """What all planes of one image share. A surround in `base` stays; otherwise each that the image has is tried."""

    def __init__(
        self, image: Image, base: Settings, valid: Bools | None = None, methods: Sequence[Settings] = ()
    ) -> None:
        self._methods = methods or candidates.methods()
        pipeline = Pipeline(image, valid)
        self.image, self.base, self.selection = image, base, pipeline.selection(base)
        self.sample = sample = sample_of(image, pipeline.usable(replace(base, surround=None)), self.selection)
        self._channel = cache(partial(channel_of, sample.image.pixels, valid=valid_or_none(sample.image)))
        self.probes: Probes | None = None
        self.fields: dict[str | None, Field] = {}
        if sample.selection is not None and not sample.selection.any():
            return
        original = Original.of(sample.image)
        self.probes = Probes.of(original, sample.selection)
        self.fields[None] = Field(sample.image, sample.selection, self.probes)
        for kind in (base.surround,) if base.surround else SURROUNDS:
            whole = surround_of(image.pixels, valid_or_none(image), kind)
            if whole is None or not (base.surround or is_worth_trying(whole)):
                continue
            surround = sample.take(whole)
            inside = ~surround if sample.selection is None else sample.selection & ~surround
            if not inside.any():
                if base.surround:  # it holds all of the region
                    self.probes = None
            elif base.surround or sample.selection is None or (sample.selection & surround).any():
                within = as_image(sample.image.pixels, valid=both(valid_or_none(sample.image), ~surround))
                self.fields[kind] = Field(within, inside, Probes.of(original, inside), surround)

    @property
    def surrounds(self) -> list[str]:
        """The kinds that this image has."""
        return [kind for kind in self.fields if kind]

    @property
    def planes(self) -> list[Settings]:
        planes = partial(candidates.planes, is_colour(self.image), scale=self.sample.stride)
        if self.base.surround or not self.surrounds:
            return planes(self.base)
        # What looks like a surround may be the ground of one large object, which needs no more than a blur.
        within = (plane for kind in self.surrounds for plane in planes(replace(self.base, surround=kind)))
        return [*within, *planes(self.base, only_blurred=True)]

    def as_it_applies(self, plane: Settings) -> Settings:
        """Less a channel or a surround that this image does not have."""
        return replace(
            plane,
            channel=plane.channel if is_colour(self.image) else "grey",
            surround=plane.surround if plane.surround in self.fields else None,
        )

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
        if self.probes is None:
            return None
        here = candidates.on_sample(self.as_it_applies(plane), self.sample.stride)
        field, here = self.fields[here.surround], replace(here, surround=None)
        if here.local == "sauvola" and is_signed(self._channel(here.channel), valid_or_none(field.image)):
            return None
        pipeline = Pipeline(field.image, field.selection, channels=self._channel)
        thresholds = pipeline.cuts(here, self._methods)
        if all(threshold is None for threshold in thresholds):
            return None
        pixels, probes = pipeline.plane(here), field.probes
        values = pixels.pixels.flat[probes.places]
        order = np.argsort(values)
        steps = values[order[np.searchsorted(np.cumsum(probes.weights[order]), _SHARES).clip(max=len(order) - 1)]]
        edges = np.unique(np.array([*(one for one in thresholds if one is not None), *steps.tolist()], values.dtype))
        span = pipeline.histogram(replace(here, clip=candidates.CLIPS[-1])).scale
        classes = _classes(pixels, edges, span)
        cuts = np.array([NO_CUT if one is None else np.searchsorted(edges, one) for one in thresholds])
        evidence = terms(probes, classes, values, len(edges) + 1)[:, cuts]
        if field.surround is not None:
            classes[field.surround] = LEFT_OUT
        own = classes.reshape(-1)[self.probes.places]
        below = np.cumsum(np.bincount(own, self.probes.weights, LEFT_OUT + 1))
        return ThresholdedPlane(plane, classes, self._methods, cuts, evidence, own[self.probes.few], below)


def _classes(plane: Plane, edges: Array, span: Scale) -> Bytes:
    """How many edges each pixel is above, to within a 4,096th of the span; a search would take ten times as long."""
    fine = Scale.over(span.dtype, span.low, span.high, _FINE_LEVELS)
    levels = fine.levels_of(plane.pixels)
    classes = np.searchsorted(edges, np.append(fine.tops, fine.tops[-1])).astype(np.uint8).take(levels)
    tails = np.flatnonzero((levels == 0) | (levels == fine.count - 1))
    classes.flat[tails] = np.searchsorted(edges, plane.pixels.flat[tails])
    return classes
