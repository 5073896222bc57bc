"""The tags that electron microscopes write into a TIFF: a pixel's size, and how many rows were scanned."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from entrolens.core.pixels.calibration import Calibration, positive
from entrolens.core.pixels.units import converted, seconds_in
from entrolens.files.formats.companions import Companions
from entrolens.files.formats.scale import MISUNDERSTOOD, RESOLUTION_UNITS

_FEI, _FEI_OLD, _FEI_XML, _ZEISS, _TESCAN, _SIS = 34682, 34680, 34683, 34118, 50431, (33560, 33471)
_DM_UNITS, _DM_SIZES = (65003, 65004, 65005), (65009, 65010, 65011)  # of x, y and z
_ZEISS_WIDTH = 1024  # that its Pixel Size is for, whatever was stored
_NM_A_MICROMETRE = 1000
_LONGEST_SIDECAR = 1 << 16  # bytes
_LENGTH = r"([\d.]+(?:[eE][-+]?\d+)?) *([^\s\d]+)"


class InstrumentTags:
    def __init__(self, page: Any, companions: Companions) -> None:
        self._companions = companions
        self._page, self._width, self._height = page, page.imagewidth, page.imagelength

    @property
    def scales(self) -> tuple[Callable[[], Calibration | None], ...]:
        return self._fei, self._fei_xml, self._zeiss, self._jeol_tem, self._jeol_sem, self._tescan, self._sis, self._dm

    @cached_property
    def scan_rows(self) -> int | None:
        """The rows above the data bar."""
        with suppress(*MISUNDERSTOOD):
            if declared := self._scan_size:
                return round(declared[1] * self._enlargement) if self._enlargement else None
            bar = (
                _entry(self._fei_text, "DatabarHeight")
                or _element(self._text(_FEI_XML), "databarHeight")
                or _entry(self._text(_TESCAN), "ImageStripSize")
            )
            return self._height - int(bar) if bar else None
        return None

    @cached_property
    def _scan_size(self) -> tuple[int, int] | None:
        sizes = [_entry(_section(self._fei_text, "Image"), f"Resolution{axis}") for axis in "XY"]
        found = re.search(r"Store resolution *= *(\d+) *\* *(\d+)", self._text(_ZEISS))
        if found := found or re.search(r"\$CM_FULL_SIZE +(\d+) +(\d+)", self._jeol_text):
            sizes = [found[1], found[2]]
        return (int(sizes[0]), int(sizes[1])) if all(map(positive, sizes)) else None

    @property
    def _enlargement(self) -> float | None:
        """Editors keep the tags of a picture that they resize. None if its shape has changed too, as by cropping."""
        if self._scan_size is None or self._scan_size[0] == self._width:
            return 1
        factor, bar = self._width / self._scan_size[0], positive(_entry(self._fei_text, "DatabarHeight")) or 0
        fits = any(abs((self._scan_size[1] + rows) * factor - self._height) <= 1 for rows in (0, bar))
        return factor if fits else None

    def _as_stored(self, width: Any, height: Any, unit: str, source: str) -> Calibration:
        """From the size of a pixel of the scan."""
        if (factor := self._enlargement) is None:
            return Calibration.unknown(f"{source} are for a picture of another size, so it was cropped or resized")
        width, height = (size and size / factor for size in map(positive, (width, height)))
        return _stated(width, height, unit, source)

    @cached_property
    def _fei_text(self) -> str:
        return self._text(_FEI) or self._text(_FEI_OLD)

    def _fei(self) -> Calibration | None:
        if not (text := self._fei_text):
            return None
        scan = _section(text, "Scan") + text  # each beam has a section too, and [Scan] is the one in use
        sizes: list[Any] = [_entry(scan, name) for name in ("PixelWidth", "PixelHeight")]
        if not positive(sizes[0]) and self._scan_size:
            field = positive(_entry(scan, "HorFieldsize") or _entry(text, "HFW"))
            sizes = [field and field / self._scan_size[0], None]
        return self._as_stored(sizes[0], sizes[1], "m", "FEI's tags")

    def _fei_xml(self) -> Calibration | None:
        """Phenom's form, and that of Thermo Fisher's newer programs."""
        text = self._text(_FEI_XML)
        found = re.findall(r'<pixel(?:Width|Height) unit="([^"]*)"[^>]*>([^<]*)', text)
        found = found or re.findall(r'<[XY] unit="([^"]*)"[^>]*>([^<]*)', _element(text, "PixelSize"))
        if len(found) < 2:
            return None
        (unit, width), (height_unit, height) = found[:2]
        return _stated(width, converted(positive(height), height_unit, unit), unit, "FEI's tags")

    def _zeiss(self) -> Calibration | None:
        if not (text := self._text(_ZEISS)):
            return None

        def metres(name: str) -> float | None:
            found = re.search(rf"^{name} *= *{_LENGTH}", text, re.MULTILINE)
            return converted(positive(found[1]), found[2], "m") if found else None

        if self._enlargement is None:
            return self._as_stored(None, None, "m", "Zeiss's tags")
        # The fourth of the unnamed numbers is the Pixel Size again, with more digits.
        unnamed = re.match(r"(?:[-+.\deE]+\s+){3}([-+.\deE]+)\s", text)
        exact, rounded = (
            size and size * _ZEISS_WIDTH / self._width
            for size in (positive(unnamed and unnamed[1]), metres("Pixel Size"))
        )
        stored, field = metres("Image Pixel Size"), metres("Width")
        size = (stored and stored / self._enlargement) or (field and field / self._width) or rounded or exact
        size = next((one for one in (exact, rounded) if one and size and math.isclose(one, size, rel_tol=1e-3)), size)
        return _stated(size, size, "m", "Zeiss's tags")

    def _jeol_tem(self) -> Calibration | None:
        """SightX gives the dpi of the picture at its magnification."""
        text, tags = self._page.description, self._page.tags
        if "<TemReporter" not in text:
            return None
        optics = _element(text, "ImageFormingSystem")
        times = positive(_element(optics, "SelectorValue"))
        if "DIFF" in _element(optics, "ModeString").upper():
            return Calibration.unknown("JEOL's tags say that it is a diffraction pattern")
        if not times or _element(text, "EosMode") not in ("eosTEM", ""):
            return Calibration.unknown("JEOL's tags give a pixel's size only for a TEM image with its magnification")
        across, down = (positive(tags.valueof(name)) for name in ("XResolution", "YResolution"))
        unit = RESOLUTION_UNITS.get(tags.valueof("ResolutionUnit", 2), "")
        width, height = (converted(one and 1 / (one * times), unit, "m") for one in (across, down))
        return _stated(width, height, "m", "JEOL's tags")

    @cached_property
    def _jeol_text(self) -> str:
        """Its scanning microscopes write a text file beside the picture."""
        if "$CM_" in self._page.description:
            return self._page.description
        with suppress(OSError, ValueError):
            if path := self._companions.find(f"{self._companions.image.stem}.txt"):
                with path.open("rb") as file:
                    return _decoded(file.read(_LONGEST_SIDECAR))
        return ""

    def _jeol_sem(self) -> Calibration | None:
        pixels = re.search(r"\$\$SM_MICRON_BAR +(\d+)", self._jeol_text)
        length = re.search(rf"\$\$SM_MICRON_MARKER +{_LENGTH}", self._jeol_text)
        if not (pixels and length):
            return None
        return self._as_stored(float(length[1]) / int(pixels[1]), None, length[2], "JEOL's tags")

    def _tescan(self) -> Calibration | None:
        width, height = (_entry(self._text(_TESCAN), f"PixelSize{axis}") for axis in "XY")
        return _stated(width, height, "m", "Tescan's tags") if width else None

    def _sis(self) -> Calibration | None:
        if _SIS[0] not in self._page.tags:
            return None
        own = self._page.tags.valueof(_SIS[0])
        width, height = (own.get(f"pixelsize{axis}") for axis in "xy")
        return _stated(None if width == 1 else width, height, "m", "Olympus SIS's tags")  # 1 m stands for none

    def _dm(self) -> Calibration | None:
        units, sizes = ([self._page.tags.valueof(code) for code in codes] for codes in (_DM_UNITS, _DM_SIZES))
        if not (isinstance(sizes[0], float) and isinstance(units[0], str | None)):  # others use these numbers too
            return None
        across, down, deep = (unit if isinstance(unit, str) else "" for unit in units)
        spacing, interval = (None, sizes[2]) if seconds_in(deep) else (sizes[2] if deep else None, None)
        found = Calibration.of(
            sizes[0], sizes[1], across, spacing, interval,
            source="DigitalMicrograph's tags", height_unit=down, spacing_unit=deep, interval_unit=deep,
        )  # fmt: skip
        return found if found.unit or found.why_unknown else _stated(None, None, "", "DigitalMicrograph's tags")

    def _text(self, code: int) -> str:
        """As stored: tifffile's own parsing gives up at one odd character."""
        if (tag := self._page.tags.get(code)) is None:
            return ""
        file = self._page.parent.filehandle
        file.seek(tag.valueoffset)
        return _decoded(file.read(min(tag.valuebytecount, file.size)))


def _stated(width: Any, height: Any, unit: str, source: str) -> Calibration:
    found = Calibration.of(width, height, unit, source=source).converted_to("nm")
    found = found if found.width < _NM_A_MICROMETRE else found.readable()
    return found if found.unit else Calibration.unknown(f"{source} give no pixel size")


def _decoded(data: bytes) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.replace("\r", "\n").replace("\0", "\n")


def _section(text: str, name: str) -> str:
    return text.partition(f"[{name}]")[2].partition("\n[")[0]


def _entry(text: str, name: str) -> str:
    found = re.search(rf"^ *{name} *= *(\S+)", text, re.MULTILINE)
    return found[1].replace(",", ".") if found else ""


def _element(text: str, name: str) -> str:
    return text.partition(f"<{name}>")[2].partition(f"</{name}>")[0].strip()
