"""A method's answer over the whole range of its parameter."""

from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Floats
from entrolens.core.basics.progress import report
from entrolens.core.choosing.choice import choose
from entrolens.core.choosing.user_criterion import UserCodeError
from entrolens.core.masks.result import Result

_POINTS = (121, 31)  # for one threshold; for several, where each is a whole dynamic programme
_USER_POINTS = (41, 7)  # the user's function is called for every class
_MOST_COLUMNS = 512


@dataclass(frozen=True, eq=False)
class Sweep:
    values: Floats  # of the parameter
    levels: Array  # [value, threshold]; −1 where there is none
    thresholds: Floats  # the same in the image's units; NaN where there is none
    best: Floats  # the criterion at its optimum
    merit: Floats  # [value, split], each row scaled to 0..1; many splits are thinned out


def sweep_parameter(result: Result, count: int) -> Sweep:
    method, splits = result.choice.method, result.scale.count - 1
    assert method.parameter is not None
    values = method.parameter.grid((_USER_POINTS if method.user_criterion else _POINTS)[count > 1])
    columns = np.linspace(0, splits - 1, min(splits, _MOST_COLUMNS)).round().astype(int)
    levels, best = np.full((len(values), count), -1), np.full(len(values), np.nan)
    merit = np.full((len(values), len(columns)), np.nan)
    for row, value in enumerate(values):
        report(row, len(values))
        try:
            choice = choose(method, result.distribution, (value,), count)
        except UserCodeError:  # such as a division by zero at one value: the sweep has a gap there
            continue
        if choice.levels:
            levels[row], best[row] = choice.levels, choice.curve.values[choice.levels[0]]
            merit[row] = _rescaled(choice.merit)[columns]
    thresholds = np.where(levels < 0, np.nan, result.scale.tops[levels])
    return Sweep(np.array(values), levels, thresholds, best, merit)


def _rescaled(values: Floats) -> Floats:
    """From 0 at the lowest finite value to 1 at the highest."""
    finite = values[np.isfinite(values)]
    if not finite.size or finite.min() == finite.max():
        return np.where(np.isfinite(values), 0.5, np.nan)
    return (values - finite.min()) / (finite.max() - finite.min())
