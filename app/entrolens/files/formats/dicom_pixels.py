"""A DICOM file's stored values, frame by frame. It is also pydicom's plug-in for what imagecodecs decodes."""

from collections.abc import Callable
from typing import Any

import imagecodecs
import numpy as np
from pydicom import encaps, uid
from pydicom import pixels as decoding
from pydicom.pixels.decoders.base import Decoder

from entrolens.core.basics.arrays import Array
from entrolens.files.formats.gaps import check_held
from entrolens.files.formats.stack import CUT_SHORT, Unreadable

_PIXEL_DATA = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_END_OF_IMAGE = b"\xff\xd9"


def _lossless_jpeg(data: bytes, samples: int) -> Array:
    space = "RGB" if samples == 3 else None  # the same in and out, since DICOM's header says what the colours are
    return imagecodecs.jpeg8_decode(data, colorspace=space, outcolorspace=space)


_CODECS: dict[str, Callable[[bytes, int], Array]] = {
    **dict.fromkeys((uid.JPEGLossless, uid.JPEGLosslessSV1), _lossless_jpeg),
    **dict.fromkeys(uid.JPEGLSTransferSyntaxes, lambda data, _: imagecodecs.jpegls_decode(data)),
    **dict.fromkeys(
        (uid.HTJ2KLossless, uid.HTJ2KLosslessRPCL, uid.HTJ2K), lambda data, _: imagecodecs.jpeg2k_decode(data)
    ),
}


def has_pixels(header: Any) -> bool:
    return any(name in header for name in _PIXEL_DATA)


def stored_frames(header: Any, count: int) -> Callable[[int], Array]:
    """A reader of frames, once it is sure that the file holds `count` of them."""
    syntax = header.file_meta.TransferSyntaxUID
    decoder = _decoder(syntax)
    if not syntax.is_encapsulated:
        data = next(header[name].value for name in _PIXEL_DATA if name in header) or b""
        samples = 2 if header.get("PhotometricInterpretation") == "YBR_FULL_422" else header.get("SamplesPerPixel", 1)
        _check_frames(count, 8 * len(data) // (header.Rows * header.Columns * samples * header.BitsAllocated))
        return lambda index: decoding.pixel_array(header, index=index)
    # Split once: to find one frame, pydicom walks through all of them.
    _check_frames(count, encaps.parse_fragments(header.PixelData)[0] - 1)  # the first item is the table of offsets
    streams = list(encaps.generate_frames(header.PixelData, number_of_frames=count))
    _check_frames(count, len(streams))
    del header.PixelData
    options = decoding.as_pixel_options(header, number_of_frames=1, pixel_keyword="PixelData")
    options.pop("extended_offsets", None)

    def read(index: int) -> Array:
        if syntax in _CODECS and _END_OF_IMAGE not in streams[index]:  # libjpeg would make up the rest
            raise Unreadable(CUT_SHORT)
        return decoder.as_array(encaps.encapsulate([streams[index]]), index=0, **options)[0]

    if count > 1:  # a false size is refused now, and not again for each frame; one damaged frame spoils no other
        try:
            read(0)
        except (Unreadable, RuntimeError, ValueError):
            read(count - 1)
    return read


def _check_frames(declared: int, held: int) -> None:
    if not held:
        raise Unreadable(CUT_SHORT)
    check_held(declared, held, "frames", sparsest=1)


def _decoder(syntax: Any) -> Any:
    if syntax in _CODECS:
        decoder = Decoder(syntax)  # our own, so that pydicom stays as it is for the rest of the program
        decoder.add_plugin("imagecodecs", (__name__, decode_frame.__name__))
        return decoder
    try:
        decoder = decoding.get_decoder(syntax)
    except NotImplementedError:
        decoder = None
    if decoder is None or not decoder.is_available:
        raise Unreadable(f"its DICOM compression, {syntax.name}, has no decoder here; export it uncompressed")
    return decoder


def is_available(syntax: str) -> bool:
    """pydicom asks this of a plug-in."""
    return syntax in _CODECS


def decode_frame(data: bytes, runner: Any) -> bytes:
    decoded = _CODECS[runner.transfer_syntax](data, runner.samples_per_pixel)
    if np.atleast_3d(decoded).shape != (runner.rows, runner.columns, runner.samples_per_pixel):
        raise ValueError(f"a frame is not of the declared size, {runner.columns} × {runner.rows}")
    pixels = decoded.astype(runner.pixel_dtype)
    if decoded.dtype.kind == "u" and pixels.dtype.kind == "i":  # the codec knows no sign: it is the top stored bit
        unused = runner.bits_allocated - runner.bits_stored
        pixels = (pixels << unused) >> unused
    runner.set_option("planar_configuration", 0)
    if runner.photometric_interpretation in ("YBR_ICT", "YBR_RCT"):  # JPEG 2000 undoes these itself
        runner.set_option("photometric_interpretation", "RGB")
    return pixels.tobytes()
