"""Pal and Pal's (1991) eq. 32, in logarithms: at 256 levels expected counts underflow and χ² overflows."""

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.histograms.distribution import Distribution


def log_sum_by_class(seen: Distribution, logs: Floats) -> Floats:
    """ln Σ e^x over each class."""
    peak = seen.by_class(np.maximum, logs)
    peak = np.where(np.isfinite(peak), peak, 0)
    return peak + np.log(seen.by_class(np.add, np.exp(logs - seen.of_own_class(peak))))


def log_chi_square(seen: Distribution, log_probability: Floats) -> tuple[Floats, Floats]:
    """log10 χ² of both classes together and of each, from [t, level] probabilities within the class."""
    log_expected = log_probability + seen.of_own_class(np.log(seen.shares * seen.frequencies.sum()))
    misfit = 2 * np.log(np.abs(seen.frequencies - np.exp(log_expected))) - log_expected
    pair = log_sum_by_class(seen, np.where(seen.frequencies > 0, misfit, log_expected))
    return np.logaddexp(pair[0], pair[1]) / np.log(10), pair / np.log(10)
