"""Small helpers for building widgets."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from html import escape
from typing import Any, TypeVar

import numpy as np
from PySide6.QtCore import QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QFont, QMouseEvent, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QSplitter,
    QStyle,
    QStyleOptionSlider,
    QTabBar,
    QTableView,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from entrolens.gui.kit.icons import ICON_SIZE, set_icon

GAP = 8  # between cards, and inside them
ANY_SIZE = 2**24 - 1  # Qt's QWIDGETSIZE_MAX: as a greatest width or height, it sets no limit
ICON_GAP = " "  # Qt sets a tool button's text hard against its icon
Box = TypeVar("Box", bound=QBoxLayout)
Item = QWidget | QLayout | None  # None stretches
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def _filled(box: Box, items: tuple[Item | tuple[Item, int], ...], margin: int, spacing: int) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for entry in items:
        item, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QWidget):
            box.addWidget(item, stretch)
        else:
            box.addLayout(item, stretch)
    return box


def row(*items: Item | tuple[Item, int], margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: Item | tuple[Item, int], margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def set_shown(widget: QWidget, shown: bool) -> None:
    """Qt would hand the focus of a widget that is hidden to some other control, which then shows a ring unasked."""
    focused = widget.window().focusWidget()
    if not shown and focused is not None and (focused is widget or widget.isAncestorOf(focused)):
        widget.window().setFocus()
    widget.setVisible(shown)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(layout: QLayout, kind: str = "card") -> QFrame:
    """A rounded panel. The style sheet knows the kinds."""
    made = QFrame()
    made.setObjectName(kind)
    made.setLayout(layout)
    return made


def splitter(name: str, orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    """The parts share the room in the given proportions."""
    made = QSplitter(orientation, childrenCollapsible=False, handleWidth=GAP)
    made.setObjectName(name)
    for index, (widget, size) in enumerate(parts):
        made.addWidget(widget)
        made.setStretchFactor(index, size)
    # So large that the parts' least sizes, to which Qt first raises them, do not upset the proportions.
    made.setSizes([size * 10_000 for _, size in parts])
    return made


def scrolling(content: QWidget, ground: QPalette.ColorRole = QPalette.ColorRole.Base) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setBackgroundRole(ground)
    content.setBackgroundRole(ground)
    return area


def label(text: str = "", muted: bool = False, wrap: bool = False, rich: bool = False, bold: bool = False) -> QLabel:
    """Plain unless `rich`, so that a file's name is never taken for markup."""
    made = QLabel(wordWrap=wrap)
    made.setTextFormat(Qt.TextFormat.RichText if rich else Qt.TextFormat.PlainText)
    made.setText(text)
    if muted:
        made.setObjectName("muted")
    if bold:
        made.setFont(bolder(made.font()))
    return made


def bolder(font: QFont) -> QFont:
    font = QFont(font)
    font.setWeight(QFont.Weight.DemiBold)
    return font


def smaller(font: QFont) -> QFont:
    font = QFont(font)
    font.setPointSizeF(max(font.pointSizeF() - 1, 7))
    return font


def as_tip(text: str) -> str:
    """Plain text for a tooltip, which Qt would take for markup if it looked like any. It also wraps a long one."""
    return text and "<qt>" + escape(text).replace("\n", "<br>") + "</qt>"


def set_tip(owner: QWidget | QAction, text: str) -> None:
    owner.setToolTip(as_tip(text))


def tool_button(text: str = "", kind: str = "") -> QToolButton:
    """A flat button, which a click does not give the focus."""
    made = QToolButton()
    made.setText(text and ICON_GAP + text)
    made.setObjectName(kind)
    made.setIconSize(ICON_SIZE)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if text:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made


def icon_button(icon: str, tip: str, act: Callable[[], object], kind: str = "small") -> QToolButton:
    made = tool_button(kind=kind)
    set_icon(made, icon)
    set_tip(made, tip)
    made.setAccessibleName(tip)
    made.clicked.connect(lambda: act())
    return made


class Fold(QToolButton):
    """A quiet button that shows and hides something."""

    def __init__(self, text: str, tip: str, act: Callable[[bool], object]) -> None:
        super().__init__()
        self._text = text
        self.setObjectName("fold")
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        set_tip(self, tip)
        self.clicked.connect(self.setChecked)
        self.clicked.connect(act)
        self.setChecked(False)

    def setChecked(self, is_open: bool) -> None:
        super().setChecked(is_open)
        self.setText(f"{self._text} {'▾' if is_open else '▸'}")


def button(text: str, act: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    set_tip(made, tip)
    made.clicked.connect(lambda: act())
    return made


def quiet_button(text: str, icon: str, act: Callable[[], object], tip: str) -> QPushButton:
    """Flat until it is pointed at."""
    made = button(ICON_GAP + text, act, tip)
    made.setObjectName("quiet")
    set_icon(made, icon)
    return made


def check_box(text: str, act: Callable[[bool], object], tip: str = "") -> QCheckBox:
    made = QCheckBox(text)
    set_tip(made, tip)
    made.toggled.connect(act)
    return made


class _Slider(QSlider):
    def mousePressEvent(self, event: QMouseEvent) -> None:
        """The handle jumps to a click beside it, and can be dragged on from there."""
        option, point = QStyleOptionSlider(), event.position().toPoint()
        self.initStyleOption(option)
        handle = self.style().subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, self
        )
        if event.button() == Qt.MouseButton.LeftButton and not handle.left() <= point.x() <= handle.right():
            along, span = point.x() - handle.width() // 2, self.width() - handle.width()
            self.setSliderDown(True)
            self.setValue(QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), along, span))
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self.setSliderDown(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


def slider(name: str, low: int, high: int) -> QSlider:
    made = _Slider(Qt.Orientation.Horizontal)
    made.setAccessibleName(name)
    made.setRange(low, high)
    made.setPageStep(max((high - low) // 12, 1))
    return made


class DropDown(QComboBox):
    """A combo box of values. Setting `value` is silent; only the user's choice acts."""

    def __init__(self, name: str, options: Mapping[Any, str], act: Callable[[Any], object], tip: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        set_tip(self, tip)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(64)
        self._values: list[Any] = []
        self._offered: list[tuple[Any, str]] = []
        self.offer(options)
        self.currentIndexChanged.connect(lambda index: act(self._values[index]))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def offer(self, options: Mapping[Any, str]) -> None:
        if list(options.items()) != self._offered:
            self._values, self._offered = list(options), list(options.items())
            with silenced(self):
                self.clear()
                self.addItems(list(options.values()))

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()]

    @value.setter
    def value(self, value: Any) -> None:
        with silenced(self):
            self.setCurrentIndex(self._values.index(value))


class Tabs(QTabBar):
    """Setting the tab with `choose` is silent; only the user's choice acts."""

    def __init__(self, name: str, values: Mapping[Any, tuple[str, str]], act: Callable[[Any], object]) -> None:
        """`values` gives each tab's text and tooltip."""
        super().__init__(drawBase=False, expanding=False, usesScrollButtons=False)
        self.setAccessibleName(name)
        self._values = list(values)
        for text, tip in values.values():
            self.setTabToolTip(self.addTab(text), as_tip(tip))
        self.currentChanged.connect(lambda index: act(self._values[index]))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def choose(self, value: Any) -> None:
        with silenced(self):
            self.setCurrentIndex(self._values.index(value))


class Elided(QWidget):
    """One line of plain text. Changing it lays nothing out again, so it can follow a drag."""

    def __init__(self, align: Qt.AlignmentFlag = LEFT, muted: bool = False, is_prose: bool = False) -> None:
        super().__init__()
        self._text, self._align = "", align
        self._cut = Qt.TextElideMode.ElideRight if is_prose else Qt.TextElideMode.ElideMiddle
        self.setForegroundRole(QPalette.ColorRole.PlaceholderText if muted else QPalette.ColorRole.WindowText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def text(self) -> str:
        return self._text

    def setText(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.setAccessibleName(text)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            shown = self.fontMetrics().elidedText(self._text, self._cut, self.width())
            painter.drawText(self.rect(), self._align, shown)


def for_reading(table: QTableView) -> None:
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 8)
    table.horizontalHeader().setHighlightSections(False)


def with_sort_arrow(heading: str, descending: bool) -> str:
    return f"{heading} {'▾' if descending else '▴'}"


def rescale_tables(root: QWidget, factor: float) -> None:
    """Their rows and columns do not follow the type by themselves."""
    for table in root.findChildren(QTableView):
        header, down = table.horizontalHeader(), table.verticalHeader()
        widths = [header.sectionSize(index) for index in range(header.count())]
        for one in (header, down):
            one.setDefaultSectionSize(round(one.defaultSectionSize() * factor))
        for index, width in enumerate(widths):
            header.resizeSection(index, round(width * factor))


class Table(QTableWidget):
    """A table to read and to pick rows from. Its cells are made once and reused."""

    def __init__(self, name: str, headings: list[str]) -> None:
        super().__init__(0, len(headings))
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(headings)
        for_reading(self)

    def fill(self, rows: list[list[str]], left: tuple[int, ...] = (0,)) -> None:
        self.setRowCount(len(rows))
        for y, cells in enumerate(rows):
            for x, text in enumerate(cells):
                if (item := self.item(y, x)) is None:
                    self.setItem(y, x, item := QTableWidgetItem())
                    item.setTextAlignment(LEFT if x in left else RIGHT)
                item.setText(text)
        for x in range(self.columnCount()):
            if heading := self.horizontalHeaderItem(x):
                heading.setTextAlignment(LEFT if x in left else RIGHT)


@contextmanager
def silenced(*objects: QObject) -> Iterator[None]:
    with ExitStack() as stack:
        for one in objects:
            stack.enter_context(QSignalBlocker(one))
        yield


def set_checked(box: QCheckBox | QToolButton, checked: bool) -> None:
    with silenced(box):
        box.setChecked(checked)


def measure_text(value: float) -> str:
    """A length or an area, to four figures and never with an exponent."""
    return f"{value:.0f}" if abs(value) >= 1000 else np.format_float_positional(value, 4, fractional=False, trim="-")


def figure_text(value: float, digits: int = 5) -> str:
    return "–" if value != value else f"{value:.{digits}g}".replace("-", "−")
