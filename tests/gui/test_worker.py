"""Races, tested by holding the worker at a gate."""

import threading
import weakref
from dataclasses import replace
from inspect import isbuiltin

import pytest
from PySide6.QtCore import QObject, QTimer

from entrolens.core.basics.progress import checkpoint
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels import preparing
from entrolens.core.teaching.lab import Scene
from tests.gui.user import shows
from tests.support import save


class Gate:
    """Holds the blurring of an image until it is opened, or the job is cancelled."""

    def __init__(self, monkeypatch):
        self.reached, self.opened, self._blurred = threading.Event(), threading.Event(), preparing.blurred
        monkeypatch.setattr(preparing, "blurred", self._held)

    def _held(self, *arguments):
        assert threading.current_thread() is not threading.main_thread()
        self.reached.set()
        while not self.opened.wait(0.001):
            checkpoint()
        return self._blurred(*arguments)


@pytest.fixture
def gate(user, monkeypatch):
    gate = Gate(monkeypatch)
    user.session.change(blur=1)
    assert gate.reached.wait(30)
    return gate


def test_the_newest_request_wins(user, gate):
    seen = []
    user.session.computed.connect(lambda analysis: seen.append(analysis.settings))
    for q in (0.1, 2, 3):
        user.session.change(q=q)
    gate.opened.set()
    user.wait()
    assert set(seen) == {user.session.settings} and user.session.settings.arguments == (3,)


def test_long_work_shows_progress_and_can_be_cancelled(user, gate, qtbot, monkeypatch, camera):
    qtbot.waitUntil(user.window.status.cancel.isVisible)
    monkeypatch.undo()
    user.click(user.window.status.cancel)
    assert user.session.settings.blur == 0 and not user.window.status.progress.isVisible()
    assert shows(user.window.views.explore.picture.result, camera > 137)


def test_closing_in_the_middle_of_work_joins_the_worker(user, gate):
    user.window.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("analysis")]


def test_the_lab_stays_in_step_until_the_next_view_arrives(user):
    user.view("Lab")
    user.session.show(view="explore")
    user.session.set_scene(Scene.of("gaussians"))
    user.select(user.window.views.lab.swept, "Spread")
    assert user.window.views.lab.swept.value == "sigma" and not user.problem


def test_a_cancelled_sweep_says_so(user):
    user.view("Lab")
    user.window.views.lab.swept.setCurrentIndex(1)
    user.command("cancel")
    assert user.window.views.lab.plot.heading == "The sweep was stopped"
    user.select(user.window.views.lab.swept, "Seed")
    assert user.window.views.lab.plot.heading == "Error %, q = 0.8" and user.window.views.lab.plot.lines


def test_an_old_image_is_freed_at_once(user, tmp_path, coffee):
    user.command("open", save(tmp_path / "old.png", coffee))
    user.command("open-truth", save(tmp_path / "truth.png", coffee[..., 0] > 99))
    for method, view in (("pal-local", "Explore"), ("tsallis", "Compare"), ("tsallis", "Colour"), ("otsu", "Explore")):
        user.method(method)
        user.view(view)
    old = weakref.ref(user.session.source.image.pixels), weakref.ref(user.result.plane.pixels)
    user.command("sample-text")
    assert [reference() for reference in old] == [None, None]


def test_a_drag_counts_nothing_again(user):
    histogram = user.result.counted
    user.session.change(q=3)
    user.session.set_manual((5,))
    user.command("dark")
    assert user.result.counted is histogram


def test_one_methods_failure_leaves_the_others(user, monkeypatch, caplog):
    monkeypatch.setitem(REGISTRY._ever, "tsallis", replace(REGISTRY["tsallis"], criterion=lambda *_: 1 / 0))
    user.command("sample-text")
    assert "division by zero" in user.notice and user.window.steps.threshold.methods.rows["kapur"].text(1) == "94"
    assert "tsallis failed" in caplog.text
    caplog.clear()


def test_an_unexpected_exception_is_reported_and_the_window_lives(user, qtbot, caplog):
    QTimer.singleShot(0, lambda: 1 / 0)
    qtbot.waitUntil(lambda: "ZeroDivisionError" in user.problem)
    assert "Traceback" in caplog.text
    caplog.clear()
    user.method("otsu")
    assert user.result.thresholds == (102,)


def test_no_attribute_hides_one_of_qts_methods(user):
    """PySide takes such an attribute for an override, and crashes when Qt calls it."""
    user.command("tune")
    user.command("batch")
    hidden = {
        f"{type(part).__name__}.{name}"
        for part in (user.window, *user.window.findChildren(QObject))
        if type(part).__module__.startswith("entrolens")
        for name in vars(part)
        if isbuiltin(getattr(super(type(part), part), name, None))
    }
    assert not hidden
