"""What a newcomer sees at 1280 × 720."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QSlider
from scipy import ndimage

import entrolens
from entrolens.gui.startup.application import running, settle
from entrolens.gui.state.look import SHORT_LIST
from entrolens.gui.state.values import Start
from tests.gui.user import User
from tests.make_nuclei_sample import NUCLEI, draw
from tests.support import save


@pytest.fixture
def newcomer(qtbot, monkeypatch):
    with running(Start(size=(1280, 720)), None) as window:
        qtbot.waitExposed(window)
        settle(window, fully=True)
        yield User(window, monkeypatch)


def top_of(widget):
    return widget.mapTo(widget.window(), QPoint()).y()


def test_the_picture_the_slider_and_the_curve_come_first(newcomer):
    window = newcomer.window
    explore, slider = window.views.explore, window.views.method_bar.parameter.slider
    assert window.size().toTuple() == (1280, 720) and len(window.menuBar().actions()) <= 6
    assert explore.curves.criterion.area.height() >= 190
    assert slider.width() >= 250 and top_of(slider) < top_of(explore.curves.histogram)
    assert window.viewport.placed_in(explore.picture.result.area).width() >= 480
    assert not newcomer.notice and not window.status.notes and not window.side.isVisible()
    assert {method for method, row in window.steps.threshold.methods.rows.items() if not row.isHidden()} == {
        *SHORT_LIST
    }


def test_the_first_mask_is_good_and_q_matters(newcomer):
    image, mask = newcomer.session.source.image, newcomer.result.mask()
    assert np.abs(image.pixels.astype(int) - draw()).max() <= 1
    sizes = np.bincount(ndimage.label(mask)[0].ravel())[1:]
    assert (sizes > 1000).sum() == NUCLEI and sizes[sizes <= 1000].sum() < 20
    assert entrolens.threshold(image, "tsallis", q=0.5).share < 0.6 * mask.mean()


def test_every_control_has_a_tooltip_and_every_action_a_command(user):
    window = user.window
    for name in ("tune", "batch", "strip", "table", "gains"):
        user.command(name)
    for view in ("Compare", "Colour", "Lab", "Suggestions"):
        getattr(window.views, view.lower())
    kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider)
    ours = [
        one for kind in kinds for one in window.findChildren(kind) if not one.objectName().startswith(("qt_", "Scroll"))
    ]
    named = [one for one in ours if one.accessibleName() or getattr(one, "text", str)()]
    assert len(named) > 100 and [one.accessibleName() or one.text() for one in named if not one.toolTip()] == []
    assert [name for name, action in window.menus.actions.items() if not action.text()] == []


def test_a_wide_page_gets_the_curves_below_it(user, tmp_path, camera):
    explore = user.window.views.explore
    assert top_of(explore.curves) == top_of(explore.picture)
    user.command("open", save(tmp_path / "page.png", camera[:100]))
    assert top_of(explore.curves) > top_of(explore.picture) + explore.picture.height()
    assert explore.picture.width() > 950
