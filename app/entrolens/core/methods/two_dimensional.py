"""Shannon's and Rényi's entropies of a table: each pixel's level against its neighbour's, or against its local mean."""

import numpy as np

from entrolens.core.basics.arrays import Array, Floats
from entrolens.core.basics.checks import Parameter
from entrolens.core.choosing.method import QUADRATIC_LEVELS, Curve, Method, Sketch, level, sum_of
from entrolens.core.histograms.distribution import Distribution, running_down, shared, x_log_x

ORDER = Parameter("order", "order", 0.01, 10, 0.8, logarithmic=True, decimals=3)
MEAN_CUT = level("u")


@shared
def _quadrant_entropies(seen: Distribution) -> Floats:
    """Of quadrants A, B, C and D, for every t; 0 for an empty one."""
    counts = seen.quadrants.counts
    sums = seen.quadrants.sums([counts, x_log_x(counts)])
    sizes = np.maximum(sums[:, 0], 1)
    return np.log(sizes) - sums[:, 1] / sizes


def pal_shannon_local(seen: Distribution) -> Curve:
    return sum_of(_quadrant_entropies(seen)[[0, 2]] / 2, "H<sub>A</sub><sup>(2)</sup>", "H<sub>C</sub><sup>(2)</sup>")


def pal_shannon_joint(seen: Distribution) -> Curve:
    _, b, _, d = _quadrant_entropies(seen)
    terms = {"H<sub>B</sub>": b, "H<sub>D</sub>": d}
    return Curve((b + d) / 2, terms, terms)


def _up_to(cells: Array) -> Floats:
    """[t, u]: the sum over the cells i ≤ t, j ≤ u."""
    return running_down(cells[:-1].cumsum(axis=1))


def _beyond(cells: Array) -> Floats:
    """[t, u]: the sum over the cells i > t, j > u, from the far corner, to keep small classes."""
    sums = np.zeros((len(cells) - 1, len(cells)))
    sums[::-1, -2::-1] = running_down(cells[:0:-1, :0:-1].cumsum(axis=1))
    return sums


@shared
def _sizes(seen: Distribution) -> tuple[Floats, Floats, Floats]:
    """At each (t, u): the pixels up to it, the others, and the logarithm of their product. NaN where one is 0."""
    table = seen.table("means").astype(float)
    inside = _up_to(table)
    inside[(inside == 0) | (inside == table.sum())] = np.nan
    others = table.sum() - inside
    return inside, others, np.log(inside * others)


def _best_over_means(seen: Distribution, values: Floats, dark: Floats, bright: Floats) -> Curve:
    """The image is cut at t alone, so its curve is the best that any cut of the means gives there."""
    best = np.arange(len(values)), np.where(np.isfinite(values), values, -np.inf).argmax(axis=1)
    found = np.where(np.isfinite(values[best]), values[best], np.nan)
    return Curve(
        found,
        {MEAN_CUT: np.where(np.isnan(found), np.nan, best[1]), "P": dark[best] / (dark[best] + bright[best])},
        reason="No cut of the levels and the local means leaves pixels in both classes.",
    )


def abutaleb(seen: Distribution) -> Curve:
    """The second class is everything outside the first quadrant."""
    gains, (inside, others, logarithm) = x_log_x(seen.table("means").astype(float)), _sizes(seen)
    within = _up_to(gains)
    return _best_over_means(seen, logarithm - within / inside - (gains.sum() - within) / others, inside, others)


def sahoo_arora(seen: Distribution, order: float) -> Curve:
    """The second class's shares sum to less than 1, so the formula has no limit at order 1. Shannon's stands in."""
    table, (inside, others, logarithm) = seen.table("means").astype(float), _sizes(seen)
    if order == 1:
        gains, beyond = x_log_x(table), _beyond(table)
        bright = np.where(beyond > 0, (beyond * np.log(others) - _beyond(gains)) / others, np.nan)
        return _best_over_means(seen, np.log(inside) - _up_to(gains) / inside + bright, inside, others)
    powers = np.power(table, order, out=np.zeros(table.shape), where=table > 0)
    product = _up_to(powers) * _beyond(powers)
    product[product == 0] = np.nan
    return _best_over_means(seen, (np.log(product) - order * logarithm) / (1 - order), inside, others)


def _cut_sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    return Sketch("The best u, as a level, against t", {"u": np.asarray(curve.terms[MEAN_CUT])}, follows_t=False)


_FAMILY = "Two-dimensional entropy"
_PAL = "Pal and Pal (1989b)"
METHODS = (
    Method(
        "pal-shannon-local", "Pal Shannon local", _FAMILY, "H<sub>T</sub><sup>(2)</sup>", _PAL, pal_shannon_local,
        most_levels=QUADRATIC_LEVELS, table="pairs",
    ),
    Method(
        "pal-shannon-joint", "Pal Shannon joint", _FAMILY, "H<sub>T</sub><sup>(C)</sup>", _PAL, pal_shannon_joint,
        most_levels=QUADRATIC_LEVELS, table="pairs",
    ),
    Method(
        "abutaleb", "Abutaleb", _FAMILY, "ψ(t, u)", "Abutaleb (1989)", abutaleb,
        most_levels=QUADRATIC_LEVELS, table="means", sketch=_cut_sketch,
    ),
    Method(
        "sahoo-arora", "Sahoo-Arora", _FAMILY, "H(t, u)", "Sahoo and Arora (2004)", sahoo_arora,
        parameter=ORDER, most_levels=QUADRATIC_LEVELS, table="means", sketch=_cut_sketch,
    ),
)  # fmt: skip
