"""Methods that read the histogram's outline."""

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import Curve, Method, Sketch, level
from entrolens.core.choosing.optima import first_best
from entrolens.core.histograms.distribution import Distribution, shared

_NEIGHBOURS = np.ones(3)
_MOST_PASSES = 10_000
_PASSES_AT_ONCE = 32  # looking for peaks in one outline costs far more than making it
_SMOOTHED_LEVELS = 256  # the passes needed grow with the square of the levels


def triangle(seen: Distribution) -> Curve:
    """The level farthest below the line from the peak to the end of its longer tail."""
    heights = seen.frequencies
    peak = int(heights.argmax())
    first, last = np.flatnonzero(heights)[[0, -1]]
    first, last = max(first - 1, 0), min(last + 1, len(heights) - 1)
    end = first if peak - first >= last - peak else last
    line = heights[peak] * (seen.levels - end) / (peak - end)
    on_tail = (min(peak, end) <= seen.levels) & (seen.levels <= max(peak, end))
    depth = np.where(on_tail, line - heights, 0)[:-1] / heights.sum()
    terms = {"line": np.where(on_tail, line, np.nan)[:-1] / heights.sum(), level("peak"): peak, level("end"): int(end)}
    return Curve(depth, terms, answers=(first_best(np.where(on_tail[:-1], depth, np.nan)),))


def _triangle_sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    return Sketch("The line from the peak to the tail", {"line": np.asarray(curve.terms["line"])}, with_histogram=True)


@shared
def _two_peaks(seen: Distribution, first: int, last: int) -> tuple[Floats, list[int], int]:
    """Average the levels first..last with their neighbours until two peaks are left: (outline, peaks, passes)."""
    outline, peaks, passes = _smoothed(seen.frequencies[first : last + 1])
    return np.pad(outline, (first, len(seen.counts) - 1 - last)), [first + peak for peak in peaks], passes


def _smoothed(heights: Floats) -> tuple[Floats, list[int], int]:
    for start in range(0, _MOST_PASSES + 1, _PASSES_AT_ONCE):
        outlines = np.empty((min(_PASSES_AT_ONCE, _MOST_PASSES + 1 - start), len(heights)))
        for outline in outlines:
            outline[:] = heights
            heights = np.correlate(heights, _NEIGHBOURS, "full")[1:-1] / 3
        inner = outlines[:, 1:-1]
        is_peak = (outlines[:, :-2] < inner) & (inner > outlines[:, 2:])
        for row in np.flatnonzero(is_peak.sum(axis=1) <= 2).tolist():
            peaks = np.flatnonzero(is_peak[row]) + 1
            if len(peaks) == 2 or _has_one_hump(outlines[row]):
                return outlines[row], peaks.tolist() if len(peaks) == 2 else [], start + row
    return outlines[-1], [], _MOST_PASSES


def _has_one_hump(heights: Floats) -> bool:
    top = int(heights.argmax())
    return bool((np.diff(heights[: top + 1]) >= 0).all() and (np.diff(heights[top:]) <= 0).all())


def _between_peaks(seen: Distribution, valley: bool) -> Curve:
    # As in ImageJ, Minimum smooths over all the levels, and Intermodes within the occupied ones.
    first, last = (0, len(seen.counts) - 1) if valley else np.flatnonzero(seen.frequencies)[[0, -1]].tolist()
    outline, peaks, passes = _two_peaks(seen, first, last)
    values = outline[:-1] / seen.frequencies.sum()
    if not peaks:
        return Curve(values, {"passes": passes}, reason="Smoothing never leaves the histogram with exactly two peaks.")
    low, high = peaks
    answer = low + int(outline[low:high].argmin()) if valley else (low + high) // 2
    return Curve(values, {level("j"): low, level("k"): high, "passes": passes}, answers=(answer,))


def intermodes(seen: Distribution) -> Curve:
    return _between_peaks(seen, valley=False)


def minimum(seen: Distribution) -> Curve:
    return _between_peaks(seen, valley=True)


def _outline_sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    return Sketch("The histogram, smoothed to two peaks", {"y": curve.values}, with_histogram=True)


_FAMILY = "Histogram shape"
_PREWITT = "Prewitt and Mendelsohn (1966)"
METHODS = (
    Method(
        "triangle", "Triangle", _FAMILY, "d(t)", "Zack, Rogers and Latt (1977)", triangle,
        "rule", sketch=_triangle_sketch,
    ),
    Method(
        "intermodes", "Intermodes", _FAMILY, "y(t)", _PREWITT, intermodes,
        "rule", most_levels=_SMOOTHED_LEVELS, sketch=_outline_sketch,
    ),
    Method(
        "minimum", "Minimum", _FAMILY, "y(t)", _PREWITT, minimum,
        "rule", most_levels=_SMOOTHED_LEVELS, sketch=_outline_sketch,
    ),
)  # fmt: skip
