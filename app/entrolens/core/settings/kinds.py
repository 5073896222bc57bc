"""The kinds of value that a setting can have. A kind checks a value, and tells flags and controls what to offer.

Its `type_name` is the annotation that the library's keyword has.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from entrolens.core.basics import checks
from entrolens.core.histograms.levels import MOST_LEVELS


@dataclass(frozen=True)
class Switch:
    """On or off. With `sides`, the window shows a choice between those two words in place of a tick."""

    sides: tuple[str, str] | None = None
    type_name = "bool"

    def check(self, name: str, value: Any) -> bool:
        return checks.switch(name, value)


@dataclass(frozen=True)
class Number:
    """`step` and `decimals` are those of its box in the window, where a `share` of 0 to 1 is shown in per cent."""

    placeholder: str
    low: float
    high: float
    unit: str = ""
    step: float = 1
    decimals: int = 0  # with none, only whole numbers are taken
    odd: bool = False
    below_high: bool = False
    share: bool = False

    @property
    def type_name(self) -> str:
        return "float" if self.decimals else "int"

    def check(self, name: str, value: Any) -> float:
        if self.decimals:
            number = float(checks.number(name, value, self.low, self.high))
        else:
            number = checks.whole(name, value, int(self.low), int(self.high))
        if self.odd and number % 2 == 0:
            raise ValueError(f"{name} must be odd, so that it has a middle pixel: take {number - 1} or {number + 1}")
        if self.below_high and number == self.high:
            raise ValueError(f"{name} must be below {self.high:g}")
        return number


@dataclass(frozen=True)
class Strength(Number):
    """0 is off. True, or the flag without a number, is the usual strength of 1."""

    @property
    def type_name(self) -> str:
        return "bool | float"

    def check(self, name: str, value: Any) -> float:
        return super().check(name, float(value) if isinstance(value, bool) else value)


@dataclass(frozen=True)
class Choice:
    """One of a few ids, in any spelling. `options` gives the window's name for each."""

    placeholder: str
    options: Mapping[str, str]
    type_name = "str"

    def check(self, name: str, value: Any) -> str:
        return checks.as_typed(name, value, self.options)


@dataclass(frozen=True)
class Numbers:
    """A few numbers in the image's own units: one for each placeholder, or any count for a single placeholder."""

    placeholder: str | tuple[str, ...]
    check: Callable[[str, Any], Any]
    may_be_automatic: bool = False  # each by itself

    @property
    def type_name(self) -> str:
        several = "Sequence[float | None]" if self.may_be_automatic else "Sequence[float]"
        return f"float | {several}" if isinstance(self.placeholder, str) else several


@dataclass(frozen=True)
class Text:
    """Text that `check` reads. The window needs a control made for it."""

    placeholder: str
    check: Callable[[str, Any], Any]
    repeats: bool = False  # it may be a list, and its flag given several times

    @property
    def type_name(self) -> str:
        return "str | Sequence[str]" if self.repeats else "str"


@dataclass(frozen=True)
class Levels:
    placeholder: str = "L"
    type_name = 'int | Literal["all"]'

    def check(self, name: str, value: Any) -> int | str:
        if isinstance(value, str) and value == "all":
            return value
        try:
            return checks.whole(name, value, 2, MOST_LEVELS)
        except ValueError:
            raise ValueError(f"{name} must be 'all' or a whole number from 2 to {MOST_LEVELS}, not {value!r}") from None


Kind = Switch | Number | Choice | Numbers | Text | Levels


def low_and_high(name: str, value: Any) -> tuple[float, float]:
    low, high = (checks.number(name, end) for end in checks.sequence(name, value, "a pair (low, high)", 2))
    if low >= high:
        raise ValueError(f"{name} must run from low to high, not from {low} to {high}")
    return low, high


def ascending(name: str, value: Any) -> tuple[float, ...] | None:
    values = [value] if isinstance(value, Real) else checks.sequence(name, value, "a number or a list of numbers")
    return tuple(sorted(checks.number(name, item) for item in values)) or None


def one_for_each_colour(name: str, value: Any) -> tuple[float | None, ...] | None:
    values = checks.sequence(name, value, "three values, each a number or none", 3)
    checked = tuple(None if item is None else checks.number(name, item) for item in values)
    return None if checked == (None, None, None) else checked
