"""What electron microscopes say of a picture: a pixel's size, and how many rows were scanned."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

from entrolens.core.pixels.calibration import Calibration, positive
from entrolens.core.pixels.units import converted, seconds_in
from entrolens.files.formats.companions import Companions
from entrolens.files.formats.data_bar import without_bar
from entrolens.files.formats.instrument_texts import InstrumentTexts
from entrolens.files.formats.scale import (
    MISUNDERSTOOD,
    RESOLUTION_UNIT,
    RESOLUTION_UNITS,
    X_RESOLUTION,
    Y_RESOLUTION,
    scale_of,
)
from entrolens.files.formats.stack import Page, Stack

_SIS, _SIS_TEXT = 33560, 33471
_DM_UNITS, _DM_SIZES = (65003, 65004, 65005), (65009, 65010, 65011)  # of x, y and z
_ZEISS_WIDTH = 1024  # that its Pixel Size is for, whatever was stored
_NM_A_MICROMETRE = 1000
_LENGTH = r"(\d*[.,]?\d+\.?(?:[eE][-+]?\d+)?) *([^\s\d.,]+)"


class InstrumentTags:
    def __init__(self, texts: InstrumentTexts, width: int, height: int) -> None:
        self._texts, self._width, self._height = texts, width, height

    @property
    def scales(self) -> tuple[Callable[[], Calibration | None], ...]:
        return (
            self._fei, self._fei_xml, self._zeiss, self._jeol_tem, self._jeol_sem, self._hitachi, self._tescan,
            self._sis, self._dm,
        )  # fmt: skip

    @cached_property
    def scan_rows(self) -> int | None:
        """The rows above the data bar."""
        with suppress(*MISUNDERSTOOD):
            if declared := self._scan_size:
                return round(declared[1] * self._enlargement) if self._enlargement else None
            bar = (
                _entry(self._texts.fei, "DatabarHeight")
                or _element(self._texts.fei_xml, "databarHeight")
                or _entry(self._texts.tescan, "ImageStripSize")
            )
            return self._height - int(bar) if bar else None
        return None

    @cached_property
    def _scan_size(self) -> tuple[int, int] | None:
        sizes = [_entry(_section(self._texts.fei, "Image"), f"Resolution{axis}") for axis in "XY"]
        found = re.search(r"Store resolution *= *(\d+) *\* *(\d+)", self._texts.zeiss)
        found = found or re.search(r"\$CM_FULL_SIZE +(\d+) +(\d+)", self._texts.jeol)
        if found := found or re.search(r"DataSize *= *(\d+) *x *(\d+)", self._texts.hitachi):
            sizes = [found[1], found[2]]
        return (int(sizes[0]), int(sizes[1])) if all(map(positive, sizes)) else None

    @property
    def _enlargement(self) -> float | None:
        """Editors keep the tags of a picture that they resize. None if its shape has changed too, as by cropping."""
        if self._scan_size is None or self._scan_size[0] == self._width:
            return 1
        factor, bar = self._width / self._scan_size[0], positive(_entry(self._texts.fei, "DatabarHeight")) or 0
        fits = any(abs((self._scan_size[1] + rows) * factor - self._height) <= 1 for rows in (0, bar))
        return factor if fits else None

    def _as_stored(self, width: Any, height: Any, unit: str, source: str) -> Calibration:
        """From the size of a pixel of the scan."""
        if (factor := self._enlargement) is None:
            return Calibration.unknown(f"{source} are for a picture of another size, so it was cropped or resized")
        width, height = (size and size / factor for size in map(positive, (width, height)))
        return _stated(width, height, unit, source)

    def _fei(self) -> Calibration | None:
        if not (text := self._texts.fei):
            return None
        # Each beam has a section too, and [Beam] names the one in use.
        scan = _section(text, "Scan") + _section(text, _entry(_section(text, "Beam"), "Scan")) + text
        sizes: list[Any] = [_entry(scan, name) for name in ("PixelWidth", "PixelHeight")]
        if not positive(sizes[0]) and self._scan_size:
            field = positive(_entry(scan, "HorFieldsize") or _entry(text, "HFW"))
            sizes = [field and field / self._scan_size[0], None]
        return self._as_stored(sizes[0], sizes[1], "m", "FEI's tags")

    def _fei_xml(self) -> Calibration | None:
        """Phenom's form, which has the height first, and that of Thermo Fisher's newer programs."""
        if "<" not in (text := self._texts.fei_xml):
            return None

        def side(name: str, axis: str) -> tuple[float | None, str]:
            rest = r' unit="([^"]*)"[^>]*>([^<]*)'
            found = re.search(f"<pixel{name}{rest}", text) or re.search(f"<{axis}{rest}", _element(text, "PixelSize"))
            return (_number(found[2]), found[1]) if found else (None, "")

        (width, unit), height = side("Width", "X"), side("Height", "Y")
        return _stated(width, converted(*height, unit), unit, "FEI's tags")

    def _zeiss(self) -> Calibration | None:
        if not (text := self._texts.zeiss):
            return None

        def metres(name: str) -> float | None:
            found = re.search(rf"^{name} *= *{_LENGTH}", text, re.MULTILINE)
            return converted(_number(found[1]), found[2], "m") if found else None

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
        text, tags = self._texts.description, self._texts
        if "<TemReporter" not in text:
            return None
        optics = _element(text, "ImageFormingSystem")
        times = positive(_element(optics, "SelectorValue"))
        if "DIFF" in _element(optics, "ModeString").upper():
            return Calibration.unknown("JEOL's tags say that it is a diffraction pattern")
        if not times or _element(text, "EosMode") not in ("eosTEM", ""):
            return Calibration.unknown("JEOL's tags give a pixel's size only for a TEM image with its magnification")
        across, down = (positive(tags.value(code)) for code in (X_RESOLUTION, Y_RESOLUTION))
        unit = RESOLUTION_UNITS.get(tags.value(RESOLUTION_UNIT, 2), "")
        width, height = (converted(one and 1 / (one * times), unit, "m") for one in (across, down))
        return _stated(width, height, "m", "JEOL's tags")

    def _jeol_sem(self) -> Calibration | None:
        if not self._texts.jeol:
            return None
        pixels = re.search(r"\$\$SM_MICRON_BAR +(\d+)", self._texts.jeol)
        length = re.search(rf"\$\$SM_MICRON_MARKER +{_LENGTH}", self._texts.jeol)
        if not (pixels and length):
            return _stated(None, None, "", "JEOL's tags")
        return self._as_stored((_number(length[1]) or 0) / int(pixels[1]), None, length[2], "JEOL's tags")

    def _hitachi(self) -> Calibration | None:
        text = self._texts.hitachi
        return self._as_stored(_entry(text, "PixelSize"), None, "nm", "Hitachi's tags") if text else None

    def _tescan(self) -> Calibration | None:
        width, height = (_entry(self._texts.tescan, f"PixelSize{axis}") for axis in "XY")
        return _stated(width, height, "m", "Tescan's tags") if self._texts.tescan else None

    def _sis(self) -> Calibration | None:
        if not (self._texts.tag(_SIS) or self._texts.tag(_SIS_TEXT)):
            return None
        own = self._texts.value(_SIS, {})
        width, height = (own.get(f"pixelsize{axis}") for axis in "xy")
        return _stated(None if width == 1 else width, height, "m", "Olympus SIS's tags")  # 1 m stands for none

    def _dm(self) -> Calibration | None:
        units, sizes = ([self._texts.value(code) for code in codes] for codes in (_DM_UNITS, _DM_SIZES))
        if not (isinstance(sizes[0], float) and isinstance(units[0], str | None)):  # others use these numbers too
            return None
        across, down, deep = (unit if isinstance(unit, str) else "" for unit in units)
        if sizes[1] is not None and bool(across) != bool(down):
            return Calibration.unknown("only one of its axes has a unit")
        spacing, interval = (None, sizes[2]) if seconds_in(deep) else (sizes[2] if deep else None, None)
        found = Calibration.of(
            sizes[0], sizes[1], across, spacing, interval,
            source="DigitalMicrograph's tags", height_unit=down, spacing_unit=deep, interval_unit=deep,
        )  # fmt: skip
        return found if found.unit or found.why_unknown else _stated(None, None, "", "DigitalMicrograph's tags")


def with_instrument(stack: Stack, file: BinaryIO, data: bytes = b"") -> Stack:
    """For a picture that is no TIFF, and so has no tags. `data` are searched for a text that stands for them."""
    companions = Companions(Path(file.name))
    texts = InstrumentTexts(companions, data=data)

    def read(index: int) -> Page:
        page = stack.read(index)
        tags = InstrumentTags(texts, page.pixels.shape[1], page.pixels.shape[0])
        return without_bar(replace(page, calibration=scale_of(tags.scales, page.calibration)), tags.scan_rows)

    return replace(stack, read=read, companions=companions)


def _stated(width: Any, height: Any, unit: str, source: str) -> Calibration:
    found = Calibration.of(width, height, unit, source=source).converted_to("nm")
    found = found if found.width < _NM_A_MICROMETRE else found.readable()
    return found if found.unit else Calibration.unknown(f"{source} give no pixel size")


def _number(text: str) -> float | None:
    return positive(text.replace(",", "."))


def _section(text: str, name: str) -> str:
    return text.partition(f"[{name}]")[2].partition("\n[")[0]


def _entry(text: str, name: str) -> str:
    found = re.search(rf"^ *{name} *= *(\S+)", text, re.MULTILINE)
    return found[1].replace(",", ".") if found else ""


def _element(text: str, name: str) -> str:
    return text.partition(f"<{name}>")[2].partition(f"</{name}>")[0].strip()
