"""Fuzzy entropies. Pal and Pal (1989) give no membership function, so theirs use Huang and Wang's (1995)."""

from collections.abc import Callable

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import QUADRATIC_LEVELS, Curve, Method, Sketch, in_levels, level, named, sum_of
from entrolens.core.histograms.distribution import Distribution, over_both, x_log_x


def exponential_fuzziness(membership: Floats) -> Floats:
    """Eq. 17's term."""
    return membership * np.exp(1 - membership) + (1 - membership) * np.exp(membership)


def shannon_fuzziness(membership: Floats) -> Floats:
    """Eq. 13, in bits."""
    return -(x_log_x(membership) + x_log_x(1 - membership)) / np.log(2)


def _span(seen: Distribution) -> float:
    return float(np.ptp(np.flatnonzero(seen.frequencies)))


def _membership(seen: Distribution, class_means: Floats) -> Floats:
    return 1 / (1 + np.abs(seen.levels - class_means) / _span(seen))


def _mean_fuzziness(seen: Distribution, fuzziness: Callable[[Floats], Floats]) -> Curve:
    parts = seen.by_class(np.add, fuzziness(_membership(seen, seen.of_own_class(seen.means))) * seen.p)
    return sum_of(parts, "dark part", "bright part", {**named(seen.means, "m", level), in_levels("C"): _span(seen)})


def fuzzy_exponential(seen: Distribution) -> Curve:
    return _mean_fuzziness(seen, exponential_fuzziness)


def huang(seen: Distribution) -> Curve:
    return _mean_fuzziness(seen, shannon_fuzziness)


def _membership_sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    membership = _membership(seen, np.where(seen.is_dark[t], seen.means[0, t], seen.means[1, t]))
    return Sketch("Each level's membership of its class", {"μ(g)": membership})


def shanbhag(seen: Distribution) -> Curve:
    """Membership is ½ at t and grows with the share of the class that lies between the level and t."""
    below = np.concatenate(([0], over_both(seen.p)[0]))
    above = np.concatenate((over_both(seen.p)[1], [0]))
    share = seen.of_own_class(seen.shares)
    beyond = np.where(seen.is_dark, below, above)
    information = -seen.by_class(np.add, seen.p * np.log1p(beyond / share / -2)) / seen.shares
    terms = named(information, "I")
    return Curve(np.abs(information[0] - information[1]), terms, terms)


_FAMILY = "Fuzzy entropy"
METHODS = (
    Method(
        "fuzzy-exponential", "Fuzzy exponential", _FAMILY, "H′(A)",
        "Pal and Pal (1989), eq. 17, with the membership of Huang and Wang (1995)", fuzzy_exponential,
        "min", most_levels=QUADRATIC_LEVELS, sketch=_membership_sketch,
    ),
    Method(
        "huang", "Huang", _FAMILY, "H(A)", "Huang and Wang (1995), with the entropy of De Luca and Termini (1972)",
        huang,
        "min", most_levels=QUADRATIC_LEVELS, sketch=_membership_sketch,
    ),
    Method(
        "shanbhag", "Shanbhag", _FAMILY, "|I<sub>0</sub> − I<sub>1</sub>|", "Shanbhag (1994)", shanbhag,
        "min", most_levels=QUADRATIC_LEVELS,
    ),
)  # fmt: skip
