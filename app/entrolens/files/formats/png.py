"""PNG through libpng, which keeps 16-bit colour."""

import struct
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import imagecodecs

from entrolens.core.basics.arrays import Array
from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration
from entrolens.files.formats.animation import Animation, Frame
from entrolens.files.formats.conversions import PALETTE, spread_note
from entrolens.files.formats.exif import device_in_texts, with_exif
from entrolens.files.formats.instruments import with_instrument
from entrolens.files.formats.scale import of_pixels_a_metre, scale_of, unless_a_cameras
from entrolens.files.formats.stack import CUT_SHORT, Page, Stack, Unreadable, check_size, frames, read_all, read_exactly

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_INDEXED = 3
_LONGEST_TEXT = 1 << 17  # bytes that are unpacked: an EXIF block in hexadecimal
_MOST_TEXTS = 200  # so that a file of countless packed texts still opens at once
_Chunks = list[tuple[bytes, memoryview]]


def open_png(file: BinaryIO) -> Stack:
    kind, width, height, depth, colour_type = struct.unpack(">4sIIBB", read_exactly(file, 12, 14))
    if kind != b"IHDR":
        raise Unreadable("it is damaged: the PNG header is missing")
    check_size(width, height)
    chunks = _checked_chunks(memoryview(read_all(file)))
    bodies = dict(chunks)
    if b"IDAT" not in bodies:
        raise Unreadable("it is damaged: it holds no image data")

    def decode(frame: Frame) -> Array:
        # Other chunks do not change the samples, and libpng would print its opinion of them.
        header = struct.pack(">II", frame.width, frame.height) + bodies[b"IHDR"][8:]
        colours = [(kind, bodies[kind]) for kind in (b"PLTE", b"tRNS") if kind in bodies]
        return imagecodecs.png_decode(
            assembled([(b"IHDR", header), *colours, *((b"IDAT", part) for part in frame.data)])
        )

    def indices() -> Array:
        from entrolens.files.formats.pillow import stored_values

        return stored_values(file)

    found = _frames(chunks, Frame(width, height))
    if b"acTL" in bodies and int.from_bytes(bodies[b"acTL"][:4], "big") > len(found):
        raise Unreadable("it is damaged: it declares more frames than it holds")
    animation, device = Animation(found, decode), device_in_texts(_texts(chunks))
    notes = (PALETTE,) if colour_type == _INDEXED else (spread_note(2**depth - 1),) if depth < 8 else ()

    def read(index: int) -> Page:
        page = Page(
            animation.at(index) if len(found) > 1 else decode(found[0]), notes, 1, _resolution(bodies.get(b"pHYs"))
        )
        page = replace(page, indices=indices if colour_type == _INDEXED and len(found) == 1 else None)
        page = replace(page, calibration=unless_a_cameras(page.calibration, device))
        page = with_exif(page, bytes(bodies.get(b"eXIf", b"")))
        return replace(page, calibration=scale_of([lambda: _subjects_scale(bodies.get(b"sCAL"))], page.calibration))

    return with_instrument(Stack(read, frames("Frame", len(found))), file)


def assembled(chunks: Iterable[tuple[bytes, bytes | memoryview]]) -> bytes:
    return b"".join([SIGNATURE, *(chunk(*one) for one in (*chunks, (b"IEND", b"")))])


def chunk(kind: bytes, body: bytes | memoryview) -> bytes:
    return b"".join([struct.pack(">I", len(body)), kind, body, struct.pack(">I", zlib.crc32(body, zlib.crc32(kind)))])


def _resolution(body: memoryview | None) -> Calibration:
    if body is None or len(body) != 9 or body[8] != 1:
        return UNCALIBRATED
    return of_pixels_a_metre(*struct.unpack_from(">II", body))


def _subjects_scale(body: memoryview | None) -> Calibration | None:
    """The sCAL chunk: a unit, and a pixel's sides as text."""
    if not body:
        return None
    width, height = bytes(body[1:]).split(b"\0")[:2]
    return Calibration.of(width, height, {1: "m", 2: "rad"}[body[0]], source="its sCAL chunk").readable()


def _texts(chunks: _Chunks) -> dict[str, bytes]:
    found = {}
    for kind, body in [one for one in chunks if one[0] in (b"tEXt", b"zTXt", b"iTXt")][:_MOST_TEXTS]:
        key, _, text = bytes(body).partition(b"\0")
        is_packed = kind == b"zTXt" or (kind == b"iTXt" and text[:1] == b"\1")
        # After the flags, an iTXt has a language and its key in that language.
        text = text[2:].split(b"\0", 2)[-1] if kind == b"iTXt" else text[is_packed:]
        with suppress(zlib.error):
            found[key.decode("latin-1")] = zlib.decompressobj().decompress(text, _LONGEST_TEXT) if is_packed else text
    return found


def _frames(chunks: _Chunks, whole: Frame) -> list[Frame]:
    """A still image that is no part of the animation comes first, and is then cleared away."""
    found: list[Frame] = []
    animated = any(kind == b"acTL" for kind, _ in chunks)
    for kind, body in chunks:
        if kind == b"fcTL" and animated:
            frame = Frame(*struct.unpack(">4x4I4xBB", body))
            if frame.left + frame.width > whole.width or frame.top + frame.height > whole.height:
                raise Unreadable("it is damaged: a frame lies outside the image")
            found.append(frame)
        elif kind == b"IDAT" or (kind == b"fdAT" and animated):
            found = found or [replace(whole, disposal=1)]
            found[-1].data.append(body[4:] if kind == b"fdAT" else body)
    return found


def _checked_chunks(data: memoryview) -> _Chunks:
    chunks: _Chunks = []
    position = len(SIGNATURE)
    while not chunks or chunks[-1][0] != b"IEND":
        end = position + 12 + int.from_bytes(data[position : position + 4], "big")
        if end > len(data):
            raise Unreadable(CUT_SHORT)
        whole, position = data[position:end], end
        kind, body = bytes(whole[4:8]), whole[8:-4]
        if zlib.crc32(whole[4:-4]) != int.from_bytes(whole[-4:], "big"):
            if kind != b"eXIf":
                raise Unreadable(f"it is damaged: the checksum of its {kind.decode('ascii', 'replace')} chunk is wrong")
            body = memoryview(b"not to be trusted")
        chunks.append((kind, body))
    return chunks
