"""The brushes, their size, and how strokes are shown."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.floating import Floating
from entrolens.gui.kit.widgets import GAP, row, set_tip, silenced, slider
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import BRUSH_SIZES, Tool

BRUSH_WORDS = {Tool.OBJECT: "Object", Tool.BACKGROUND: "Background", Tool.ERASER: "Eraser"}
_SLIDER_WIDTH = 9  # digits


def size_slider(session: Session) -> QSlider:
    made = slider("Brush size", 0, len(BRUSH_SIZES) - 1)
    made.setFixedWidth(_SLIDER_WIDTH * made.fontMetrics().horizontalAdvance("0"))
    set_tip(made, "The brush's size on screen. The keys [ and ] change it too. Zoom in for finer work.")
    made.valueChanged.connect(lambda index: session.tools.resize(BRUSH_SIZES[index]))

    def follow() -> None:
        with silenced(made):
            made.setValue(BRUSH_SIZES.index(session.tools.size))

    session.tools.changed.connect(follow)
    follow()
    return made


class BrushBar(Floating):
    """It lies over the picture's top edge while a brush is in hand."""

    def __init__(self, picture: QWidget, session: Session, actions: Actions) -> None:
        super().__init__(picture, at_top=True)
        self.buttons = {tool: actions.button(tool, text) for tool, text in BRUSH_WORDS.items()}
        self.size_slider = size_slider(session)
        self.strokes, self.apart = actions.button("strokes"), actions.button("touch_ups_apart")
        self.setLayout(row(*self.buttons.values(), self.size_slider, self.strokes, self.apart, margin=3, spacing=2))
        self.hide()
        session.tools.changed.connect(lambda: self.setVisible(session.tools.brush is not None))

    def wanted_width(self, room: int) -> int:
        """Over a narrow picture the brushes keep only their icons."""
        words = self.fontMetrics().horizontalAdvance("  ".join(BRUSH_WORDS.values())) + 3 * GAP
        icons = (len(self.buttons) + 2) * (self.strokes.sizeHint().width() + 2) + self.size_slider.width() + GAP
        styles = Qt.ToolButtonStyle
        for one in self.buttons.values():
            one.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if words + icons <= room else styles.ToolButtonIconOnly
            )
        return super().wanted_width(room)
