"""The tool in hand, which decides what a drag on an image does."""

from enum import StrEnum

from PySide6.QtCore import QObject, Signal

from entrolens.core.masks.marks import BACKGROUND, OBJECT, UNMARKED


class Tool(StrEnum):
    PAN = "pan"
    OBJECT = "mark-object"
    BACKGROUND = "mark-background"
    ERASER = "erase"
    RECTANGLE = "rectangle"
    ELLIPSE = "ellipse"
    POLYGON = "polygon"


BRUSHES = {Tool.OBJECT: OBJECT, Tool.BACKGROUND: BACKGROUND, Tool.ERASER: UNMARKED}
SHAPES = (Tool.RECTANGLE, Tool.ELLIPSE, Tool.POLYGON)
_PUT_AWAY = "The middle button pans. Esc puts it away."
HINTS = {
    Tool.PAN: "Drag to pan, scroll to zoom, and double-click to fit.",
    Tool.OBJECT: f"Object brush: paint on what you want. {_PUT_AWAY}",
    Tool.BACKGROUND: f"Background brush: paint on what you do not want. {_PUT_AWAY}",
    Tool.ERASER: f"Eraser: drag over marks to remove them. {_PUT_AWAY}",
    Tool.RECTANGLE: "Rectangle: drag from one corner to the opposite one. Esc stops.",
    Tool.ELLIPSE: "Ellipse: drag from one corner of its box to the opposite one. Esc stops.",
    Tool.POLYGON: "Polygon: click each corner, and double-click the last. Esc stops.",
}


class Toolbox(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.in_hand = Tool.PAN

    @property
    def brush(self) -> int | None:
        """The label that a drag paints."""
        return BRUSHES.get(self.in_hand)

    @property
    def shape(self) -> str | None:
        """The shape of the region that a drag draws."""
        return self.in_hand.value if self.in_hand in SHAPES else None

    def take(self, tool: Tool) -> None:
        if tool != self.in_hand:
            self.in_hand = tool
            self.changed.emit()
