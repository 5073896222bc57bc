"""A normal distribution fitted to each class (Pal and Pal 1991, algorithms 3, 4 and 6; minimum error)."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import QUADRATIC_LEVELS, Curve, Method, Sketch, in_levels, level, named
from entrolens.core.choosing.optima import settle, whole_part
from entrolens.core.histograms.chi_square import log_chi_square
from entrolens.core.histograms.distribution import Distribution, x_log_x

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_REACH = 8.5  # standard deviations; the mass beyond is below 1e-16
_NODES = 192
_NARROW = 1.0  # levels; a wider class has g < 0.4, and the first term that its series leaves out is below 1e-16
_SERIES_TERMS = 14
_BLOCK = 2048  # classes integrated at a time
_NEEDS_SPREAD = "A normal fit needs two occupied levels in each class."


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / _ROOT_TWO_PI


def _deviations(seen: Distribution) -> Floats:
    return np.where(seen.spread, np.sqrt(seen.variances), np.nan)


def _limits(seen: Distribution) -> Floats:
    """Each class's interval, (−½, t+½) and (t+½, L−½), in its own standard deviations: [end, class, t]."""
    cut = seen.levels[:-1] + 0.5
    ends = np.array([[np.full_like(cut, -0.5), cut], [cut, np.full_like(cut, len(seen.counts) - 0.5)]])
    return (ends - seen.means) / _deviations(seen)


def _curve(seen: Distribution, values: Floats, parts: dict[str, Floats]) -> Curve:
    terms = {**parts, **named(seen.means, "μ", level), **named(_deviations(seen), "σ", in_levels)}
    return Curve(values, terms, parts, reason=_NEEDS_SPREAD)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_NODES)


def _by_series(low: Floats, high: Floats, sigma: Floats) -> Floats:
    """e^(1−g) as a series makes each term a power of g, which is a normal curve again."""
    from scipy.special import erf

    peak = 1 / (_ROOT_TWO_PI * sigma)
    power = np.arange(1.0, _SERIES_TERMS + 1)[:, None]
    factors = np.vstack([np.ones_like(peak), -peak / power[:-1]]).cumprod(axis=0)
    return (
        math.e
        / 2
        * (factors * (erf(high * np.sqrt(power / 2)) - erf(low * np.sqrt(power / 2))) / np.sqrt(power)).sum(axis=0)
    )


def _by_quadrature(low: Floats, high: Floats, sigma: Floats) -> Floats:
    nodes, weights = _quadrature()
    half = (high - low)[:, None] / 2
    density = _density(low[:, None] + half * (nodes + 1))
    return (half * weights * density * np.exp(1 - density / sigma[:, None])).sum(axis=-1)


def normal_exponential(seen: Distribution) -> Curve:
    """Eq. 24 with the gain e^(1−g). Its series cancels in a narrow class, which takes Gauss-Legendre quadrature."""
    low, high = np.clip(_limits(seen), -_REACH, _REACH)
    sigma, pair = _deviations(seen), np.full_like(low, np.nan)
    for integral, chosen in ((_by_series, sigma >= _NARROW), (_by_quadrature, sigma < _NARROW)):
        places = np.flatnonzero(chosen)
        for start in range(0, len(places), _BLOCK):
            block = places[start : start + _BLOCK]
            pair.put(block, integral(low.take(block), high.take(block), sigma.take(block)))
    return _curve(seen, pair[0] + pair[1], named(pair, "H"))


def normal_shannon(seen: Distribution) -> Curve:
    """Eq. 24 with the gain ln(1/g), in closed form."""
    from scipy.special import ndtr

    low, high = _limits(seen)
    mass = ndtr(high) - ndtr(low)
    pair = mass * (np.log(_deviations(seen) * _ROOT_TWO_PI) + 0.5) + (low * _density(low) - high * _density(high)) / 2
    return _curve(seen, pair[0] + pair[1], named(pair, "H"))


def normal_chi2(seen: Distribution) -> Curve:
    """Eqs. 32 to 40: a band of one level each, the end bands of each class reaching to infinity."""
    from scipy.special import log_ndtr

    distances = np.abs(seen.levels + 0.5 - seen.of_own_class(seen.means)) / seen.of_own_class(_deviations(seen))
    t = np.arange(len(distances))
    distances[:, -1] = distances[t, t] = np.inf
    # The tail beyond each band's upper edge and its lower, away from the mean, where ln Φ keeps its precision.
    upper = log_ndtr(-distances)
    lower = np.roll(upper, 1, axis=1)
    near = np.maximum(lower, upper)
    bands = near + np.log(-np.expm1(np.minimum(lower, upper) - near))
    central = t, np.nan_to_num(seen.means).round().astype(int)  # these bands have a tail on either side
    bands[central] = np.log1p(-np.exp(lower[central]) - np.exp(upper[central]))
    total, pair = log_chi_square(seen, bands)
    return _curve(seen, np.where(seen.spread, total, np.nan), named(pair, "log χ²"))


def kittler(seen: Distribution) -> Curve:
    """J(t): how badly the two fitted curves explain the histogram."""
    sigma = _deviations(seen)
    cost = 1 + 2 * (seen.shares * np.log(sigma) - x_log_x(seen.shares)).sum(axis=0)
    return Curve(
        cost,
        {**named(seen.shares, "P"), **named(seen.means, "μ", level), **named(sigma, "σ", in_levels)},
        reason=_NEEDS_SPREAD,
    )


def min_error(seen: Distribution) -> Curve:
    """Kittler and Illingworth's iteration as ImageJ's users know it: from the mean, move t to a root of
    a x² − 2 b x + c.

    With a natural logarithm in c, the root is where the two fitted curves cross. ImageJ's results are those
    of the logarithm to base 10. `kittler` is the exact criterion.
    """
    shares, sigma, (dark, bright) = seen.shares, _deviations(seen), seen.means
    a = 1 / sigma[0] ** 2 - 1 / sigma[1] ** 2
    b = dark / sigma[0] ** 2 - bright / sigma[1] ** 2
    c = (dark / sigma[0]) ** 2 - (bright / sigma[1]) ** 2 + 2 * np.log10(sigma[0] * shares[1] / (sigma[1] * shares[0]))
    discriminant = np.sqrt(b * b - a * c)
    root = np.where(b > 0, (b + discriminant) / a, c / (b - discriminant))  # the second form allows a = 0
    curve = kittler(seen)
    return replace(
        curve,
        terms={**curve.terms, level("next t"): root},
        answers=(settle(int(whole_part(seen.mean)), np.floor(root)),),
    )


def _sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    sigma = _deviations(seen)[:, t, None]
    fits = _density((seen.levels - seen.means[:, t, None]) / sigma) / sigma * seen.shares[:, t, None]
    return Sketch("The fitted normal curves", named(fits, "g"), with_histogram=True)


_FAMILY = "Normal model"
_PAL = "Pal and Pal (1991), algorithm"
_KITTLER = "Kittler and Illingworth (1986)"
METHODS = (
    Method(
        "normal-exponential", "Normal exponential", _FAMILY, "H<sub>l</sub>", f"{_PAL} 3", normal_exponential,
        sketch=_sketch,
    ),
    Method("normal-shannon", "Normal Shannon", _FAMILY, "H<sub>l</sub>", f"{_PAL} 4", normal_shannon, sketch=_sketch),
    Method(
        "normal-chi2", "Normal χ²", _FAMILY, "log<sub>10</sub> χ²", f"{_PAL} 6", normal_chi2,
        "min", most_levels=QUADRATIC_LEVELS, sketch=_sketch,
    ),
    Method("kittler", "Kittler", _FAMILY, "J(t)", _KITTLER, kittler, "min", sketch=_sketch),
    Method(
        "min-error", "MinError (ImageJ)", _FAMILY, "J(t)", f"{_KITTLER}, iterated as in ImageJ", min_error, "rule",
        caveat="This is ImageJ's version, with a logarithm to base 10. Kittler is the exact criterion.", sketch=_sketch,
    ),
)  # fmt: skip
