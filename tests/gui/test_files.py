import csv
import json
import os
import shutil
from dataclasses import asdict
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication

import entrolens
from entrolens.cli.main import main
from entrolens.core.masks.marks import Marks
from entrolens.core.settings import DEFAULTS
from entrolens.gui.startup.application import running
from entrolens.gui.state.look import Look
from entrolens.gui.state.preferences import Preferences
from entrolens.gui.state.values import Start
from tests.files.test_holding import WRITERS
from tests.gui.user import LEFT, PLAIN, User, shows
from tests.support import is_open, labelled_folders, load, save, shell_words

MARKUP = "&lt;b&é.png" if os.name == "nt" else "<b>&é.png"  # Windows allows no < in a name
STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # its successor is not in every supported PySide
def test_open_by_dialog_drop_paste_and_recent(user, tmp_path, camera):
    first, second = save(tmp_path / MARKUP, camera[:300]), save(tmp_path / "b.png", camera[:200])
    user.command("open", first)
    assert user.window.status.image.text().startswith(MARKUP)
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(second)])
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(9, 9), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    assert user.wait().session.source.path == second
    QApplication.clipboard().setImage(QImage(str(first)))
    user.command("paste")
    assert user.session.source.path is None and np.array_equal(user.result.plane.pixels, camera[:300])
    QApplication.clipboard().clear()
    user.window.menus.menus["recent"].actions()[1].trigger()
    assert user.wait().session.source.path == first


def test_a_bad_file_leaves_the_image(user, tmp_path, camera):
    (tmp_path / "bad.png").write_text("words")
    user.command("open", tmp_path / "bad.png")
    assert "bad.png: it is not an image" in user.problem and user.notice == user.problem
    assert shows(user.window.views.explore.picture.result, camera > 137)
    user.command("sample-text")
    assert not user.problem


def test_next_and_previous_keep_the_settings_and_find_the_truth(user, tmp_path):
    images, masks = labelled_folders(tmp_path)
    (images / "scene0b.png").touch()
    user.command("open", images / "scene0.png")
    user.command("open-truth", masks / "scene0.png")
    user.type(user.window.views.method_bar.value, "99")
    user.command("next")
    assert "empty" in user.problem
    user.command("next")
    assert user.session.source.truth.path == masks / "scene1.png" and user.result.thresholds == (99,)


def test_a_hyperstack_has_a_slider_for_each_axis(user, tmp_path, camera):
    stack = np.array([[camera // (1 + z + 3 * t) for z in range(3)] for t in range(2)])
    tifffile.imwrite(tmp_path / "s.tif", stack, imagej=True, metadata={"axes": "TZYX"})
    user.command("open", tmp_path / "s.tif")
    pages = user.window.views.pages
    assert np.array_equal(user.result.plane.pixels, stack[0, 1])  # the middle slice
    user.press(pages.sliders[0], Qt.Key.Key_Right)
    user.press(pages.sliders[1], Qt.Key.Key_Right)
    assert np.array_equal(user.result.plane.pixels, stack[1, 2])
    user.click(user.option("pooled"))
    pooled = entrolens.threshold(stack.reshape(-1, 512), "tsallis").thresholds
    assert user.result.thresholds == pooled
    user.command("shuffled")
    assert user.result.thresholds == pooled


def test_the_next_mask_is_read_as_the_last_one_was(user, tmp_path):
    sparse = np.pad(np.ones((4, 4), bool), 8)
    for name, mask in (("a", sparse), ("b", ~sparse), ("c", ~sparse)):
        save(tmp_path / "images" / f"{name}.png", mask * np.uint8(99))
        save(tmp_path / "masks" / f"{name}.png", mask)
    user.command("open", tmp_path / "images/a.png")
    user.command("open-truth", tmp_path / "masks/a.png")
    for _ in range(2):
        user.command("next")
        assert np.array_equal(user.session.source.truth.mask, ~sparse)


def test_a_hot_pixel_is_mended_in_one_click(user, tmp_path, camera):
    pixels = camera * np.uint16(16)
    pixels[0, 0] = 65535
    user.command("open", save(tmp_path / "hot.png", pixels))
    assert "share a few levels" in user.notice
    user.click(user.window.notices.remedy)
    assert shows(user.window.views.explore.picture.result, entrolens.threshold(pixels, "tsallis", clip=0.1).mask())
    assert not user.notice


@pytest.mark.parametrize(
    "pixels",
    [
        [[7]],
        [[np.nan, np.nan]],
        [[0, 1, np.nan, np.inf]],
        [[0, 2**62]],
        [[-1e308, 1e308, 0]],
        [[1, 1 + 1e-15]],
        [[0, 5e-324]],
        np.arange(40_000)[None],
        np.arange(40_000.0)[:, None],
        np.full((2, 2, 3), (1, 2, 3)),
    ],
)
def test_odd_images_draw_in_every_view(user, tmp_path, pixels):
    np.save(tmp_path / "odd.npy", np.array(pixels))
    user.command("open", tmp_path / "odd.npy")
    for method in ("pal-local", "normal-chi2", "tsallis"):
        user.method(method)
        for view in ("Compare", "Colour", "Explore"):
            user.view(view)
            user.window.grab()
    assert not user.problem and user.result.thresholds == entrolens.threshold(np.array(pixels), "tsallis").thresholds


def test_what_is_saved_is_what_is_shown(user, tmp_path, coffee):
    path = save(tmp_path / "coffee.png", coffee)
    user.command("open", path)
    user.type(user.window.views.method_bar.value, "77")
    user.command("save-result", tmp_path / "mask")
    assert shows(user.window.views.explore.picture.result, load(tmp_path / "mask.png") == 255)
    assert user.window.status.image.text() == f"Saved {tmp_path / 'mask.png'}" and user.window.status.image.isVisible()
    user.command("save-result", path)
    assert "input" in user.problem and np.array_equal(load(path), coffee)
    user.view("Colour")
    user.select(user.window.views.colour.fuse, "codeword")
    user.command("save-result", tmp_path / "fused.tif")
    user.command("save-labels", tmp_path / "labels.png")
    assert np.array_equal(load(tmp_path / "fused.tif") // 255 @ [4, 2, 1], load(tmp_path / "labels.png"))
    assert np.array_equal(
        load(tmp_path / "labels.png"), entrolens.threshold_colour(coffee, "tsallis", fuse="codeword").labels()
    )


def test_tables(user, tmp_path, camera):
    user.command("save-curves", tmp_path / "c.csv")
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    assert [float(row["otsu"]) for row in rows] == entrolens.threshold(camera, "otsu").curve.tolist()
    user.command("open-truth", save(tmp_path / "t.png", (camera > 102).astype(np.uint8)))
    user.view("Compare")
    user.command("save-ranking", tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text().splitlines()[1].startswith("otsu,102,")


@pytest.mark.parametrize("view", ["Explore", "Compare", "Colour", "Lab"])
def test_figures(user, tmp_path, view):
    user.command("sample-coffee")
    user.command("theme-dark")
    user.view(view)
    for kind in ("png", "pdf", "svg"):
        user.command("save-figure", tmp_path / f"f.{kind}")
    figure = load(tmp_path / "f.png")
    assert figure.shape[1] > 1500 and (figure[20:24] == 255).all() and (figure == 0).mean() > 0.01  # on white
    assert user.window.themes.now.panel != "#ffffff"
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
    assert len(ElementTree.parse(tmp_path / "f.svg").findall(".//{*}image")) >= 2


def test_from_an_image_through_truth_tuning_and_recipe_to_a_batch(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    images, masks = labelled_folders(tmp_path)
    user.command("open", images / "scene0.png")
    user.command("open-truth", masks / "scene0.png")
    before = user.session.analysis.scores["tsallis"].f_measure
    user.command("tune")
    tuning = user.window.tuning
    user.click(tuning.run)
    assert tuning.table.rowCount() == 5 and "Leave-one-out" in tuning.message.text()
    user.click(tuning.load)
    tuned, mask = user.session.settings, user.result.mask()
    assert user.session.analysis.scores[tuned.method].f_measure > max(before, 0.88)
    user.command("save-recipe", tmp_path / "r.json")
    user.command("reset")
    user.command("open-recipe", tmp_path / "r.json")
    assert user.session.settings == tuned
    user.command("batch")
    user.type(user.window.batch.output.line, str(tmp_path / "out"))  # Return runs it
    assert user.window.batch.message.text().startswith("3 done, 0 failed")
    assert (tmp_path / "out/recipe.json").read_bytes() == (tmp_path / "r.json").read_bytes()
    assert all(
        float(row["f_measure"]) > 0.85
        for row in csv.DictReader((tmp_path / "out/results.csv").read_text().splitlines())
    )
    user.command("copy-command")
    assert main(shell_words(QApplication.clipboard().text())[1:]) == 0
    user.command("copy-python")
    names = {}
    exec(QApplication.clipboard().text(), names)
    assert all(
        np.array_equal(other, mask) for other in (load("mask.png") > 0, load("out/scene0.png") > 0, names["mask"])
    )


def test_the_window_reopens_as_it_was_left(qtbot, tmp_path, monkeypatch):
    images, masks = labelled_folders(tmp_path, 1)
    with running(
        Start((images / "scene0.png",), truth=masks / "scene0.png", size=(790, 700)), Preferences(tmp_path / "p.json")
    ) as window:
        user = User(window, monkeypatch).wait()
        user.command("flip-truth")
        user.select(user.option("region").focusProxy(), "Ellipse")
        user.view("Compare")
        left, height = user.session.analysis, window.height()
    with running(Start(), Preferences(tmp_path / "p.json")) as window:
        found = User(window).wait().session.analysis
        assert (found.settings, found.look, found.scores, window.height()) == (
            left.settings,
            left.look,
            left.scores,
            height,
        )
        assert window.opener.recent == [images / "scene0.png"] and not window.session.history.past


def with_newer_keys(stored):
    """Those that came after a file was stored get their defaults."""
    defaults = json.loads(json.dumps({"settings": DEFAULTS.keywords(), "look": asdict(Look())}))
    return stored | {part: defaults[part] | stored[part] for part in defaults}


def test_version_1_preferences_open_whole(tmp_path):
    preferences = Preferences(Path(shutil.copy(STORED / "preferences-1.json", tmp_path)))
    preferences.save(preferences.load())
    assert preferences.problem is None
    expected = json.loads((STORED / "preferences-1.json").read_text())
    look = expected["look"]
    assert (look.pop("overlay"), look["side"], look["side_open"]) == (True, "options", False)
    expected |= {"version": 2, "fuse": look.pop("fuse")}
    look |= {"display": "overlay", "tiles": "overlay", "side": "explain"}
    assert json.loads((tmp_path / "preferences-1.json").read_text()) == with_newer_keys(expected)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"overlay": False}, {"display": "both", "tiles": "mask"}),
        ({"outline": True}, {"display": "outline", "tiles": "outline"}),
        ({"picture": "both"}, {"plane": True}),
        ({"picture": "original"}, {"plane": False}),
        ({"side": "measures", "side_open": True}, {"side": "explain", "side_open": True, "entropies": True}),
        ({"side": "objects", "side_open": True}, {"side": "objects", "side_open": True, "entropies": False}),
        ({"side": "options", "side_open": True}, {"side_open": False}),
    ],
)
def test_a_version_1_look_finds_its_new_place(tmp_path, old, new):
    entries = json.loads((STORED / "preferences-1.json").read_text())
    (tmp_path / "p.json").write_text(json.dumps(entries | {"look": entries["look"] | old}))
    preferences = Preferences(tmp_path / "p.json")
    look = preferences.load().look
    assert preferences.problem is None and {name: getattr(look, name) for name in new} == new


def test_version_2_preferences_open_whole(tmp_path):
    preferences = Preferences(Path(shutil.copy(STORED / "preferences-2.json", tmp_path)))
    preferences.save(preferences.load())
    assert preferences.problem is None
    saved, stored = (json.loads((folder / "preferences-2.json").read_text()) for folder in (tmp_path, STORED))
    assert saved == with_newer_keys(stored)


@pytest.mark.parametrize(("text", "kept_as"), [('{"version": 3}', "p.json"), ('{"version": 1, "se', "p.bak")])
def test_unreadable_preferences_are_not_lost(qtbot, tmp_path, text, kept_as):
    (tmp_path / "p.json").write_text(text)
    with running(Start(), Preferences(tmp_path / "p.json")) as window:
        assert "were not used" in User(window).wait().problem and window.session.analysis is not None
    assert (tmp_path / kept_as).read_text() == text


def test_planes_tagged_as_colour_are_offered_as_pages(user, tmp_path, camera):
    planes = np.stack([camera, camera // 2, ~camera]).astype(np.uint16)
    tifffile.imwrite(tmp_path / "planes.tif", planes, photometric="rgb", planarconfig="separate")
    user.command("open", tmp_path / "planes.tif")
    assert "read as RGB" in user.notice and "as_pages" not in user.notice + "".join(user.window.status.notes)
    user.click(user.window.notices.remedy)
    user.press(user.window.views.pages.sliders[0], Qt.Key.Key_End)
    assert np.array_equal(user.result.plane.pixels, planes[2]) and user.session.effective.as_pages
    user.command("undo")
    assert user.session.analysis.source.image.pixels.ndim == 3


def test_macos_is_left_no_menu_entry_to_move(user):
    moved = {name for name, action in user.window.menus.actions.items() if action.menuRole() != action.MenuRole.NoRole}
    assert moved == {"quit", "about"}


@pytest.mark.parametrize("suffix", ["tif", "mrc", "czi"])
def test_a_stack_is_let_go_of_once_another_image_is_shown(user, tmp_path, camera, suffix):
    pages = np.stack([camera[row : row + 60, :80] for row in range(0, 300, 60)])
    WRITERS[suffix](stack := tmp_path / f"stack.{suffix}", pages)
    user.command("open", stack)
    user.session.change(pooled=True, volume=True)
    user.session.set_marks(Marks.none((60, 80)).painted(np.arange(9), 1))
    user.view("Suggestions")
    user.view("Explore")
    go_back = user.window.opener.bookmark()
    user.command("open", save(tmp_path / "next.png", camera[:50]))
    assert not is_open(stack) and not is_open(tmp_path / "next.png")
    go_back()
    user.window.opener.turn_to(4)
    assert np.array_equal(user.wait().session.source.image.pixels, pages[4]) and not user.problem
