"""The formats that Pillow decodes: GIF, WebP and AVIF here, and others through `opened`."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from threading import Lock
from typing import Any, BinaryIO

import numpy as np
import PIL.Image

from entrolens.core.basics.arrays import Array
from entrolens.files.formats.conversions import CMYK, PALETTE
from entrolens.files.formats.exif import with_exif
from entrolens.files.formats.scale import of_dpi, of_pixels_a_metre
from entrolens.files.formats.stack import (
    CUT_SHORT,
    Page,
    Stack,
    Unreadable,
    check_size,
    file_size,
    frames,
    read_all,
    read_exactly,
)

_INCHES_A_METRE = 39.3701  # by which Pillow divides a BMP's resolution
_BAND = 1 << 20  # pixels


class _Guard:
    """Pillow's size guard is global and far below our limit. Ours stands in for it, only while a file is read."""

    def __init__(self) -> None:
        self._lock, self._readers, self._saved = Lock(), 0, PIL.Image.MAX_IMAGE_PIXELS

    @contextmanager
    def lifted(self) -> Iterator[None]:
        with self._lock:
            if not self._readers:
                self._saved, PIL.Image.MAX_IMAGE_PIXELS = PIL.Image.MAX_IMAGE_PIXELS, None
            self._readers += 1
        try:
            yield
        finally:
            with self._lock:
                self._readers -= 1
                if not self._readers:
                    PIL.Image.MAX_IMAGE_PIXELS = self._saved


_guard = _Guard()


@contextmanager
def opened(file: BinaryIO) -> Iterator[Any]:
    with _guard.lifted():
        file.seek(0)
        picture = PIL.Image.open(file)
        check_size(*picture.size)
        yield picture


def stored_values(file: BinaryIO) -> Array:
    """The first frame, with a palette's indices in place of its colours."""
    with opened(file) as picture:
        return np.asarray(picture)


def open_pillow(file: BinaryIO, lossy: bool = False) -> Stack:
    with opened(file) as header:
        mode, count = header.mode, getattr(header, "n_frames", 1)
        if header.has_transparency_data or count > 1:
            wanted = "RGBA"  # a later frame may bring transparency of its own
        else:
            wanted = mode if mode in ("L", "RGB", "I;16") else "L" if mode == "1" else "RGB"
    notes = {"P": (PALETTE,), "CMYK": (CMYK,)}.get(mode, ())
    across, down = header.info.get("dpi", (0, 0))
    if header.format in ("BMP", "DIB"):
        calibration = of_pixels_a_metre(round(across * _INCHES_A_METRE), round(down * _INCHES_A_METRE))
    else:
        calibration = of_dpi(round(across, 1), round(down, 1), "inch")
    indices = partial(stored_values, file) if mode == "P" and count == 1 else None
    # Frames build on each other, so an animation is kept. A still picture's copy of its pixels is not.
    animation = [header] * (count > 1)

    def read(index: int) -> Page:
        with _guard.lifted():
            if not animation:
                file.seek(0)
            picture = animation[0] if animation else PIL.Image.open(file)
            picture.seek(index)
            pixels = _in_bands(picture, wanted)
        page = Page(pixels, notes, calibration=calibration, indices=indices, is_lossy=lossy)
        return with_exif(page, picture.info.get("exif"), picture.info.get("xmp"))

    return Stack(read, frames("Frame", count))


def _in_bands(picture: Any, mode: str) -> Array:
    """In one piece, Pillow would hold two further copies."""

    def band(top: int) -> Array:
        return np.asarray(picture.crop((0, top, picture.width, min(top + step, picture.height))).convert(mode))

    step = _BAND // picture.width + 1
    first = band(0)
    pixels = np.empty((picture.height, *first.shape[1:]), first.dtype)
    for top in range(0, picture.height, step):
        pixels[top : top + step] = band(top) if top else first
    return pixels


def open_gif(file: BinaryIO) -> Stack:
    """Pillow takes a GIF that ends between frames for a shorter one, so its blocks are walked first."""
    width, height, flags = struct.unpack("<HHB", read_exactly(file, 6, 5))
    check_size(width, height)

    def table(flags: int) -> int:
        return 3 << (flags & 7) + 1 if flags & 0x80 else 0

    position = 13 + table(flags)
    while (kind := read_exactly(file, position, 1)) != b";":
        if kind not in (b",", b"!"):
            position += 1  # padding, which decoders skip
            continue
        if kind == b",":  # a frame may enlarge the canvas
            left, top, across, down = struct.unpack("<4H", read_exactly(file, position + 1, 8))
            check_size(width := max(width, left + across), height := max(height, top + down))
        position += 11 + table(read_exactly(file, position + 9, 1)[0]) if kind == b"," else 2
        while length := read_exactly(file, position, 1)[0]:
            position += length + 1
        position += 1
    return open_pillow(file)


def open_webp(file: BinaryIO) -> Stack:
    head = read_exactly(file, 0, 20)
    if int.from_bytes(head[4:8], "little") + 8 > file_size(file):
        raise Unreadable(CUT_SHORT)
    if head[12:16] == b"VP8X":  # only this form can declare a canvas above the limit
        canvas = read_exactly(file, 24, 6)
        check_size(int.from_bytes(canvas[:3], "little") + 1, int.from_bytes(canvas[3:], "little") + 1)
    return open_pillow(file, lossy=head[12:16] == b"VP8 ")


def open_avif(file: BinaryIO) -> Stack:
    """Pillow applies the file's turns, but cuts deep samples to 8 bits. Those come from imagecodecs."""
    stack, data = open_pillow(file, lossy=True), read_all(file)
    configuration = data.find(b"av1C")
    if configuration < 0 or not data[configuration + 6] & 0x40:  # its flag for more than 8 bits
        return stack
    import imagecodecs

    return replace(stack, read=lambda index: replace(stack.read(index), pixels=imagecodecs.avif_decode(data, index)))
