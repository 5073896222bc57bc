"""What a decoder returns, and the checks that all of them make."""

import math
import os
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import BinaryIO

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, both
from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration
from entrolens.files.formats.companions import Companions

MOST_PIXELS = 600_000_000  # a page
MOST_PAGES = 1_000_000
_MOST_DECLARED, _FEW_PAGES = 10, 50  # times the pages that a file holds, and so many more
CUT_SHORT = "the file is cut short"
CHANNEL, WAVELENGTH = "Channel", "Wavelength"
_AXIS_NAMES = {"T": "Time", "Z": "Slice", "C": CHANNEL, "R": "Position", "E": WAVELENGTH}


class Unreadable(Exception):
    """The cause of a refusal. The reader adds the file's name."""


@dataclass(frozen=True)
class Axis:
    name: str
    size: int


@dataclass(frozen=True)
class Page:
    pixels: Array  # grey, grey and alpha, RGB or RGBA
    notes: tuple[str, ...] = ()
    orientation: int = 1  # as EXIF and TIFF number it
    calibration: Calibration = UNCALIBRATED
    valid: Bools | None = None
    doubtful_colour: bool = False  # its writer may have called any three or more planes RGB
    # For true masks:
    indices: Callable[[], Array] | None = None  # of a palette, whose colours `pixels` holds
    is_data: bool = False  # from a program for which the highest value is the object
    is_lossy: bool = False


@dataclass(frozen=True)
class Stack:
    """Pages that load on demand. A page's number runs over the axes, the last one fastest."""

    read: Callable[[int], Page]
    axes: tuple[Axis, ...] = ()
    channel: Callable[[int], Hashable] | None = None  # where the axes do not tell
    close: Callable[[], object] | None = None  # for a library that holds more than the file
    volume: Callable[[int], Sequence[int]] | None = None  # where the axes do not tell
    companions: Companions | None = None  # complete once the pages were read

    @property
    def pages(self) -> int:
        return math.prod(axis.size for axis in self.axes)

    def places(self, page: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(page, [axis.size for axis in self.axes]))) if self.axes else ()

    def same_volume(self, page: int) -> Sequence[int]:
        """The pages that differ from this one only in their slice. Pages that have no named axis count as slices."""
        if self.volume is not None:
            return self.volume(page)
        names = [axis.name for axis in self.axes]
        name = "Slice" if "Slice" in names else "Page"
        if name not in names:
            return (page,)
        axis = names.index(name)
        stride = math.prod(later.size for later in self.axes[axis + 1 :])
        first = page - self.places(page)[axis] * stride
        return range(first, first + self.axes[axis].size * stride, stride)

    def channel_of(self, page: int) -> Hashable:
        if self.channel is not None:
            return self.channel(page)
        return tuple(
            at for at, axis in zip(self.places(page), self.axes, strict=True) if axis.name in (CHANNEL, WAVELENGTH)
        )


def without(page: Page, kept: Bools | None, which: str = "") -> Page:
    """With only these pixels valid. A note counts the others, if `which` describes them."""
    if kept is None or kept.all():
        return page
    note = f"{kept.size - np.count_nonzero(kept):,} pixels {which} are left out."
    return replace(page, valid=both(page.valid, kept), notes=page.notes + (note,) * bool(which))


def frames(name: str, count: int) -> tuple[Axis, ...]:
    check_pages(count)
    return (Axis(name, count),) if count > 1 else ()


def lettered(sizes: Iterable[tuple[str, int]], **letters: str) -> tuple[Axis, ...]:
    """Axes from (letter, size), where a format's own `letters` add to OME's."""
    names = _AXIS_NAMES | letters
    return tuple(axis for letter, size in sizes for axis in frames(names.get(letter, "Page"), size))


def positions_first(stack: Stack) -> Stack:
    """So that each position's frames follow each other, though the stage went round them all for each frame."""
    order = sorted(range(len(stack.axes)), key=lambda at: stack.axes[at].name != _AXIS_NAMES["R"])
    if order == sorted(order):
        return stack
    pages = np.arange(stack.pages).reshape([axis.size for axis in stack.axes]).transpose(order).ravel()

    def read(index: int) -> Page:
        page = stack.read(int(pages[index]))
        return replace(page, notes=(*page.notes, "The pages are in the order of their positions, and not as stored."))

    return Stack(read, tuple(stack.axes[at] for at in order), close=stack.close)


def joined(stacks: Sequence[Stack]) -> Stack:
    """Several series of one file, one after another."""
    if not stacks:
        raise Unreadable("it holds no image")
    if len(stacks) == 1:
        return stacks[0]
    starts = [0, *accumulate(stack.pages for stack in stacks)]

    def found(page: int) -> tuple[Stack, int]:
        which = bisect_right(starts, page) - 1
        return stacks[which], page - starts[which]

    def read(page: int) -> Page:
        stack, index = found(page)
        return stack.read(index)

    def same_volume(page: int) -> Sequence[int]:
        stack, index = found(page)
        return [page - index + other for other in stack.same_volume(index)]

    if stacks[0].axes and all(stack.axes == stacks[0].axes for stack in stacks):
        return Stack(read, frames("Series", len(stacks)) + stacks[0].axes)
    within_series = same_volume if any(stack.axes for stack in stacks) else None  # single pages may be slices
    return Stack(read, frames("Page", starts[-1]), lambda page: Stack.channel_of(*found(page)), volume=within_series)


def check_size(width: int, height: int) -> None:
    """Called with the header's numbers, before anything is allocated."""
    if width <= 0 or height <= 0:
        raise Unreadable(f"it has no pixels: its size is {width} × {height}")
    if width * height > MOST_PIXELS:
        raise Unreadable(
            f"it is too large: {width:,} × {height:,} pixels, and the limit is {MOST_PIXELS // 10**6} megapixels a page"
        )


def check_pages(count: int) -> None:
    if count > MOST_PAGES:
        raise Unreadable(f"it declares {count:,} pages, and the limit is {MOST_PAGES:,}")


def check_held(declared: int, held: int) -> None:
    """An acquisition that was stopped lacks some pages. A header that is wrong would make work of thousands."""
    if declared > _MOST_DECLARED * held + _FEW_PAGES:
        raise Unreadable(f"it is damaged or cut short: it declares {declared:,} pages, and holds at most {held:,}")


def file_size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size


def read_exactly(file: BinaryIO, offset: int, count: int) -> bytes:
    if offset + count > file_size(file):
        raise Unreadable(CUT_SHORT)
    file.seek(offset)
    return file.read(count)


def read_all(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read()
