"""What is said about a setting where it is declared. Flags, recipe keys, controls, resets and docs follow from it."""

from dataclasses import dataclass, field
from enum import Flag, StrEnum, auto
from typing import Any

from entrolens.core.histograms.levels import MOST_LEVELS
from entrolens.core.settings.kinds import Choice, Kind, Levels, Number


class Stage(StrEnum):
    """The stages that an image goes through, which are also the window's steps."""

    IMAGE = "image"
    PREPARE = "prepare"
    THRESHOLD = "threshold"
    OBJECTS = "objects"


class Trait(Flag):
    NONE = 0
    SEARCHED = auto()  # suggestions and tuning choose it
    ONE_METHOD = auto()  # it makes no sense in a call that runs every method
    ONE_IMAGE = auto()  # it makes no sense for an image of another size or with other values
    SETS_UNITS = auto()  # it changes the units of the values that are thresholded
    IN_UNITS = auto()  # it is given in those units, so it goes when they change
    BY_HAND = auto()  # a threshold that stands in for the method's, so it goes when the method changes
    SELECTS_PIXELS = auto()  # it decides which pixels are used
    SHAPES_HISTOGRAM = auto()  # it changes what a criterion reads
    RARE = auto()  # the window folds it under More


@dataclass(frozen=True)
class Setting:
    stage: Stage
    default: Any
    kind: Kind
    label: str  # in the window
    help: str  # for its tooltip, its flag and the manual
    traits: Trait = Trait.NONE
    automatic: Any = None  # the value that None stands for, where it stands for one

    def full_help(self, quote: str = "") -> str:
        """With the values that it takes, for a flag or the manual."""
        match self.kind:
            case Choice(options=options):
                return f"{self.help}. One of {', '.join(quote + option + quote for option in options)}"
            case Number(low=low, high=high, odd=odd, below_high=below_high):
                return f"{self.help}. {'Odd, from' if odd else 'From'} {low:,} to {'under ' * below_high}{high:,}"
            case Levels():
                return f"{self.help}. From 2 to {MOST_LEVELS:,}"
        return self.help


def setting(
    stage: Stage, default: Any, kind: Kind, label: str, help: str, *traits: Trait, automatic: Any = None
) -> Any:
    """A field of `Settings`."""
    combined = Trait(sum(trait.value for trait in traits))
    return field(default=default, metadata={"setting": Setting(stage, default, kind, label, help, combined, automatic)})
