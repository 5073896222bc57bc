import numpy as np
from PySide6.QtCore import Qt

import entrolens
from entrolens.core.pixels.channels import CHANNELS
from tests.gui.user import drawn, shows


def test_the_channel_is_chosen_from_pictures(user, coffee):
    chooser, view = user.step("image").controls["channel"].widget, user.window.views.explore
    assert not chooser.isVisible()
    user.command("sample-coffee")
    user.click(chooser)
    pictures = [chooser.itemIcon(index).pixmap(72, 40).toImage() for index in range(chooser.count())]
    assert len({bytes(picture.constBits()) for picture in pictures}) == len(CHANNELS)
    chooser.view().setCurrentIndex(chooser.model().index(list(CHANNELS).index("lab-a"), 0))
    user.press(chooser.view(), Qt.Key.Key_Return)
    assert shows(view.picture.result, entrolens.threshold(coffee, "tsallis", channel="lab-a").mask())
    user.command("side-explain")
    assert "green is negative" in user.window.side.explain.plane.text()
    user.click(view.picture.bar.plane)
    assert (
        np.array_equal(*drawn_at_natural_size(user, view.picture.original, coffee))
        and view.picture.plane.title == "Lab a*"
    )
    user.command("undo")
    assert chooser.value == "grey" and not view.picture.plane.isVisible() and not view.picture.bar.plane.isVisible()


def drawn_at_natural_size(user, canvas, pixels):
    user.window.viewport.zoom_by(12)
    return drawn(canvas, pixels)


def test_a_local_rule_takes_the_place_of_flattening_and_keeps_its_k(user, camera):
    user.command("dark")
    user.type(user.option("flatten"), "31")
    user.select(user.option("local"), "Sauvola")
    user.type(user.window.views.method_bar.value, "0.2")
    user.type(user.option("window"), "40")
    assert user.session.settings.flatten is None and user.option("window").value() == 41
    expected = entrolens.threshold(camera, local="sauvola", window=41, manual=0.2, dark=True)
    assert shows(user.window.views.explore.picture.result, expected.mask())
    user.click(user.window.views.explore.picture.bar.plane)
    assert user.window.views.explore.picture.plane.title == "Grey, Sauvola k"
    user.type(user.option("flatten"), "31")
    assert user.session.settings.local is None and not user.result.manual and not user.problem


def test_ridges_and_local_entropy_take_turns_and_are_explained(user, camera):
    picture = user.window.views.explore.picture
    user.command("side-explain")
    user.type(user.option("ridges"), "2")
    user.type(user.window.views.method_bar.value, "5")
    user.command("dark")
    assert user.session.settings.manual is None  # it was a strength of bright ridges
    assert shows(picture.result, entrolens.threshold(camera, "tsallis", ridges=2, dark=True).mask())
    assert "Dark lines about 4 px wide" in user.window.side.explain.plane.text()
    user.type(user.option("local_entropy"), "9")
    assert user.session.settings.ridges is None and "at most 6.34" in user.window.side.explain.plane.text()
    user.click(picture.bar.plane)
    assert picture.plane.title == "Grey, local entropy"
