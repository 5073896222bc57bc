"""Choices of display, which change no result and so are no part of a recipe."""

from dataclasses import dataclass, replace
from typing import Any

from entrolens.core.settings import Stage

SIDES = ("explain", "objects")
THEMES = ("system", "light", "dark")
TILE_STYLES = ("overlay", "outline", "mask")
DISPLAYS = ("original", *TILE_STYLES, "both")
# A method or two from each of the five papers, and the one that everybody knows.
SHORT_LIST = ("kapur", "tsallis", "renyi", "pal-local", "pal-conditional", "brink-sum", "poisson-shannon", "otsu")
_MOST_USED = 4  # so that the short list stays short


@dataclass(frozen=True)
class Look:
    view: str = "explore"
    theme: str = "system"
    step: str | None = Stage.THRESHOLD  # the one that is open
    side: str = "explain"
    side_open: bool = False
    entropies: bool = False  # whether Explain lists them

    ticked: tuple[str, ...] = ("kapur", "tsallis", "otsu")
    used: tuple[str, ...] = ()  # the methods last chosen from outside the short list
    all_methods: bool = False
    folded: tuple[str, ...] = ()  # families in the list of all methods

    display: str = "overlay"  # Explore's picture
    tiles: str = "mask"  # the results in the other views
    plane: bool = False  # the plane that is thresholded is shown, in place of the original or beside it
    opacity: float = 0.55
    errors: bool = True
    black_on_white: bool = False
    one_bit: bool = False  # how masks are written
    auto_contrast: bool = True
    contrast: tuple[float, ...] | None = None  # by hand: the image's values to show as black and as white
    shuffled: bool = False
    strokes: bool = True  # whether the marks are drawn
    touch_ups_apart: bool = False  # whether the pixels that they changed have colours of their own

    log: bool = False
    metric: str = "f_measure"
    compare_all: bool = False
    difference: bool = False
    pair: tuple[str, ...] = ("kapur", "otsu")

    @property
    def style(self) -> str:
        """How this view draws a result: one of TILE_STYLES."""
        if self.view != "explore":
            return self.tiles
        return self.display if self.display in TILE_STYLES else "mask"

    @property
    def overlay(self) -> bool:
        """Whether a result lies over the image."""
        return self.style != "mask"

    @property
    def outline(self) -> bool:
        return self.style == "outline"

    def for_another_image(self) -> "Look":
        """The user sees their own image first."""
        display = "overlay" if self.display == "mask" else self.display
        return replace(self, shuffled=False, contrast=None, plane=False, display=display)

    def having_used(self, method: str) -> "Look":
        if method in (*SHORT_LIST, *self.used):
            return self
        return replace(self, used=(*self.used, method)[-_MOST_USED:])


def pictures_as_asked(overlay: bool, outline: bool, plane: bool) -> dict[str, Any]:
    """The look's keywords for what a lesson, or preferences of version 1, say about the pictures."""
    style = ("outline" if outline else "overlay") if overlay else "mask"
    return {"display": style if overlay else "both", "tiles": style, "plane": plane}
