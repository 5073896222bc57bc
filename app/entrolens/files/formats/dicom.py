"""DICOM, through pydicom: from a file's stored values to pages."""

from collections.abc import Collection
from typing import Any, BinaryIO

import numpy as np
import pydicom
from pydicom import pixels as decoding

from entrolens.core.basics.arrays import Array, Bools
from entrolens.files.formats import conversions
from entrolens.files.formats.dicom_frames import Layout, attribute, layout_of, numbers
from entrolens.files.formats.dicom_pixels import has_pixels, stored_frames
from entrolens.files.formats.dicom_scale import calibration_of
from entrolens.files.formats.dicom_slide import Slide, is_slide
from entrolens.files.formats.gaps import gap_notes
from entrolens.files.formats.stack import Page, Stack, Unreadable, check_pages, check_size

Rescale = tuple[float, float]  # slope and intercept
_UNCHANGED = (1, 0)


def open_dicom(file: BinaryIO) -> Stack:
    file.seek(0)
    header = pydicom.dcmread(file, force=True)
    if not has_pixels(header):
        raise Unreadable("it is a DICOM file that holds no image, or is cut short")
    check_size(header.Columns, header.Rows)
    if "TransferSyntaxUID" not in header.file_meta:
        header.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian
    count = max(int(header.get("NumberOfFrames") or 1), 1)
    check_pages(count)
    stored = stored_frames(header, count)
    rescales = {rescale_of(header, at) for at in range(count if "PerFrameFunctionalGroupsSequence" in header else 1)}
    slide = Slide(header, count, stored) if is_slide(header) else None
    if slide and len(rescales) > 1:
        raise Unreadable("it is a slide whose tiles differ in their rescale")
    layout = Layout(slide.axes, ()) if slide else layout_of(header, count)

    def read(page: int) -> Page:
        frame = 0 if slide else layout.order[page]
        pixels, valid = slide.read(page) if slide else (stored(frame), None)
        notes = layout.notes if valid is None else gap_notes(valid)
        if (padding := _padding(header, pixels)) is not None and padding.any():
            padding = padding if valid is None else padding & valid
            valid = ~padding if valid is None else valid & ~padding
            notes += (f"{np.count_nonzero(padding):,} pixels of padding are left out.",)
        pixels, converted = _values(header, pixels, rescale_of(header, frame), rescales)
        return Page(pixels, notes + converted, calibration=calibration_of(header, frame, layout), valid=valid)

    return Stack(read, layout.axes)


def rescale_of(header: Any, frame: int = 0) -> Rescale:
    """A slope of 0 stands for none."""
    slope, intercept = (
        float(str(attribute(header, frame, "PixelValueTransformationSequence", name) or 0).replace(",", "."))
        for name in ("RescaleSlope", "RescaleIntercept")
    )
    return slope or 1.0, intercept


def _padding(header: Any, pixels: Array) -> Bools | None:
    if pixels.ndim > 2:  # DICOM defines none for colour
        return None
    prefix = {"f4": "Float", "f8": "DoubleFloat"}.get(pixels.dtype.str[1:], "")
    value, limit = (
        _as_stored(header.get(f"{prefix}PixelPadding{name}"), pixels.dtype, header.get("BitsStored"))
        for name in ("Value", "RangeLimit")
    )
    if not value:
        return None
    return (pixels >= min(value + limit)) & (pixels <= max(value + limit))


def _as_stored(value: Any, dtype: np.dtype, bits: int) -> list[float]:
    """Writers confuse signed and unsigned here, so a value's bits are read as the pixels' are."""
    found = numbers(int.from_bytes(value[:2], "little") if value and isinstance(value, bytes) else value)[:1]
    if not found or dtype.kind == "f":
        return found
    word = int(found[0]) % 2**16
    if dtype.kind == "u":
        return [word]
    return [next((word - 2**size for size in (bits, 16) if 2 ** (size - 1) <= word < 2**size), word)]


def _values(
    header: Any, pixels: Array, rescale: Rescale, rescales: Collection[Rescale]
) -> tuple[Array, tuple[str, ...]]:
    kind = header.get("PhotometricInterpretation")
    if kind == "PALETTE COLOR":
        return decoding.apply_color_lut(pixels, header), (conversions.PALETTE,)
    if pixels.ndim > 2:
        return pixels, ()
    notes: tuple[str, ...] = ()
    if kind == "MONOCHROME1":
        pixels, notes = conversions.inverted(pixels, header.get("BitsStored")), (conversions.INVERTED,)
    elif header.get("ModalityLUTSequence"):
        return decoding.apply_modality_lut(pixels, header), ("The values went through the file's modality table.",)
    if all(one == _UNCHANGED for one in rescales):
        return pixels, notes
    slope, intercept = rescale
    if rescale != _UNCHANGED:
        unit = ", to Hounsfield units" if header.get("Modality") == "CT" else ""
        notes += (f"The values were rescaled by a slope of {slope:g} and an intercept of {intercept:g}{unit}.",)
    return (pixels.astype(float) * slope + intercept).astype(_rescaled_type(pixels.dtype, rescales)), notes


def _rescaled_type(stored: np.dtype, rescales: Collection[Rescale]) -> type:
    """Whole numbers stay whole. The type depends on no frame's values, so that all frames share it."""
    stay_whole = all(
        slope.is_integer() and intercept.is_integer() and abs(slope) * 2**16 + abs(intercept) < 2**31
        for slope, intercept in rescales
    )
    return np.int32 if stay_whole and stored.kind != "f" and stored.itemsize < 4 else float
