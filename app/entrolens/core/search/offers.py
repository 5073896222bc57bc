"""What to offer someone who has a mask, marks, or both. Nothing here changes their settings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.result import Result
from entrolens.core.search import belief, ranking
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.sampling import Sample
from entrolens.core.search.strokes import Strokes

# The note that an offer is much better should rather stay silent than be wrong.
_MUCH_BETTER = 0.2  # in the F-measure that a mask can expect
_CAUTION = 0.5  # beliefs are scaled by this
_BENEFIT_OF_THE_DOUBT = 3.3  # and the mask in use gets so much more


@dataclass(frozen=True)
class Offers:
    """A stroke is satisfied if most of its pixels are on the right side of the threshold, before any cleaning."""

    indices: tuple[int, ...] = ()  # of candidates, the best first
    satisfied: tuple[int, ...] = ()  # for each, how many strokes it satisfies
    strokes: int = 0
    current_satisfies: int = 0
    none_fits: bool = False  # no candidate satisfies every stroke
    much_better: int | None = None  # one of `indices`, which fits the marks much better than the current mask


@dataclass(frozen=True, eq=False)
class InUse:
    """The user's own mask."""

    mask: Bools  # at the probes
    missed: Bools  # which of the strokes' pixels it gets wrong

    @classmethod
    def of(
        cls, result: Result | ColourResult, sample: Sample, table: CandidateTable, strokes: Strokes | None
    ) -> "InUse":
        missed = np.zeros(0, bool)
        if strokes is not None:
            missed = mask_at(result, *strokes.marks.positions) != strokes.marks.is_object
        return cls(mask_at(result, *sample.positions(table.places)), missed)


def beliefs_in(
    table: CandidateTable, strokes: Strokes | None, stated: Mapping[str, Any], in_use: InUse | None = None
) -> Floats:
    """With no mask in use, the marks are taken to answer the first suggestion."""
    wishes = belief.from_settings(table, stated)
    if strokes is None:
        return wishes + belief.from_image(table)
    if in_use is None:
        upright = np.where(strokes.inverted(), -np.inf, wishes)
        wishes = upright if np.isfinite(upright).any() else wishes
        first = ranking.likeliest(table, wishes + belief.from_image(table))
        return wishes + belief.with_marks(table, strokes, table.mask(first), strokes.wrong[:, first], chosen=False)
    return wishes + belief.with_marks(table, strokes, in_use.mask, in_use.missed, chosen=True)


def offers(
    table: CandidateTable, strokes: Strokes | None, in_use: InUse | None, count: int, stated: Mapping[str, Any]
) -> Offers:
    beliefs = beliefs_in(table, strokes, stated, in_use)
    if strokes is None:
        chosen = ranking.different(table, beliefs, count, None if in_use is None else in_use.mask)
        chosen = _with_the_whole_image(table, beliefs, chosen) if in_use is None else chosen
        return Offers(tuple(chosen), (0,) * len(chosen))
    counts, total = strokes.satisfied(strokes.wrong).sum(axis=0), len(strokes)
    allowed, own, better = np.where(strokes.opposite(), -np.inf, beliefs), 0, None
    if in_use is None:
        # Strokes on a good mask's errors all go against it, and yet it should stay first.
        first = ranking.likeliest(table, beliefs)
        chosen = [first, *ranking.different(table, allowed, count - 1, table.mask(first))]
    else:
        chosen, own = ranking.different(table, allowed, count, in_use.mask), int(strokes.satisfied(in_use.missed).sum())
        better = _much_better(table, beliefs, in_use.mask, [index for index in chosen if counts[index] > own])
    return Offers(tuple(chosen), tuple(counts[chosen].tolist()), total, own, bool(counts.max() < total), better)


def _with_the_whole_image(table: CandidateTable, beliefs: Floats, chosen: list[int]) -> list[int]:
    """What looks like a field in its surround may be the object itself, as a leaf on paper is. That comes second."""
    leaves_out = table.values("surround").astype(bool)
    others = np.where(leaves_out, -np.inf, beliefs)
    if len(chosen) < 2 or not leaves_out[chosen[0]] or not np.isfinite(others).any():
        return chosen
    whole = ranking.likeliest(table, others)
    is_new = table.agreement(table.mask(whole)) < ranking.ALIKE
    if not is_new[chosen[0]]:
        return chosen
    rest = chosen[1:]
    return [chosen[0], whole, *sorted(rest, key=lambda index: not is_new[index])[:-1]]


def _much_better(table: CandidateTable, beliefs: Floats, in_use: Bools, rivals: list[int]) -> int | None:
    weights = ranking.weights_of(_CAUTION * beliefs + _BENEFIT_OF_THE_DOUBT * belief.closeness(table, in_use))
    least = weights @ table.agreement(in_use) + _MUCH_BETTER
    expected = {index: weights @ table.agreement(table.mask(index)) for index in rivals}
    return max((index for index in rivals if expected[index] > least), key=expected.__getitem__, default=None)


def mask_at(result: Result | ColourResult, rows: Array, columns: Array) -> Bools:
    """At these pixels, and like a candidate's mask before cleaning and touch-ups."""
    places = (rows[None], columns[None])
    if isinstance(result, Result):
        return result.band.mask(result.plane.part(places))[0]
    channels = tuple(replace(channel, plane=channel.plane.part(places)) for channel in result.channels)
    return ColourResult(result.fuse, channels, result.grey.part(places)).mask()[0]
