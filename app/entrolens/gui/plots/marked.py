"""The user's marks along the threshold's axis."""

import math

import numpy as np

from entrolens.core.histograms.levels import value_text
from entrolens.core.masks.marks import MarkedValues
from entrolens.core.masks.result import Result
from entrolens.gui.kit.theme import BACKGROUND_MARK, OBJECT_MARK
from entrolens.gui.plots.shapes import Strip

_ALLOWED = "#3012c46a"


def under_marks(marked: MarkedValues, result: Result) -> list[Strip]:
    """The levels that hold marked pixels, for the histogram."""
    edges, strips = result.scale.edges, []
    for row, (values, colour) in enumerate(((marked.on_background, BACKGROUND_MARK), (marked.on_object, OBJECT_MARK))):
        held = np.diff(np.searchsorted(values, result.scale.tops, side="right"), prepend=0, append=len(values)) > 0
        ends = edges[np.flatnonzero(np.diff(held, prepend=False, append=False))].reshape(-1, 2)
        strips.append(Strip(tuple(map(tuple, ends[:: len(ends) // 300 + 1].tolist())), colour, row))
    return strips


def satisfying(marked: MarkedValues, result: Result) -> list[Strip]:
    """For the criterion: the thresholds that satisfy each kind of mark, and those that satisfy both."""
    start, end = marked.allowed(result.object_is_low)
    from_start, to_end = ((start, math.inf),), ((-math.inf, end),)
    for_object, for_background = (from_start, to_end) if result.object_is_low else (to_end, from_start)
    return [
        Strip(((start, end),) if start < end else (), _ALLOWED),
        Strip(for_background if marked.on_background.size else (), BACKGROUND_MARK, 0),
        Strip(for_object if marked.on_object.size else (), OBJECT_MARK, 1),
    ]


def verdict(marked: MarkedValues, result: Result) -> str:
    start, end = marked.allowed(result.object_is_low)
    if start >= end:
        return "no t satisfies all the marks"
    low, high = (f"{value:.3g}" if isinstance(value, float) else value_text(value) for value in (start, end))
    return "the marks need " + f"{low} ≤ " * math.isfinite(start) + "t" + f" &lt; {high}" * math.isfinite(end)
