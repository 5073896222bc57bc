"""From a belief in each candidate to a few different ones. An agreement is the F-measure of two masks."""

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.search.candidate_table import CandidateTable

_VOTERS, _ALL_VOTERS = 64, 256  # that stand for all candidates, in choosing the first and the others
_CONSENSUS = 1.5  # agreement to this power, so that a compromise between two readings does not win
_LIKENESS = 4  # and to this one for the others: a mask speaks only for those that are nearly the same
# Evidence finds a plane's threshold well, but not the plane that is wanted. So for alternatives it is scaled down.
_WITHIN_A_PLANE, _BETWEEN_PLANES = 0.9, 0.25
_SAME = 0.98  # the agreement from which the simpler settings are offered
_DISTINCT = 0.96  # below it, two masks differ to the eye
ALIKE = 0.9  # below it, they are two answers
_TIED = 1.5  # in belief: the simpler settings may be so much less believed
_UNSEEN = 0.1  # of the first mask's area
_UNRELATED = 1e-3  # the least agreement, where its logarithm is needed


def weights_of(beliefs: Floats) -> Floats:
    weights = np.exp(beliefs - beliefs.max())
    return weights / weights.sum()


def voters(beliefs: Floats, count: int) -> tuple[Array, Floats]:
    """At most `count` candidates, and weights with which they stand for all."""
    weights = weights_of(beliefs)
    order = np.argsort(-weights, kind="stable")
    drawn = np.searchsorted(np.cumsum(weights[order]), (np.arange(count) + 0.5) / count).clip(max=len(order) - 1)
    chosen, times = np.unique(order[drawn], return_counts=True)
    return chosen, np.where(weights[chosen] > 1 / count, weights[chosen], times / count)


def likeliest(table: CandidateTable, beliefs: Floats) -> int:
    """The consensus: the mask that the believed ones agree with most."""
    chosen, weights = voters(beliefs, _VOTERS)
    return _simplest_like(table, beliefs, int(chosen[(table.agreements(chosen) ** _CONSENSUS @ weights).argmax()]))


def different(
    table: CandidateTable,
    beliefs: Floats,
    count: int,
    beside: Bools | None = None,
    alike: float = ALIKE,
) -> list[int]:
    """Masks that differ from each other. Each is the one most like the believed masks that no earlier one resembles.

    They differ from the mask `beside`, given at the probes. Without one, the first is the likeliest.
    A belief of −∞ rules a candidate out.
    """
    if not np.isfinite(beliefs).any():
        return []
    taken = [likeliest(table, beliefs)] if beside is None else []
    first = table.mask(taken[0]) if beside is None else beside
    # Beside a large mask, all masks of a few specks look the same.
    unseen = _UNSEEN * min(table.weights @ first, table.weights @ ~first)
    closest = np.where(np.isfinite(beliefs), table.agreement(first, unseen), 1)
    closest[taken] = 1
    chosen, weights = voters(_open_minded(table, beliefs), _ALL_VOTERS)
    likeness = table.agreements(chosen, unseen) ** _LIKENESS
    while len(taken) < count:
        new = closest < alike
        if not new.any() and not (new := closest < _SAME).any():
            break
        if new[chosen].any():
            gains = np.maximum(likeness, closest[chosen] ** _LIKENESS) @ weights
            best = chosen[np.where(new[chosen], gains, -1).argmax()]
        else:
            best = np.flatnonzero(new)[beliefs[new].argmax()]
        taken.append(_simplest_like(table, np.where(new, beliefs, -np.inf), int(best)))
        closest = np.maximum(closest, table.agreement(table.mask(taken[-1]), unseen))
        closest[taken] = 1  # a mask that holds no probe agrees with nothing
    return taken


def _open_minded(table: CandidateTable, beliefs: Floats) -> Floats:
    """Each plane gets a say by its best candidate, however many it has."""
    best = np.full(len(table.planes), beliefs[np.isfinite(beliefs)].min())
    np.maximum.at(best, table.plane, beliefs)
    within = _WITHIN_A_PLANE * (beliefs - best[table.plane])
    totals = np.bincount(table.plane, np.exp(within), len(best)).clip(1)
    return within + (_BETWEEN_PLANES * best - np.log(totals))[table.plane]


def refinements(table: CandidateTable, beliefs: Floats, around: int, count: int) -> list[int]:
    """`around` itself, and then masks near it that still differ to the eye."""
    mask = table.mask(around)
    nearness = _LIKENESS * np.log(table.agreement(mask).clip(_UNRELATED))
    return [around, *different(table, beliefs + nearness / _BETWEEN_PLANES, count - 1, mask, alike=_DISTINCT)]


def _simplest_like(table: CandidateTable, beliefs: Floats, index: int) -> int:
    """Of the same masks that are not much less believed: candidates are in the order of their simplicity."""
    tied = (table.agreement(table.mask(index)) >= _SAME) & (beliefs >= beliefs[index] - _TIED)
    tied[index] = True
    return int(tied.argmax())
