"""NIfTI-1 and NIfTI-2, plain or gzipped, through nibabel. A page's rows run along j, and its columns along i."""

import gzip
import io
import math
from dataclasses import replace
from typing import Any, BinaryIO, cast

import nibabel
import numpy as np

from entrolens.core.basics.arrays import Array
from entrolens.core.pixels.calibration import Calibration
from entrolens.files.formats.stack import CUT_SHORT, Page, Stack, Unreadable, check_size, file_size, frames

_LONGEST_HEADER = 540  # NIfTI-2's
_COLOURS = {"RGB": 3, "RGBA": 4}
_COUNTED = 1 << 24  # a gzipped file up to this size is unpacked once, to see that it holds all that it declares
_MOST_PACKING = 1032  # that deflate can reach
_TIMES, _SPECTRAL = ("sec", "msec", "usec"), ("hz", "ppm", "rads")
_MOST_SHEAR = 0.02  # the cosine between a pixel's sides


def open_nifti(file: BinaryIO) -> Stack:
    file.seek(0)
    is_packed = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    data = cast(BinaryIO, gzip.GzipFile(fileobj=file, mode="rb")) if is_packed else file
    header = _header(data.read(_LONGEST_HEADER))
    width, height, slices, times, *more = (*map(int, header.get_data_shape()), 1, 1, 1)
    check_size(width, height)
    dtype, bands = header.get_data_dtype(), _COLOURS.get(header.get_value_label("datatype"))
    if not bands and (dtype.kind not in "iuf" or dtype.itemsize > 8):
        raise Unreadable(f"its values are {header.get_value_label('datatype')}, and only real numbers are read")
    fourth = "Frequency" if _units(header)[1] in _SPECTRAL else "Time"
    axes = frames("Series", math.prod(more)) + frames(fourth, times) + frames("Slice", slices)
    start, length = max(header.get_data_offset(), header.single_vox_offset), width * height * dtype.itemsize
    if start + length * slices * times * math.prod(more) > _most_bytes(file, data):
        raise Unreadable(CUT_SHORT)
    calibration = replace(_calibration(header, slices, times), nifti_header=header.binaryblock)
    slope, intercept = float(header["scl_slope"]), float(np.nan_to_num(header["scl_inter"], posinf=0, neginf=0))
    is_scaled = not bands and slope != 0 and math.isfinite(slope) and (slope, intercept) != (1, 0)
    notes = (f"The values are the stored ones × {slope:g} + {intercept:g}, as the header says.",) * is_scaled

    def read(index: int) -> Page:
        data.seek(start + index * length)
        if len(stored := data.read(length)) < length:
            raise Unreadable(CUT_SHORT)
        shape = (height, width, bands) if bands else (height, width)
        pixels = np.frombuffer(stored, np.uint8 if bands else dtype).reshape(shape)
        return Page(pixels.astype(float) * slope + intercept if is_scaled else pixels, notes, calibration=calibration)

    return Stack(read, axes)


class NiftiPages:
    """Writes masks or labels a page at a time, with their source's shape and place in space."""

    def __init__(self, file: BinaryIO, pages: int, is_packed: bool) -> None:
        # With no name and no time in it, the same mask makes the same file.
        self._packer = gzip.GzipFile("", "wb", 1, file, mtime=0) if is_packed else None
        self._file, self._pages, self._is_begun = self._packer or file, pages, False

    def add(self, pixels: Array, calibration: Calibration) -> None:
        if not self._is_begun:
            self._begin(pixels, calibration)
        self._file.write(pixels.astype(self._dtype).tobytes())

    def close(self) -> None:
        if self._packer:
            self._packer.close()

    def _begin(self, pixels: Array, calibration: Calibration) -> None:
        header = _header(calibration.nifti_header)
        if math.prod(header.get_data_shape()) != pixels.size * self._pages:
            raise ValueError("a NIfTI mask has all of its source's pages; write a single page as TIFF or PNG")
        header.set_data_dtype(pixels.dtype)
        header.set_slope_inter(1, 0)
        header.set_intent("none")
        header["cal_min"] = header["cal_max"] = 0  # the source's display range
        header.set_data_offset(header.single_vox_offset)
        header.write_to(start := io.BytesIO())
        self._file.write(start.getvalue())
        self._dtype, self._is_begun = header.get_data_dtype(), True


def _header(head: bytes) -> Any:
    kind = nibabel.Nifti2Header if head[4:7] == b"n+2" else nibabel.Nifti1Header
    if len(head) < kind.sizeof_hdr:
        raise Unreadable(CUT_SHORT)
    header = kind(head[: kind.sizeof_hdr], check=False)
    if header["magic"].item() != kind.single_magic:
        raise Unreadable("it is the header of an Analyze or NIfTI pair; save the pair as one .nii file")
    return header


def _most_bytes(file: BinaryIO, data: BinaryIO) -> int:
    size = file_size(file)
    return size if data is file else data.seek(0, io.SEEK_END) if size <= _COUNTED else size * _MOST_PACKING


def _units(header: Any) -> list[str | None]:
    """Of space, and of the fourth axis."""
    return [nibabel.nifti1.unit_codes.label.get(int(header["xyzt_units"]) & bits) for bits in (0x07, 0x38)]


def _calibration(header: Any, slices: int, times: int) -> Calibration:
    """An affine that the header has overrules its list of sizes. Rotation does not change the lengths of its axes."""
    (unit, time_unit), sizes, is_sheared = _units(header), header["pixdim"][1:4], False
    if header["sform_code"] > 0:
        across, down, deep = header.get_sform()[:3, :3].T
        normal = np.cross(across, down)  # slices of a tilted gantry lie closer along it than along their axis
        sizes = [math.hypot(*across), math.hypot(*down), abs(deep @ normal) / (math.hypot(*normal) or 1)]
        is_sheared = abs(across @ down) > _MOST_SHEAR * sizes[0] * sizes[1]
    width, height, spacing, step = (f"{size:.6g}" for size in (*sizes, header["pixdim"][4]))
    interval = step if times > 1 and time_unit in _TIMES else None
    found = Calibration.of(
        width,
        height,
        unit or "",
        spacing if slices > 1 else None,
        interval,
        source="NIfTI's header",
        interval_unit=time_unit or "",
    )
    if is_sheared:
        return Calibration.unknown("its affine is sheared, so its pixels are not rectangles", found.interval)
    if found.unit:
        return found
    return Calibration.unknown(
        f"its voxels are {width} × {height} × {spacing}, but the header names no unit", found.interval
    )
