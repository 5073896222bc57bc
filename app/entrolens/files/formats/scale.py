"""Which of a file's numbers give its scale: an instrument's own tags, and then a scanner's dpi.

The user's pixel size goes before both; see `Calibration.with_pixel_size`.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration, positive

RESOLUTION_UNITS = {2: "inch", 3: "cm", 4: "mm", 5: "µm"}  # the last two are DNG's
# EXIF's and TIFF's tags. Those of an exposure are its time, aperture, program, ISO speed, flash and focal length.
X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 282, 283, 296
MAKE, MODEL, SOFTWARE, FILE_SOURCE = 271, 272, 305, 41728
EXPOSURE = (33434, 33437, 34850, 34855, 37377, 37378, 37385, 37386, 41989)
_FROM_A_SCANNER, _FROM_A_CAMERA = (1, 2), 3
_SCANNER = re.compile(
    r"(?<!cam)scan|epson|fujitsu|\bpfu\b|plustek|mustek|microtek|umax|avision|visioneer|xerox|brother|lexmark|kyocera"
    r"|hewlett|\bhp\b|zeutschel|bookeye|image access|imacon|flextight|\blide\b|pixma|imagerunner|imageformula|bizhub"
    r"|aficio|silverfast|\bmfp\b|\bfax|\bdr-\w|\bm[fgpx]\d+|\bi\d{3,4}\b",
    re.IGNORECASE,
)
# These take photographs, even where their tags also match _SCANNER.
_CAMERA = re.compile("iphone|ipad|photosmart|photopc|adobe scan", re.IGNORECASE)
_DRAWING = re.compile("matplotlib|matlab|gnuplot|inkscape|screenshot", re.IGNORECASE)
_FINEST_SCAN = 5000  # dpi. Finer ones are a microscope's calibration, and no device's default.
_LEAST_SCAN = 50  # dpi
_INCH = 0.0254  # m
MISUNDERSTOOD = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


def scale_of(instruments: Iterable[Callable[[], Calibration | None]], resolution: Calibration) -> Calibration:
    """The first instrument's size. One that is present but in doubt also rules out the resolution.

    A reader gives None where the file is not its instrument's. Tags that it cannot understand cost only their scale.
    """
    found: list[Calibration] = []
    for read in instruments:
        try:
            found += filter(None, [read()])
        except MISUNDERSTOOD:
            found.append(Calibration.unknown("the instrument's tags cannot be understood"))
    sized = next((one for one in found if one.is_measured), None)
    doubted = next((one for one in found if one.why_unknown), None)
    interval = next((one.interval for one in found if one.interval), None)
    return replace(sized or doubted or resolution, interval=interval)


def of_dpi(across: Any, down: Any, unit: str) -> Calibration:
    """From a resolution in pixels per unit. A screen's is kept for the mask, and is not measured."""
    if positive(across) == 1:  # what writers put for none
        return UNCALIBRATED
    found = Calibration.of_resolution(across, down, unit)
    if not (found.is_measured and found.dpi):
        return found
    is_a_scan = _LEAST_SCAN <= found.dpi[0] <= _FINEST_SCAN
    return replace(found, source="its resolution tags" + ", taken as a scanner's" * is_a_scan)


def of_pixels_a_metre(across: float, down: float) -> Calibration:
    """PNG and BMP count whole pixels a metre, which only comes near to a whole dpi."""
    dpi = [round(one * _INCH) for one in (across, down)]
    is_whole = all(abs(whole / _INCH - one) < 1 for whole, one in zip(dpi, (across, down), strict=True))
    if is_whole and (_LEAST_SCAN <= dpi[0] <= _FINEST_SCAN or dpi[0] == 1):
        return of_dpi(dpi[0], dpi[1], "inch")
    if across <= 1:
        return UNCALIBRATED
    return of_dpi(across, down, "m").readable()


def unless_a_cameras(resolution: Calibration, tags: Mapping[int, Any]) -> Calibration:
    """A camera's dpi says how large to print. `tags` are EXIF's or TIFF's."""
    if not (resolution.is_measured and resolution.dpi):
        return resolution
    device = " ".join(str(tags.get(code) or "").strip("\0 ") for code in (MAKE, MODEL)).strip()
    source = tags.get(FILE_SOURCE)
    with suppress(TypeError, IndexError):
        source = source[0]  # type: ignore[index]
    if source in _FROM_A_SCANNER:
        return resolution
    if any(code in tags for code in EXPOSURE):
        return Calibration.unknown(f"the file's {resolution.dpi[0]:.4g} dpi are a camera's, which is no scale")
    names = f"{device} {tags.get(SOFTWARE, '')}"
    if (_SCANNER.search(names) and not _CAMERA.search(names)) or resolution.dpi[0] > _FINEST_SCAN:
        return resolution
    if _DRAWING.search(names):
        return Calibration.unknown(f"the file's {resolution.dpi[0]:.4g} dpi are a drawing program's, which is no scale")
    if device or source == _FROM_A_CAMERA or _CAMERA.search(names):
        return Calibration.unknown(f"the file's {resolution.dpi[0]:.4g} dpi may be a camera's, which is no scale")
    return resolution
