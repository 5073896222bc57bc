"""DICOM files of one series, as a stack in their spatial order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from entrolens.files.formats.stack import Page, Stack, Unreadable, frames

Headers = dict[Path, Any]
ByName = Callable[[Sequence[Path]], tuple[list[Path], tuple[str, ...]]]
_SHARED = {
    "series": ("SeriesInstanceUID",),
    "size": ("Columns", "Rows"),
    "type": ("BitsAllocated", "PixelRepresentation", "SamplesPerPixel", "PhotometricInterpretation"),
    "number of frames": ("NumberOfFrames",),
}
_NEARLY_SHARED = {"orientation": "ImageOrientationPatient", "pixel size": "PixelSpacing"}
_ROUNDING = 1e-3  # of cosines and millimetres, which are stored as decimals
_UNEVEN = 0.05  # of a step; positions that are rounded to 0.01 mm stay within it


def open_series(files: Sequence[Path], read: Callable[[Path], Page], by_name: ByName) -> tuple[list[Path], Stack]:
    """The slices in order, and their stack. Files that hold no image, such as reports, are left out."""
    headers = {path: header for path in files if "Rows" in (header := _header(path))}
    if len(headers) < 2:
        raise Unreadable("it is a folder with fewer than two DICOM images in it")
    _check_alike(headers)
    slices, spacing, notes = _ordered(headers, by_name)
    placed = _has_places(headers)
    # Each file may have a rescale of its own, and a stack has one type.
    rescales = {(str(one.get("RescaleSlope")), str(one.get("RescaleIntercept"))) for one in headers.values()}

    def page(index: int) -> Page:
        found = read(slices[index])
        calibration = found.calibration
        if placed and calibration.unit:
            calibration = replace(calibration, spacing=spacing)
        pixels = found.pixels.astype(float) if len(rescales) > 1 else found.pixels
        return replace(found, pixels=pixels, calibration=calibration, notes=(*found.notes, *notes))

    return slices, Stack(page, frames("Slice", len(slices)))


def _header(path: Path) -> Any:
    try:
        header = pydicom.dcmread(path, force=True, stop_before_pixels=True)
        is_image = "Image Storage" in getattr(header.file_meta.get("MediaStorageSOPClassUID"), "name", "")
    except Exception as error:  # pydicom fails on damaged input with every kind
        raise Unreadable(f"{path.name} is a DICOM file that is damaged or cut short") from error
    if "Rows" not in header and (is_image or "SOPClassUID" not in header):
        raise Unreadable(f"{path.name} is a DICOM file that is damaged or cut short")
    return header


def _check_alike(headers: Headers) -> None:
    (first, expected), *others = headers.items()
    for path, header in others:
        differing = [
            what for what, tags in _SHARED.items() if any(header.get(tag) != expected.get(tag) for tag in tags)
        ]
        for what, tag in _NEARLY_SHARED.items():
            a, b = (np.array(one.get(tag) or (), float) for one in (header, expected))
            if a.shape != b.shape or not np.allclose(a, b, atol=_ROUNDING):
                differing.append(what)
        if differing:
            raise Unreadable(
                f"its DICOM files differ in {differing[0]}, as {first.name} and {path.name} do; "
                "put each series in a folder of its own"
            )


def _has_places(headers: Headers) -> bool:
    return all(one.get("ImagePositionPatient") and one.get("ImageOrientationPatient") for one in headers.values())


def _ordered(headers: Headers, by_name: ByName) -> tuple[list[Path], float | None, tuple[str, ...]]:
    """The files, the distance between them if their positions give one, and notes."""
    if not _has_places(headers):
        numbers = {path: header.get("InstanceNumber") for path, header in headers.items()}
        if len(set(numbers.values()) - {None, ""}) == len(numbers):
            note = "The slices have no positions, so they are in the order of their instance numbers."
            return sorted(numbers, key=lambda path: int(numbers[path])), None, (note,)
        slices, gaps = by_name(list(headers))
        return slices, None, ("The slices have no positions, so they are in the order of their names.", *gaps)
    normal = np.cross(*np.array(next(iter(headers.values())).ImageOrientationPatient, float).reshape(2, 3))
    depths = {path: float(normal @ np.array(one.ImagePositionPatient, float)) for path, one in headers.items()}
    slices = sorted(depths, key=depths.__getitem__)
    for a, b in pairwise(slices):
        if depths[b] - depths[a] < _ROUNDING:
            raise Unreadable(f"{a.name} and {b.name} lie at the same place, so the folder holds more than one volume")
    steps = np.diff([depths[path] for path in slices])
    if np.ptp(steps) > _UNEVEN * steps.mean():
        apart = f"The slices are {steps.min():.4g} to {steps.max():.4g} mm apart"
        return slices, None, (f"{apart}, so some may be missing, and the stack has no slice spacing.",)
    return slices, float(f"{steps.mean():.9g}"), ()
