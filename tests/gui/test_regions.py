"""Several regions, drawn with the mouse."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton

from entrolens.gui.startup.application import settle
from entrolens.gui.state.tools import Tool
from tests.files.test_regions import LEFT, RIGHT, WELLS
from tests.support import save


def test_regions_are_added_moved_counted_and_removed(user, tmp_path):
    def at(x, y):
        return canvas.from_image(QPointF(x, y)).toPoint()

    def texts():
        return user.session.settings.region.as_text()

    user.command("open", save(tmp_path / "wells.png", WELLS))
    canvas = user.window.views.explore.picture.result
    user.command("rectangle")
    user.drag(canvas, at(0, 0), at(20, 20))
    fewer, more = user.option("region").findChildren(QAbstractButton)
    user.click(more)
    user.drag(canvas, at(30, 0), at(50, 20))
    assert texts() == [LEFT, RIGHT]

    user.command("side-objects")
    settle(user.window, fully=True)
    table = user.window.side.objects.regions
    assert [table.item(row, 1).text() for row in range(table.rowCount())] == ["2", "1"] and table.isVisible()

    user.command("save-regions", tmp_path / "regions.csv")
    assert len((tmp_path / "regions.csv").read_text().splitlines()) == 3

    user.drag(canvas, at(40, 15), at(38, 15))
    assert texts() == [LEFT, "rectangle:28,0,48,20"]
    user.command("ellipse")
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier, at(21, 5))
    QTest.mouseMove(canvas, at(27, 12))
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier, at(27, 12))
    assert texts()[2] == "ellipse:21,5,27,12"
    user.click(fewer)
    assert len(texts()) == 2
    user.command("rectangle")
    user.drag(canvas, at(30, 0), at(50, 20))
    assert texts() == RIGHT


def test_a_region_drawn_before_the_last_one_is_shown_does_not_replace_it(user, tmp_path):
    user.command("open", save(tmp_path / "wells.png", WELLS))
    canvas = user.window.views.explore.picture.result
    for corners in (((0, 0), (20, 20)), ((30, 0), (50, 20))):
        user.session.take_tool(Tool.RECTANGLE, adds_a_region=True)
        user.drag(canvas, *(canvas.from_image(QPointF(*corner)) for corner in corners), wait=False)
    assert user.session.settings.region.as_text() == [LEFT, RIGHT]
