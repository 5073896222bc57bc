"""The texts of the Help menu."""

from collections.abc import Mapping
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QFrame, QTextBrowser, QWidget

from entrolens.files.bundled import samples
from entrolens.gui.kit.widgets import GAP, button, card, column, row
from entrolens.version import __version__

_KEYS = {
    "Methods": "Click a name, or press ↑ ↓, to choose a method. Click its dot, or press Space, to tick it: ticked "
    "methods are drawn and compared. In the list of all methods, ← → fold a family.",
    "The slider": "Drag it, or press ← →, to change q or α; for a method without a parameter it moves t. "
    "Play (Ctrl+P) sweeps it to and fro.",
    "Histogram and curves": "Drag, or press ← →, to set t (Shift: ten levels). Page Up and Page Down go to other "
    "optima. Space picks the next of several thresholds. Delete or Ctrl+R goes back to automatic. Scroll to zoom.",
    "Images": "Scroll, or press + and −, to zoom. Drag, or press the arrow keys, to pan. Double-click to fit. "
    "Hold O to see the original. Right-click for more.",
    "Regions": "Drag a rectangle or an ellipse. Click a polygon's corners and double-click the last. "
    "With Shift, it is added to the others. "
    "Drag a corner to reshape it, or the inside to move it.",
    "Marks": "F2 is the object's brush, F3 the background's and F4 the eraser. Drag on an image to paint. "
    "The middle button pans.",
    "Views": "Ctrl+1 Explore, Ctrl+2 Compare, Ctrl+3 Colour, Ctrl+4 Lab, Ctrl+G Suggestions. F9 opens Explain, and "
    "Ctrl+8 the table of objects. Ctrl+Shift+1 to 4 open the steps.",
    "Teaching": "F11 is full screen, with larger type. Page Down and Page Up step through a lesson.",
    "Everywhere": "Esc puts a brush or a region tool away, and else leaves full screen. Tab moves between the "
    "controls. The menus show the other keys.",
}
_PAPERS = (
    "An explorer for entropy-based image thresholding, after Kapur, Sahoo and Wong (1985), Pal and Pal (1989, 1991), "
    "Brink (1994) and Rajput (2009)."
)


def show_keys(parent: QWidget) -> None:
    _show(parent, "Mouse and keys", _table(_KEYS), 36)


def show_about(parent: QWidget) -> None:
    credits = {sample.title: sample.credit for sample in samples().values()}
    credits["Icons"] = "Lucide, under the ISC licence"
    _show(
        parent,
        "About Entrolens",
        f"<h2>Entrolens {__version__}</h2><p>{_PAPERS}</p><h3>Credits</h3>{_table(credits)}",
        27,
    )


def _table(entries: Mapping[str, str]) -> str:
    cell = '<td style="padding: 4px 14px 4px 0; white-space: {}">{}</td>'.format
    lines = (cell("nowrap", f"<b>{escape(name)}</b>") + cell("normal", escape(text)) for name, text in entries.items())
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _show(parent: QWidget, title: str, markup: str, lines: int) -> None:
    """It can stay open beside the window while the keys are tried."""
    dialog = parent.findChild(QDialog, title) or _page(parent, title, markup, lines)
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()


def _page(parent: QWidget, title: str, markup: str, lines: int) -> QDialog:
    dialog, text = QDialog(parent), QTextBrowser()
    dialog.setObjectName(title)
    dialog.setWindowTitle(title)
    text.setAccessibleName(title)
    text.setFrameShape(QFrame.Shape.NoFrame)
    text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    text.setHtml(markup)
    close = button("Close", dialog.hide, "Close this window")
    close.setDefault(True)
    dialog.setLayout(column((card(column(text, margin=GAP)), 1), row(None, close), margin=GAP, spacing=GAP))
    metrics = dialog.fontMetrics()
    dialog.resize(
        QSize(96 * metrics.horizontalAdvance("0"), lines * metrics.height()).boundedTo(
            dialog.screen().availableSize() * 0.9
        )
    )
    return dialog
