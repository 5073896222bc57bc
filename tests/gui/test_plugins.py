"""A plug-in in the window: loaded from the menu, edited, broken and mended."""

import os
from itertools import count

import pytest
from PySide6.QtCore import QMimeData, QUrl

import entrolens
from entrolens.gui.startup.application import running, settle
from entrolens.gui.state.preferences import Preferences
from entrolens.gui.state.values import Start
from tests.gui.user import shows

SOURCE = """import entrolens
import numpy as np

@entrolens.criterion("{id}", name="<b>Mine</b>", parameter=("a", (0.1, {top}), 0.5))
def mine(shares, a):
    return {formula}
"""
RENYI = "np.log((shares**a).sum()) / (1 - a)"
SAVES = count(1)


def write(path, formula=RENYI, id="mine", top=10):
    path.write_text(SOURCE.format(id=id, formula=formula, top=top))
    os.utime(path, (moment := next(SAVES), moment))
    return path


@pytest.fixture
def plugin(user, tmp_path):
    user.command("plugin", write(tmp_path / "mine.py"))
    return tmp_path / "mine.py"


def edit(user, plugin, **changes):
    write(plugin, **changes)
    user.window.plugins.reload_changed()
    user.wait()


def test_it_is_a_method_like_any_other(user, plugin, camera):
    window = user.window
    user.command("side-explain")
    assert user.result.method == "mine" and window.steps.threshold.methods.rows["mine"].text(1) == "134"
    assert "shares**a" in window.side.explain.code.text() and window.views.explore.curves.path.isVisible()
    user.type(window.views.method_bar.parameter.box, "8")
    assert user.result.thresholds == (152,) and shows(window.views.explore.picture.result, camera > 152)
    user.view("Compare")
    assert "<b>Mine</b>, a = 8" in [tile.title for tile in window.views.compare.gallery.tiles]
    user.view("Lab")
    before = window.views.lab.found[1]["mine"]
    edit(user, plugin, formula="-len(shares) ** 2")
    assert (window.views.lab.found[1]["mine"] != before).any()


def test_saving_redraws_and_a_fault_names_its_line(user, plugin, qtbot):
    write(plugin, "-(shares * np.log(shares)).sum()")
    qtbot.waitUntil(lambda: user.result.thresholds == (140,))
    edit(user, plugin, formula="(")
    assert "mine.py, line 6: SyntaxError" in user.problem and user.result.thresholds == (140,)
    edit(user, plugin, formula="nothing")
    assert not user.problem and "mine.py, line 6: NameError" in user.notice
    edit(user, plugin)
    assert user.result.thresholds == (134,) and not user.notice


def test_an_edit_may_narrow_the_range_or_change_the_id(user, plugin):
    user.session.change(a=8)
    user.session.show(ticked=("mine",), pair=("mine", "otsu"), difference=True, view="compare")
    edit(user, plugin, top=2)
    assert user.session.analysis.settings.arguments == (2,) and user.result.thresholds == (146,)
    edit(user, plugin, id="other")
    assert user.result.method == "other" and "mine" not in {
        *user.window.steps.threshold.methods.rows,
        *entrolens.METHODS,
    }
    user.command("undo")
    user.command("undo")
    assert user.result.method == "tsallis" and not user.problem


def test_a_dropped_file_is_not_run(user, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(write(tmp_path / "mine.py")))])
    user.window.opener.open_dropped(data)
    assert "was not run" in user.wait().problem and "mine" not in entrolens.METHODS


def test_the_preferences_keep_no_plugin(qapp, tmp_path):
    with running(Start(plugins=(write(tmp_path / "mine.py"),)), Preferences(tmp_path / "p.json")) as window:
        settle(window)
        assert window.session.settings.method == "mine"
        window.session.change(a=3, blur=2)
        window.session.show(ticked=("mine", "otsu"))
    left = Preferences(tmp_path / "p.json").load()
    assert (left.settings.blur, left.look.ticked) == (2, ("otsu",)) and "mine" not in (tmp_path / "p.json").read_text()
