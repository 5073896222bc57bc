"""MRC, through mrcfile."""

import struct
from typing import Any, BinaryIO

import mrcfile
import numpy as np

from entrolens.core.pixels.calibration import Calibration
from entrolens.files.formats.stack import (
    CUT_SHORT,
    Axis,
    Page,
    Stack,
    Unreadable,
    check_size,
    file_size,
    frames,
    read_exactly,
)

_HEADER = 1024  # bytes
_EXTENSION_SIZE_AT, _IMOD_AT, _BYTE_ORDER_AT = 92, 152, 212
_IMOD_STAMP, _IMOD_SIGNED = 1146047817, 1
_IMAGE_STACK, _VOLUME_STACKS = 0, range(401, 631)  # in place of a space group
_DEFAULT_SIDE = "1"  # Å


def open_mrc(file: BinaryIO) -> Stack:
    raw = read_exactly(file, 0, _HEADER)
    order = ">" if raw[_BYTE_ORDER_AT] == 0x11 else "<"
    if struct.unpack_from(f"{order}I", raw, _EXTENSION_SIZE_AT)[0] > file_size(file):  # mrcfile would allocate it
        raise Unreadable(CUT_SHORT)
    with mrcfile.open(file.name, header_only=True, permissive=True) as head:
        header = head.header
    if int(header.mode) not in (0, 1, 2, 6, 12):
        raise Unreadable(f"it is an MRC file of mode {header.mode}, and only real numbers of 8 bits or more are read")
    width, height, count = (int(header[name]) for name in ("nx", "ny", "nz"))
    check_size(width, height)
    if count < 1:
        raise Unreadable("it holds no image")
    dtype = mrcfile.utils.data_dtype_from_header(header)
    notes: tuple[str, ...] = ()
    if int(header.mode) == 0 and _has_unsigned_bytes(header, raw, order):
        dtype, notes = np.dtype(np.uint8), ("Its bytes are unsigned, as the header says.",)
    axes, start, size = _axes(header, count), _HEADER + int(header.nsymbt), width * height * dtype.itemsize
    if start + count * size > file_size(file):
        raise Unreadable(CUT_SHORT)
    calibration = _calibration(header)

    def read(index: int) -> Page:
        pixels = np.frombuffer(read_exactly(file, start + index * size, size), dtype)
        return Page(pixels.reshape(height, width), notes, calibration=calibration)

    return Stack(read, axes)


def _has_unsigned_bytes(header: Any, raw: bytes, order: str) -> bool:
    """Bytes are signed since the standard of 2014. IMOD has a flag; other writers show it by their stated range."""
    stamp, flags = struct.unpack_from(f"{order}ii", raw, _IMOD_AT)
    if stamp == _IMOD_STAMP:
        return not flags & _IMOD_SIGNED
    return bool(header.dmin >= 0 and np.iinfo(np.int8).max < header.dmax <= np.iinfo(np.uint8).max)


def _axes(header: Any, count: int) -> tuple[Axis, ...]:
    depth = int(header.mz)
    if int(header.ispg) in _VOLUME_STACKS and depth > 0 and count % depth == 0:
        return frames("Series", count // depth) + frames("Slice", depth)
    return frames("Page" if header.ispg == _IMAGE_STACK else "Slice", count)


def _calibration(header: Any) -> Calibration:
    samples = [int(header[name]) for name in ("mx", "my", "mz")]
    sides = [f"{side / n:.7g}" if n > 0 else None for side, n in zip(header.cella.item(), samples, strict=True)]
    order = [abs(int(header[name])) - 1 for name in ("mapc", "mapr", "maps")]  # of columns, rows and sections
    across, down, deep = (sides[axis] for axis in (order if sorted(order) == [0, 1, 2] else range(3)))
    if across == down == _DEFAULT_SIDE:
        return Calibration.unknown("MRC's cell gives exactly 1 Å, which programs write when they know no size")
    if any(angle and abs(angle - 90) > 0.01 for angle in header.cellb.item()):
        return Calibration.unknown("MRC's cell is oblique, so its voxels are not boxes")
    if header.ispg == _IMAGE_STACK and header.mz != header.nz:  # separate images lie at no distance from each other
        deep = None
    return Calibration.of(across, down, "Å", deep, source="MRC's cell")
