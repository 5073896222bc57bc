"""What OME's XML says of each image: its scale, its times, and which files hold its planes.

The XML is searched, and not parsed, so that a fault in one part leaves the others.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from html import unescape
from itertools import product
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import tifffile

from entrolens.core.pixels.calibration import Calibration
from entrolens.core.pixels.units import converted
from entrolens.files.formats.companions import Companions
from entrolens.files.formats.scale import MISUNDERSTOOD

_ATTRIBUTE = re.compile(r"""(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_MOST_JITTER = 0.25  # of the usual step between time stamps: a skipped frame or a pause is more


class OmeImage:
    def __init__(self, xml: str) -> None:
        self._xml, self.name = xml, next(iter(_elements(xml, "Image")), {}).get("Name", "")
        self.pixels = next(iter(_elements(xml, "Pixels")), {})

    def has_size_of(self, page: Any) -> bool:
        return [self.pixels.get(f"Size{axis}") for axis in "XY"] == [str(page.imagewidth), str(page.imagelength)]

    @cached_property
    def calibration(self) -> Calibration:
        width, height, spacing = (self.pixels.get(f"PhysicalSize{axis}") for axis in "XYZ")
        across, down, deep = (self.pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "XYZ")
        interval, unit = self.pixels.get("TimeIncrement"), self.pixels.get("TimeIncrementUnit", "s")
        seconds = Calibration.of(None, None, "", interval=interval, interval_unit=unit).interval
        found = Calibration.of(
            width, height, across, spacing, seconds or self._stamped_interval(),
            source="OME's metadata", height_unit=down, spacing_unit=deep,
        )  # fmt: skip
        return found.converted_to("µm")

    def _stamped_interval(self) -> float | None:
        """None where the frames are not evenly spaced."""
        with suppress(*MISUNDERSTOOD):
            stamps: dict[tuple[str, str], dict[int, Any]] = {}
            for plane in (one for one in _elements(self._xml, "Plane") if "DeltaT" in one):
                seconds = converted(float(plane["DeltaT"]), plane.get("DeltaTUnit", "s"), "s")
                stamps.setdefault((plane.get("TheZ", ""), plane.get("TheC", "")), {})[int(plane["TheT"])] = seconds
            frames, times = np.array(sorted(max(stamps.values(), key=len).items()), float).T
            steps = np.diff(times) / np.diff(frames)
            if len(steps) and np.abs(steps - (usual := np.median(steps))).max() <= _MOST_JITTER * usual:
                return float(f"{usual:.9g}")
        return None

    @cached_property
    def blocks(self) -> list[dict[str, str]]:
        """Each run of planes, with the FileName and the UUID of its file."""
        found = []
        for part in re.split(r"(?=<(?:\w+:)?TiffData\b)", self._xml)[1:]:
            uuid = re.search(r"<(?:\w+:)?UUID[^<>]*>\s*([^<\s]+)", part.partition("/TiffData>")[0])
            file = {"UUID": uuid[1], **next(iter(_elements(part, "UUID")), {})} if uuid else {}
            found += [one | file for one in _elements(part, "TiffData")]
        return found


class Ome:
    def __init__(self, tiff: Any, companions: Companions) -> None:
        self._tiff, first = tiff, tiff.pages.first
        # tifffile would give up the axes for a bare ampersand or a control character.
        xml = first.description = _NOT_XML.sub(" ", first.description)
        self._uuid = next(iter(_elements(xml, "OME")), {}).get("UUID")
        elsewhere = _elements(xml, "BinaryOnly")
        xml = _sibling_xml(companions, elsewhere[0].get("MetadataFile", "")) if elsewhere else xml
        images = [OmeImage(part) for part in re.split(r"(?=<(?:\w+:)?Image[\s>])", xml)[1:]]
        self._images = [one for one in images if not one.blocks or any(map(self._is_here, one.blocks))]
        self._others = {block["UUID"] for one in images for block in one.blocks if not self._is_here(block)}
        self.is_part = bool(elsewhere or self._others)
        self._of_series: dict[int, OmeImage] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        files = f"{len(self._others) + 1:,}" if self._others else "several"
        note = (
            f"Its file is one of the {files} files of an OME set, and holds only some of the set's planes. "
            "Where each file is one slice, their folder opens as the whole stack."
        )
        return (note,) * self.is_part

    @property
    def is_understood(self) -> bool:
        return bool(self._of_series) or self._tiff.is_mmstack

    def own_series(self) -> list[Any]:
        """This file's planes with their axes, where tifffile gives up. Empty unless each image's are a whole block."""
        with suppress(*MISUNDERSTOOD):
            found = [self._part_of(image) for image in self._images]
            self._of_series = {id(series): image for series, image in zip(found, self._images, strict=True)}
            return found
        return []

    def pair_with(self, found: Sequence[Any]) -> None:
        """tifffile lists the images in their order, but skips those that it cannot read."""
        left = iter(self._images)
        for series in (one for one in found if one.kind == "ome"):
            fitting = (one for one in left if one.has_size_of(series.keyframe) and one.name in (series.name, ""))
            if image := next(fitting, None):
                self._of_series[id(series)] = image

    def calibration(self, series: Any) -> Calibration | None:
        if image := self._of_series.get(id(series)):
            return image.calibration
        fitting = {one.calibration for one in self._images if one.has_size_of(series.keyframe)}
        if len(fitting) == 1:
            return fitting.pop()
        is_sized = any(one.calibration.unit for one in self._images)
        return (
            Calibration.unknown("OME's metadata does not say which of its scales is this page's") if is_sized else None
        )

    def _is_here(self, block: dict[str, str]) -> bool:
        if "UUID" not in block:
            return True
        return block["UUID"] == self._uuid if self._uuid else block.get("FileName") == self._tiff.filename

    def _part_of(self, image: OmeImage) -> Any:
        axes, first = image.pixels["DimensionOrder"][:1:-1], self._tiff.pages.first
        shape = [int(image.pixels[f"Size{axis}"]) // (first.samplesperpixel if axis == "C" else 1) for axis in axes]
        directories = {}
        for block in filter(self._is_here, image.blocks):
            start = int(np.ravel_multi_index([int(block.get(f"First{axis}", 0)) for axis in axes], shape))
            count = int(block.get("PlaneCount", 1 if "IFD" in block else len(self._tiff.pages)))
            for step in range(min(count, len(self._tiff.pages))):
                directories[np.unravel_index(start + step, shape)] = int(block.get("IFD", 0)) + step
        held = [sorted(set(places)) for places in zip(*directories, strict=True)]
        if not held or math.prod(map(len, held)) != len(directories):
            raise ValueError("no whole block")
        pages = [self._tiff.pages[directories[place]].aspage() for place in product(*held)]
        if not all(image.has_size_of(page) and page.hash == pages[0].hash for page in pages):
            raise ValueError("pages of several kinds")
        kept = [(axis, len(places)) for axis, places in zip(axes, held, strict=True) if len(places) > 1]
        sizes, letters = tuple(size for _, size in kept), "".join(axis for axis, _ in kept)
        return tifffile.TiffPageSeries(
            pages, sizes + pages[0].shape, pages[0].dtype, letters + pages[0].axes, name=image.name
        )


def _sibling_xml(companions: Companions, name: str) -> str:
    """Only from the file's own folder, whatever path it names."""
    with suppress(OSError, ValueError):
        path = companions.find(PureWindowsPath(name).name)
        if path and path.suffix.lower() in (".ome", ".xml"):
            return path.read_text("utf-8", "replace")
        if path:
            with tifffile.TiffFile(path, _multifile=False) as other:
                return other.pages.first.description
    return ""


def _elements(xml: str, name: str) -> list[dict[str, str]]:
    """The attributes of each."""
    found = re.findall(rf"""<(?:\w+:)?{name}((?:\s(?:"[^"]*"|'[^']*'|[^<>"'])*+)?)(?=[/>]|$)""", xml)
    return [{key: unescape(double or single) for key, double, single in _ATTRIBUTE.findall(one)} for one in found]
