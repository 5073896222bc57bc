"""What the views share."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QWidget

from entrolens.core.histograms.levels import value_text
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.result import Result
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.pixels.extremes import display_span
from entrolens.core.pixels.image import is_colour
from entrolens.core.pixels.local import RULES
from entrolens.core.pixels.plane import Plane
from entrolens.core.settings import Stage
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.pictures import (
    ONLY_FIRST,
    ONLY_SECOND,
    TINT,
    Borders,
    Classes,
    Disagreement,
    Dropped,
    Original,
    Outline,
    Picture,
    TouchedUp,
    tint_for,
    veiled,
)
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import BACKGROUND_MARK, OBJECT_MARK, Themes
from entrolens.gui.kit.wording import method_title
from entrolens.gui.plots.plot import Plot
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session

_SPANS = WeakKeyDictionary[Plane, tuple[float, float]]()
TOUCH_UP_KEY = ((OBJECT_MARK, "added by your marks"), (BACKGROUND_MARK, "removed"))
ERROR_KEY = ((ONLY_FIRST, "false positive"), (ONLY_SECOND, "false negative"))


class View(QWidget):
    """The window lends the one in sight its method bar, a stack's sliders and its notices.

    A view without places of its own for the first two gets them above and below it.
    """

    rearranged = Signal()

    def __init__(self, session: Session, viewport: Viewport, themes: Themes) -> None:
        super().__init__()
        self.session, self.viewport, self.themes = session, viewport, themes
        self.bar_place: QBoxLayout | None = None
        self.pages_place: QBoxLayout | None = None
        self.notice_place: QWidget = self

    @property
    def bar_is_wide(self) -> bool:
        return True

    def show_analysis(self, analysis: Analysis) -> None:
        raise NotImplementedError

    def release(self) -> None:
        """Called when another view is shown, so that this one keeps no image alive."""
        parts: list[Canvas | Plot] = [*self.findChildren(Canvas), *self.findChildren(Plot)]
        for part in parts:
            part.release()


def channel_name(analysis: Analysis) -> str:
    """Empty for grey, which goes without saying."""
    channel = analysis.settings.channel
    return CHANNELS[channel].name if channel != "grey" and is_colour(analysis.source.image) else ""


def has_own_plane(analysis: Analysis) -> bool:
    """Whether the plane is more than the image, or its grey."""
    return analysis.settings.prepares or bool(channel_name(analysis))


def untouched(analysis: Analysis) -> Original:
    source, look = analysis.source, analysis.look
    return Original(source.image.pixels, *(look.contrast or (source.span if look.auto_contrast else source.full_span)))


def original_of(analysis: Analysis, result: Result | None = None) -> Original:
    """The plane that was thresholded, or the image itself where that plane is just its grey."""
    if result is None and not has_own_plane(analysis):
        return untouched(analysis)
    plane, scale = (result or analysis.result).plane, (result or analysis.result).scale
    return Original(plane.pixels, *(_span(plane) if analysis.look.auto_contrast else (scale.low, scale.high)))


def _span(plane: Plane) -> tuple[float, float]:
    if plane not in _SPANS:
        _SPANS[plane] = display_span(plane.pixels, plane.valid)
    return _SPANS[plane]


def original_title(analysis: Analysis, plain: str = "Original", of_plane: bool = True) -> str:
    """Such as "Red, flattened"."""
    settings = analysis.settings
    if of_plane and has_own_plane(analysis):
        rule = RULES[settings.local] if settings.local else None
        steps = (
            settings.blur and "blurred",
            settings.flatten and "flattened",
            rule and f"{rule.name} {rule.constant}",
            settings.ridges and "ridges",
            settings.local_entropy and "local entropy",
        )
        return ", ".join([channel_name(analysis) or "Grey", *(str(step) for step in steps if step)])
    shown = untouched(analysis)
    is_stretched = shown.pixels.dtype == np.uint8 and (shown.low, shown.high) != (0, 255)
    return f"{plain}, stretched" if is_stretched else plain


def under_overlay(analysis: Analysis) -> Original:
    return original_of(analysis) if analysis.look.plane else untouched(analysis)


def shows_errors(analysis: Analysis, result: Result) -> bool:
    return analysis.source.truth is not None and analysis.look.errors and result.classes == 2


def result_pictures(analysis: Analysis, result: Result) -> list[Picture]:
    """A result as the look asks: alone or over the original, and against the truth if there is one."""
    look, truth = analysis.look, analysis.source.truth
    layers = layers_of(result, analysis, under_overlay(analysis))
    if truth is not None and shows_errors(analysis, result):
        errors = Disagreement(result, truth.mask, look.opacity if look.overlay else None, truth.known)
        layers = [layers[0], errors, *layers[1 if look.outline else 2 :]] if look.overlay else [errors]
    if result.touch_ups is not None and look.touch_ups_apart:
        layers.append(TouchedUp(result.touch_ups))
    return veiled(layers, result.plane)


def layers_of(result: Result | ColourResult, analysis: Analysis, behind: Original) -> list[Picture]:
    look = analysis.look
    if not look.overlay:
        return [Classes(result, None, look.black_on_white), *_borders(result, TINT)]
    tint = tint_for(behind.pixels)
    mask = Outline(result, tint) if look.outline else Classes(result, look.opacity, tint=tint)
    dropped = result.cleaned.dropped if result.cleaned and look.step == Stage.OBJECTS else None
    return [
        behind,
        mask,
        *([Dropped(dropped)] if dropped else []),
        *_borders(result, tint if look.outline else "white"),
    ]


def _borders(result: Result | ColourResult, colour: str) -> list[Picture]:
    return [Borders(result.parted, colour)] if result.parted else []


def final_pictures(analysis: Analysis) -> list[Picture]:
    if analysis.fusion is None:
        return result_pictures(analysis, analysis.touched_up if analysis.look.view == "explore" else analysis.result)
    return veiled(layers_of(analysis.fusion, analysis, original_of(analysis)), analysis.fusion.grey)


def thresholds_text(thresholds: Sequence[float | None]) -> str:
    return "t = " + ", ".join("–" if t is None else value_text(t) for t in thresholds) if thresholds else "no threshold"


def result_title(analysis: Analysis, result: Result) -> str:
    method = result.choice.method
    return f"{method.name}, by hand" if result.manual else method_title(method, analysis.settings)
