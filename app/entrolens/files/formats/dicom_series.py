"""DICOM files of one series, as a stack in their spatial order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from entrolens.files.formats.dicom import rescale_of
from entrolens.files.formats.dicom_frames import ROUNDING, attribute, depths_of, numbers, orientation, position
from entrolens.files.formats.dicom_slide import is_slide
from entrolens.files.formats.stack import Page, Stack, Unreadable, frames
from entrolens.files.formats.steps import slice_spacing

Headers = dict[Path, Any]
ByName = Callable[[Sequence[Path]], tuple[list[Path], tuple[str, ...]]]
_SHARED = {
    "series": ("SeriesInstanceUID",),
    "size": ("Columns", "Rows"),
    "type": ("BitsAllocated", "PixelRepresentation", "SamplesPerPixel", "PhotometricInterpretation"),
    "number of frames": ("NumberOfFrames",),
}
_NEARLY_SHARED: dict[str, Callable[[Any], list[float]]] = {
    "orientation": orientation,
    "pixel size": lambda header: numbers(
        attribute(header, 0, "PixelMeasuresSequence", "PixelSpacing") or header.get("ImagerPixelSpacing")
    ),
}


def open_series(files: Sequence[Path], read: Callable[[Path], Page], by_name: ByName) -> tuple[list[Path], Stack]:
    """The slices in order, and their stack. Files that hold no image, such as reports, are left out."""
    headers = {path: header for path in files if "Rows" in (header := _header(path))}
    if len(headers) < 2:
        raise Unreadable("it is a folder with fewer than two DICOM images in it")
    if slides := [path for path, header in headers.items() if is_slide(header)]:
        raise Unreadable(
            f"its files are the levels or parts of a slide, and no slices; open one, such as {slides[0].name}"
        )
    _check_alike(headers)
    slices, spacing, notes = _ordered(headers, by_name)
    placed = _has_places(headers)
    # Each file may have a rescale of its own, and a stack has one type.
    rescales = set(map(rescale_of, headers.values()))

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
        for what, values in _NEARLY_SHARED.items():
            a, b = values(header), values(expected)
            if len(a) != len(b) or not np.allclose(a, b, atol=ROUNDING):
                differing.append(what)
        if differing:
            raise Unreadable(
                f"its DICOM files differ in {differing[0]}, as {first.name} and {path.name} do; "
                "put each series in a folder of its own"
            )


def _has_places(headers: Headers) -> bool:
    places = [tuple(position(header)) for header in headers.values()]
    return all(places) and (len(set(places)) > 1 or all(map(orientation, headers.values())))


def _ordered(headers: Headers, by_name: ByName) -> tuple[list[Path], float | None, tuple[str, ...]]:
    """The files, the distance between them if their positions give one, and notes."""
    if not _has_places(headers):
        instances = {path: header.get("InstanceNumber") for path, header in headers.items()}
        if len(set(instances.values()) - {None, ""}) == len(instances):
            note = "The slices have no positions, so they are in the order of their instance numbers."
            return sorted(instances, key=lambda path: int(instances[path])), None, (note,)
        slices, gaps = by_name(list(headers))
        return slices, None, ("The slices have no positions, so they are in the order of their names.", *gaps)
    cosines = orientation(next(iter(headers.values())))
    depths = dict(zip(headers, depths_of(list(map(position, headers.values())), cosines), strict=True))
    slices = sorted(depths, key=depths.__getitem__)
    for a, b in pairwise(slices):
        if depths[b] - depths[a] < ROUNDING:
            raise Unreadable(f"{a.name} and {b.name} lie at the same place, so the folder holds more than one volume")
    return slices, *slice_spacing([depths[path] for path in slices])
