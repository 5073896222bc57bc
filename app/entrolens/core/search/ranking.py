"""From evidence and marks to a belief in each candidate, and from that to a few different ones.

A belief is the logarithm of a weight. docs/suggestions.md gives the reasons, and how the constants were chosen.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.strokes import Strokes


@dataclass(frozen=True)
class Constants:
    terms: tuple[float, ...] = (3, 6, 3, 1, 2)  # the weights of evidence.TERMS
    near_miss: float = 0.7  # what is left of a candidate's weight for a mark just on the wrong side
    steepness: float = 4.5  # how fast that falls with the mark's distance from the threshold
    tightness: float = 0.6  # how much a mark favours a smaller class that holds it


CONSTANTS = Constants()
_STATED = 5.0
_SAMPLING_TRUST = 1.5
_VOTERS, _ALL_VOTERS = 64, 256
_LIKENESS = 4  # agreement to this power: a mask speaks only for those that are nearly the same
_CONSENSUS = 1.5
_OPEN_MIND = 0.6  # beliefs are scaled by this when alternatives are chosen
_SAME, _ALIKE = 0.98, 0.9  # agreements
_UNSEEN = 0.1  # of the first mask's area


def evidence(table: CandidateTable, constants: Constants = CONSTANTS) -> Floats:
    return table.terms @ np.array(constants.terms, float)


def belief(table: CandidateTable, strokes: Strokes | None, constants: Constants = CONSTANTS) -> Floats:
    prior = evidence(table, constants)
    if strokes is None:
        return prior
    doubt = 1 / (1 + constants.steepness * strokes.distance)
    fits = np.log(np.where(strokes.wrong, constants.near_miss * doubt**2 + 0.003, np.sqrt(1 - doubt / 2)))
    fits = strokes.weights[:, None] * (strokes.averaging @ fits)
    # If the marks sample their classes, a sample is likelier to fall in a small class that holds it.
    held = (
        (strokes.weights @ strokes.averaging)
        * np.stack([strokes.marks.is_object, ~strokes.marks.is_object])
        @ ~strokes.wrong
    )
    tightness = -(held * np.log([table.area, 1 - table.area])).sum(axis=0)
    return prior + _SAMPLING_TRUST * fits.sum(axis=0) + constants.tightness * tightness


def preference(table: CandidateTable, stated: Mapping[str, Any]) -> Floats:
    """For the polarity and the channel that the user has set by hand."""
    own = {"dark": table.dark, "channel": np.array([one.plane.channel for one in table.planes])[table.plane]}
    return sum((_STATED * (own[name] == stated[name]) for name in own if name in stated), np.zeros(len(table)))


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


def consensus(table: CandidateTable, beliefs: Floats) -> int:
    """The mask that the believed ones agree with most."""
    chosen, weights = voters(beliefs, _VOTERS)
    return int(chosen[(table.agreements(chosen) ** _CONSENSUS @ weights).argmax()])


def different(
    table: CandidateTable,
    beliefs: Floats,
    count: int,
    beside: Bools | None = None,
    allowed: Bools | None = None,
    alike: float = _ALIKE,
) -> list[int]:
    """Each time, the mask that best stands for the believed ones that have none yet.

    They differ from the mask `beside`, given at the probes. Without one, the first is the consensus.
    """
    if allowed is not None:
        if not allowed.any():
            return []
        beliefs = np.where(allowed, beliefs, -np.inf)
    taken = [_simplest_like(table, beliefs, consensus(table, beliefs))] if beside is None else []
    first = table.mask(taken[0]) if beside is None else beside
    # Beside a large mask, all masks of a few specks look the same.
    unseen = _UNSEEN * min(table.weights @ first, table.weights @ ~first)
    closest = np.where(np.isfinite(beliefs), table.agreement(first, unseen), 1)
    closest[taken] = 1
    chosen, weights = voters(beliefs * _OPEN_MIND, _ALL_VOTERS)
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


def refinements(table: CandidateTable, beliefs: Floats, around: int, count: int) -> list[int]:
    """`around` itself, and then masks near it that still differ to the eye."""
    nearness = _LIKENESS * 2 * np.log(table.agreement(table.mask(around)).clip(1e-3))
    return [around, *different(table, beliefs / 2 + nearness, count - 1, table.mask(around), alike=0.96)]


def _simplest_like(table: CandidateTable, beliefs: Floats, index: int) -> int:
    """Of the same masks that are not much less believed: candidates are in the order of their simplicity."""
    tied = (table.agreement(table.mask(index)) >= _SAME) & (beliefs >= beliefs[index] - 1.5)
    tied[index] = True
    return int(tied.argmax())
