"""A pixel's size and the axes' meaning, from a FITS header's world coordinates."""

import re
from typing import Any

import numpy as np
from astropy import units
from astropy.io import fits

from entrolens.core.pixels.calibration import Calibration
from entrolens.core.pixels.units import converted, usual_unit

_ON_THE_SKY = re.compile(r"RA(-|$)|DEC(-|$)|.(LON|LAT)|..(LN|LT)-")
_SPECTRAL = re.compile("WAVE|AWAV|LAMBDA")  # lengths, but no distances
_OF_A_FIELD = re.compile("-(TAN|TPV|SIN|ARC|ZPN)")  # projections that are not for maps of the whole sky
_MOST_SKEW = 0.02  # the cosine between a pixel's sides; a fitted plate solution stays within it
_FEWEST_DEGREES = 0.1  # a smaller pixel is given in arc seconds


def card(header: Any, name: str, default: Any = None) -> Any:
    try:
        value = header.get(name)
    except fits.VerifyError:
        return default
    return default if value is None else value


def axis_name(header: Any, axis: int) -> str:
    unit = _unit(header, axis)
    if unit is not None and unit.is_equivalent(units.s):
        return "Time"
    return "Slice" if unit is not None and unit.is_equivalent(units.m) else f"Axis {axis}"


def calibration_of(header: Any, names: dict[int, str]) -> Calibration:
    """`names` are those of the axes beyond the second."""
    try:
        matrix, source = _matrix(header, 2 + len(names))
    except ValueError:
        return Calibration.unknown("its FITS coordinates are not numbers")

    def step(name: str, unit: Any) -> float | None:
        axis = next((axis for axis in names if names[axis] == name), None)
        if axis is None or not any(key in header for key in (f"CDELT{axis}", f"CD{axis}_{axis}")):
            return None
        own = _unit(header, axis)
        return own.to(unit, matrix[axis - 1, axis - 1]) if own.is_equivalent(unit) else None

    interval = step("Time", units.s)
    if not source:
        return Calibration(interval=interval)
    unit, other = _unit(header, 1), _unit(header, 2)
    if unit is None or other is None or not unit.is_equivalent(other) or not unit.is_equivalent((units.m, units.deg)):
        return Calibration.unknown("its FITS axes are not both lengths or both angles", interval)
    if source == "CDELT" and not ("CDELT1" in header and "CDELT2" in header):
        return Calibration.unknown("its FITS header gives a step for one axis only", interval)
    if _has_default_step(matrix) and unit == units.deg and _OF_A_FIELD.search(_kind(header, 1)):
        return Calibration.unknown("its FITS coordinates have the default step of 1 degree", interval)
    sides = matrix[:2, :2] * [[1], [other.to(unit)]]  # a column is one pixel's side, however it is turned
    lengths = np.hypot(*sides)
    if not lengths.all() or abs(sides[:, 0] @ sides[:, 1]) > _MOST_SKEW * lengths.prod():
        return Calibration.unknown("its FITS coordinates are skewed, so its pixels are not rectangles", interval)
    shown = unit
    if unit.is_equivalent(units.deg):
        shown = units.arcsec if unit.to(units.deg, lengths[0]) < _FEWEST_DEGREES else units.deg
    across, down = (f"{length:.12g}" for length in unit.to(shown, lengths))
    return Calibration.of(across, down, str(shown), step("Slice", shown), interval, source=f"FITS's {source}")


def _matrix(header: Any, size: int) -> tuple[np.ndarray, str]:
    """From pixels to world coordinates, and the keywords that gave it. CROTA only turns, so it is not needed."""
    axes = range(1, size + 1)

    def stated(pattern: str, default: np.ndarray) -> np.ndarray | None:
        if not any(pattern.format(i, j) in header for i in (1, 2) for j in (1, 2)):
            return None
        return np.array(
            [[card(header, pattern.format(i, j), default[i - 1, j - 1]) for j in axes] for i in axes], float
        )

    steps = np.array([[card(header, f"CDELT{axis}", 1)] for axis in axes], float)
    turn = next((one for form in ("PC{}_{}", "PC{:03}{:03}") if (one := stated(form, np.eye(size))) is not None), None)
    whole = stated("CD{}_{}", np.zeros((size, size)))
    has_steps = "CDELT1" in header or "CDELT2" in header
    if turn is not None and (whole is None or (has_steps and not _has_default_step(steps * turn))):
        return steps * turn, "PC matrix and CDELT"
    if whole is not None:
        return whole + np.diag(steps.ravel() * ~whole.any(axis=1) * (np.arange(size) > 1)), "CD matrix"
    return np.diag(steps.ravel()), "CDELT" if has_steps else ""


def _has_default_step(matrix: np.ndarray) -> bool:
    """Whether both of a pixel's sides are 1, however it is rotated."""
    return np.allclose(np.hypot(*matrix[:2, :2]), 1)


def _kind(header: Any, axis: int) -> str:
    return str(card(header, f"CTYPE{axis}", "")).strip().upper()


def _unit(header: Any, axis: int) -> Any:
    kind = _kind(header, axis)
    text = str(card(header, f"CUNIT{axis}", "")).strip()
    of_time = str(card(header, "TIMEUNIT", "s")).strip() if kind in ("TIME", "UTC") else ""
    text = text or ("deg" if _ON_THE_SKY.match(kind) else of_time)
    if not text or _SPECTRAL.match(kind):
        return None
    usual = usual_unit(text)  # in place of a plural, or of a name that Astropy does not know
    other = usual.replace("µ", "u") if usual != text and converted(1, text, usual) == 1 else text.lower()
    for spelling in (text, other)[:: -1 if text.isupper() else 1]:
        if not isinstance(unit := units.Unit(spelling, parse_strict="silent"), units.UnrecognizedUnit):
            return unit
    return None
