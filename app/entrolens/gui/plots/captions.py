"""Where a plot's texts go, and the area that they leave for its data."""

import math
from collections.abc import Iterator, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QTextDocumentFragment

from entrolens.gui.kit.rich_text import rich_width
from entrolens.gui.kit.widgets import bolder, smaller
from entrolens.gui.plots.axis import OVERHANG, TICK
from entrolens.gui.plots.items import Text
from entrolens.gui.plots.legend import fitted
from entrolens.gui.plots.shapes import Contents, Corner, Rule, share_of

_MARGIN = 6  # pixels beside the heading and the legend, and between them and the data
_TOP = 3  # pixels above the heading, for superscripts
_LINES_FOR_LABEL = 7  # of text; a lower plot spends no room on naming its x axis
_LEGEND_IN_FIGURE = 1 / 3  # of its height: a figure cannot be pointed at, so its legend takes more rows instead


class Captions:
    def __init__(self, font: QFont) -> None:
        self.small, self._bold = smaller(font), bolder(font)
        self.line_height, self._digit = QFontMetrics(font).height(), QFontMetrics(self.small).horizontalAdvance("0")

    def around(self, contents: Contents, for_figure: bool) -> tuple[list[Text], QRectF]:
        """The heading, the legend and the x axis's name; and the area between them."""
        width, height, line, theme = contents.size.width(), contents.size.height(), self.line_height, contents.theme
        room = width - 2 * _MARGIN
        font = self._bold if rich_width(contents.heading, self._bold) <= room else self.small
        heading = _elided(contents.heading, font, room)
        most_rows = max(int(height * _LEGEND_IN_FIGURE / line), 2) if for_figure else contents.legend_rows
        rooms = [room - rich_width(heading, font), *[room] * most_rows]
        rows = fitted(contents.legend, self.small, rooms, in_full=for_figure)
        texts = [Text(heading, font, theme.text, QPointF(_MARGIN, _TOP + line), (0, 1))]
        for number, row in enumerate(rows, 1):
            texts.append(Text(row, self.small, theme.muted, QPointF(width - _MARGIN, _TOP + number * line), (1, 1)))
        is_labelled = bool(contents.x_label) and height > _LINES_FOR_LABEL * line
        left, top = self._digit * contents.y_digits + _MARGIN, _TOP + len(rows) * line + _MARGIN
        bottom = TICK + line * (1 + is_labelled) if contents.x_numbers else line // 2
        area = QRectF(left, top, max(width - left - OVERHANG, line), max(height - top - bottom, line))
        if is_labelled:
            x_label = _elided(contents.x_label, self.small, room)
            middle = min(area.center().x(), width - _MARGIN - rich_width(x_label, self.small) / 2)
            texts.append(Text(x_label, self.small, theme.muted, QPointF(middle, height), (0.5, 1)))
        return [text for text in texts if text.html], area

    def in_corners(self, contents: Contents, area: QRectF) -> Iterator[Text]:
        rules = [one for one in contents.annotations if isinstance(one, Rule)]
        for corner in (one for one in contents.annotations if isinstance(one, Corner)):
            if not any(self._crosses(rule, corner, contents, area) for rule in rules):
                x, y = area.right() if corner.right else area.left(), area.bottom() if corner.bottom else area.top()
                yield Text(corner.label, self.small, contents.theme.text, QPointF(x, y), (corner.right, corner.bottom))

    def beside_pointer(self, rows: Sequence[tuple[str, str]], x: float, contents: Contents, area: QRectF) -> Text:
        """The hover box, in as many columns as the plot's height calls for and its width allows."""
        size = contents.size
        per_column = max(int((size.height() - area.top() - _MARGIN) // self.line_height), 1)
        column_width = max(rich_width(text, self.small) for text, _ in rows) + _MARGIN
        columns = min(math.ceil(len(rows) / per_column), max(int(size.width() // column_width), 1))
        lines = [f'<font color="{colour}">{text}</font>&nbsp;' for text, colour in rows]
        cells = ("<br>".join(lines[n * per_column : (n + 1) * per_column]) for n in range(columns))
        html = '<table cellspacing="0"><tr>' + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr></table>"
        width = columns * column_width + 2 * _MARGIN
        left = x + _MARGIN if x + width <= size.width() else max(x - width, 0)
        return Text(html, self.small, contents.theme.text, QPointF(round(left), area.top()), (0, 0))

    def _crosses(self, rule: Rule, corner: Corner, contents: Contents, area: QRectF) -> bool:
        if rule.horizontal:
            share = share_of(rule.at, contents.y_range)
            return (share if corner.bottom else 1 - share) * area.height() < self.line_height + _MARGIN
        share = share_of(rule.at, contents.x_range)
        return (1 - share if corner.right else share) * area.width() < rich_width(corner.label, self.small) + _MARGIN


def _elided(html: str, font: QFont, room: int) -> str:
    if rich_width(html, font) <= room:
        return html
    plain = QTextDocumentFragment.fromHtml(html).toPlainText()
    return QFontMetrics(font).elidedText(plain, Qt.TextElideMode.ElideRight, room).replace("<", "&lt;")
