"""Where a page lies in its stack, as the files of its objects say it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array
from entrolens.core.masks.joined import VolumeTable
from entrolens.core.masks.objects import ObjectTable
from entrolens.core.pixels.image import Image, origin_of
from entrolens.files.encoding import Layout
from entrolens.files.formats.stack import CHANNEL, Axis


@dataclass(frozen=True)
class Places:
    """Without axes, a file's pages are taken for plain slices."""

    axes: Sequence[Axis] = ()

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.axes)

    def in_imagej(self, page: int) -> tuple[int, int, int]:
        """Its frame, slice and channel, from 0."""
        if not self.axes:
            return 0, page, 0
        frame, rest = divmod(self.layout.pages.index(page), self.layout.slices * self.layout.channels)
        return frame, *divmod(rest, self.layout.channels)

    def columns(self, table: ObjectTable | VolumeTable) -> dict[str, Array]:
        """The page's place on each named axis, and its objects' means in each channel there."""
        if not self.axes:
            return {}
        names, sizes = [axis.name for axis in self.axes], [axis.size for axis in self.axes]
        place, read = np.unravel_index(table.image.page, sizes), origin_of(table.image).read_page
        columns = {name.lower(): np.full(table.count, at) for name, at in zip(names, place, strict=True)}
        columns.pop("page", None)  # the table begins with it
        if isinstance(table, VolumeTable):
            columns.pop("slice", None)
        if CHANNEL in names and read is not None:
            axis = names.index(CHANNEL)
            for channel in range(sizes[axis]):
                pages_on = (channel - int(place[axis])) * math.prod(sizes[axis + 1 :])
                columns[f"mean_channel_{channel}"] = _means(table, read, pages_on)
        return columns


def _means(table: ObjectTable | VolumeTable, read: Callable[[int], Image], pages_on: int) -> Array:
    """In the page that lies so many after the objects' own."""
    if isinstance(table, ObjectTable):
        return table.means_in(read(table.image.page + pages_on))
    return table.joined.volume.means_in(lambda z: read(table.joined.pages[z] + pages_on).pixels)
