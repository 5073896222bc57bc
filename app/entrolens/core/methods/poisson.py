"""A Poisson distribution fitted to each class (Pal and Pal 1991, algorithms 1, 2 and 5)."""

import math

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import QUADRATIC_LEVELS, Curve, Method, Sketch, in_counts, named
from entrolens.core.histograms.chi_square import log_chi_square, log_sum_by_class
from entrolens.core.histograms.distribution import Distribution, shared


def _log_pmf(seen: Distribution, rate: Floats, log_rate: Floats) -> Floats:
    """Eqs. 13 and 14, at the count that each level stands for."""
    counts = _counted(seen, seen.levels)
    log_factorials = np.array([math.lgamma(count + 1) for count in counts.tolist()])
    return np.where(counts > 0, counts * log_rate, 0) - rate - log_factorials


def _counted(seen: Distribution, levels: Floats) -> Floats:
    return seen.first_count + seen.count_step * levels


@shared
def _fitted(seen: Distribution) -> Floats:
    rates = _counted(seen, seen.means)
    return _log_pmf(seen, seen.of_own_class(rates), seen.of_own_class(np.log(rates)))


@shared
def _pmf(seen: Distribution) -> Floats:
    return np.exp(_fitted(seen))


def _total_entropy(seen: Distribution, gains: Floats) -> Curve:
    """Eq. 15. The pmf is not renormalised, and the paper asks for λ_O < t."""
    pair = seen.count_step * seen.by_class(np.add, gains)
    values = np.where(seen.means[0] < seen.levels[:-1], pair[0] + pair[1], np.nan)
    reason = "No threshold lies above the dark class's mean, as the Poisson model needs."
    parts = named(pair, "H")
    return Curve(values, {**parts, **named(_counted(seen, seen.means), "λ", in_counts)}, parts, reason=reason)


def poisson_exponential(seen: Distribution) -> Curve:
    pmf = _pmf(seen)
    return _total_entropy(seen, pmf * np.exp(1 - pmf))


def poisson_shannon(seen: Distribution) -> Curve:
    log_pmf = _fitted(seen)
    return _total_entropy(seen, -_pmf(seen) * np.where(np.isfinite(log_pmf), log_pmf, 0))


def poisson_chi2(seen: Distribution) -> Curve:
    """Eqs. 28 to 32: here each pmf is renormalised within its class."""
    log_pmf = _fitted(seen)
    total, pair = log_chi_square(seen, log_pmf - seen.of_own_class(log_sum_by_class(seen, log_pmf)))
    parts = named(pair, "log χ²")
    return Curve(total, {**parts, **named(_counted(seen, seen.means), "λ", in_counts)}, parts)


def _sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    rates = _counted(seen, seen.means[:, t, None])
    fits = np.exp(_log_pmf(seen, rates, np.log(rates))) * seen.count_step * seen.shares[:, t, None]
    return Sketch("The fitted Poisson curves", named(fits, "g"), with_histogram=True)


_FAMILY = "Poisson model"
_PAL = "Pal and Pal (1991), algorithm"
_CAVEAT = (
    "The Poisson model takes whole values as counts. With other values, or a choice of levels, it takes level numbers."
)
METHODS = (
    Method(
        "poisson-exponential", "Poisson exponential", _FAMILY, "H<sub>l</sub>", f"{_PAL} 1", poisson_exponential,
        most_levels=QUADRATIC_LEVELS, reads_counts=True, caveat=_CAVEAT, sketch=_sketch,
    ),
    Method(
        "poisson-shannon", "Poisson Shannon", _FAMILY, "H<sub>l</sub>", f"{_PAL} 2", poisson_shannon,
        most_levels=QUADRATIC_LEVELS, reads_counts=True, caveat=_CAVEAT, sketch=_sketch,
    ),
    Method(
        "poisson-chi2", "Poisson χ²", _FAMILY, "log<sub>10</sub> χ²", f"{_PAL} 5", poisson_chi2,
        "min", most_levels=QUADRATIC_LEVELS, reads_counts=True, caveat=_CAVEAT, sketch=_sketch,
    ),
)  # fmt: skip
