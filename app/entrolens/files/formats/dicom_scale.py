"""Which of DICOM's several pixel sizes holds for a frame."""

from typing import Any

from entrolens.core.pixels.calibration import Calibration
from entrolens.files.formats.dicom_frames import Layout, attribute, numbers

_MEASURES = "PixelMeasuresSequence"
_IMAGER = "ImagerPixelSpacing"
_SOURCES = (  # the first that a file has counts
    (_MEASURES, "PixelSpacing", "DICOM's Pixel Spacing"),
    ("FramePixelDataPropertiesSequence", _IMAGER, "DICOM's Imager Pixel Spacing"),
    (_MEASURES, "ImagePlanePixelSpacing", "DICOM's Image Plane Pixel Spacing"),
    (_MEASURES, "NominalScannedPixelSpacing", "DICOM's Nominal Scanned Pixel Spacing"),
)
_CENTIMETRES = 3  # among an ultrasound region's units


def calibration_of(header: Any, frame: int, layout: Layout) -> Calibration:
    spacing = layout.spacing
    if not layout.is_placed:
        stated = (attribute(header, frame, _MEASURES, name) for name in ("SpacingBetweenSlices", "SliceThickness"))
        spacing = next((found[0] for found in map(numbers, stated) if any(found)), None)
    for group, name, source in _SOURCES:
        sides = numbers(attribute(header, frame, group, name))
        if not sides or not all(sides):
            continue
        if name == _IMAGER:
            factor = numbers(header.get("EstimatedRadiographicMagnificationFactor"))
            if any(factor):
                sides, source = [side / factor[0] for side in sides], f"{source} and estimated magnification"
            else:
                source += ", which holds at the detector, where the subject is magnified"
        return Calibration.of(sides[-1], sides[0], "mm", spacing, layout.interval, source=source)  # rows come first
    return _of_ultrasound(header, spacing, layout.interval)


def _of_ultrasound(header: Any, spacing: float | None, interval: float | None) -> Calibration:
    regions = header.get("SequenceOfUltrasoundRegions")
    if not regions:
        return Calibration(interval=interval)
    spatial = [
        one
        for one in regions
        if one.get("PhysicalUnitsXDirection") == one.get("PhysicalUnitsYDirection") == _CENTIMETRES
    ]
    sides = {tuple(f"{10 * abs(one.get(f'PhysicalDelta{axis}') or 0):.6g}" for axis in "XY") for one in spatial}
    if len(sides) != 1:
        why = "its ultrasound regions differ in scale" if sides else "no ultrasound region has lengths on both axes"
        return Calibration.unknown(why, interval)
    right, bottom = (max(one.get(f"RegionLocationMax{axis}1") or 0 for one in regions) for axis in "XY")
    # Regions that still end at the right edge show that rows were cut off, which keeps the scale.
    if right > header.Columns or (bottom > header.Rows and right < header.Columns - 1):
        return Calibration.unknown("its ultrasound regions reach beyond it, so it may have been resized", interval)
    across, down = sides.pop()
    return Calibration.of(
        across, down, "mm", spacing, interval, source="DICOM's ultrasound region, and holds within it"
    )
