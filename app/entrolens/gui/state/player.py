"""Play: sweeping the method's parameter, or the threshold, to and fro."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from entrolens.core.masks.result import Result
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session

FRAMES = 61  # twenty to a decade of q
FRAME_TIME = 70  # ms, which makes a sweep last about four seconds


@dataclass(frozen=True)
class Frames:
    changes: list[dict[str, Any]]  # each for `Session.change`
    nearest: int  # to what is shown now


def can_sweep(analysis: Analysis, of_threshold: bool) -> bool:
    result = analysis.result
    if result.choice.method.parameter is not None and not of_threshold:
        return True
    return analysis.fusion is None and len(result.distribution.occupied) > 1


def frames_of(analysis: Analysis, of_threshold: bool) -> Frames | None:
    """A method without a parameter has its threshold swept. None where there is nothing to sweep."""
    if not can_sweep(analysis, of_threshold):
        return None
    result, parameter = analysis.result, analysis.result.choice.method.parameter
    if parameter is not None and not of_threshold:
        values = list(dict.fromkeys(map(parameter.rounded, parameter.grid(FRAMES))))
        nearest = np.abs(np.subtract(values, analysis.settings.arguments[0])).argmin()
        return Frames([{parameter.name: value} for value in values], int(nearest))
    occupied = result.distribution.occupied
    levels = np.unique(np.linspace(occupied[0], occupied[-1] - 1, FRAMES).round().astype(int))
    by_hand = [with_threshold_at(result, level) for level in levels.tolist()]
    changes = [{"manual": values, "thresholds": len(values)} for values in by_hand]
    return Frames(changes, int(np.abs(levels - (result.level or 0)).argmin()))


def with_threshold_at(result: Result, level: int) -> tuple[float, ...]:
    """The result's thresholds, with the one that bounds the object moved to this level."""
    others = result.thresholds[1:] if result.object_is_low else result.thresholds[:-1]
    return tuple(sorted((*others, result.scale.threshold(level))))


class Player(QObject):
    """It waits for each frame, and stops at any change that is not its own. A whole sweep is one step to undo."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._stepping = session, False
        self.of_threshold = False  # in the last sweep
        self._changes: list[dict[str, Any]] = []
        self._position = 0  # along the way there and back
        self._left: object = None  # the session, as the last step left it
        self._timer = QTimer(self, interval=FRAME_TIME)
        self._timer.timeout.connect(self._step)
        session.edited.connect(self._give_way)
        session.cancelled.connect(self.stop)

    @property
    def is_playing(self) -> bool:
        return self._timer.isActive()

    def toggle(self, of_threshold: bool = False) -> None:
        analysis = self._session.analysis
        if self.is_playing:
            self.stop()
        elif analysis is not None and (frames := frames_of(analysis, of_threshold)) is not None:
            self.of_threshold = of_threshold
            self._changes = frames.changes + frames.changes[-2:0:-1]
            self._position, self._left = frames.nearest, self._state
            self._timer.start()
            self.changed.emit()

    def stop(self) -> None:
        if self.is_playing:
            self._timer.stop()
            self._session.release()
            self.changed.emit()

    @property
    def _state(self) -> object:
        session = self._session
        return session.settings, session.marks, session.subject, session.look.view

    def _step(self) -> None:
        session = self._session
        if session.analysis is None or session.analysis.settings != session.effective:
            return
        self._position, self._stepping = (self._position + 1) % len(self._changes), True
        try:
            session.change(True, **self._changes[self._position])
        finally:
            self._stepping, self._left = False, self._state

    def _give_way(self) -> None:
        if self.is_playing and not self._stepping and self._state != self._left:
            self.stop()
