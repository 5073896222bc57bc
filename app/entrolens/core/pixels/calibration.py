"""How large a pixel is in the world."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

_METRES = {"Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 0.01, "inch": 0.0254, "m": 1.0}
_SPELLINGS = dict.fromkeys(("um", "μm", "micron", "microns", "micrometer"), "µm")
_SPELLINGS |= {"inches": "inch", "in": "inch", "meter": "m", "angstrom": "Å"}
_SCREEN_DPI = (72, 96)
_READABLE = (0.05, 1000)  # a pixel's sizes that need neither an exponent nor a row of zeros


@dataclass(frozen=True)
class Calibration:
    width: float = 1.0  # of a pixel, in `unit`
    height: float = 1.0
    unit: str = ""  # empty where the size is not known
    spacing: float | None = None  # between slices, in `unit`
    interval: float | None = None  # between frames, in seconds
    is_stated: bool = False  # by the user, so that it counts even if it equals a screen's
    map_tags: tuple[tuple[Any, ...], ...] = ()  # a GeoTIFF's (code, type, count, value)

    @classmethod
    def of(cls, width: Any, height: Any, unit: str, spacing: Any = None, interval: Any = None) -> "Calibration":
        """From a file's numbers, any of which may be missing or nonsense."""
        width, height, spacing, interval = map(_positive, (width, height, spacing, interval))
        if not (width and unit) or unit.lower() in ("px", "pixel", "pixels"):
            return cls(interval=interval)
        return cls(width, height or width, _SPELLINGS.get(unit.lower(), unit), spacing, interval)

    @classmethod
    def of_resolution(cls, across: Any, down: Any, unit: str, **more: Any) -> "Calibration":
        """From pixels per unit."""
        width, height = (per_unit and 1 / per_unit for per_unit in map(_positive, (across, down)))
        return cls.of(width, height, unit, **more)

    @property
    def dpi(self) -> tuple[float, float] | None:
        if self.unit not in _METRES:
            return None
        per_inch = _METRES["inch"] / _METRES[self.unit]
        return per_inch / self.width, per_inch / self.height

    @property
    def is_measured(self) -> bool:
        """Programs write a screen's resolution when they know none."""
        is_a_screens = self.dpi and all(round(one) in _SCREEN_DPI for one in self.dpi)
        return self.is_stated or (bool(self.unit) and not is_a_screens)

    def with_pixel_size(self, text: str) -> "Calibration":
        """A file's spacing of slices stays, unless the text gives one."""
        (width, *others), unit = _sizes_and_unit(text)
        spacing = None
        if len(others) > 1:
            spacing = others[1]
        elif self.spacing and self.unit in _METRES:
            spacing = self.spacing * _METRES[self.unit] / _METRES[unit]
        height = others[0] if others else width
        return replace(self, width=width, height=height, unit=unit, spacing=spacing, is_stated=True)

    def transposed(self) -> "Calibration":
        return replace(self, width=self.height, height=self.width)

    def readable(self) -> "Calibration":
        """In the metric unit that suits a pixel's size, where the file's own gives figures such as 6.45e-05 cm."""
        if self.unit not in _METRES or self.unit == "inch" or _READABLE[0] <= self.width < _READABLE[1]:
            return self
        metres = self.width * _METRES[self.unit]
        unit = next((unit for unit in ("m", "mm", "µm") if metres / _METRES[unit] >= _READABLE[0]), "nm")
        factor = _METRES[self.unit] / _METRES[unit]
        spacing = self.spacing and self.spacing * factor
        return replace(self, width=self.width * factor, height=self.height * factor, unit=unit, spacing=spacing)

    def __str__(self) -> str:
        if not self.is_measured:
            return ""
        shown = self.readable()
        across, down, unit = (
            (*self.dpi, "dpi")
            if self.dpi and self.unit == "inch"
            else (shown.width, shown.height, f"{shown.unit} a pixel")
        )
        return " × ".join(dict.fromkeys((f"{across:.4g}", f"{down:.4g}"))) + f" {unit}"


UNCALIBRATED = Calibration()


def checked_pixel_size(name: str, value: Any) -> str:
    """In one spelling, which is ASCII so that any shell takes it."""
    sizes, unit = _sizes_and_unit(value)
    return " x ".join(f"{size:.12g}" for size in sizes) + " " + {"µm": "um", "Å": "angstrom"}.get(unit, unit)


def pixel_size_along(length: str, pixels: float) -> str:
    """From a line of so many pixels, whose true length is like "10 um"."""
    try:
        (size,), unit = _sizes_and_unit(length)
    except ValueError:
        raise ValueError(f"A length is a number and a unit, like 10 um or 5 cm; not {length!r}.") from None
    return f"{size / pixels:.4g} {unit}"  # no hand draws more exactly


def _sizes_and_unit(text: Any) -> tuple[list[float], str]:
    found = re.fullmatch(r"(.*[\d.])\s*([^\W\d]+)", text.strip()) if isinstance(text, str) else None
    unit = _SPELLINGS.get(found[2].lower(), found[2]) if found else ""
    words = re.split("[x×]", found[1]) if found and "-" not in re.sub("[eE]-", "", found[1]) else []
    sizes = [size for size in map(_positive, words) if size]
    if unit not in _METRES or not 1 <= len(sizes) == len(words) <= 3:
        raise ValueError(
            f"pixel_size must be like '0.25 um', or width x height x slice spacing as in '0.25 x 0.25 x 2 um', "
            f"in nm, um, mm, cm, m, inch or angstrom; not {text!r}"
        )
    return sizes, unit


def in_micrometres(length: Any, unit: str) -> float | None:
    factor, length = _METRES.get(_SPELLINGS.get(unit.lower(), unit)), _positive(length)
    return float(f"{length * factor / 1e-6:.12g}") if length and factor else None


def _positive(value: Any) -> float | None:
    try:
        number = abs(value[0] / value[1] if isinstance(value, tuple) else float(value))
    except (TypeError, ValueError, ArithmeticError, IndexError):
        return None
    return number if 0 < number < math.inf else None
