"""What a plot is asked to show, in the units of its data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QFont, QPen

from entrolens.core.basics.arrays import Array
from entrolens.gui.kit.theme import Theme
from entrolens.gui.plots.legend import Entry

Range = tuple[float, float]
Values = TypeVar("Values", Array, float)


@dataclass(frozen=True, eq=False)
class Line:
    x: Array
    y: Array
    pen: QPen | None = None
    name: str = ""
    fill: str | None = None  # with this, `x` holds the edges of bars


@dataclass(frozen=True, eq=False)
class Backdrop:
    colours: Array  # RGBA, a row for each y
    place: QRectF


@dataclass(frozen=True)
class Rule:
    """A line across the plot, at an x or at a y."""

    at: float
    pen: QPen
    horizontal: bool = False


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    colour: str
    filled: bool = True
    radius: float = 4.5


@dataclass(frozen=True)
class Strip:
    """Stretches of x, in one of a few thin rows along the plot's foot; with no row, over its whole height."""

    spans: tuple[Range, ...]
    colour: str
    row: int | None = None


@dataclass(frozen=True)
class Corner:
    """A label in a corner of the plot. It is left out where a rule would cross it."""

    label: str
    right: bool
    bottom: bool


Annotation = Rule | Dot | Strip | Corner


class Contents(NamedTuple):
    """All that a chart shows."""

    size: QSize
    theme: Theme
    font: QFont
    heading: str
    legend: Sequence[Entry]
    legend_rows: int
    x_label: str
    x_numbers: bool
    y_digits: int
    y_names: Sequence[tuple[float, str]]
    x_limits: Range
    x_range: Range
    y_range: Range
    logarithmic: tuple[bool, bool]
    lines: Sequence[Line]
    picture: Backdrop | None
    annotations: Sequence[Annotation]
    pointer: QPointF | None
    focused: bool


def share_of(values: Values, span: Range) -> Values:
    """How far along the span, from 0 to 1. Halving first keeps the largest floats from overflowing."""
    return (values / 2 - span[0] / 2) / (span[1] / 2 - span[0] / 2)


def value_at(share: float, span: Range) -> float:
    return span[0] * (1 - share) + span[1] * share
