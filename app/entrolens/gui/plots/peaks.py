"""Which of a curve's optima are clear enough to get a dot."""

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.choice import Choice

_MOST = 3  # besides the chosen ones
_LEAST_PROMINENCE = 0.02  # of the plot's height, which is about the size of a dot
_LEAST_HEIGHT = 0.25  # likewise; a spike at the foot of a curve comes from a few pixels, and is no rival


def clear_optima(choice: Choice, heights: Floats) -> list[int]:
    """The chosen levels, and the most prominent of the other optima. `heights` are shares of the plot's height."""
    found, optima = list(choice.levels), np.array(choice.optima, int)
    if not found:
        return []
    if choice.method.picks == "rule":  # its other answers are not peaks
        return [*found, *[t for t in choice.optima if t not in found][:_MOST]]
    heights = np.where(np.isfinite(heights), 1 - heights if choice.method.picks == "min" else heights, np.nan)
    optima = optima[heights[optima] >= _LEAST_HEIGHT]
    # A peak's prominence is its height above the lowest point on the best way to a peak that has a dot.
    saddles = np.fmax.reduce([_lowest_on_the_way(heights, t) for t in found])
    for _ in range(_MOST):
        prominences = np.nan_to_num(heights[optima] - saddles[optima])
        if prominences.max(initial=0) < _LEAST_PROMINENCE:
            break
        found.append(int(optima[prominences.argmax()]))
        saddles = np.fmax(saddles, _lowest_on_the_way(heights, found[-1]))
    return found


def _lowest_on_the_way(heights: Floats, start: int) -> Floats:
    return np.concatenate([np.fmin.accumulate(heights[start::-1])[:0:-1], np.fmin.accumulate(heights[start:])])
