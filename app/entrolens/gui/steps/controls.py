"""A control for a setting, made from its declaration."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtWidgets import QWidget

from entrolens.core.pixels.region import SHAPES, Region, Regions
from entrolens.core.settings import DECLARED
from entrolens.core.settings.kinds import Choice, Levels, Number, Numbers, Strength, Switch
from entrolens.gui.kit.fields import Line, NumberBox
from entrolens.gui.kit.number_line import NumberLine
from entrolens.gui.kit.widgets import DropDown, Tabs, check_box, holding, icon_button, row, set_checked, set_tip
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import Tool
from entrolens.gui.steps.channel import ChannelChooser

_USUAL_LEVELS = (None, 16, 32, 64, 128, 256, 1024, 4096, "all")  # Pal and Pal (1991) use 32
_LEVEL_NAMES: dict[object, str] = {None: "Automatic", "all": "One a value"}
_SEVERAL = "several"
_LEAST_WIDTH = 60  # a box would otherwise make room for its largest number


@dataclass(frozen=True)
class Control:
    widget: QWidget
    show: Callable[[Any], None]  # silently
    label: str  # to go before it; empty where it has its own


def control_for(name: str, session: Session) -> Control:
    declared = DECLARED[name]

    def change(value: Any) -> None:
        session.change(**{name: value})

    if name in _MADE_TO_MEASURE:
        return _MADE_TO_MEASURE[name](session)
    match declared.kind:
        case Switch(sides=sides):
            control = _switch(declared.label, sides, change)
        case Strength() as kind:
            control = _strength(declared.label, kind, change)
        case Number() as kind:
            control = _number(declared.label, kind, declared.default, declared.automatic, change)
        case Choice(options=options):
            control = _drop_down(declared.label, ({} if declared.default else {None: "off"}) | dict(options), change)
        case Levels():
            control = _levels(declared.label, change)
        case Numbers(placeholder=placeholder):
            line = NumberLine(declared.label, change, session.failed.emit)
            line.setPlaceholderText(
                placeholder.lower() if isinstance(placeholder, str) else "  ".join(placeholder).lower()
            )
            control = Control(line, line.show_values, declared.label)
        case _:
            raise TypeError(f"{name} needs a control made for it")
    set_tip(control.widget, declared.help)
    return control


def _switch(label: str, sides: tuple[str, str] | None, change: Callable[[Any], None]) -> Control:
    if sides is None:
        box = check_box(label, change)
        return Control(box, lambda on: set_checked(box, on), "")
    tabs = Tabs(label, {bool(index): (side, f"{label} {side}") for index, side in enumerate(sides)}, change)
    return Control(tabs, tabs.choose, label)


def _number(label: str, kind: Number, default: Any, automatic: Any, change: Callable[[Any], None]) -> Control:
    """The box's 0 reads "off". Where the setting cannot be that small, it stands for None."""
    factor, has_off = 100 if kind.share else 1, not default and automatic is None
    high = kind.high - kind.below_high * 10**-kind.decimals
    box = NumberBox(label, 0 if has_off else kind.low * factor, high * factor, kind.decimals, kind.step)
    box.setSuffix(kind.unit and f" {kind.unit}")
    box.setSpecialValueText("off" * has_off)
    box.setMinimumWidth(_LEAST_WIDTH)

    def typed(shown: float) -> None:
        value = max(round(shown / factor, 6), kind.low)
        change(default if has_off and not shown else value if kind.decimals else int(value) | kind.odd)

    box.valueChanged.connect(typed)
    return Control(box, lambda value: box.show_value((value or automatic or 0) * factor), label)


def _strength(label: str, kind: Strength, change: Callable[[Any], None]) -> Control:
    """A tick, and once it is on a box for how much."""
    tick, box = (
        check_box(label, change),
        NumberBox(f"{label}, strength", kind.step, kind.high, kind.decimals, kind.step),
    )
    box.setMinimumWidth(_LEAST_WIDTH)
    box.valueChanged.connect(change)
    both = holding(row(tick, (box, 1)))
    both.setFocusProxy(tick)
    set_tip(tick, "Separate objects that touch")
    set_tip(box, "A higher strength splits more objects")

    def show(value: float) -> None:
        set_checked(tick, bool(value))
        box.setVisible(bool(value))
        box.show_value(value or 1)

    return Control(both, show, "")


def _drop_down(label: str, options: dict[Any, str], change: Callable[[Any], None]) -> Control:
    choice = DropDown(label, options, change)
    return Control(choice, lambda value: setattr(choice, "value", value), label)


def _levels(label: str, change: Callable[[Any], None]) -> Control:
    choice = DropDown(label, {}, change)

    def show(value: Any) -> None:
        choice.offer({count: _LEVEL_NAMES.get(count, str(count)) for count in (*_USUAL_LEVELS, value)})
        choice.value = value

    return Control(choice, show, label)


def _channel(session: Session) -> Control:
    chooser = ChannelChooser(session)
    return Control(chooser, lambda value: setattr(chooser, "value", value), DECLARED["channel"].label)


def _region(session: Session) -> Control:
    def change(shape: str | None) -> None:
        if session.analysis is not None and shape != _SEVERAL:
            session.change(region=shape and Region.centred(shape, session.analysis.source.image.pixels.shape))

    def add() -> None:
        if regions := session.settings.region:
            session.take_tool(Tool(regions.parts[-1].shape), adds_a_region=True)

    def remove() -> None:
        if regions := session.settings.region:
            session.change(region=regions.parts[:-1] or None)

    def show(regions: Regions | None) -> None:
        several = {_SEVERAL: f"{len(regions.parts)} regions"} if regions and regions.are_several else {}
        choice.offer(shapes | several)
        choice.value = _SEVERAL if several else regions and regions.parts[0].shape
        more.setVisible(regions is not None)
        fewer.setVisible(bool(several))

    label = DECLARED["region"].label
    shapes: dict[Any, str] = {shape: (shape or "whole image").capitalize() for shape in (None, *SHAPES)}
    choice = DropDown(label, shapes, change)
    more = icon_button("plus", "Draw another region; each gets its own count", add)
    fewer = icon_button("minus", "Remove the last region", remove)
    all_three = holding(row((choice, 1), fewer, more, spacing=0))
    all_three.setFocusProxy(choice)
    for part in (all_three, choice):
        set_tip(
            part, "Use only a part of the image. Start from a shape here, or draw one with the picture's region tool"
        )
    return Control(all_three, show, label)


def _object_class(session: Session) -> Control:
    label = DECLARED["object_class"].label
    choice = DropDown(label, {}, lambda value: session.change(object_class=value))
    set_tip(choice, f"{DECLARED['object_class'].help}. A click on the histogram picks one too")

    def show(value: int | None) -> None:
        choice.offer({None: "Show all", **{one: str(one) for one in range(session.settings.thresholds + 1)}})
        choice.value = value

    return Control(choice, show, label)


def _volume(session: Session) -> Control:
    """With a threshold of its own, an empty slice would add its noise to the volume."""
    declared = DECLARED["volume"]
    control = _switch(declared.label, None, lambda on: session.change(volume=on, **({"pooled": True} if on else {})))
    set_tip(control.widget, declared.help)
    return control


def _pixel_size(session: Session) -> Control:
    declared, line = DECLARED["pixel_size"], Line()
    line.setAccessibleName(declared.label)
    line.setPlaceholderText("the file's")
    line.setMinimumWidth(_LEAST_WIDTH)

    def show(value: str | None) -> None:
        line.setText(value or "")
        line.setCursorPosition(0)
        line.is_typing = False

    def read() -> None:
        typed = line.text().strip() or None
        show(session.settings.pixel_size)
        session.change(pixel_size=typed)

    line.textEdited.connect(lambda: setattr(line, "is_typing", True))
    line.editingFinished.connect(read)
    ruler = icon_button("ruler", "Measure it along a scale bar", lambda: session.take_tool(Tool.RULER))
    both = holding(row((line, 1), ruler, spacing=2))
    both.setFocusProxy(line)
    for part in (both, line):
        set_tip(part, declared.help)
    return Control(both, show, declared.label)


_MADE_TO_MEASURE = {
    "object_class": _object_class,
    "pixel_size": _pixel_size,
    "channel": _channel,
    "region": _region,
    "volume": _volume,
}
