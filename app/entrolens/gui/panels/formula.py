"""Formulas, typeset on the worker and drawn as vectors."""

from collections.abc import Iterator, Sequence
from functools import cache, partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from entrolens.gui.kit.theme import Themes
from entrolens.gui.state.worker import AFTER_THE_FRAME, Pause, Worker

_INK = "#010203"  # stands for the theme's text colour
_SIZE = 24
_GAP = 7


@cache
def typeset(latex: str) -> str:
    import ziamath

    ziamath.config.svg2 = False  # Qt reads no <symbol>
    return ziamath.Latex(latex, size=_SIZE, color=_INK).svg()


class Formula(QWidget):
    def __init__(self, worker: Worker, themes: Themes) -> None:
        super().__init__()
        self._worker, self._themes = worker, themes
        self._lines: tuple[str, ...] = ()
        self._svgs: dict[tuple[str, ...], list[str]] = {}
        self.renderers: list[QSvgRenderer] = []
        self.setFixedHeight(5 * self.fontMetrics().height())
        themes.changed.connect(self._load)

    def set_lines(self, lines: Sequence[str]) -> None:
        self._lines = tuple(lines)
        self.setAccessibleName(" ".join(lines))
        if self._lines not in self._svgs:
            self._worker.submit("Typesetting", partial(_typeset_all, self._lines), self._keep)
        self._load()

    def _keep(self, found: tuple[tuple[str, ...], list[str]]) -> None:
        self._svgs[found[0]] = found[1]
        self._load()

    def _load(self) -> None:
        svgs = self._svgs.get(self._lines, [])
        self.renderers = [QSvgRenderer(svg.replace(_INK, self._themes.now.text).encode()) for svg in svgs]
        self._fit()
        self.update()

    def _scale(self) -> float:
        widest = max(renderer.viewBoxF().width() for renderer in self.renderers)
        return min(1.15 * self.fontMetrics().height() / _SIZE, max(self.width(), 50) / widest)

    def _fit(self) -> None:
        if self.renderers:
            heights = [renderer.viewBoxF().height() * self._scale() + _GAP for renderer in self.renderers]
            self.setFixedHeight(round(sum(heights)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            top = _GAP / 2
            for renderer in self.renderers:
                size = renderer.viewBoxF().size() * self._scale()
                renderer.render(painter, QRectF((self.width() - size.width()) / 2, top, size.width(), size.height()))
                top += size.height() + _GAP


def _typeset_all(lines: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[str]] | Pause | None]:
    yield AFTER_THE_FRAME
    svgs = []
    for line in lines:
        svgs.append(typeset(line))
        yield None
    yield lines, svgs
