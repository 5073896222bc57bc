"""The stage after the pipeline, for `volume`: a page's result, with its objects joined across the stack's slices.

Each slice is thresholded and touched up by itself. Filling, splitting and the filters then act on the volume.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from entrolens.core.basics.arrays import Bools, size_text
from entrolens.core.basics.memo import Kept
from entrolens.core.masks.cleaning import packed, with_borders
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.joined import Joined, Section
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.objects import plane_of
from entrolens.core.masks.result import Result
from entrolens.core.masks.volume import Slice
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.calibration import UNCALIBRATED
from entrolens.core.pixels.image import Image, origin_of, with_pixel_size
from entrolens.core.settings import Settings

MarksOf = Callable[[Image], Marks | None]

NO_SPACING = (
    "The slices' spacing is not known, so voxels are taken for cubes, and volumes are in voxels. "
    "A pixel size such as '0.25 x 0.25 x 2 um' gives it."
)
NOT_POOLED = "Each slice has its own threshold, so an empty one may be noise. pooled finds one for the whole stack."


class Joiner:
    """For one stack, and one thread. It keeps the last volume of each channel, so that pages may come in any order."""

    def __init__(self, valid: Bools | None = None) -> None:
        self._valid = valid
        self._pools: dict[int, Pipeline] = {}  # this and the next by the channel's first page
        self._volumes = defaultdict[int, Kept[Joined]](Kept)

    def is_ready(self, image: Image, settings: Settings, marks_key: Hashable = None) -> bool:
        """Whether `final` would read this slice alone."""
        origin = origin_of(image)
        return self._volumes[origin.same_channel()[0]].holds((origin.same_volume(), settings, marks_key))

    def final(
        self, image: Image, settings: Settings, marks_of: MarksOf, marks_key: Hashable = None
    ) -> Result | ColourResult:
        """`marks_key` must change whenever the marks of any slice do."""
        origin = origin_of(image)
        pages, channel = origin.same_volume(), origin.same_channel()[0]
        if channel not in self._pools:
            self._pools[channel] = Pipeline(image, self._valid)
        flat = partial(_flat, self._pools[channel], self._valid, settings, marks_of)
        calibration = origin_of(with_pixel_size(image, settings.pixel_size)).calibration
        joined = self._volumes[channel].get(
            (pages, settings, marks_key),
            lambda: Joined(pages, partial(_slice, image, flat), settings.cleaning, calibration, settings.region),
        )
        return _cut_from(joined, pages.index(image.page), flat(image), tuple(_notes(joined, settings)))


def _flat(
    pool: Pipeline, valid: Bools | None, settings: Settings, marks_of: MarksOf, image: Image
) -> Result | ColourResult:
    pipeline = Pipeline(image, valid, pooled_with=pool)
    return pipeline.touched_up(pipeline.final(settings), marks_of(image))


def _slice(first: Image, flat: Callable[[Image], Result | ColourResult], z: int) -> Slice:
    origin = origin_of(first)
    assert origin.read_page is not None
    image = origin.read_page(origin.same_volume()[z])
    if image.pixels.shape != first.pixels.shape:
        raise ValueError(
            f"pages {first.page} and {image.page} differ in size or colour ({size_text(first.pixels.shape)} and "
            f"{size_text(image.pixels.shape)}), so they are no slices of one volume"
        )
    result = flat(image)
    return Slice(result.mask(), image.pixels, plane_of(result).valid, result.bounds.mask())


def _cut_from(joined: Joined, z: int, flat: Result | ColourResult, notes: tuple[str, ...]) -> Result | ColourResult:
    labels = joined.volume.numbers(z)
    objects, mask = Labelled.of_labels(labels), labels != 0
    cleaned = replace(
        packed(mask, joined.volume.count),
        sizes=joined.volume.sizes,
        dropped=packed(flat.mask() & ~mask, 0),
        parted=with_borders(objects),
    )
    section = Section(joined, z, objects, objects.values_in(labels).astype(np.int64))
    notes = (*notes, *(flat.touch_ups.notes if flat.touch_ups else ()))
    if isinstance(flat, Result):
        return replace(flat, method_notes=flat.method_notes + notes, cleaned=cleaned, touch_ups=None, section=section)
    red, *others = flat.channels
    channels = (replace(red, method_notes=red.method_notes + notes), *others)
    return replace(flat, channels=channels, cleaned=cleaned, touch_ups=None, section=section)


def _notes(joined: Joined, settings: Settings) -> Iterator[str]:
    yield f"Objects are joined across {len(joined.pages):,} slices, and the count is that of the whole volume."
    if joined.calibration is UNCALIBRATED:
        yield NO_SPACING
    if not (settings.pooled or settings.manual or settings.manual_rgb):
        yield NOT_POOLED
