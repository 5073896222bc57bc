"""Pixels as files, with their calibration wherever the format can hold it."""

import io
import math
import os
import shutil
import struct
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from entrolens.core.basics.arrays import Array
from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration
from entrolens.core.pixels.units import METRES
from entrolens.files.formats.known import ending_of
from entrolens.files.formats.stack import CHANNEL, WAVELENGTH, Axis

TIFF = (".tif", ".tiff")
NIFTI = (".nii.gz", ".nii")
LOSSLESS = (".png", *TIFF, ".bmp", ".pgm", ".ppm", ".pnm", ".npy")
_TIFF_UNITS = {"inch": 2, "cm": 3}
_BIT_DEPTH, _AFTER_THE_HEADER = 24, 33  # places in a PNG file
CLASSIC_TIFF_BYTES = 2**32 - 2**25  # its offsets have 32 bits; the rest is room for a page's tags
_WORST_GROWTH = 1.01  # of noise under deflate


@dataclass(frozen=True)
class Layout:
    """A file's pages in ImageJ's order: time, slice, and channel fastest."""

    pages: Sequence[int] = (0,)
    frames: int = 1
    slices: int = 1
    channels: int = 1
    is_named: bool = False  # else its pages have no axes to keep, and may differ in size
    positions: int = 1  # places on the specimen, which share the frames out between them

    @classmethod
    def of(cls, axes: Sequence[Axis], channel: int | None = None) -> "Layout":
        """ImageJ has three axes, so positions come first among its frames, and tiles and series join time."""
        has_slices = any(axis.name == "Slice" for axis in axes)
        kinds = [
            2
            if axis.name in (CHANNEL, WAVELENGTH)
            else int(axis.name == "Slice" or (axis.name == "Page" and not has_slices))
            for axis in axes
        ]
        sizes = [
            math.prod(axis.size for axis, kind in zip(axes, kinds, strict=True) if kind == wanted)
            for wanted in range(3)
        ]
        pages = np.arange(math.prod(sizes)).reshape([axis.size for axis in axes])
        pages = pages.transpose(
            sorted(range(len(axes)), key=lambda at: (kinds[at], axes[at].name != "Position"))
        ).reshape(sizes)
        if channel is not None and channel >= sizes[2]:
            held = f"its channels are 0 to {sizes[2] - 1}" if sizes[2] > 1 else "it is no stack of channels"
            raise ValueError(f"there is no channel {channel}: {held}")
        pages = pages if channel is None else pages[..., channel : channel + 1]
        frames, slices, channels = pages.shape
        positions = math.prod(axis.size for axis in axes if axis.name == "Position")
        return cls(
            pages.ravel().tolist(), frames, slices, channels, any(axis.name != "Page" for axis in axes), positions
        )


class TiffPages:
    """Writes a TIFF file a page at a time. The file must be readable too. A page of bool is written as Group 4."""

    def __init__(self, file: BinaryIO, layout: Layout) -> None:
        import tifffile

        self._file, self._tiff, self._layout = file, tifffile.TiffWriter(file), layout
        self._first: tuple[tuple[int, ...], bool] | None = None  # its shape, and whether ImageJ was told of it
        self._written: list[dict[str, Any]] = []  # each page's options
        self._is_big = False

    def add(self, pixels: Array, calibration: Calibration) -> None:
        options: dict[str, Any] = self._tags(pixels, calibration) | {"compression": "zlib", "metadata": None}
        self._make_room(pixels.nbytes)
        if pixels.dtype == bool:
            options |= {"photometric": "miniswhite", "rowsperstrip": len(pixels)}
            self._tiff.write(iter([_group_4(~pixels)]), shape=pixels.shape, dtype=bool, **options)
        else:
            options["photometric"] = "rgb" if pixels.ndim == 3 else "minisblack"
            self._tiff.write(pixels, **options)
        self._written.append(options)

    def close(self) -> None:
        import tifffile

        self._tiff.close()
        if any(options["photometric"] == "miniswhite" for options in self._written):
            # tifffile cannot write Group 4, so those strips went in under another compression's name.
            with tifffile.TiffFile(self._file, offset=0) as tiff:
                for page in (page.aspage() for page in tiff.pages):
                    if page.bitspersample == 1:
                        page.tags["Compression"].overwrite(tifffile.COMPRESSION.CCITTFAX4)

    def _make_room(self, page_bytes: int) -> None:
        """ImageJ cannot open BigTIFF, and masks shrink a hundredfold, so a file becomes one only when it must."""
        import tifffile

        if self._is_big or self._file.seek(0, os.SEEK_END) + page_bytes * _WORST_GROWTH < CLASSIC_TIFF_BYTES:
            return
        self._tiff.close()
        beside = Path(name).parent if isinstance(name := getattr(self._file, "name", None), str) else None
        with tempfile.TemporaryFile(dir=beside) as classic:
            self._file.seek(0)
            shutil.copyfileobj(self._file, classic)
            self._file.seek(0)
            self._file.truncate()
            self._tiff, self._is_big = tifffile.TiffWriter(self._file, bigtiff=True), True
            if self._written:
                with tifffile.TiffFile(classic, name="classic.tif", offset=0) as tiff:
                    for page, options in zip(tiff.pages, self._written, strict=True):
                        self._copy(page.aspage(), options)

    def _copy(self, page: Any, options: dict[str, Any]) -> None:
        strips = page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts, sort=False)
        options = options | {"shape": page.shape, "dtype": page.dtype, "rowsperstrip": page.rowsperstrip}
        self._tiff.write((data for data, _ in strips), **options)

    def _tags(self, pixels: Array, calibration: Calibration) -> dict[str, Any]:
        if calibration.is_stated:  # a map's tags would overrule the user's size
            calibration = replace(calibration, map_tags=())
        options: dict[str, Any] = {"extratags": list(map(_extra_tag, calibration.map_tags))}
        sized = bool(calibration.unit) and not calibration.map_tags
        if sized:
            options["resolution"] = tuple(float(f"{1 / size:.12g}") for size in (calibration.width, calibration.height))
            options["resolutionunit"] = _TIFF_UNITS.get(calibration.unit, 1)
        if self._first is None:
            described = self._layout.is_named or (
                sized and (calibration.unit not in _TIFF_UNITS or calibration.spacing)
            )
            options["description"] = (
                self._for_imagej(calibration if sized else Calibration(interval=calibration.interval))
                if described
                else None
            )
            if self._layout.positions > 1:
                options["description"] = self._as_ome(pixels, calibration)
            self._first = (pixels.shape, bool(described))
        elif self._first[1] and pixels.shape != self._first[0]:
            raise ValueError("the pages differ in size, so they cannot be written as one stack; write them as PNG")
        return options

    def _as_ome(self, pixels: Array, calibration: Calibration) -> bytes:
        """ImageJ's description has no positions. OME's has an image for each."""
        import tifffile

        layout, ome, sizes = (
            self._layout,
            tifffile.OmeXml(UUID="00000000-0000-0000-0000-000000000000"),
            dict[str, Any](),
        )
        if calibration.is_measured and (metres := METRES.get(calibration.unit)):
            sides = zip("XYZ", (calibration.width, calibration.height, calibration.spacing), strict=True)
            sizes = {f"PhysicalSize{axis}": f"{side * metres * 1e6:.12g}" for axis, side in sides if side}  # in µm
        sizes |= {"TimeIncrement": calibration.interval} if calibration.interval else {}
        shape = (layout.frames // layout.positions, layout.slices, layout.channels)
        height, width, samples = np.atleast_3d(pixels).shape
        stored = (math.prod(shape), 1, 1, height, width, samples)
        for _ in range(layout.positions):
            ome.addimage(pixels.dtype, (*shape, *pixels.shape), stored, axes="TZCYXS"[: 3 + pixels.ndim], **sizes)
        return ome.tostring(declaration=True).encode()

    def _for_imagej(self, calibration: Calibration) -> str:
        layout = self._layout
        sizes = {
            "images": len(layout.pages),
            "channels": layout.channels,
            "slices": layout.slices,
            "frames": layout.frames,
        }
        entries: dict[str, object] = {"ImageJ": "1.11a", **{name: size for name, size in sizes.items() if size > 1}}
        if len(layout.pages) > 1:
            entries |= {"hyperstack": "true", "mode": "grayscale"}
        unit = "".join(one if one.isascii() else f"\\u{ord(one):04X}" for one in calibration.unit.replace("µ", "u"))
        entries |= {"unit": unit, "spacing": calibration.spacing, "finterval": calibration.interval}
        return "".join(f"{name}={value}\n" for name, value in entries.items() if value)


def _extra_tag(tag: tuple[Any, ...]) -> tuple[Any, ...]:
    """tifffile takes only ASCII as text. A map's keys point into theirs by bytes, so its length must stay."""
    code, kind, count, value = tag
    if isinstance(value, str):
        value = next(
            (data for data in (value.encode(), value.encode("cp1252", "replace")) if len(data) < count), value.encode()
        )
    return code, kind, count, value, False


def _group_4(black: Array) -> bytes:
    """As one strip, from Pillow's libtiff."""
    import PIL.Image
    import tifffile

    PIL.Image.fromarray(black).save(buffer := io.BytesIO(), "TIFF", compression="group4", strip_size=black.size)
    with tifffile.TiffFile(buffer, offset=0) as tiff:
        (start,), (length,) = tiff.pages.first.dataoffsets, tiff.pages.first.databytecounts
    return buffer.getvalue()[start : start + length]


def check_one_bit(path: Path) -> None:
    if path.suffix.lower() not in (".png", *TIFF):
        raise ValueError(f"a mask of one bit is written as PNG or TIFF, so {path.name} must end in .png or .tif")


def is_one_bit_png(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_BIT_DEPTH + 1)[_BIT_DEPTH:] == b"\x01"


def is_nifti(path: Path | None) -> bool:
    return path is not None and ending_of(path) in NIFTI


def check_lossless(path: Path) -> str:
    if path.suffix.lower() not in LOSSLESS:
        raise ValueError(f"{path.name} must end in one of the lossless formats: {', '.join(LOSSLESS)}")
    return path.suffix.lower()


def storable_dpi(calibration: Calibration) -> tuple[float, float] | None:
    """PNG and BMP count whole pixels a metre, which suits neither maps nor atoms."""
    return calibration.dpi if calibration.dpi and 2 < min(calibration.dpi) <= max(calibration.dpi) < 5e7 else None


def encode_image(pixels: Array, path: Path, calibration: Calibration = UNCALIBRATED) -> bytes:
    """Grey, RGB or bool pixels in the format that the path's ending names."""
    suffix, buffer = check_lossless(path), io.BytesIO()
    if pixels.dtype == bool:
        check_one_bit(path)
    elif suffix not in (*TIFF, ".npy") and pixels.dtype not in ("uint8", "uint16")[: 1 + (suffix != ".bmp")]:
        raise ValueError(f"{path.name} cannot hold values of {pixels.dtype}; write a .tif file")
    dpi = storable_dpi(calibration)
    if suffix == ".png":
        return _png(pixels, dpi, calibration)
    if suffix == ".npy":
        np.save(buffer, pixels, allow_pickle=False)
    elif suffix in TIFF:
        tiff = TiffPages(buffer, Layout())
        tiff.add(pixels, calibration)
        tiff.close()
    else:
        import imageio.v3 as iio

        iio.imwrite(buffer, pixels, plugin="pillow", extension=suffix, dpi=dpi or (96, 96))
    return buffer.getvalue()


def _png(pixels: Array, dpi: tuple[float, float] | None, calibration: Calibration) -> bytes:
    import imagecodecs
    import PIL.Image

    from entrolens.files.formats.png import chunk

    if pixels.dtype == bool:
        PIL.Image.fromarray(pixels).save(buffer := io.BytesIO(), "PNG")
        data = buffer.getvalue()
    else:
        # Masks are long runs, for which this is several times quicker than the default and as small.
        png = imagecodecs.PNG
        data = bytes(imagecodecs.png_encode(pixels, level=1, strategy=png.STRATEGY.RLE, filter=png.FILTER.UP))
    scale = chunk(b"pHYs", struct.pack(">IIB", *(round(one / 0.0254) for one in dpi), 1)) if dpi else b""
    if calibration.is_measured and (metres := METRES.get(calibration.unit)) and calibration.unit != "inch":
        # The subject's own size, which is exact and is never taken for a screen's resolution.
        scale += chunk(b"sCAL", f"\1{calibration.width * metres:.12g}\0{calibration.height * metres:.12g}".encode())
    return data[:_AFTER_THE_HEADER] + scale + data[_AFTER_THE_HEADER:]
