"""The fourth step, by real clicks."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QAbstractButton, QInputDialog

import entrolens
from entrolens.gui.canvas.pictures import Borders, Dropped, labels_on
from entrolens.gui.canvas.viewport import Grid
from entrolens.gui.startup.application import settle
from tests.core.masks.test_cleaning import SCENE
from tests.core.masks.test_object_class import IMAGE, TONES
from tests.files.test_volumes import APART, balls, lit, stack
from tests.gui.user import shows
from tests.support import save


@pytest.fixture
def counting(user, tmp_path):
    user.command("open", save(tmp_path / "shapes.png", SCENE))
    user.session.change(method="otsu")
    user.command("overlay")
    user.session.show(step="objects")
    settle(user.window, fully=True)
    return user


def drawn_kinds(user):
    return {type(picture) for picture in user.window.views.explore.picture.result.pictures}


def test_a_clump_is_pointed_out_and_a_tick_splits_it(counting):
    step = counting.window.steps.objects
    assert step.state.text() == "7" and "One object looks like a clump" in step.hint.text() and step.hint.isVisible()
    counting.click(step.controls["split"].widget.focusProxy())
    settle(counting.window, fully=True)
    assert step.state.text() == "8" and step.hint.isHidden() and Borders in drawn_kinds(counting)


def test_dropped_objects_show_while_the_step_is_open(counting):
    counting.session.change(drop_edge=True)
    settle(counting.window)
    assert Dropped in drawn_kinds(counting)
    counting.session.show(step="threshold")
    settle(counting.window)
    assert Dropped not in drawn_kinds(counting)


def test_a_drag_shows_its_frame_first_and_only_the_finished_mask_is_handed_on(counting):
    session, seen, handed = counting.session, [], []
    session.change(split=True)
    settle(counting.window)

    def follow(analysis):
        seen.append((analysis.provisional, analysis.final.objects))
        if analysis.provisional:
            session.with_exact_analysis(lambda exact: handed.append(exact.final.objects))

    session.computed.connect(follow)
    session.set_manual((120,), dragging=True)
    session.release()
    settle(counting.window, fully=True)
    assert (seen, handed) == ([(True, None), (False, 8)], [8])


def test_a_typed_pixel_size_reaches_the_table_and_a_wrong_one_is_refused(counting):
    line = counting.window.steps.objects.controls["pixel_size"].widget.focusProxy()
    counting.command("side-objects")
    counting.type(line, "0.5 µm")
    settle(counting.window, fully=True)
    columns = counting.window.counter.object_table.columns
    assert line.text() == "0.5 um" and (columns["area"] == columns["pixels"] / 4).all()
    counting.type(line, "half")
    assert "Pixel size must be like" in counting.notice and line.text() == "0.5 um"


def test_a_line_along_a_scale_bar_sets_the_pixel_size(counting, monkeypatch):
    canvas = counting.window.views.explore.picture.result
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("50 µm", True))
    counting.click(counting.window.steps.objects.controls["pixel_size"].widget.findChild(QAbstractButton))
    counting.drag(canvas, canvas.from_image(QPointF(20, 20)), canvas.from_image(QPointF(180, 140)))
    size, unit = counting.session.settings.pixel_size.split()
    assert (float(size), unit) == (pytest.approx(0.25, 0.01), "um") and counting.session.tools.in_hand == "pan"


def test_sizes_are_dragged_on_a_histogram_in_calibrated_units(counting):
    plot = counting.window.steps.objects.sizes
    counting.session.change(pixel_size="0.5 um")

    def drag(line, area):
        settle(counting.window, fully=True)
        counting.drag(plot, plot.to_widget(plot.annotations[line].at, 0.5), plot.to_widget(np.log10(area), 0.5))
        settle(counting.window, fully=True)

    drag(1, 400)
    assert plot.heading == "Area, µm²" and counting.session.settings.max_size == pytest.approx(1600, 0.03)
    drag(0, 140)
    assert counting.session.settings.min_size == pytest.approx(560, 0.03) and counting.window.counter.count == 4


def test_a_click_on_the_histogram_picks_a_class_and_a_drag_still_moves_a_threshold(user, tmp_path):
    user.command("open", save(tmp_path / "tones.png", IMAGE))
    user.session.change(method="otsu", thresholds=2, manual=(80, 160))
    user.command("mask")
    plot = user.window.views.explore.curves.histogram
    user.click(plot, plot.to_widget(120, 10).toPoint())
    assert shows(user.window.views.explore.picture.result, TONES == 1)
    user.drag(plot, plot.to_widget(160, 10), plot.to_widget(230, 10))
    assert user.session.settings.object_class == 1 and np.array_equal(user.result.mask(), TONES > 0)
    user.session.change(method="huang")
    assert user.session.settings.object_class is None


def test_split_objects_are_saved_as_outlines(counting, tmp_path):
    counting.session.change(split=True)
    settle(counting.window)
    counting.command("save-outlines", tmp_path / "objects.geojson")
    assert len(json.loads((tmp_path / "objects.geojson").read_text())["features"]) == 8


def test_the_step_fits_its_column(counting):
    steps = counting.window.steps
    counting.session.change(split=True)
    counting.click(steps.objects.more)
    assert steps.objects.width() <= steps.width()


def test_a_volume_is_counted_listed_and_kept_from_slice_to_slice(user, tmp_path):
    user.command("open", stack(tmp_path / "a.tif", lit(APART)))
    user.session.change(method="otsu")
    user.click(user.option("volume"))
    user.command("side-objects")
    settle(user.window, fully=True)
    panel, joined = user.window.side.objects, user.session.analysis.final.section.joined
    assert user.session.settings.pooled and panel.summary.text().startswith("3 in all, 1 at the edge.\nVolumes in µm³")
    user.window.views.pages.sliders[0].setValue(0)
    settle(user.window, fully=True)
    assert user.session.analysis.final.section.joined is joined and np.array_equal(user.result.mask(), APART[0])
    user.window.viewport.picked.emit(48, 12)
    assert panel.table.currentIndex().row() == 0
    user.command("mark-background")
    user.session.paint(APART.shape[1:], np.array([12 * 60 + 48]))
    settle(user.window, fully=True)
    assert not user.result.mask()[12, 48] and user.window.counter.object_table.columns["first_slice"][0] == 1


def test_a_stroke_shows_before_the_mask_is_split_anew(counting):
    session, seen = counting.session, []
    session.change(split=True, min_size=20)
    counting.command("mark-object")
    session.computed.connect(seen.append)
    session.paint(SCENE.shape, np.array([0]))
    settle(counting.window, fully=True)
    first, last = seen[0], seen[-1]
    assert first.provisional and first.final.parted is None and last.final.parted and not last.provisional
    assert first.final.mask()[0, 0] and np.array_equal(first.final.mask(), last.final.mask())


def test_a_stacks_threshold_may_leave_a_slice_empty_without_doubt(user, tmp_path):
    noisy = np.random.default_rng(0).normal(lit(balls([(8, 20, 20)], 12)) + 20, 3).astype(np.uint8)
    user.command("open", stack(tmp_path / "a.tif", noisy))
    user.session.change(method="otsu", pooled=True)
    user.window.views.pages.sliders[0].setValue(0)
    settle(user.window, fully=True)
    assert user.result.share == 0 and user.notice == ""
    user.session.change(pooled=False)
    settle(user.window, fully=True)
    assert "only noise" in user.window.status.notes[0]


def test_cancelling_a_volume_takes_the_setting_back(user, tmp_path):
    user.command("open", stack(tmp_path / "a.tif", lit(APART)))
    session = user.session
    session.computed.connect(lambda analysis: analysis.provisional and session.cancel())
    session.change(volume=True)
    settle(user.window, fully=True)
    assert not session.settings.volume and not session.analysis.provisional and user.window.counter.count is not None


def test_classes_on_screen_follow_a_mark_on_an_object_that_a_filter_dropped(camera):
    marks = -(camera > 220).astype(np.int8) * (np.arange(512) == 250)
    result = entrolens.threshold(camera, "otsu", marks, thresholds=2, max_size=2)._found
    assert np.array_equal(labels_on(Grid(np.arange(512), np.arange(512), QRectF(), False), result), result.shown())
