"""The guides' steps, as the window shows them."""

import os
from pathlib import Path

from PySide6.QtTest import QTest

from entrolens.core.settings import Stage
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from entrolens.gui.kit.widgets import Elided
from entrolens.gui.startup.application import settle
from tests.make_screenshots.shots import MEDIUM, photograph, picture, shot, side_by_side

TABLE = {"step": Stage.OBJECTS, "side": "objects", "side_open": True}
THUMBNAIL_TIME = 500  # ms; they are asked for only once their tiles are painted


def open_file(window, file, truth=None, **settings):
    window.opener.open(Path(file).absolute(), truth=truth and Path(truth).absolute())
    settle(window)
    window.session.change(**settings)


def with_thumbnails(window, dialog, size):
    dialog.resize(*size)
    settle(window)
    QTest.qWait(THUMBNAIL_TIME)
    return photograph(window, dialog)


@shot()
def nuclei_suggestions(window):
    window.session.show(view="suggestions")


@shot(size=MEDIUM)
def nuclei_table(window):
    window.session.change(min_size=50, pixel_size="0.25 um")
    window.session.show(display="outline", **TABLE)


@shot()
def nuclei_split(window):
    window.session.set_scene(Scene.of("nuclei", share=0.4))
    window.session.show(errors=False)
    pictures = {}
    for caption, split in (("Before", 0), ("After", 1)):
        window.session.change(method="otsu", min_size=50, split=split)
        shown = picture(window)
        pictures[f"{caption}: {window.counter.count} objects"] = shown
    return side_by_side(pictures)


@shot()
def nuclei_regions(window):
    window.session.change(method="kapur", min_size=50, region=["rectangle:0,0,500,290", "rectangle:0,290,500,600"])
    window.session.show(display="outline", **TABLE)


@shot()
def pages_plain(window):
    open_file(window, samples()["text"].path, method="otsu", dark=True)
    window.session.show(display="both", black_on_white=True)


@shot()
def pages_flattened(window):
    pages_plain(window)
    window.session.change(flatten=31, min_size=10)
    window.session.show(step=Stage.PREPARE)


def batch_dialog(window):
    pages_flattened(window)
    window.session.show(one_bit=True)
    settle(window)
    window.show_batch()
    window.batch.images.line.setText("scans")
    window.batch.output.line.setText("cleaned")
    window.batch.objects.setChecked(False)
    return window.batch


@shot(guide="pages")
def pages_check(window):
    dialog = batch_dialog(window)
    dialog.check.click()
    return with_thumbnails(window, dialog, (900, 740))


@shot(guide="pages")
def sheet(window):
    window.review.read(Path("cleaned"), window.show_results)
    settle(window)
    where = window.sheet.findChild(Elided)
    where.setText(where.text().replace(f"{Path.cwd()}{os.sep}", ""))  # the temporary folder differs from run to run
    return with_thumbnails(window, window.sheet, (900, 530))


@shot(guide="volume")
def volume_slices(window):
    open_file(window, "balls.tif", method="otsu")
    pictures = {}
    for caption, page, pooled in (
        ("First slice, by itself", 0, False),
        ("First slice, with Stack histogram", 0, True),
        ("Middle slice", 12, True),
    ):
        window.opener.turn_to(page)
        settle(window)
        window.session.change(pooled=pooled)
        pictures[caption] = picture(window)
    return side_by_side(pictures, 300)


@shot(guide="volume", size=MEDIUM)
def volume_table(window):
    open_file(window, "balls.tif", method="otsu", pooled=True, volume=True)
    window.session.show(**TABLE)


@shot()
def teaching_shuffle(window):
    open_file(window, samples()["camera"].path, method="kapur")
    pictures = {}
    for caption, shuffled in (("As it is", False), ("Shuffled", True)):
        window.session.show(display="original", shuffled=shuffled, ticked=())
        pictures[caption] = photograph(window, window.views)
    return side_by_side(pictures, 600)


@shot(guide="teaching")
def teaching_own(window):
    window.side.lesson.open(Path("dim-nuclei.md").absolute())
    settle(window)
    window.side.lesson.go_to(1)


@shot(guide="criterion")
def criterion_explore(window):
    open_file(window, samples()["camera"].path)
    window.plugins.load(Path("arimoto.py"))
    settle(window)
    window.session.change(method="arimoto")


@shot(guide="criterion")
def criterion_ranking(window):
    criterion_explore(window)
    open_file(window, "disc20.png", "truth.png")
    window.session.show(view="compare")
