"""What a TIFF says of all its pages: who wrote it, what its values mean, and how large its pixels are."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from tifffile import TIFF

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration
from entrolens.core.pixels.units import usual_unit
from entrolens.files.formats.exif import device_in_xmp
from entrolens.files.formats.instruments import InstrumentTags
from entrolens.files.formats.scale import (
    EXPOSURE,
    FILE_SOURCE,
    MAKE,
    MISUNDERSTOOD,
    MODEL,
    RESOLUTION_UNITS,
    SOFTWARE,
    of_dpi,
    scale_of,
    unless_a_cameras,
)
from entrolens.files.formats.tiff_map import MAP_TAGS, map_scale
from entrolens.files.formats.tiff_ome import Ome

_GDAL_ITEMS, _NO_DATA = 42112, 42113
_DPI_ROUNDING = 0.03  # a dpi that was stored as whole pixels a metre is off by up to this


class FileTags:
    def __init__(self, tiff: Any, ome: Ome | None) -> None:
        self._tiff, self._first, self._ome = tiff, tiff.pages.first, ome
        self.imagej: dict[str, Any] = {}
        if tiff.is_imagej:
            self.imagej = dict(re.findall(r"^(\w+)=(.*)", self._first.imagej_description, re.MULTILINE))
        self.is_lsm = tiff.is_lsm
        # These keep measured values, and a lookup table only to display them.
        self.holds_data = any(
            getattr(tiff, f"is_{kind}") for kind in ("imagej", "ome", "lsm", "stk", "fluoview", "nih")
        )
        # These tag planes as colours unless they are told otherwise.
        self.guesses_colour = tiff.is_shaped or tiff.is_geotiff or self._first.software.startswith("tifffile")

    @property
    def is_signed(self) -> bool:
        """ImageJ stores signed 16-bit values with 32,768 added, and a calibration that takes it off."""
        with suppress(KeyError, ValueError):
            return [float(self.imagej[name]) for name in ("cf", "c0", "c1")] == [0, -32768, 1]
        return False

    def no_data(self, page: Any) -> str:
        """One value, or one for each band."""
        colour = re.search(r'name="NODATA_VALUES"[^>]*>([^<]*)', str(self._first.tags.valueof(_GDAL_ITEMS, "")))
        stated = page.tags.valueof(_NO_DATA) or self._first.tags.valueof(_NO_DATA) or (colour and colour[1])
        return str(stated or "").strip("\0 ")

    def calibration(self, series: Any, instrument: InstrumentTags) -> Calibration:
        page = series.keyframe
        placed = [tag for code in MAP_TAGS if (tag := page.tags.get(code) or self._first.tags.get(code))]
        sources: tuple[Callable[[], Calibration | None], ...] = (
            *instrument.scales,
            lambda: self._ome.calibration(series) if self._ome else None,
            partial(self._of_microscope, page),
            partial(self._of_imagej, page),
            lambda: map_scale({tag.code: tag.value for tag in placed}),
        )
        found = scale_of(sources, self._of_resolution(page))
        return replace(found, map_tags=tuple((tag.code, int(tag.dtype), tag.count, tag.value) for tag in placed))

    def _of_resolution(self, page: Any) -> Calibration:
        if "unit" in self.imagej and not self._imagej_has_dpi:
            return UNCALIBRATED
        unit = self._imagej_unit("unit") or RESOLUTION_UNITS.get(page.tags.valueof("ResolutionUnit", 2), "")
        found = of_dpi(page.tags.valueof("XResolution"), page.tags.valueof("YResolution"), unit)
        tiff = self._tiff
        if tiff.is_ome and found.converted_to("µm") == Calibration(1, 1, "µm"):  # what Bio-Formats writes for none
            return UNCALIBRATED
        if tiff.is_ndpi or tiff.is_qpi or tiff.is_scn or tiff.is_bif:  # slide scanners
            return found
        return unless_a_cameras(found, self._device) if found.is_measured else found

    @cached_property
    def _device(self) -> dict[int, Any]:
        tags = self._first.tags
        found = {code: tags.valueof(code) for code in (MAKE, MODEL, SOFTWARE, *EXPOSURE) if code in tags}
        with suppress(*MISUNDERSTOOD):
            exif = tags.valueof("ExifTag", {})
            found |= {code: exif[name] for code in (FILE_SOURCE, *EXPOSURE) if (name := TIFF.EXIF_TAGS[code]) in exif}
        xmp = tags.valueof("XMP", b"")
        return device_in_xmp(xmp if isinstance(xmp, bytes) else str(xmp).encode()) | found

    def _imagej_unit(self, name: str) -> str:
        return re.sub(r"\\u([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), self.imagej.get(name, ""))

    @property
    def _imagej_has_dpi(self) -> bool:
        """ImageJ takes over the resolution of any file that it opens, a screen's too."""
        return usual_unit(self._imagej_unit("unit")) in ("inch", "cm")

    def _of_imagej(self, page: Any) -> Calibration | None:
        if not self.imagej:
            return None
        found = Calibration.of_resolution(
            page.tags.valueof("XResolution"), page.tags.valueof("YResolution"), self._imagej_unit("unit"),
            spacing=self.imagej.get("spacing"), interval=self.imagej.get("finterval"),
            height_unit=self._imagej_unit("yunit"), spacing_unit=self._imagej_unit("zunit"),
            interval_unit=self._imagej_unit("tunit"),
        )  # fmt: skip
        if self._imagej_has_dpi and not found.is_measured and _is_whole(found):  # a screen's; a ruler's only comes near
            return found
        found = replace(found, source="ImageJ's calibration")
        return unless_a_cameras(found, self._device) if found.unit == "inch" and _is_whole(found) else found

    def _of_microscope(self, page: Any) -> Calibration | None:
        tiff = self._tiff
        if tiff.is_lsm:
            width, height, spacing = (tiff.lsm_metadata[f"VoxelSize{axis}"] for axis in "XYZ")
            interval = tiff.lsm_metadata.get("TimeIntervall")
            return Calibration.of(width, height, "m", spacing, interval, source="Zeiss's LSM tags").converted_to("µm")
        if tiff.is_stk and (own := tiff.stk_metadata).get("SpatialCalibration"):
            width, height, spacing = own["XCalibration"], own["YCalibration"], own["ZDistance"][0]
            found = Calibration.of(width, height, own["CalibrationUnits"], spacing, source="MetaMorph's tags")
            return found.converted_to("µm")
        if tiff.is_svs and (size := re.search(r"MPP *= *([\d.,]+)", self._first.description)):
            width = float(size[1].replace(",", ".")) * self._first.imagewidth / page.imagewidth
            return Calibration.of(width, width, "µm", source="Aperio's tags")
        return None


def _is_whole(found: Calibration) -> bool:
    """Whether its pixels an inch or a centimetre are a whole number, as a device's are."""
    dpi = found.dpi[0] if found.dpi else 0
    return any(abs(dpi - round(dpi / per_inch) * per_inch) < _DPI_ROUNDING for per_inch in (1, 2.54))


def with_data(samples: Array, no_data: str) -> Bools | None:
    """Where (H, W, bands) do not hold GDAL's no-data value. None if all do, or if their type cannot hold it."""
    if len(each := no_data.split()) == samples.shape[2] > 1:  # a colour, all of whose bands must match
        bands = [with_data(samples[..., band : band + 1], value) for band, value in enumerate(each)]
        kept = [one for one in bands if one is not None]
        return None if len(kept) < len(bands) or (valid := np.logical_or.reduce(kept)).all() else valid
    try:
        value = int(no_data) if re.fullmatch(r"[-+]?\d+", no_data) else float(no_data.replace(",", "."))
    except ValueError:
        return None
    if samples.dtype.kind == "f":
        largest = float(np.finfo(samples.dtype).max)
        if abs(value) > 0.99999 * largest:  # the type's end, which writers round in many ways
            missing = samples * (1 if value > 0 else -1) > 0.99999 * largest
        else:
            missing = samples == samples.dtype.type(value)
    else:
        missing = samples == (int(value) if isinstance(value, float) and value.is_integer() else value)
    # A colour may well have one band at 0 or 255.
    missing = np.asarray(missing.all(axis=2) if value in (0, 255) else missing.any(axis=2))
    return ~missing if missing.any() else None
