"""The real program, in a process of its own."""

import os
import re
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from entrolens.files.bundled import samples
from entrolens.gui.canvas.pictures import COOL_TINT
from entrolens.gui.startup import display
from entrolens.gui.state.look import Look
from tests.gui.user import rgb
from tests.support import has_xvfb, load, xvfb

ROOT = Path(__file__).parents[2]
ENTROLENS = [sys.executable, "-m", "entrolens"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
needs_xvfb = pytest.mark.skipif(not has_xvfb(), reason="Xvfb is not installed")

# The real entry point, which says when its first result is on screen.
ANNOUNCING = """
import sys
from entrolens.cli.main import main
from entrolens.gui.canvas.canvas import Canvas
paint = Canvas.paintEvent
Canvas.paintEvent = lambda self, event: (paint(self, event), self.title and print(self.detail, flush=True)) and None
sys.exit(main(sys.argv[1:]))
"""


def headless():
    return {name: value for name, value in os.environ.items() if "DISPLAY" not in name and "QT_QPA" not in name}


@needs_xvfb
def test_the_real_window_starts_and_exits_cleanly(tmp_path):
    with xvfb() as environment:
        environment |= {"PYTHONMALLOC": "debug", "ENTROLENS_CONFIG_DIR": "", "XDG_CONFIG_HOME": str(tmp_path)}
        command = [sys.executable, "-c", ANNOUNCING, samples()["text"].path, "-m", "kapur"]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
            assert "t = 94\n" in iter(process.stdout.readline, "")
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
    assert [path.name for path in (tmp_path / "entrolens").iterdir()] == ["preferences.json"]  # and no log


def test_a_random_user_does_no_harm():
    with xvfb() if has_xvfb() else nullcontext(os.environ) as environment:
        command = [sys.executable, "-m", "tests.gui.random_user", "1", "250"]
        run = subprocess.run(
            command, env=environment | {"PYTHONMALLOC": "debug"}, cwd=ROOT, capture_output=True, text=True
        )
    assert run.returncode == 0 and "250 actions, 10 checks" in run.stdout, run.stderr
    assert int(re.search(r"(\d+) of them on the screen's pixels", run.stdout)[1]) >= 3


def share_tinted(picture):
    """Of the pixels that are strongly coloured, and could be the tint that a warm image gets."""
    opacity = Look().opacity
    behind = (picture[..., :3] - opacity * np.array(rgb(COOL_TINT))) / (1 - opacity)
    return (((behind > -3) & (behind < 258)).all(axis=2) & (np.ptp(picture[..., :3], axis=2) > 40)).mean()


@pytest.mark.parametrize(("view", "scale"), [("explore", 2), ("compare", 1), ("colour", 1), ("lab", 1)])
def test_a_screenshot_needs_no_display_and_fits_1280_by_720(tmp_path, coffee, view, scale):
    words = [samples()["coffee"].path, "--screenshot", tmp_path / "s.png", "--view", view, "--size", "1280x720"]
    run = subprocess.run([*ENTROLENS, *words], env=headless() | {"QT_SCALE_FACTOR": str(scale)}, capture_output=True)
    picture = load(tmp_path / "s.png")
    assert run.returncode == 0 and picture.shape[:2] == (720 * scale, 1280 * scale)
    if view == "explore":  # it shows an overlay
        assert share_tinted(picture) > 0.03 > share_tinted(coffee)
    else:
        assert (picture[..., :3].max(axis=2) == 0).mean() > 0.01  # a mask's black


def test_no_screenshot_of_an_unreadable_file(tmp_path):
    (tmp_path / "bad.png").touch()
    run = subprocess.run([*ENTROLENS, "bad.png", "--screenshot", "s.png"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1 and "bad.png: the file is empty" in run.stderr and not (tmp_path / "s.png").exists()


@linux
def test_a_missing_display_is_explained():
    run = subprocess.run(ENTROLENS, env=headless(), capture_output=True, text=True)
    assert run.returncode == 1 and run.stderr.count("\n") == 1 and "--screenshot" in run.stderr


@linux
def test_the_missing_library_is_the_one_named(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(display, "_loads", lambda name: "keysyms" not in name)
    with pytest.raises(OSError, match=r"apt install libxcb-keysyms1$"):
        display.check_display()


@needs_xvfb
def test_a_display_that_is_gone_is_explained():
    with xvfb() as environment:
        pass
    run = subprocess.run(ENTROLENS, env=environment, capture_output=True, text=True)
    assert run.returncode == 1 and "does not answer" in run.stderr


def test_a_file_from_macos_opens_with_no_console(tmp_path):
    code = """
import sys
from PySide6.QtCore import QUrl
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication
from entrolens.cli.main import main
from entrolens.gui.startup import application

def run():
    (window,) = [one for one in QApplication.topLevelWidgets() if hasattr(one, "opener")]
    QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(QUrl.fromLocalFile(sys.argv[1])))
    application.settle(window)
    return int(window.session.source.title != "coffee.png")

sys.stdout = sys.stderr = None
QApplication.exec = staticmethod(run)
sys.exit(main([]))
"""
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "ENTROLENS_CONFIG_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code, samples()["coffee"].path], env=environment, check=True)
    assert "coffee.png" in (tmp_path / "preferences.json").read_text()


def test_whole_jobs_by_clicks_and_keys():
    with xvfb("1366x768") if has_xvfb() else nullcontext(os.environ) as environment:
        run = subprocess.run(
            [sys.executable, "-m", "tests.gui.jobs"],
            env=environment,
            cwd=Path(__file__).parents[2],
            capture_output=True,
            text=True,
            timeout=120,
        )
    assert run.returncode == 0 and run.stdout.count("clicks") == 5, run.stderr
