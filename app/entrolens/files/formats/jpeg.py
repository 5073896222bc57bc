"""JPEG through Pillow. Its decoder fills in data that stop early without a word, so that is looked for here."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from entrolens.files.formats.exif import with_exif
from entrolens.files.formats.instruments import with_instrument
from entrolens.files.formats.pillow import open_pillow
from entrolens.files.formats.stack import CUT_SHORT, Page, Stack, Unreadable, check_size, read_all

_STOPS = "the file is cut short: its image data stop part-way"
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PROGRESSIVE, _SCAN, _END = 0xC2, 0xDA, 0xD9
_END_MARK = b"\xff\xd9"
_ANY_DATA = bytes(range(1, 255))
_LONG_RUN = 256


@dataclass(frozen=True)
class _Segment:
    kind: int
    start: int
    body: bytes


def open_jpeg(file: BinaryIO) -> Stack:
    data = read_all(file)
    *segments, end = _segments(data)
    frame = next((one for one in segments if one.kind in _FRAMES), None)
    if frame is not None and frame.body[0] != 8:
        raise Unreadable(f"it is a {frame.body[0]}-bit JPEG file, which is not read; save it as TIFF")
    exif = next((one.body for one in segments if one.body.startswith(b"Exif\0\0")), None)
    xmp = next((one.body for one in segments if one.kind == 0xE1 and b"xmpmeta" in one.body), None)
    # Pillow would warn of damaged EXIF, and take a phone's previews and depth maps for pages.
    plain = bytearray(data[: end.start])
    for one in segments:
        if one.kind in (0xE1, 0xE2):
            plain[one.start + 1] = 0xEF
    body = bytes(plain)
    if frame is None or not _has_every_scan(frame, segments):
        raise Unreadable(_STOPS)
    stack = _opened(body)
    hides_gaps = frame.kind == _PROGRESSIVE or frame.body[5] > 3
    has_end = data.startswith(_END_MARK, end.start)
    if not has_end and body.endswith(bytes(16)):
        raise Unreadable(_STOPS)

    def read(index: int) -> Page:
        page = stack.read(index)
        # What is missing from a plain scan comes out mid-grey, so most files need no second look.
        suspect = hides_gaps or not has_end or np.abs(page.pixels[-1, -1].astype(int) - 128).max() < 3
        if (suspect and not _is_enough(body, page)) or _ends_in_filling(body):
            raise Unreadable(_STOPS)
        return with_exif(page, exif, xmp)

    return with_instrument(Stack(read), file, data)


def _segments(data: bytes) -> Iterator[_Segment]:
    position = 2
    while (marker := _MARKER.search(data, position)) and marker[0][1] != _END:
        position = marker.end() + max(int.from_bytes(data[marker.end() : marker.end() + 2], "big"), 2)
        if position > len(data):
            break
        segment = _Segment(marker[0][1], marker.start(), data[marker.end() + 2 : position])
        if segment.kind in _FRAMES:
            check_size(int.from_bytes(segment.body[3:5], "big"), int.from_bytes(segment.body[1:3], "big"))
        yield segment
    if position > len(data):
        raise Unreadable(CUT_SHORT)
    yield _Segment(_END, marker.start() if marker else len(data.rstrip(b"\xff")), b"")


def _has_every_scan(frame: _Segment, segments: list[_Segment]) -> bool:
    """Each component needs each coefficient down to its last bit."""
    missing = {(component, number) for component in frame.body[6::3] for number in range(64)}
    for scan in (one.body for one in segments if one.kind == _SCAN):
        first, last, bits = scan[-3:] if frame.kind == _PROGRESSIVE else (0, 63, 0)
        if not bits & 15:
            missing -= {(component, number) for component in scan[1:-3:2] for number in range(first, last + 1)}
    return not missing


def _is_enough(body: bytes, decoded: Page | None = None) -> bool:
    """A decoder that has all it needs ignores whatever follows."""
    return np.array_equal((decoded or _opened(body).read(0)).pixels, _opened(body + _ANY_DATA).read(0).pixels)


def _ends_in_filling(body: bytes) -> bool:
    """A download's unwritten tail is zeros. A flat image's may be too, but then the decoder needs all of them."""
    return body.endswith(bytes(_LONG_RUN)) and not _is_enough(body.rstrip(b"\0") + bytes(8)) and _is_enough(body[:-64])


def _opened(body: bytes) -> Stack:
    return open_pillow(io.BytesIO(body + _END_MARK), lossy=True)
