"""The steps show what is set, and nothing acts unseen."""

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt

import entrolens
from entrolens.core.settings import DECLARED, DEFAULTS, Stage, in_stages
from entrolens.core.teaching.lab import Scene
from entrolens.gui.canvas.pictures import Original
from entrolens.gui.startup.application import settle

SET = {
    Stage.IMAGE: ({"region": "ellipse:0,0,99,99", "ignore_black": True}, "Region: ellipse · Ignore black"),
    Stage.PREPARE: ({"blur": 1.5, "local": "sauvola"}, "Blur 1.5 px · Local rule: Sauvola"),
    Stage.THRESHOLD: (
        {"dark": True, "manual": 9, "min_share": 0.05},
        "Object is dark · Manual threshold 9 · Minimum class 5 %",
    ),
    Stage.OBJECTS: ({"fill_holes": True, "min_size": 1200}, "Fill holes · Minimum size 1,200 px"),
}


def words_of(step):
    return step.summary.text().replace("\xa0", " ") if step.summary.isVisible() else ""


@pytest.mark.parametrize("stage", Stage)
def test_a_closed_step_says_what_is_set_and_one_click_resets_it(user, stage):
    step, (changes, words) = user.window.steps.by_stage[stage], SET[stage]
    user.session.show(step=None)
    assert not words_of(step) and not step.reset.isVisible()
    user.session.change(**changes)
    assert words_of(user.wait() and step) == words
    user.click(step.reset)
    assert user.session.settings == DEFAULTS.changed(method="tsallis") and not words_of(step)


def test_an_open_step_lists_what_is_folded_under_more(user):
    step = user.step(Stage.THRESHOLD)
    user.session.change(dark=True, clip=0.5)
    assert words_of(user.wait() and step) == "Clip tails 0.5 %"
    user.click(step.more)
    assert not words_of(step) and step.controls["clip"].widget.isVisible()


def test_every_setting_has_its_control_in_its_step(user):
    for stage, step in user.window.steps.by_stage.items():
        assert set(step.controls) == set(in_stages(stage)) - {"method", "manual", "fuse", "manual_rgb"}
        assert all(control.widget.toolTip() for control in step.controls.values())
    assert {one.stage for one in DECLARED.values()} == set(user.window.steps.by_stage)


def test_the_short_list_remembers_what_was_used_and_keeps_its_area_column(user, tmp_path, camera):
    step = user.step(Stage.THRESHOLD)
    user.method("huang")
    user.method("otsu")
    user.click(step.all_methods)
    assert not step.methods.rows["huang"].isHidden() and step.methods.rows["yen"].isHidden()
    np.save(tmp_path / "long.npy", camera * -1.234567e-11)
    user.command("open", tmp_path / "long.npy")
    tree = step.methods.tree
    assert step.methods.rows["otsu"].text(1).endswith("e-09")
    assert tree.columnWidth(2) > 30 and tree.header().length() <= tree.viewport().width()


def test_a_plugins_file_name_is_no_markup_in_a_tooltip(user, tmp_path):
    (path := tmp_path / "a&amp;b.py").write_text("import entrolens\nentrolens.criterion('m', '<b>M')(lambda s: -s @ s)")
    user.command("plugin", path)
    tip = user.window.steps.threshold.methods.rows["m"].toolTip(0)
    assert "a&amp;amp;b.py" in tip and "&lt;b&gt;M" in tip


def test_the_next_image_is_shown_as_it_is_and_its_preparation_is_told(user):
    user.session.change(blur=9)
    user.session.show(display="overlay", plane=True)
    user.wait().command("sample-cell")
    behind = user.window.views.explore.picture.result.pictures[0]
    assert isinstance(behind, Original) and behind.pixels is user.session.source.image.pixels
    assert "Blur 9" in user.window.status.currentMessage() and words_of(user.window.steps.prepare) == "Blur 9 px"


def test_a_stack_opens_on_its_middle_slice_and_a_suggestion_leaves_it_pooled(user, tmp_path):
    slices = np.array([Scene.of("nuclei", seed=seed).make()[0].pixels for seed in range(5)])
    tifffile.imwrite(tmp_path / "s.tif", np.stack([slices] * 2, axis=1), imagej=True, metadata={"axes": "ZCYX"})
    user.command("open", tmp_path / "s.tif")
    assert np.array_equal(user.result.plane.pixels, slices[2]) and user.session.source.image.page == 4
    assert not user.step(Stage.IMAGE).controls["channel"].widget.isVisible()  # the slider is the one Channel control
    user.click(user.option("pooled"))
    user.session.change(levels=32)
    user.session.take(entrolens.suggest(slices[2], count=1)[0]._settings)
    assert user.session.settings.pooled and "Reset: Levels" in user.window.status.currentMessage()


def test_the_table_of_objects_has_plain_sizes_and_room_for_its_sort_arrow(user, tmp_path, camera):
    tifffile.imwrite(tmp_path / "cm.tif", camera, resolution=(1 / 6.45e-05,) * 2, resolutionunit="CENTIMETER")
    user.command("open", tmp_path / "cm.tif")
    user.command("side-objects")
    panel = user.window.side.objects
    settle(user.window, fully=True)
    model = panel.table.model()
    assert "0.645 µm a pixel" in user.window.status.image.text() and "µm²" in panel.summary.text()
    assert not any("e" in model.index(row, 1).data() for row in range(model.rowCount()))
    for column in range(model.columnCount()):
        panel.table.sortByColumn(column, Qt.SortOrder.DescendingOrder)
        heading = model.headerData(column, Qt.Orientation.Horizontal)
        assert heading.endswith("▾") and panel.fontMetrics().horizontalAdvance(heading) + 8 <= panel.table.columnWidth(
            column
        )


def test_no_step_is_clipped_in_a_narrow_font(user):
    steps = user.window.steps
    steps.setStyleSheet("* { font-size: 9px; }")
    for stage in steps.by_stage:
        assert user.step(stage).minimumSizeHint().width() <= steps.sizeHint().width(), stage
