"""Measurements inside the real window, each in a process of its own: probe.py MEASUREMENT FILE..."""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from entrolens.files.lessons import VIEWS
from entrolens.gui.startup.application import running, settle
from entrolens.gui.state.look import SIDES
from entrolens.gui.state.tools import Tool
from entrolens.gui.state.values import Start
from tests.gui.user import LEFT, PLAIN
from tests.support import labelled_folders

STEPS, ROUNDS = 40, 5


def frame(window, step):
    """Median seconds from a control's step until its result is painted, at the pace of a mouse."""
    times, session = [], window.session
    for number in range(STEPS):
        before, start = session.analysis, time.perf_counter()
        step(number)
        while session.analysis is before:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        QApplication.processEvents()
        QApplication.processEvents()
        times.append(time.perf_counter() - start)
        QTest.qWait(2)
    settle(window)
    return statistics.median(times)


def frames(window):
    """For each file, the time of a step of q and of t. The files take turns."""
    slider, colour = window.views.method_bar.parameter.slider, window.session.source.image.pixels.ndim == 3
    view, plot = (
        ("colour", window.views.colour.histograms[0]) if colour else ("explore", window.views.explore.curves.histogram)
    )
    window.session.show(view=view)
    steps = {"q": lambda n: slider.setValue(200 + 8 * n), "t": lambda n: QTest.keyClick(plot, Qt.Key.Key_Left)}
    found = {file: {name: [] for name in steps} for file in sys.argv[2:]}
    for file in sys.argv[2:] * ROUNDS:
        window.opener.open(Path(file))
        settle(window)
        for name, step in steps.items():
            found[file][name].append(frame(window, step))
    return [{name: statistics.median(times) for name, times in one.items()} for one in found.values()]


def object_frames(window):
    """The time of a step in a drag of q: as it is, and with every setting of the objects on."""
    session, slider, times = window.session, window.views.method_bar.parameter.slider, []
    everything = dict.fromkeys(("fill_holes", "split", "drop_edge"), True)
    everything |= {"min_size": 20, "max_size": 10**6, "min_circularity": 0.1}
    for settings in ({}, everything):
        session.change(**settings)
        settle(window, fully=True)
        slider.setSliderDown(True)
        times.append(frame(window, lambda n: slider.setSliderPosition(50 + 8 * n)))  # short of the catch at 1
        slider.setSliderDown(False)
    return times


def strokes(window):
    """Median seconds from the end of a stroke until the tiles are painted again."""
    session, suggester, times = window.session, window.suggester, []
    session.show(view="suggestions")
    settle(window)
    canvas, random = window.views.suggestions.cards[0].canvas, np.random.default_rng(0)
    for number in range(12):
        session.take_tool((Tool.OBJECT, Tool.BACKGROUND)[number % 2])
        here = canvas.area.center().toPoint() + QPoint(*random.integers(-80, 80, 2).tolist())
        QTest.mousePress(canvas, LEFT, PLAIN, here)
        QTest.mouseMove(canvas, here + QPoint(12, 5))
        settle(window)
        before, start = suggester.found.request, time.perf_counter()
        QTest.mouseRelease(canvas, LEFT, PLAIN, here + QPoint(12, 5))
        while suggester.found.request is before:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        QApplication.processEvents()
        QApplication.processEvents()
        times.append(time.perf_counter() - start)
        settle(window)
    return statistics.median(times)


def touch_ups(window):
    """Median seconds from the end of a stroke until Explore's mask is painted, and then of a step of q."""
    session, canvas, random, times = window.session, window.views.explore.picture.result, np.random.default_rng(0), []
    for number in range(10):
        session.take_tool((Tool.OBJECT, Tool.BACKGROUND)[number % 2])
        here = canvas.area.center().toPoint() + QPoint(*random.integers(-140, 140, 2).tolist())
        QTest.mousePress(canvas, LEFT, PLAIN, here)
        QTest.mouseMove(canvas, here + QPoint(24, 10))
        settle(window, fully=True)
        before, start = session.marks, time.perf_counter()
        QTest.mouseRelease(canvas, LEFT, PLAIN, here + QPoint(24, 10))
        while session.analysis.marks is before:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        QApplication.processEvents()
        QApplication.processEvents()
        times.append(time.perf_counter() - start)
    slider = window.views.method_bar.parameter.slider
    settle(window, fully=True)
    slider.setSliderDown(True)
    step = frame(window, lambda n: slider.setSliderPosition(50 + 8 * n))  # short of the catch at 1
    slider.setSliderDown(False)
    return statistics.median(times), step


def memory(window):
    for view in (*VIEWS, "explore"):
        window.session.show(view=view, compare_all=True, difference=True)
        settle(window, fully=True)
    for side in SIDES:
        window.session.show(side=side, side_open=True, entropies=True)
        settle(window, fully=True)
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def stalls(window):
    """For each job, the longest time that the event loop was kept from a 1 ms timer."""
    session, folder, found = window.session, tempfile.TemporaryDirectory(), {}
    images, masks = labelled_folders(Path(folder.name))
    for dialog in (window.tuning, window.batch):
        dialog.images.suggest(images)
        dialog.masks.suggest(masks)
    window.batch.output.suggest(Path(folder.name, "out"))
    jobs = {
        "opening": lambda: window.opener.open(session.source.path),
        "all levels": lambda: session.change(levels="all"),
        "entropies": lambda: (session.change(levels=None), session.show(side_open=True, entropies=True)),
        "flattening": lambda: (session.show(entropies=False), session.change(flatten=101)),
        "cleaning": lambda: session.change(flatten=None, fill_holes=True, min_size=9),
        "shuffling": lambda: (session.change(fill_holes=False, min_size=0), session.show(shuffled=True)),
        "Compare, all": lambda: session.show(shuffled=False, view="compare", compare_all=True),
        "suggesting": lambda: session.show(view="suggestions"),
        "Lab sweep": lambda: session.show(view="lab"),
        "tuning": window.tuning.start,
        "batch": window.batch.start,
    }
    for name, start in jobs.items():
        ticks, timer = [time.perf_counter()], QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda ticks=ticks: ticks.append(time.perf_counter()))
        timer.start()
        start()
        settle(window)
        timer.stop()
        found[name] = max(b - a for a, b in zip(ticks, [*ticks[1:], time.perf_counter()], strict=True))
    folder.cleanup()
    return found


if __name__ == "__main__":
    with running(Start((Path(sys.argv[2]),), size=(1280, 720)), None) as shown:
        QTest.qWaitForWindowExposed(shown)
        settle(shown)
        QTest.qWait(1500)  # as long as a person takes to reach for the mouse
        print(json.dumps(globals()[sys.argv[1]](shown)))
