"""How large a pixel is in the world."""

import math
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
        return bool(self.unit) and not (self.dpi and all(round(one) in _SCREEN_DPI for one in self.dpi))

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


def in_micrometres(length: Any, unit: str) -> float | None:
    factor, length = _METRES.get(_SPELLINGS.get(unit.lower(), unit)), _positive(length)
    return float(f"{length * factor / 1e-6:.12g}") if length and factor else None


def _positive(value: Any) -> float | None:
    try:
        number = abs(value[0] / value[1] if isinstance(value, tuple) else float(value))
    except (TypeError, ValueError, ArithmeticError, IndexError):
        return None
    return number if 0 < number < math.inf else None
