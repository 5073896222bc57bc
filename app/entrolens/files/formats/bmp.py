"""BMP through Pillow, and through imagecodecs for the bit masks that Pillow refuses."""

import struct
from typing import BinaryIO

import imagecodecs

from entrolens.files.formats.instruments import with_instrument
from entrolens.files.formats.pillow import open_pillow
from entrolens.files.formats.stack import Page, Stack, check_size, read_exactly

_BIT_FIELDS = 3


def open_bmp(file: BinaryIO) -> Stack:
    return with_instrument(_decoded(file), file)


def _decoded(file: BinaryIO) -> Stack:
    if int.from_bytes(read_exactly(file, 14, 4), "little") < 40:  # OS/2's short header
        return open_pillow(file)
    offset, _, width, height, _, bits, compression = struct.unpack("<IIiiHHI", read_exactly(file, 10, 24))
    check_size(width, abs(height))
    try:
        return open_pillow(file)
    except OSError:
        if compression != _BIT_FIELDS:
            raise
    data = read_exactly(file, 0, offset + (width * bits + 31) // 32 * 4 * abs(height))
    return Stack(lambda index: Page(imagecodecs.bmp_decode(data)))
