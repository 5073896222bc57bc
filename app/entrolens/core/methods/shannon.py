"""Shannon's entropy of the histogram: Kapur, Sahoo and Wong (1985), and the earlier methods that they discuss."""

from dataclasses import replace

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import Curve, Method, Sketch, least_of, level, sum_of
from entrolens.core.choosing.optima import TIE, first_least
from entrolens.core.histograms.distribution import Distribution, Over, over_both, x_log_x


def class_entropy(seen: Distribution, over: Over) -> Floats:
    """Eqs. 16 and 17: H = ln P − Σ p ln p / P."""
    share = over(seen.p)
    return np.log(share) - over(x_log_x(seen.p)) / share


def kapur(seen: Distribution) -> Curve:
    """Eq. 18."""
    return sum_of(class_entropy(seen, over_both), "H(A)", "H(B)")


def maximin(seen: Distribution) -> Curve:
    """Brink (1994), before eq. 15."""
    return least_of(class_entropy(seen, over_both), "H(A)", "H(B)")


def _entropy_shares(seen: Distribution) -> Floats:
    """H_t / H_n, and the rest."""
    gains = x_log_x(seen.p)
    return over_both(gains) / gains.sum()


def pun(seen: Distribution) -> Curve:
    """Section 2: the evaluation function f(t), an upper bound of φ(t)."""
    peaks = np.stack([np.maximum.accumulate(seen.p)[:-1], np.maximum.accumulate(seen.p[::-1])[-2::-1]])
    entropy_shares = _entropy_shares(seen)
    bound = (entropy_shares * np.log(seen.shares) / np.log(peaks)).sum(axis=0)
    bounded = x_log_x(seen.shares).sum(axis=0) / x_log_x(seen.p).sum()
    terms = {
        "φ(t)": bounded,
        "P<sub>t</sub>": seen.shares[0],
        "H<sub>t</sub>/H<sub>n</sub>": entropy_shares[0],
    }
    return Curve(bound, terms)


def _pun_sketch(seen: Distribution, curve: Curve, t: int) -> Sketch:
    return Sketch("f(t) above the φ(t) that it bounds", {"f(t)": curve.values, "φ(t)": np.asarray(curve.terms["φ(t)"])})


def pun_anisotropy(seen: Distribution) -> Curve:
    """Eqs. 11 and 12: the first t whose dark share reaches max(α, 1 − α)."""
    gains = x_log_x(seen.p)
    median = int(np.argmax(np.cumsum(seen.frequencies) >= seen.frequencies.sum() / 2 * (1 - TIE)))
    alpha = float(gains[: median + 1].sum() / gains.sum())
    target = max(alpha, 1 - alpha)
    reached = np.flatnonzero(seen.candidates & (seen.shares[0] >= target * (1 - TIE)))
    answer = reached[0] if reached.size else seen.occupied[-2]
    return Curve(
        seen.shares[0], {level("m"): median, "α": alpha, "max(α, 1−α)": target}, answers=(int(answer),), guide=target
    )


def kapur_anisotropy(seen: Distribution) -> Curve:
    """Eq. 13: where g crosses 1. It is exactly 1 at the top level, so "nearest to 1" alone would pick that end."""
    entropy_share, share = _entropy_shares(seen)[0], seen.shares[0]
    g = entropy_share / share
    splits = seen.occupied[:-1][seen.candidates[seen.occupied[:-1]]]
    if not splits.size:
        return Curve(g)
    gap = np.where(np.abs(g[splits] - 1) <= TIE, 0, g[splits] - 1)
    pairs = np.flatnonzero(gap[:-1] * gap[1:] <= 0)
    crossings = np.unique(splits[pairs + (np.abs(gap[pairs + 1]) < np.abs(gap[pairs]) - TIE)])
    if crossings.size:
        answer = crossings[first_least(np.abs(share[crossings] - 0.5))]
    else:
        answer = splits[first_least(np.abs(gap))]
    terms = {"H<sub>t</sub>/H<sub>n</sub>": entropy_share, "P<sub>t</sub>": share}
    return Curve(g, terms, terms, answers=(int(answer), *crossings.tolist()), guide=1.0)


def johannsen_bille(seen: Distribution) -> Curve:
    """How much level t shares with each side. An empty level makes the split of the last occupied one."""
    occupied = np.flatnonzero(seen.frequencies)
    counts = seen.frequencies[occupied]
    own = counts / np.stack([np.cumsum(counts), np.cumsum(counts[::-1])[::-1]])
    pair = -x_log_x(own) - x_log_x(1 - own)
    pair[:, [0, -1]] = np.nan
    curve = sum_of(pair[:, np.searchsorted(occupied, seen.levels[:-1], side="right") - 1], "S(t)", "S′(t)")
    return replace(curve, reason="The criterion needs an occupied level between the first and the last.")


_FAMILY = "Shannon entropy"
_KAPUR = "Kapur, Sahoo and Wong (1985)"
METHODS = (
    Method("kapur", "Kapur", _FAMILY, "ψ(t)", f"{_KAPUR}, eq. 18", kapur, class_score=class_entropy),
    Method(
        "kapur-maximin",
        "Kapur maximin",
        _FAMILY,
        "min(H(A), H(B))",
        "Brink (1991), as in Brink (1994), before eq. 15",
        maximin,
    ),
    Method("pun", "Pun", _FAMILY, "f(t)", f"Pun (1980), as in {_KAPUR}, section 2", pun, sketch=_pun_sketch),
    Method(
        "pun-anisotropy",
        "Pun anisotropy",
        _FAMILY,
        "P<sub>t</sub>",
        f"Pun (1981), as in {_KAPUR}, eqs. 11, 12",
        pun_anisotropy,
        "rule",
    ),
    Method("kapur-anisotropy", "Kapur anisotropy", _FAMILY, "g(t)", f"{_KAPUR}, eq. 13", kapur_anisotropy, "rule"),
    Method(
        "johannsen-bille", "Johannsen-Bille", _FAMILY, "S + S′", "Johannsen and Bille (1982)", johannsen_bille, "min"
    ),
)
