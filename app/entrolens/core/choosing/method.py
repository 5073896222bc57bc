"""What a method is, what it is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.basics.checks import Parameter
from entrolens.core.choosing.user_criterion import UserCriterion
from entrolens.core.histograms.distribution import Distribution, Table
from entrolens.core.histograms.levels import MOST_LEVELS

QUADRATIC_LEVELS = 1024


class Term(str):
    """A term's name, where its value has a unit. Methods work in level numbers, which are not the image's values."""

    unit: str


def _in(unit: str) -> Callable[[str], Term]:
    def term(name: str) -> Term:
        made = Term(name)
        made.unit = unit
        return made

    return term


LEVEL = "level"  # a place among the levels, and no distance
level, in_levels, in_levels_squared, in_counts = map(_in, (LEVEL, "levels", "levels²", "counts"))


@dataclass(frozen=True, eq=False)
class Curve:
    """A criterion at every t, NaN where it has no value."""

    values: Floats
    terms: Mapping[str, Floats | float] = field(default_factory=dict)
    parts: Mapping[str, Floats] = field(default_factory=dict)  # what it is made of, in its own units
    # An increasing function of `values` to choose by, where they would round to a constant.
    rank: Floats | None = None
    # For a method that follows a rule: its answer first, then other t that satisfy the rule.
    answers: tuple[int, ...] = ()
    guide: float | None = None  # the value that the rule aims the curve at
    reason: str | None = None  # why there may be no answer

    @cached_property
    def is_squeezed(self) -> bool:
        """Above q = 1, S^q is pressed against 1/(q − 1), which hides its peak."""
        return self.rank is not None and bool(np.any(self.values < self.rank))

    @property
    def plotted(self) -> Floats:
        return self.rank if self.rank is not None and self.is_squeezed else self.values


@dataclass(frozen=True)
class Sketch:
    """What a formula sees at one t: named lines, and perhaps the histogram behind them."""

    title: str
    lines: Mapping[str, Floats]
    x: Floats | None = None  # None: the levels, or the splits between them
    with_histogram: bool = False
    follows_t: bool = True


@dataclass(frozen=True)
class Method:
    id: str
    name: str
    family: str
    symbol: str  # the curve's name, with HTML sub- and superscripts
    source: str
    criterion: Callable[..., Curve]
    picks: Literal["max", "min", "rule"] = "max"
    parameter: Parameter | None = None
    most_levels: int = MOST_LEVELS
    table: Table | None = None  # what it counts of a pixel's neighbours
    reads_counts: bool = False  # its model needs the values themselves, and not only their order and spacing
    caveat: str = ""
    # (distribution, curve, t) to a picture of what the formula sees.
    sketch: Callable[[Distribution, Curve, int], Sketch] | None = None
    # (distribution, over, *parameter) to one class's part of a sum, which allows several thresholds.
    class_score: Callable[..., Floats] | None = None
    from_total: Callable[..., Floats] | None = None  # that sum to the criterion, where they differ
    user_criterion: UserCriterion | None = None  # None for a method that is built in

    @property
    def description(self) -> str:
        return f"{self.name}: {self.source}"

    @property
    def parameter_key(self) -> str:
        """Under which settings keep its value. The user's parameter may have the name of another method's."""
        assert self.parameter is not None
        return f"{self.id} {self.parameter.name}" if self.user_criterion else self.parameter.name

    @property
    def uses_neighbours(self) -> bool:
        return self.table is not None


def sum_of(pair: Floats, dark: str, bright: str, others: Mapping[str, Floats | float] | None = None) -> Curve:
    parts = {dark: pair[0], bright: pair[1]}
    return Curve(pair[0] + pair[1], {**parts, **(others or {})}, parts)


def least_of(pair: Floats, dark: str, bright: str) -> Curve:
    parts = {dark: pair[0], bright: pair[1]}
    return Curve(pair.min(axis=0), parts, parts)


def named(pair: Floats, symbol: str, unit: Callable[[str], str] = str) -> dict[str, Floats]:
    """A pair of terms, subscripted 0 for the dark class and 1 for the bright."""
    return {unit(f"{symbol}<sub>{index}</sub>"): pair[index] for index in (0, 1)}
