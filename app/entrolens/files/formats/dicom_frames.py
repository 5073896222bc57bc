"""What a DICOM file says of each frame, and how the frames lie in space and time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from pydicom.datadict import keyword_for_tag
from pydicom.multival import MultiValue
from pydicom.tag import Tag
from pydicom.valuerep import DT

from entrolens.files.formats.stack import CHANNEL, Axis, frames
from entrolens.files.formats.steps import Step, frame_interval, slice_spacing

ROUNDING = 1e-3  # of cosines and millimetres, which are stored as decimals
_SAME_PLACE = 0.1  # mm; frames farther apart within their plane are separate views, and no time series
_VECTORS = {  # nuclear medicine's axes
    "EnergyWindowVector": CHANNEL,
    "DetectorVector": "Detector",
    "PhaseVector": "Phase",
    "RotationVector": "Rotation",
    "RRIntervalVector": "Beat",
    "TimeSlotVector": "Time",
    "TimeSliceVector": "Time",
    "SliceVector": "Slice",
    "AngularViewVector": "Angle",
}
_tag = cache(Tag)


@dataclass(frozen=True)
class Layout:
    axes: tuple[Axis, ...]
    order: Sequence[int]  # the frame of each page
    spacing: float | None = None  # in mm
    interval: float | None = None  # in seconds
    notes: tuple[str, ...] = ()
    is_placed: bool = False  # positions settle the spacing, even as none


def attribute(header: Any, frame: int, group: str, name: str) -> Any:
    """An enhanced file keeps it for each frame, or for all of them, in a group. None if it is missing or empty."""
    for groups, at in (("PerFrameFunctionalGroupsSequence", frame), ("SharedFunctionalGroupsSequence", 0)):
        with suppress(IndexError, TypeError):
            if (value := _value(_value(_value(header, groups)[at], group)[0], name)) is not None:
                return value
    return _value(header, name)


def _value(data: Any, name: str) -> Any:
    """By its tag, since a search by name is slow, and a file may have thousands of frames."""
    with suppress(ValueError):
        if (element := data.get(_tag(name))) is not None and not element.is_empty:
            return element.value
    return None


def numbers(value: Any) -> list[float]:
    """One or several; none if any is nonsense. Some writers use their country's decimal comma."""
    if isinstance(value, str | MultiValue):
        value = [str(one).replace(",", ".") if isinstance(one, str) else one for one in np.ravel(value)]
    try:
        found = np.array(() if value is None else value, float).ravel()
    except (TypeError, ValueError):
        return []
    return found.tolist() if np.isfinite(found).all() else []


def position(header: Any, frame: int = 0) -> list[float]:
    found = numbers(attribute(header, frame, "PlanePositionSequence", "ImagePositionPatient"))
    found = found or numbers(attribute(header, frame, "PlanePositionVolumeSequence", "ImagePositionVolume"))
    return found if len(found) == 3 else []


def orientation(header: Any, frame: int = 0) -> list[float]:
    found = numbers(attribute(header, frame, "PlaneOrientationSequence", "ImageOrientationPatient"))
    return found if len(found) == 6 and any(found) else []


def depths_of(positions: Sequence[Sequence[float]], cosines: Sequence[float]) -> list[float]:
    """Along the slices' normal; without an orientation, along the line that they lie on."""
    offsets = np.array(positions) - positions[0]
    normal = np.cross(cosines[:3], cosines[3:]) if cosines else offsets[np.linalg.norm(offsets, axis=1).argmax()]
    return (offsets @ normal / (np.linalg.norm(normal) or 1)).tolist()


def layout_of(header: Any, count: int) -> Layout:
    stored = range(count)
    if count == 1:
        return Layout((), stored)
    if "PerFrameFunctionalGroupsSequence" in header and (layout := _enhanced(header, count)):
        return layout
    if axes := _vector_axes(header, count):
        return Layout(axes, stored)
    for name in ("GridFrameOffsetVector", "SliceLocationVector"):
        if len(depths := numbers(header.get(name))) == count:
            spacing, notes = slice_spacing(depths)
            return Layout(frames("Slice", count), stored, spacing, notes=notes, is_placed=True)
    if any(header.get(name) for name in ("FrameTime", "FrameTimeVector", "CineRate")):
        interval, notes = _cine_interval(header)
        return Layout(frames("Time", count), stored, None, interval, notes, is_placed=True)
    return Layout(frames("Slice", count), stored)


def _cine_interval(header: Any) -> Step:
    if len(steps := numbers(header.get("FrameTimeVector"))) > 1:
        return frame_interval((np.cumsum(steps) / 1000).tolist())
    if any(milliseconds := numbers(header.get("FrameTime"))):
        return milliseconds[0] / 1000, ()
    return (1 / rate[0] if any(rate := numbers(header.get("CineRate"))) else None), ()


def _vector_axes(header: Any, count: int) -> tuple[Axis, ...]:
    names = [keyword_for_tag(int(tag)) for tag in numbers(header.get("FrameIncrementPointer"))]
    sizes = [(_VECTORS[name], len(set(numbers(header.get(name))))) for name in names if name in _VECTORS]
    if not sizes:
        return ()
    if math.prod(size for _, size in sizes) != count:
        return frames("Series", count)
    return tuple(axis for name, size in sizes for axis in frames(name, size))


def _enhanced(header: Any, count: int) -> Layout | None:
    stored = range(count)
    positions, cosines = ([read(header, frame) for frame in stored] for read in (position, orientation))
    times = _times(header, count)
    moments = _of_each(header, count, "FrameContentSequence", "TemporalPositionIndex")
    if not all(positions):
        if len(set(moments or times)) < count or _of_each(header, count, "FrameContentSequence", "StackID"):
            return None
        positions = [[0, 0, 0]] * count
    if all(cosines) and np.ptp(cosines, axis=0).max() > ROUNDING:
        note = "The frames differ in orientation, so they are not the slices of a volume."
        return Layout(frames("Series", count), stored, notes=(note,), is_placed=True)
    depths = depths_of(positions, cosines[0])
    at_depth = defaultdict(list)
    for frame in sorted(stored, key=(moments or times or stored).__getitem__):
        at_depth[round(depths[frame] / ROUNDING)].append(frame)
    if len({len(visits) for visits in at_depth.values()}) > 1:
        note = "Some places have more frames than others, so the frames are not the slices of a volume."
        return Layout(frames("Series", count), stored, notes=(note,), is_placed=True)
    # The stored direction is kept, so that frames that are in order keep their numbers.
    grid = np.array([at_depth[depth] for depth in sorted(at_depth, reverse=depths[-1] < depths[0])]).T
    spacing, notes = slice_spacing([depths[frame] for frame in grid[0]])
    is_timed = bool(moments or times) and len({(moments or times)[frame] for frame in grid[:, 0]}) == len(grid)
    is_timed &= bool(np.ptp([positions[frame] for frame in grid[:, 0]], axis=0).max() < _SAME_PLACE)
    interval, uneven = frame_interval([times[frame] for frame in grid[:, 0]]) if is_timed and times else (None, ())
    axes = frames("Time" if is_timed else "Series", grid.shape[0]) + frames("Slice", grid.shape[1])
    order = grid.ravel().tolist()
    notes += ("The pages are in the order of their times and places, and not as stored.",) * (order != list(stored))
    return Layout(axes, order, spacing, interval, notes + uneven, is_placed=True)


def _of_each(header: Any, count: int, group: str, name: str) -> list[float]:
    """A number for each frame, or none at all."""
    if attribute(header, 0, group, name) is None:
        return []
    found = [number for frame in range(count) for number in numbers(attribute(header, frame, group, name))]
    return found if len(found) == count else []


def _times(header: Any, count: int) -> list[float]:
    """Of each frame in seconds, if they differ."""
    for group, name, unit in (
        ("TemporalPositionSequence", "TemporalPositionTimeOffset", 1),
        ("CardiacSynchronizationSequence", "NominalCardiacTriggerDelayTime", 1e-3),
    ):
        if len(set(found := _of_each(header, count, group, name))) > 1:
            return [time * unit for time in found]
    for name in ("FrameReferenceDateTime", "FrameAcquisitionDateTime"):
        if attribute(header, 0, "FrameContentSequence", name) is None:
            continue
        with suppress(TypeError, ValueError):
            dates = [DT(attribute(header, frame, "FrameContentSequence", name)) for frame in range(count)]
            if len(set(dates)) > 1:
                return [(date - dates[0]).total_seconds() for date in dates]
    return []
