"""Nikon's ND2, through nd2."""

import math
import re
import struct
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO

import numpy as np

from entrolens.core.pixels.calibration import Calibration
from entrolens.files.formats.gaps import check_held, gap_notes
from entrolens.files.formats.stack import (
    CUT_SHORT,
    Page,
    Stack,
    Unreadable,
    check_size,
    file_size,
    lettered,
    read_exactly,
)
from entrolens.files.formats.steps import frame_interval

_MAP_SIGNATURE = b"ND2 CHUNK MAP SIGNATURE 0000001!"
_CHUNK = struct.Struct("<4xIQ")  # the lengths of its name and its data
_FRAME_ENTRY = re.compile(rb"ImageDataSeq\|(\d+)!(.{16})", re.DOTALL)  # in the map: its number, offset and length


def open_nd2(file: BinaryIO) -> Stack:
    import nd2

    chunks = _frame_chunks(file)
    with ExitStack() as on_failure:
        reader = on_failure.enter_context(nd2.ND2File(file))
        stack = _stack(reader, file, chunks)
        on_failure.pop_all()
    return stack


def _stack(reader: Any, file: BinaryIO, chunks: dict[int, tuple[int, int]]) -> Stack:
    loops = {letter: size for letter, size in reader.sizes.items() if letter not in "CYXS"}
    height, width, channels, colours = (reader.sizes.get(letter, 1) for letter in "YXCS")
    check_size(width, height)
    check_held(math.prod(loops.values()), len(chunks), "frames")
    if reader.attributes.compressionType != "lossless":
        needed = height * width * channels * colours * reader.dtype.itemsize
        if any(length < needed for _, length in chunks.values()):
            raise Unreadable(CUT_SHORT)
    interval, notes = frame_interval(_times(file, chunks, loops))
    calibration = _calibration(reader, interval)

    def read(index: int) -> Page:
        number, channel = divmod(index, channels)
        if number not in chunks:  # the run was stopped
            valid = np.zeros((height, width), bool)
            pixels = np.zeros((height, width, colours), reader.dtype)
            return Page(pixels, gap_notes(valid), calibration=calibration, valid=valid)
        frame = reader.read_frame(number).reshape(channels, height, width, -1)
        return Page(frame[channel, ..., ::-1].copy(), notes, calibration=calibration)  # colours are stored as BGR

    return Stack(read, lettered([*loops.items(), ("C", channels)], P="Position", U="Series"), close=reader.close)


def _frame_chunks(file: BinaryIO) -> dict[int, tuple[int, int]]:
    """The offset and length of each frame that the file holds. The library gives zeros for the others, in silence."""
    size = file_size(file)
    signature, at = struct.unpack("<32sQ", read_exactly(file, max(size - 40, 0), 40))
    if signature != _MAP_SIGNATURE:
        raise Unreadable(CUT_SHORT)
    entries = _FRAME_ENTRY.findall(read_exactly(file, *_data_of(file, at)))
    places = {int(number): struct.unpack("<QQ", place) for number, place in entries}
    return {number: (offset, length) for number, (offset, length) in places.items() if offset + length <= size}


def _data_of(file: BinaryIO, chunk: int) -> tuple[int, int]:
    name, length = _CHUNK.unpack(read_exactly(file, chunk, _CHUNK.size))
    return chunk + _CHUNK.size + name, length


def _times(file: BinaryIO, chunks: dict[int, tuple[int, int]], loops: dict[str, int]) -> list[float]:
    """In seconds, of the first position and slice. A frame's data start with its time, in milliseconds."""
    if "T" not in loops:
        return []
    stride = math.prod(list(loops.values())[list(loops).index("T") + 1 :])
    held = [chunks[number][0] for number in sorted(chunks) if number % stride == 0 and number < loops["T"] * stride]
    with suppress(Unreadable):
        return [struct.unpack("<d", read_exactly(file, _data_of(file, chunk)[0], 8))[0] / 1000 for chunk in held]
    return []


def _calibration(reader: Any, interval: float | None) -> Calibration:
    try:
        volume = reader.metadata.channels[0].volume
    except (AttributeError, LookupError, TypeError, ValueError):
        return Calibration(interval=interval)
    if "time" in volume.axesInterpretation[:2]:
        return Calibration.unknown("one of its sides is time", interval)
    across, down, deep = (
        side if known else None for side, known in zip(volume.axesCalibration, volume.axesCalibrated, strict=True)
    )
    return Calibration.of(across, down, "µm", deep, interval, source="ND2's calibration")
