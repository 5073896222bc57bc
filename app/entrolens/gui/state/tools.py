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
    RULER = "ruler"


BRUSHES = {Tool.OBJECT: OBJECT, Tool.BACKGROUND: BACKGROUND, Tool.ERASER: UNMARKED}
SHAPES = (Tool.RECTANGLE, Tool.ELLIPSE, Tool.POLYGON)
BRUSH_SIZES = (1, 3, 5, 8, 12, 18, 26, 38, 54)  # across, in pixels on screen
_FIRST_SIZE = 5  # fine, so that a stroke stays inside a thin object
_LEAST_ERASER = 18
_PUT_AWAY = "[ and ] size it; Esc puts it away."
HINTS = {
    Tool.PAN: "Drag to pan, scroll to zoom, and double-click to fit.",
    Tool.OBJECT: f"Object brush: paint on what is missing. {_PUT_AWAY}",
    Tool.BACKGROUND: f"Background brush: paint or click what is wrong. {_PUT_AWAY}",
    Tool.ERASER: f"Eraser: drag over marks to remove them. {_PUT_AWAY}",
    Tool.RECTANGLE: "Rectangle: drag from one corner to the opposite one. Shift keeps other regions.",
    Tool.ELLIPSE: "Ellipse: drag from one corner of its box to the opposite one. Shift keeps other regions.",
    Tool.POLYGON: "Polygon: click each corner, and double-click the last. Shift keeps other regions.",
    Tool.RULER: "Ruler: drag along a scale bar, or anything of a known length. Esc stops.",
}


class Toolbox(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.in_hand, self.size = Tool.PAN, _FIRST_SIZE
        self.adds_a_region = False  # else the next one replaces those that are there

    @property
    def brush(self) -> int | None:
        """The label that a drag paints."""
        return BRUSHES.get(self.in_hand)

    @property
    def shape(self) -> str | None:
        """The shape of the region that a drag draws."""
        return self.in_hand.value if self.in_hand in SHAPES else None

    @property
    def diameter(self) -> int:
        """Of the brush in hand, on screen."""
        return max(self.size, _LEAST_ERASER) if self.in_hand is Tool.ERASER else self.size

    def resize(self, size: int) -> None:
        if size != self.size:
            self.size = size
            self.changed.emit()

    def resize_by(self, steps: int) -> None:
        self.resize(BRUSH_SIZES[min(max(BRUSH_SIZES.index(self.size) + steps, 0), len(BRUSH_SIZES) - 1)])

    def take(self, tool: Tool, adds_a_region: bool = False) -> None:
        self.adds_a_region = adds_a_region
        if tool != self.in_hand:
            self.in_hand = tool
            self.changed.emit()
