"""What to offer someone who has a mask, marks, or both. Nothing here changes their settings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.result import Result
from entrolens.core.search import ranking
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.context import SearchContext
from entrolens.core.search.strokes import Strokes

STATABLE = ("dark", "channel")
_MUCH_BETTER = 0.15  # in the F-measure that a mask can expect


@dataclass(frozen=True)
class Offers:
    """A stroke is satisfied if most of its pixels are on the right side of the threshold, before any cleaning."""

    indices: tuple[int, ...] = ()  # of candidates, the best first
    satisfied: tuple[int, ...] = ()  # for each, how many strokes it satisfies
    strokes: int = 0
    current_satisfies: int = 0
    none_fits: bool = False  # no candidate satisfies every stroke
    much_better: int | None = None  # one of `indices`, which fits the marks much better than the current mask


def offers(
    context: SearchContext,
    table: CandidateTable,
    strokes: Strokes | None,
    current: Result | ColourResult | None,
    count: int,
    stated: Mapping[str, Any],
) -> Offers:
    beliefs = ranking.belief(table, strokes) + ranking.preference(table, stated)
    in_use = None if current is None else mask_at(current, *context.sample.positions(table.places))
    if strokes is None:
        chosen = ranking.different(table, beliefs, count, beside=in_use)
        return Offers(tuple(chosen), (0,) * len(chosen))
    chosen = ranking.different(table, beliefs, count, beside=in_use, allowed=~strokes.opposite())
    counts = strokes.satisfied(strokes.wrong).sum(axis=0)
    own, better = 0, None
    if current is not None and in_use is not None:
        own = int(strokes.satisfied(mask_at(current, *strokes.marks.positions) != strokes.marks.is_object).sum())
        better = _much_better(table, beliefs, in_use, [index for index in chosen if counts[index] > own])
    total = len(strokes.weights)
    return Offers(tuple(chosen), tuple(counts[chosen].tolist()), total, own, bool(counts.max() < total), better)


def _much_better(table: CandidateTable, beliefs: Floats, in_use: Bools, rivals: list[int]) -> int | None:
    weights = ranking.weights_of(beliefs)
    least = weights @ table.agreement(in_use) + _MUCH_BETTER
    return next((index for index in rivals if weights @ table.agreement(table.mask(index)) > least), None)


def mask_at(result: Result | ColourResult, rows: Array, columns: Array) -> Bools:
    """At these pixels, and like a candidate's mask before cleaning and touch-ups."""
    places = (rows[None], columns[None])
    if isinstance(result, Result):
        return result.plane.part(places).mask(result.cut, result.object_is_low)[0]
    channels = tuple(replace(channel, plane=channel.plane.part(places)) for channel in result.channels)
    return ColourResult(result.fuse, channels, result.grey.part(places)).mask()[0]
