"""A sweep as an animated GIF: the view is taken through the sweep, and photographed at each frame."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QWidget

from entrolens.core.basics.arrays import Array
from entrolens.gui.kit.images import pixels_of
from entrolens.gui.state.player import FRAME_TIME
from entrolens.gui.state.session import Session

_LOOK_EVERY = 5  # ms, for whether the frame has been computed
_WIDEST = 1280  # pixels; a wider GIF takes tens of megabytes
_REST = 600  # ms on the first and the last frame, so that the eye finds the loop's ends


class Recorder(QObject):
    """Afterwards the settings are as they were. Any change by the user ends the recording, and nothing is saved."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._frames = session, list[Array]()
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self._take_frame)
        session.cancelled.connect(self.stop)

    @property
    def is_recording(self) -> bool:
        return self._timer.isActive()

    def record(self, view: QWidget, changes: Sequence[dict[str, Any]], deliver: Callable[[list[Array]], None]) -> None:
        self.stop()
        self._view, self._changes, self._deliver = view, changes, deliver
        self._go_back = self._session.bookmark()
        self._timer.start()
        self._ask_for_frame()

    def stop(self) -> None:
        if self.is_recording:
            self._timer.stop()
            self._frames = []
            self._session.release()
            if self._state == self._asked:  # else the user's own change stays
                self._go_back()
            del self._go_back, self._deliver, self._asked  # they hold the image

    @property
    def _state(self) -> object:
        return self._session.settings, self._session.marks, self._session.subject, self._session.look

    def _ask_for_frame(self) -> None:
        self._session.change(True, **self._changes[len(self._frames)])
        self._session.informed.emit(f"Recording frame {len(self._frames) + 1} of {len(self._changes)}…")
        self._asked = self._state

    def _take_frame(self) -> None:
        session, analysis = self._session, self._session.analysis
        if self._state != self._asked:
            self.stop()
            session.informed.emit("The recording was interrupted, and is not saved.")
        elif analysis is not None and analysis.settings == session.effective:
            self._frames.append(self._photograph())
            if len(self._frames) < len(self._changes):
                self._ask_for_frame()
            else:
                frames, deliver = self._frames, self._deliver
                self.stop()
                deliver(frames)

    def _photograph(self) -> Array:
        picture = self._view.grab().toImage()
        if self._frames:  # the window may be resized meanwhile
            height, width = self._frames[0].shape[:2]
        else:
            width, height = (picture.size() * min(_WIDEST / picture.width(), 1)).toTuple()
        smooth = Qt.TransformationMode.SmoothTransformation
        return pixels_of(picture.scaled(width, height, Qt.AspectRatioMode.IgnoreAspectRatio, smooth))[..., :3]


def encode_gif(frames: Sequence[Array]) -> bytes:
    import imageio.v3 as iio  # loading it would delay the launch

    durations = [_REST if index in (0, len(frames) - 1) else FRAME_TIME for index in range(len(frames))]
    return bytes(iio.imwrite("<bytes>", np.stack(frames), extension=".gif", duration=durations, loop=0))
