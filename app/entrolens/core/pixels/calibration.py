"""How large a pixel is in the world."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from entrolens.core.pixels.units import METRES, converted, is_unit, metres_in, usual_unit

# The two classic ones, and what Windows, macOS and phones write into screenshots at higher zooms. No scanner has them.
_SCREEN_DPI = (72, 96, 120, 144, 168, 192, 216, 71, 94, 97)  # the last are the first two in whole pixels a cm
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
    nifti_header: bytes = field(default=b"", repr=False)  # a NIfTI source's, for its mask
    source: str = field(default="", compare=False)  # of the size, as in "DICOM's Pixel Spacing"
    why_unknown: str = field(default="", compare=False)  # as in "a camera's dpi is no scale"

    @classmethod
    def of(
        cls,
        width: Any,
        height: Any,
        unit: str,
        spacing: Any = None,
        interval: Any = None,
        *,
        source: str = "",
        height_unit: str = "",
        spacing_unit: str = "",
        interval_unit: str = "s",
    ) -> "Calibration":
        """From a file's numbers, any of which may be missing or nonsense. An axis's empty unit means `unit`."""
        width, height, spacing = map(positive, (width, height, spacing))
        interval = converted(positive(interval), interval_unit or "s", "s")
        if not (width and is_unit(unit)):
            return cls(interval=interval)
        usual = usual_unit(unit)
        across = positive(converted(width, unit, usual))
        down = positive(converted(height, height_unit or unit, usual)) if height else across
        if not (across and down):
            return cls.unknown(f"its width is in {usual} and its height in {usual_unit(height_unit or unit)}", interval)
        return cls(across, down, usual, converted(spacing, spacing_unit or unit, usual), interval, source=source)

    @classmethod
    def of_resolution(cls, across: Any, down: Any, unit: str, **more: Any) -> "Calibration":
        """From pixels per unit."""
        width, height = (per_unit and 1 / per_unit for per_unit in map(positive, (across, down)))
        return cls.of(width, height, unit, **more)

    @classmethod
    def unknown(cls, why: str, interval: Any = None) -> "Calibration":
        """Where a file's scale is not certain. `why` follows "Sizes are in pixels: ", and `interval` is in seconds."""
        return cls(interval=positive(interval), why_unknown=why.rstrip("."))

    @property
    def dpi(self) -> tuple[float, float] | None:
        if self.unit not in METRES:
            return None
        per_inch = METRES["inch"] / METRES[self.unit]
        return per_inch / self.width, per_inch / self.height

    @property
    def is_measured(self) -> bool:
        """Programs write a screen's resolution when they know none."""
        is_a_screens = not self.source and self.dpi and all(round(one, 0) in _SCREEN_DPI for one in self.dpi)
        return self.is_stated or (bool(self.unit) and not is_a_screens)

    @property
    def explanation(self) -> str:
        """A sentence on where the scale is from, or why there is none."""
        if self.is_stated:
            return f"The scale is {self}, from the pixel size that was given."
        if self.is_measured:
            return f"The file's scale is {self}" + f", from {self.source}" * bool(self.source) + "."
        none = "the file's resolution is a screen's, which is no scale" if self.unit else "the file gives no scale"
        return f"Sizes are in pixels: {self.why_unknown or none}."

    @property
    def notes(self) -> tuple[str, ...]:
        """The explanation, unless the file is one of the many that have nothing to say."""
        return (self.explanation,) if self.is_measured or self.why_unknown else ()

    def with_pixel_size(self, text: str) -> "Calibration":
        """A file's spacing of slices stays, unless the text gives one."""
        (width, *others), unit = _sizes_and_unit(text)
        spacing = None
        if len(others) > 1:
            spacing = others[1]
        elif self.spacing and self.unit in METRES:
            spacing = self.spacing * METRES[self.unit] / METRES[unit]
        height = others[0] if others else width
        stated = replace(self, is_stated=True, source="", why_unknown="")
        return replace(stated, width=width, height=height, unit=unit, spacing=spacing)

    def transposed(self) -> "Calibration":
        return replace(self, width=self.height, height=self.width)

    def readable(self) -> "Calibration":
        """In the metric unit that suits a pixel's size, where the file's own gives figures such as 6.45e-05 cm."""
        if self.unit not in METRES or self.unit in ("inch", "ft") or _READABLE[0] <= self.width < _READABLE[1]:
            return self
        metres = self.width * METRES[self.unit]
        unit = next((unit for unit in ("m", "mm", "µm") if metres / METRES[unit] >= _READABLE[0]), "nm")
        return self.converted_to(unit)

    def converted_to(self, unit: str) -> "Calibration":
        """Unchanged where its own unit is no length."""
        width, height, spacing = (converted(size, self.unit, unit) for size in (self.width, self.height, self.spacing))
        return replace(self, width=width, height=height, unit=unit, spacing=spacing) if width and height else self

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
    typed = found[2] if found else ""
    unit = usual_unit(typed) if converted(1, typed, usual_unit(typed)) == 1 else ""  # "Mm" is more likely a slip
    words = re.split("[x×]", found[1]) if found and "-" not in re.sub("[eE]-", "", found[1]) else []
    sizes = [size for size in map(positive, words) if size]
    if unit not in METRES or not 1 <= len(sizes) == len(words) <= 3:
        raise ValueError(
            f"pixel_size must be like '0.25 um', or width x height x slice spacing as in '0.25 x 0.25 x 2 um', "
            f"in nm, um, mm, cm, m, inch or angstrom; not {text!r}"
        )
    return sizes, unit


def in_micrometres(length: Any, unit: str) -> float | None:
    factor, length = metres_in(unit), positive(length)
    return float(f"{length * factor / 1e-6:.12g}") if length and factor else None


def positive(value: Any) -> float | None:
    """A file's number or (numerator, denominator), without its sign. None for zero and for nonsense."""
    try:
        number = abs(value[0] / value[1] if isinstance(value, tuple) else float(value))
    except (TypeError, ValueError, ArithmeticError, IndexError):
        return None
    return number if 0 < number < math.inf else None
