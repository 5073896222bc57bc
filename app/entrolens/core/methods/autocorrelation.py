"""The entropy of each class's histogram autocorrelation (Brink 1994)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import QUADRATIC_LEVELS, Curve, Method, Sketch, least_of, sum_of
from entrolens.core.histograms.distribution import Distribution, running_down, shared, x_log_x


def growing_entropy(p: Floats) -> Floats:
    """Eq. 11 for the levels 0..t, for every t. Level t adds p_t p_(t−k) to lag k."""
    lagged = sliding_window_view(np.concatenate((np.zeros(len(p) - 1), p)), len(p))[:, ::-1]
    rho = running_down(p[:, None] * lagged) / np.cumsum(p)[:, None] ** 2
    gains = x_log_x(rho)
    return -(gains[:, 0] + 2 * gains[:, 1:].sum(axis=1))  # lags k and −k are equal


@shared
def _class_entropies(seen: Distribution) -> Floats:
    """Eq. 12."""
    return np.stack([growing_entropy(seen.p)[:-1], growing_entropy(seen.p[::-1])[-2::-1]])


def brink_sum(seen: Distribution) -> Curve:
    return sum_of(_class_entropies(seen), "H<sub>0</sub>", "H<sub>1</sub>")


def brink_maximin(seen: Distribution) -> Curve:
    return least_of(_class_entropies(seen), "H<sub>0</sub>", "H<sub>1</sub>")


def _sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    classes = {"ρ<sup>0</sup>": seen.p * seen.is_dark[t], "ρ<sup>1</sup>": seen.p * ~seen.is_dark[t]}
    lines = {name: np.correlate(p, p, "full") / p.sum() ** 2 for name, p in classes.items()}
    lags = np.arange(1.0 - len(seen.p), len(seen.p))
    return Sketch("Autocorrelations, against lag k, in levels", lines, lags)


_FAMILY = "Autocorrelation"
METHODS = (
    Method(
        "brink-sum", "Brink sum", _FAMILY, "H<sub>0</sub> + H<sub>1</sub>", "Brink (1994), eq. 14", brink_sum,
        most_levels=QUADRATIC_LEVELS, sketch=_sketch,
    ),
    Method(
        "brink-maximin", "Brink maximin", _FAMILY, "min(H<sub>0</sub>, H<sub>1</sub>)", "Brink (1994), eq. 15",
        brink_maximin, most_levels=QUADRATIC_LEVELS, sketch=_sketch,
    ),
)  # fmt: skip
