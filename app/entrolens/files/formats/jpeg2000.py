"""JPEG 2000 through OpenJPEG, which keeps every depth and sign."""

import struct
from dataclasses import replace
from functools import cache, partial
from typing import BinaryIO

import imagecodecs

from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration
from entrolens.files.formats.conversions import to_eight_bits
from entrolens.files.formats.scale import of_pixels_a_metre
from entrolens.files.formats.stack import CHANNEL, CUT_SHORT, Page, Stack, Unreadable, check_size, frames, read_all

CODESTREAM = b"\xff\x4f\xff\x51"


def open_jpeg2000(file: BinaryIO) -> Stack:
    data = read_all(file)
    start = data.find(b"jp2c" + CODESTREAM) + 4 if not data.startswith(CODESTREAM) else 0
    if not data.startswith(CODESTREAM, start) or b"\xff\xd9" not in data[start:]:
        raise Unreadable(CUT_SHORT)
    right, bottom, left, top, count, depth = struct.unpack_from(">4I16xHB", data, start + 8)
    check_size(right - left, bottom - top)
    check_size(right - left, (bottom - top) * max(count // 4, 1))
    # Two components are grey and alpha only where the file says so; more than four are bands.
    bands = count if count > 4 or (count == 2 and b"cdef" not in data[:start]) else 1
    decode = partial(imagecodecs.jpeg2k_decode, data, planar=False)
    all_bands = cache(decode)

    def decoded(index: int) -> Page:
        if bands > 1:
            return Page(all_bands()[..., index].copy())
        pixels = decode()
        if depth < 7 and pixels.ndim == 2:
            return Page(*to_eight_bits(pixels, 2 ** (depth + 1) - 1))
        return Page(pixels, doubtful_colour=count == 4 and b"cdef" not in data[:start])

    calibration = _capture_resolution(data[:start])
    return Stack(lambda index: replace(decoded(index), calibration=calibration), frames(CHANNEL, bands))


def _capture_resolution(header: bytes) -> Calibration:
    """Its box has pixels a metre, down and then across, as fractions and powers of ten."""
    body = header.partition(b"\0\0\0\x12resc")[2][:10]
    if len(body) < 10:
        return UNCALIBRATED
    down, per_down, across, per_across, *powers = struct.unpack(">4H2b", body)
    if not (per_down and per_across):
        return UNCALIBRATED
    return of_pixels_a_metre(across / per_across * 10.0 ** powers[1], down / per_down * 10.0 ** powers[0])
