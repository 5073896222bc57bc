"""Which of a TIFF's directories are its images, as against thumbnails, labels and the levels of a pyramid."""

import json
import math
import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

import tifffile

from entrolens.files.formats.known import RAW
from entrolens.files.formats.stack import Unreadable, check_held, check_pages
from entrolens.files.formats.tiff_ome import Ome

# Kinds of file whose own metadata says which pages belong together.
_DESCRIBED = (
    "lsm", "mmstack", "ome", "imagej", "ndtiff", "fluoview", "stk", "sis", "svs", "scn", "qpi", "ndpi", "bif", "avs",
    "eer", "philips", "scanimage", "nih", "mdgel",
)  # fmt: skip
_SIDE_PICTURE = re.compile(r"(thumbnail|label|macro|overview|preview|map)( image)?", re.IGNORECASE)
_SENSOR_DATA = (tifffile.PHOTOMETRIC.CFA, tifffile.PHOTOMETRIC.LINEAR_RAW)


def all_series(tiff: Any, ome: Ome | None) -> list[Any]:
    _check_declared_pages(tiff, is_part=bool(ome and ome.is_part))
    if ome and ome.is_part and not tiff.is_mmstack and (own := ome.own_series()):
        return own
    if ome is None:
        return _grouped(tiff)
    try:
        found = _grouped(tiff)
    except (KeyError, ValueError):  # an attribute that is missing, or no number
        found = _page_by_page(tiff)
    ome.pair_with(found)
    if not ome.is_understood and sum(map(len, own := ome.own_series())) == len(tiff.pages):
        return own
    return found


def images_of(tiff: Any, found: list[Any]) -> tuple[list[Any], tuple[str, ...]]:
    """Those of the series that are images, and notes."""
    if any(series.keyframe.photometric in _SENSOR_DATA for series in found):
        raise Unreadable(RAW)
    largest = max(map(_area, found))
    full = [series for series in found if not _is_aside(series, largest)]
    if not full and tiff.pages.first.is_dng:
        raise Unreadable(RAW)
    if not full:
        previews = [series for series in found if _area(series) == largest]
        return previews, ("The file marks this image as a preview, and holds no larger one.",)
    if all(a.keyframe.is_tiled and _is_reduction(b, a) for a, b in pairwise(full)):
        full = full[:1]
    if len(full) == 2 and _is_reduction(*full) and 16 * _area(full[0]) <= _area(full[1]):
        return full, ("The first page may be only a thumbnail of the second.",)
    return full, ()


def _check_declared_pages(tiff: Any, is_part: bool) -> None:
    """Before tifffile makes a list of them."""
    description, declared = tiff.pages.first.description, 0
    if tiff.is_ome:
        for pixels in re.findall(r"<(?:\w+:)?Pixels\s[^<>]*", description):
            declared += math.prod(map(int, re.findall(r"Size[ZCT]\s*=\s*[\"'](\d+)", pixels)))
        for number in re.findall(r"(?:PlaneCount|NumPlanes)\s*=\s*[\"'](\d+)", description):
            check_pages(int(number))
        check_pages(declared // tiff.pages.first.samplesperpixel)
    elif tiff.is_imagej:
        sizes = {
            name: int(size) for name, size in re.findall(r"^(images|channels|slices|frames)=(\d+)", description, re.M)
        }
        check_pages(declared := max(sizes.pop("images", 1), math.prod(sizes.values())))
    first = tiff.pages.first
    if declared and not (is_part or tiff.is_mmstack):
        # One directory may stand for all the pages that the file has room for.
        room = tiff.filehandle.size // max(first.nbytes, 1) if first.is_contiguous else 0
        planes = first.samplesperpixel * first.imagedepth
        check_held(declared // planes, max(room, len(tiff.pages)))


def _grouped(tiff: Any) -> list[Any]:
    """If the file describes none, each page is one.

    tifffile would group such pages by shape, which changes their order and gives them the first one's palette. It
    also takes quadratic time over many series.
    """
    if any(getattr(tiff, f"is_{kind}") for kind in _DESCRIBED) or _is_one_array(tiff):
        found = tiff.series
        if any(series.kind not in ("generic", "uniform") for series in found):
            return found
    return _page_by_page(tiff)


def _page_by_page(tiff: Any) -> list[Any]:
    pages, found, index = [tiff.pages[index].aspage() for index in range(len(tiff.pages))], [], 0
    while index < len(pages):
        page, (shape, axes, name) = pages[index], _array_at(pages[index])
        members = pages[index : index + math.prod(shape) // max(page.size, 1)]
        if page.size * len(members) != math.prod(shape) or any(one.hash != page.hash for one in members):
            members, shape, axes = [page], page.shape, page.axes
        found.append(tifffile.TiffPageSeries(members, shape, page.dtype, axes, name=name))
        index += len(members)
        if page.is_reduced and page.subifds:  # a thumbnail, with the image behind it
            found += [tifffile.TiffPageSeries([one], one.shape, one.dtype, one.axes) for one in page.pages]
    return found


def _is_one_array(tiff: Any) -> bool:
    """As tifffile writes it, in one call."""
    first = tiff.pages.first
    if not tiff.is_shaped or first.is_reduced:
        return False
    return "truncated" in first.description or math.prod(_array_at(first)[0]) >= first.size * len(tiff.pages)


def _array_at(page: Any) -> tuple[tuple[int, ...], str, str]:
    """The shape, axes and name of the array that tifffile began at this page; else the page's own."""
    with suppress(ValueError, TypeError, KeyError):
        described = json.loads(page.shaped_description)
        shape = tuple(map(int, described["shape"]))
        axes = described.get("axes") or page.axes.rjust(len(shape), "Q")
        if len(axes) == len(shape) and min(shape) > 0:
            return shape, axes, str(described.get("name", ""))
    return page.shape, page.axes, ""


def _area(series: Any) -> int:
    return series.keyframe.imagewidth * series.keyframe.imagelength


def _is_aside(series: Any, largest: int) -> bool:
    key = series.keyframe
    if key.is_reduced or key.is_mask:
        return True
    if _SIDE_PICTURE.fullmatch(series.name) and series.kind in ("svs", "ndpi", "qpi", "scn", "bif", "philips"):
        return True
    return _area(series) < largest and bool(key.is_subifd or _SIDE_PICTURE.fullmatch(series.name))


def _is_reduction(small: Any, large: Any) -> bool:
    a, b = small.keyframe, large.keyframe
    factor = b.imagewidth / max(a.imagewidth, 1)
    return factor > 1.4 and abs(b.imagelength / factor - a.imagelength) <= max(1.5, a.imagelength / a.imagewidth)
