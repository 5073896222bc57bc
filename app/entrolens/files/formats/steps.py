"""The step between slices or frames, from where or when each was taken."""

from collections.abc import Sequence

import numpy as np

_UNEVEN = 0.05  # of a step; positions that are rounded to 0.01 mm stay within it
_JITTER = 0.5  # of an interval; a camera's clock stays within it, and a dropped frame or a pause does not

Step = tuple[float | None, tuple[str, ...]]  # with a note if the steps are uneven


def slice_spacing(depths: Sequence[float]) -> Step:
    """From depths in millimetres."""
    return _even(
        np.abs(np.diff(depths)),
        _UNEVEN,
        "The slices are {:.4g} to {:.4g} mm apart, so some may be missing, and the stack has no slice spacing.",
    )


def frame_interval(times: Sequence[float]) -> Step:
    """From times in seconds."""
    return _even(
        np.diff(times), _JITTER, "The frames are {:.4g} to {:.4g} s apart, so the stack has no frame interval."
    )


def _even(steps: np.ndarray, tolerance: float, note: str) -> Step:
    if not steps.any() or not np.isfinite(steps).all():
        return None, ()
    if np.ptp(steps) > tolerance * np.median(steps):
        return None, (note.format(steps.min(), steps.max()),)
    return float(f"{steps.mean():.9g}"), ()
