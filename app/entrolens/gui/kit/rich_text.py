"""One line of markup, measured and painted without a label."""

from functools import lru_cache

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QStaticText, QTextDocument, QTransform


def rich_width(html: str, font: QFont) -> float:
    return _width(html, font.toString())


def draw_rich(painter: QPainter, left: float, middle: float, html: str, colour: str) -> None:
    # Rich text keeps the colour that it was first drawn in, so each colour is a text of its own.
    text = _laid_out(f'<font color="{colour}">{html}</font>' if _is_rich(html) else html, painter.font().toString())
    painter.setPen(QColor(colour))
    painter.drawStaticText(QPointF(left, middle - text.size().height() / 2), text)


def forget_texts() -> None:
    """Fonts must go before the application does."""
    _laid_out.cache_clear()


@lru_cache(maxsize=2048)
def _width(html: str, font: str) -> float:
    """By a document: a static text may wrap at a hyphen, and so measure too short."""
    document, made = QTextDocument(), QFont()
    made.fromString(font)
    document.setDefaultFont(made)
    document.setDocumentMargin(0)
    document.setHtml(f"<span>{html}</span>")
    return document.idealWidth()


def _is_rich(html: str) -> bool:
    return "<" in html or "&" in html


@lru_cache(maxsize=512)
def _laid_out(html: str, font: str) -> QStaticText:
    text, made = QStaticText(f"<nobr>{html}</nobr>" if _is_rich(html) else html), QFont()
    made.fromString(font)
    text.setTextFormat(Qt.TextFormat.RichText if _is_rich(html) else Qt.TextFormat.PlainText)
    text.prepare(QTransform(), made)
    return text
