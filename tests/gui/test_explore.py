import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

import entrolens
from entrolens.core.methods import REGISTRY
from entrolens.gui.canvas.pictures import TINT
from entrolens.gui.plots.plot import Plot
from tests.gui.user import LEFT, PLAIN, drawn, handle_of, has_colour, pixels_of, rgb, shows
from tests.support import save


def test_a_sample_is_shown_with_every_method_listed(user, camera):
    assert shows(user.window.views.explore.picture.result, camera > 137)
    user.click(user.window.steps.threshold.all_methods)
    for method, result in entrolens.compare(camera).items():
        row = user.window.steps.threshold.methods.rows[method]
        assert not row.isHidden() and row.text(1) == str(result.thresholds[0])
        assert row.text(2) == f"{100 * result.share:.{int(result.share < 0.1)}f} %"
        assert f"{result.share:.2%} of the pixels" in row.toolTip(2)


def test_dragging_q_moves_curve_threshold_and_mask_and_is_one_undo(user, camera):
    view, slider = user.window.views.explore, user.window.views.method_bar.parameter.slider
    before = pixels_of(view.curves.criterion)
    user.drag(slider, handle_of(slider), handle_of(slider, 480), handle_of(slider, 600) + QPoint(5, 0))
    assert user.session.settings.arguments == (10,) and user.window.views.method_bar.value.text() == "152"
    assert shows(view.picture.result, camera > 152) and not np.array_equal(before, pixels_of(view.curves.criterion))
    user.command("undo")
    assert user.window.views.method_bar.parameter.box.value() == 0.8 and shows(view.picture.result, camera > 137)
    user.command("redo")
    assert user.result.thresholds == (152,)


def test_the_slider_catches_at_one_and_the_box_is_exact(user):
    user.method("renyi")
    alpha = user.window.views.method_bar.parameter
    user.drag(alpha.slider, handle_of(alpha.slider), handle_of(alpha.slider, 404))
    assert (user.session.settings.method, user.session.settings.arguments) == ("renyi", (1,))
    user.press(alpha.slider, Qt.Key.Key_Right)
    assert user.session.settings.arguments[0] > 1
    user.type(alpha.box, "0,123")
    assert user.session.settings.arguments == (0.123,)


def test_the_peak_stays_visible_at_large_q(user):
    user.session.show(ticked=())
    user.session.change(q=10)
    (line,) = user.wait().window.views.explore.curves.criterion.lines
    assert np.nanargmax(line.y) == 152 and np.nanmax(line.y) - np.nanmedian(line.y) > 0.1


def test_manual_threshold_by_mouse_keys_and_typing(user, camera):
    view = user.window.views.explore
    user.drag(
        view.curves.histogram, view.curves.histogram.to_widget(137.5, 100), view.curves.histogram.to_widget(60.5, 100)
    )
    assert user.result.manual and shows(view.picture.result, camera > 60)
    user.press(view.curves.histogram, Qt.Key.Key_Right, times=3)
    assert shows(view.picture.result, camera > 63)
    user.type(user.window.views.method_bar.value, "200")
    assert shows(view.picture.result, camera > 200)
    user.type(user.window.views.method_bar.value, "high")
    assert "'high' is not a number" in user.problem and user.window.views.method_bar.value.text() == "200"
    user.click(user.window.views.method_bar.automatic)
    assert not user.result.manual and shows(view.picture.result, camera > 137)


def test_taking_another_optimum(user):
    user.method("kapur")
    plot = user.window.views.explore.curves.criterion
    dot = next(dot for dot in plot.optima if dot.x == 222.5)
    user.click(plot, plot.to_widget(dot.x, dot.y) + QPointF(2, 1))
    assert user.result.thresholds == (222,)
    user.press(plot, Qt.Key.Key_PageDown)
    user.press(plot, Qt.Key.Key_PageDown)
    assert user.result.thresholds == (140,) and not user.result.manual


def test_ticked_methods_are_drawn_with_true_values_under_the_cursor(user, camera):
    view, hue = user.window.views.explore, user.window.themes.now.hue("pun")
    assert not has_colour(view.curves.histogram, hue)
    user.method("pun", tick=True)
    user.method("tsallis")
    assert has_colour(view.curves.histogram, hue) and has_colour(view.curves.criterion, hue)
    assert (f"Pun: {entrolens.threshold(camera, 'pun').curve[60]:.7g}", hue) in view.curves.criterion.readout(60.5, 0)
    before = pixels_of(view.curves.criterion)
    QTest.mouseMove(view.curves.criterion, view.curves.criterion.to_widget(60.5, 0.5).toPoint())
    assert not np.array_equal(before, pixels_of(user.wait().window.views.explore.curves.criterion))


@pytest.mark.parametrize("name", ["best", "path", "heat_map"])
def test_the_cursor_of_a_sweep_sets_q(user, name):
    if name == "heat_map":
        user.click(user.window.views.method_bar.explain)
    plot = getattr(user.window.side.explain if name == "heat_map" else user.window.views.explore.curves, name)
    user.click(plot, QPointF(plot.to_widget(-1, 0).x(), plot.area.center().y()))
    assert user.session.settings.arguments[0] == pytest.approx(0.1, rel=0.03) and user.result.thresholds == (128,)


def test_the_matrix_follows_t(user):
    user.method("pal-conditional")
    view = user.window.views.explore
    assert view.curves.matrix.isVisible() and not view.curves.path.isVisible()
    user.type(user.window.views.method_bar.value, "50")
    assert [mark.at for mark in view.curves.matrix.annotations[:2]] == [50.5, 50.5]
    assert [mark.label[3] for mark in view.curves.matrix.annotations[2:]] == list("ABCD")


def test_zoom_and_pan_are_linked(user, camera):
    view = user.window.views.explore
    user.scroll(view.picture.original, view.picture.original.area.center(), 12)
    middle = view.picture.result.area.center()
    user.drag(view.picture.result, middle, middle + QPointF(60, 90))
    assert user.window.viewport.zoom > 8 and user.window.viewport.centre.y() < 250
    screen, expected = drawn(view.picture.original, camera)
    assert np.array_equal(screen[..., 0], expected) and shows(view.picture.result, camera > 137)


def test_overlay_and_polarity(user, camera):
    user.command("dark")
    assert shows(user.window.views.explore.picture.result, camera <= 137)
    user.tab(user.window.views.explore.picture.bar.tabs, "Overlay")
    user.press(user.window.menus.contrast.opacity, Qt.Key.Key_End)
    screen, inside = drawn(user.window.views.explore.picture.result, camera <= 137)
    assert (screen[inside] == rgb(TINT)).all() and np.ptp(screen[~inside], axis=1).max() == 0


def test_several_thresholds(user, camera):
    user.method("kapur")
    user.type(user.option("thresholds"), "2")
    greys = [(0,) * 3, (128,) * 3, (255,) * 3]
    assert shows(user.window.views.explore.picture.result, np.digitize(camera, (49, 123), right=True), greys)
    user.method("pun")
    assert user.result.thresholds == (149,) and user.option("thresholds").value() == 1


def test_options_give_the_librarys_mask(user, camera):
    for name, text in (("blur", "1.5"), ("flatten", "99"), ("clip", "0.5"), ("min_share", "5"), ("min_size", "30")):
        user.type(user.option(name), text)
    for name in ("smooth", "fill_holes"):
        user.click(user.option(name))
    user.select(user.option("levels"), "64")
    result = entrolens.threshold(
        camera,
        "tsallis",
        blur=1.5,
        flatten=99,
        clip=0.5,
        min_share=0.05,
        min_size=30,
        smooth=True,
        fill_holes=True,
        levels=64,
    )
    picture = user.window.views.explore.picture
    assert shows(picture.result, result.mask()) and picture.original.title == "Original"
    user.click(picture.bar.plane)
    assert picture.plane.isVisible() and picture.plane.title == "Grey, blurred, flattened"
    assert (
        f"{result.objects} objects" in user.window.status.share.text()
        and "prepared" in user.window.views.explore.curves.criterion.x_label
    )


@pytest.mark.parametrize("shape", ["rectangle", "ellipse", "polygon"])
def test_drawing_and_reshaping_a_region(user, camera, shape):
    canvas = user.window.views.explore.picture.original
    first, second, third = (
        canvas.from_image(QPointF(*point)).toPoint() for point in ((100, 50), (400, 300), (90, 350))
    )
    user.command(shape)
    if shape == "polygon":
        user.click(canvas, first)
        user.click(canvas, second)
        QTest.mouseDClick(canvas, LEFT, PLAIN, third)
        QTest.mouseRelease(canvas, LEFT, PLAIN, third)
        user.wait()
    else:
        user.drag(canvas, first, second)
    user.drag(canvas, second, second + QPoint(20, 0))
    (region,) = user.session.settings.region.parts
    assert (
        region.shape == shape
        and np.abs(np.subtract(region.points[0], (100, 50))).max() <= 2
        and region.points[1][0] > 415
    )
    assert np.array_equal(user.result.mask(), entrolens.threshold(camera, "tsallis", region=str(region)).mask())
    user.command("whole")
    assert user.result.thresholds == (137,)


def test_every_method_is_explained_on_screen(user):
    panel = user.window.side.explain
    user.click(user.window.views.method_bar.explain)
    for method in REGISTRY.values():
        user.method(method.id)
        assert panel.title.text() == method.name and all(renderer.isValid() for renderer in panel.formula.renderers)
        assert has_colour(panel.formula, user.window.themes.now.text) and panel.sketches[0].lines
        before = panel.terms.rows
        user.press(user.window.views.explore.curves.histogram, Qt.Key.Key_Left, times=2)
        assert before[-1][0] == panel.terms.rows[-1][0] and before[1:] != panel.terms.rows[1:], method.id


@pytest.mark.parametrize("method", ["tsallis", "pal-local"])
def test_every_plot_has_values_on_both_axes(user, method):
    user.method(method)
    user.command("side-explain")
    curves = user.window.views.explore.curves
    for plot in filter(Plot.isVisible, user.window.findChildren(Plot)):
        inked, area = pixels_of(plot).min(axis=2) < 200, plot.area.toRect()
        assert inked[area.top() : area.bottom(), : area.left() - 6].any(), plot.accessibleName()
        if plot is curves.histogram:  # it stands on the criterion's axis
            below = curves.criterion
            assert plot.x_range == below.x_range and plot.x() == below.x()
            assert (plot.area.left(), plot.area.right()) == pytest.approx((below.area.left(), below.area.right()))
        else:
            assert inked[area.bottom() + 7 : area.bottom() + 13].any(), plot.accessibleName()


def test_a_dim_image_is_stretched_and_its_plots_zoomed(user, tmp_path, camera):
    user.command("open", save(tmp_path / "dim.png", camera // 8))
    view = user.window.views.explore
    assert view.picture.original.title == "Original, stretched" and view.curves.histogram.x_range == (-0.5, 31.5)
    user.scroll(view.curves.criterion, view.curves.criterion.area.center(), -20)
    assert view.curves.histogram.x_range == view.curves.criterion.x_range == (-0.5, 255.5)


def test_the_dark_theme(user):
    user.command("side-explain")
    user.command("theme-dark")
    assert pixels_of(user.window).mean() < 90 and has_colour(user.window.side.explain.formula, "#e6e9ef")


def test_measures_follow_the_region(user, camera):
    user.select(user.option("region").focusProxy(), "Rectangle")
    user.command("entropies")
    expected = entrolens.measures(camera[128:384, 128:384])["shannon"]
    table = user.window.side.explain.entropies.table
    assert table.isVisible() and table.item(0, 1).text() == f"{expected:.5g}"


@pytest.mark.parametrize("method", ["tsallis", "renyi"])
def test_the_entropy_of_two_levels_is_drawn_as_0_and_not_as_its_rounding_error(user, tmp_path, method):
    pixels = np.full((96, 96), 20, np.uint8)
    pixels[:7, :71] = 200
    user.command("open", save(tmp_path / "two.png", pixels))
    user.method(method)
    plot = user.window.views.explore.curves.best
    assert {plot.readout(x, 0)[0][0].rpartition(": ")[2] for x in np.linspace(-2, 1, 121)} == {"0"}
    assert plot.annotations[1].y == 0
