import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

import entrolens
from entrolens.gui.sheet.thumbnails import Thumbnail
from entrolens.gui.sheet.tiles import Tile
from tests.core.search.test_variants import DOTS, field
from tests.files.test_batch_folder import IMAGE, SQUARES, WITHOUT_FIRST, dab, table
from tests.support import load, save


@pytest.fixture
def reviewer(user, tmp_path):
    """After a batch of two good images, a blank one and a broken one."""
    (tmp_path / "in").mkdir()
    for name, pixels in (("a", IMAGE), ("b", IMAGE), ("c", np.zeros_like(IMAGE))):
        save(tmp_path / f"in/{name}.png", pixels)
    (tmp_path / "in/d.png").write_bytes(b"no image")
    user.command("open", tmp_path / "in/a.png")
    user.method("otsu")
    user.command("batch")
    user.click(user.window.batch.black_on_white)
    user.click(user.window.batch.run)
    return user


def choose(user, grid, number):
    user.click(grid.viewport(), grid.visualRect(grid.model().index(number)).center())


def test_the_sheet_outlasts_the_dialog_and_counts_from_the_saved_masks(reviewer, qtbot):
    reviewer.window.batch.hide()
    reviewer.command("results")
    tiles = reviewer.window.review.tiles
    qtbot.waitUntil(lambda: tiles.captions(3)[1].startswith("2 objects"))
    assert [tiles.captions(number)[0] for number in range(4)] == ["d.png", "c.png", "a.png", "b.png"]
    assert tiles.captions(0)[2].startswith("Failed") and tiles.captions(1)[2] and not tiles.captions(2)[2]


def test_a_result_is_touched_up_saved_and_not_undone_by_another_run(reviewer, qtbot, tmp_path):
    window, out = reviewer.window, tmp_path / "in/entrolens-masks"
    reviewer.method("li")
    choose(reviewer, window.batch.results, 3)
    assert (reviewer.session.source.title, reviewer.session.settings.method) == ("b.png", "otsu")
    assert window.result_bar.isVisible() and not window.result_bar.save.isEnabled() and window.batch.isHidden()
    reviewer.session.set_marks(dab(15, 15))
    reviewer.click(window.result_bar.save)
    assert np.array_equal(load(out / "b.png") == 0, WITHOUT_FIRST) and not reviewer.session.unsaved_marks
    assert float(table(out / "results.csv")[1]["object_share"]) == pytest.approx(WITHOUT_FIRST.mean())
    reviewer.click(window.result_bar.all)
    qtbot.waitUntil(lambda: window.review.tiles.captions(3)[1].startswith("1 object "))
    reviewer.session.undo()  # the window no longer holds the marks
    reviewer.command("batch")
    reviewer.click(window.batch.run)
    assert np.array_equal(load(out / "b.png") == 0, WITHOUT_FIRST)
    choose(reviewer, window.batch.results, 3)
    assert len(reviewer.session.marks) == 1 and not window.result_bar.save.isEnabled()
    reviewer.command("clear-marks")
    reviewer.command("save-touch-up")
    assert np.array_equal(load(out / "b.png") == 0, SQUARES)


def test_a_mask_of_other_settings_cannot_be_saved_into_the_folder(reviewer):
    bar = reviewer.window.result_bar
    choose(reviewer, reviewer.window.batch.results, 2)
    reviewer.session.set_marks(dab(15, 15))
    reviewer.method("li")
    assert not bar.save.isEnabled() and "differ from the folder's" in bar.text.text()
    reviewer.click(bar.recipe)
    reviewer.click(bar.next)
    assert "not saved" in reviewer.window.review.tiles.captions(2)[2]
    reviewer.click(bar.previous)
    assert bar.save.isEnabled() and "not saved" in bar.text.text()
    reviewer.command("next")
    assert bar.isHidden()


def test_another_days_folder_opens_and_says_which_images_have_changed(user, qtbot, tmp_path, monkeypatch):
    entrolens.batch([save(tmp_path / f"{name}.png", IMAGE) for name in "ab"], tmp_path / "out", "otsu")
    save(tmp_path / "b.png", IMAGE.T[::-1])
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    user.command("results")
    assert "holds no results" in user.problem
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "out"))
    user.command("results")
    qtbot.waitUntil(lambda: "has changed" in user.window.review.tiles.captions(1)[2])
    user.window.sheet.grid.setCurrentIndex(user.window.review.tiles.index(0))
    user.press(user.window.sheet.grid, Qt.Key.Key_Return)
    assert user.session.source.title == "a.png"


def test_only_thumbnails_in_sight_are_made(reviewer, qtbot):
    reviewer.window.batch.hide()
    reviewer.command("results")
    made = []
    tiles = [Tile(str(n), lambda n=n: made.append(n) or Thumbnail()) for n in range(5000)]
    reviewer.window.review.tiles.show(tiles)
    qtbot.waitUntil(lambda: 0 in made)
    reviewer.window.sheet.grid.scrollToBottom()
    qtbot.waitUntil(lambda: 4999 in made)
    assert len(made) == len(set(made)) < 100


def test_a_run_that_is_refused_leaves_the_sheet(reviewer):
    reviewer.method("li")
    reviewer.click(reviewer.window.batch.run)
    assert "another recipe" in reviewer.window.batch.message.text() and len(reviewer.window.review.entries) == 4


@pytest.fixture
def checker(user, tmp_path):
    """After checking a threshold set by hand on a folder with a dim image and a broken one."""
    for seed, gain in enumerate((1, 1, 0.5)):
        save(tmp_path / f"{seed}.png", field(seed, gain))
    (tmp_path / "3.png").write_bytes(b"no image")
    user.command("open", tmp_path / "0.png")
    user.session.set_manual((125,))
    user.command("batch")
    user.click(user.window.batch.check)
    return user


def test_a_check_writes_nothing_and_its_variant_can_be_kept_and_run(checker, tmp_path):
    dialog, out = checker.window.batch, tmp_path / "entrolens-masks"
    shown = [tile.title for tile in dialog.samples.model().tiles]
    assert shown == ["2.png", "2.png", "1.png", "1.png", "3.png"] and not out.exists()
    checker.click(dialog.keep)
    checker.click(dialog.run)
    assert ((load(out / "2.png") > 0) == DOTS).mean() > 0.99 and dialog.samples.isHidden()
    checker.session.undo()
    assert checker.session.settings.manual == (125,)


def test_a_check_goes_when_the_settings_change(checker):
    dialog = checker.window.batch
    checker.method("otsu")
    assert dialog.samples.isHidden() and dialog.keep.isHidden() and not dialog.message.text()
    checker.click(dialog.check)
    assert "No variant" in dialog.message.text() and dialog.samples.isVisible() and dialog.keep.isHidden()


@pytest.mark.parametrize("mask_format", ["png", "tiff"])
def test_a_slice_of_a_volume_is_checked_opened_and_saved(user, qtbot, tmp_path, mask_format):
    tifffile.imwrite(tmp_path / "z.tif", np.stack([IMAGE] * 3), imagej=True, metadata={"axes": "ZYX"})
    user.command("open", tmp_path / "z.tif")
    user.session.change(method="otsu", volume=True, pooled=True)
    user.command("batch")
    dialog, tiles = user.window.batch, user.window.review.tiles
    dialog.format.value = mask_format
    user.click(dialog.check)
    assert [tile.count for tile in dialog.samples.model().tiles] == [2, 2, 2]
    user.click(dialog.run)
    choose(user, dialog.results, 2)
    assert user.session.source.image.page == 2
    user.session.set_marks(dab(15, 15))
    user.command("save-touch-up")
    user.command("results")
    qtbot.waitUntil(lambda: all(tiles.thumbnail(number) for number in range(3)))
    assert [tiles.captions(number)[1] for number in (1, 2)] == [f"2 objects in 3-D · {share} %" for share in (5.6, 2.8)]
    assert not any(tiles.captions(number)[2] for number in range(3))
