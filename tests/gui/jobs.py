"""Five whole jobs, each from a fresh start, by clicks and keys alone: python -m tests.gui.jobs

Events go to the window as the system sends them, so a control that is covered or hidden cannot be used.
"""

import csv
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import PIL.Image
import tifffile
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

import entrolens
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from entrolens.gui.startup.application import running, settle
from entrolens.gui.state.values import Start
from tests.gui.user import LEFT, PLAIN
from tests.support import save


class Person:
    def __init__(self, window):
        self.window, self.clicks = window, 0

    def click(self, widget, point=None):
        top = widget.window()
        assert widget.isVisible() and QTest.qWaitForWindowExposed(top)
        QTest.mouseClick(top.windowHandle(), LEFT, PLAIN, widget.mapTo(top, point or widget.rect().center()))
        self.clicks += 1
        settle(self.window, fully=True)

    def tab(self, tabs, name):
        self.click(tabs, tabs.tabRect([tabs.tabText(at) for at in range(tabs.count())].index(name)).center())

    def tick(self, box):
        self.click(box, QPoint(7, box.height() // 2))

    def method(self, method):
        methods = self.window.steps.threshold.methods
        self.click(methods.tree.viewport(), QPoint(80, methods.tree.visualItemRect(methods.rows[method]).center().y()))

    def keys(self, sequence):
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)
        QTest.keySequence(self.window.windowHandle(), QKeySequence(sequence))
        settle(self.window, fully=True)


@contextmanager
def starting_with(image, clicks, saved_as=None):
    QFileDialog.getOpenFileNames = lambda *_: ([str(image)], "")
    QFileDialog.getSaveFileName = lambda *_: (str(saved_as), "")
    QFileDialog.getExistingDirectory = lambda *_: str(image)
    with running(Start(size=(1280, 720)), None) as window:
        settle(window)
        person = Person(window)
        if image.is_dir():
            person.clicks += 2  # the File menu, and its entry
            window.menus.actions["open-stack"].trigger()
            settle(window, fully=True)
        else:
            person.click(window.top_bar.open)
        QTest.mouseMove(window.windowHandle(), window.status.geometry().center())  # where no hint shows
        settle(window)
        yield person, window
        assert (person.clicks, window.notices.problem) == (clicks, "")
        print(f"{image.name}: {person.clicks} clicks")


def nuclei(seed):
    image, truth = Scene.of("nuclei", share=0.15, seed=seed).make()
    return image.pixels * np.uint16(14) + 100, truth


def rows_of(table):
    with table.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def total_area(table):
    return sum(float(row["area"]) for row in rows_of(table))


def areas_of_nuclei(folder):
    for seed in range(3):
        tifffile.imwrite(
            folder / f"field{seed}.tif", nuclei(seed)[0], imagej=True, resolution=(2, 2), metadata={"unit": "um"}
        )
    with starting_with(folder / "field0.tif", 6, folder / "areas.csv") as (person, window):
        assert "0.5 µm a pixel" in window.status.image.text()
        person.click(window.notices.remedy)
        person.click(window.steps.objects.heading)
        person.click(window.steps.objects.save)
        person.click(window.top_bar.batch)
        person.click(window.batch.run)
    true_areas = [nuclei(seed)[1].sum() / 4 for seed in range(3)]
    assert 0.85 < total_area(folder / "areas.csv") / true_areas[0] < 1.15
    assert 0.85 < total_area(folder / "entrolens-masks/objects.csv") / sum(true_areas) < 1.15


def pages_for_ocr(folder):
    ink = np.tile(entrolens.read_image(samples()["text"].path).pixels < 85, (2, 1))
    stain = np.exp(-(np.hypot(*np.ogrid[-100:244, -300:148]) ** 2) / 2e4)
    for name, share in (("a", 0.55), ("b", 0.4)):
        page = np.random.default_rng(0).normal(np.where(ink, 90, 225) * (1 - share * stain), 4)
        save(folder / f"page-{name}.png", page.astype(np.uint8), dpi=(300, 300))
    with starting_with(folder / "page-a.png", 6) as (person, window):
        person.tab(window.top_bar.tabs, "Suggestions")
        person.click(window.views.suggestions.cards[0].canvas)
        person.click(window.top_bar.batch)
        person.tick(window.batch.black_on_white)
        person.click(window.batch.run)
    for name in "ab":
        with PIL.Image.open(folder / f"entrolens-masks/page-{name}.png") as mask:
            assert round(mask.info["dpi"][0]) == 300 and entrolens.score(np.asarray(mask) == 0, ink).f_measure > 0.9


def one_channel_of_a_stack(folder):
    stack = np.array([[nuclei(9)[0] // 2, nuclei(seed)[0]] for seed in range(3)])
    metadata = {"axes": "ZCYX", "unit": "um", "spacing": 2.0}
    tifffile.imwrite(folder / "stack.tif", stack, imagej=True, resolution=(4, 4), metadata=metadata)
    with starting_with(folder / "stack.tif", 4, folder / "mask.tif") as (person, window):
        channel = window.views.pages.sliders[1]
        person.click(channel, QPoint(channel.width() * 3 // 4, channel.height() // 2))
        assert window.session.source.image.page == 3  # the second channel of the middle slice
        person.click(window.notices.remedy)

        def answer():
            person.clicks += 1
            QTest.keyClick(QApplication.activeModalWidget(), Qt.Key.Key_Return)

        QTimer.singleShot(300, answer)
        person.keys("Ctrl+S")
    with tifffile.TiffFile(folder / "mask.tif") as tiff:
        assert (tiff.series[0].axes, tiff.imagej_metadata["spacing"], tiff.pages[0].resolution) == ("ZYX", 2, (4, 4))
        assert all(entrolens.score(mask, nuclei(seed)[1]).f_measure > 0.9 for seed, mask in enumerate(tiff.asarray()))


def touching_nuclei(folder):
    ys, xs = np.ogrid[:300, :400]
    alone = [(50 + 100 * row, 50 + 100 * place) for row in range(3) for place in range(4)]
    centres = [*alone, *((y + 12, x + 24) for y, x in alone[::2])]  # six have a neighbour that touches them
    inside = np.any([np.hypot(ys - y, xs - x) <= 15 for y, x in centres], axis=0)
    save(folder / "nuclei.png", np.random.default_rng(0).normal(np.where(inside, 150, 40), 4).astype(np.uint8))
    with starting_with(folder / "nuclei.png", 5, folder / "nuclei.csv") as (person, window):
        person.method("otsu")
        step = window.steps.objects
        person.click(step.heading)
        assert step.state.text() == "12" and "6 objects look like clumps" in step.hint.text()
        person.tick(step.controls["split"].widget.focusProxy())
        person.click(step.save)
    assert len(rows_of(folder / "nuclei.csv")) == len(centres) == 18


def volumes_from_slices(folder):
    zs, ys, xs = np.ogrid[:32:2, :80, :120]
    radii = {(8, 20, 25): 7, (16, 55, 60): 10, (20, 25, 95): 8}
    inside = np.any([(zs - z) ** 2 + (ys - y) ** 2 + (xs - x) ** 2 <= r**2 for (z, y, x), r in radii.items()], axis=0)
    for z, pixels in enumerate(np.random.default_rng(0).normal(np.where(inside, 150, 40), 4).astype(np.uint8)):
        save(folder / "slices" / f"z{z}.png", pixels)
    with starting_with(folder / "slices", 7, folder / "volumes.csv") as (person, window):
        person.method("otsu")
        step = window.steps.objects
        person.click(step.heading)
        person.tick(step.controls["volume"].widget)
        person.click(field := step.controls["pixel_size"].widget.focusProxy())
        QTest.keyClicks(field, "1 x 1 x 2 um\r")
        settle(window, fully=True)
        assert step.state.text() == "3"
        person.click(step.save)
    volumes = [float(row["volume"]) for row in rows_of(folder / "volumes.csv")]
    assert np.allclose(volumes, [4 / 3 * np.pi * radius**3 for radius in radii.values()], rtol=0.08)


if __name__ == "__main__":
    for job in (areas_of_nuclei, pages_for_ocr, one_channel_of_a_stack, touching_nuclei, volumes_from_slices):
        with tempfile.TemporaryDirectory() as name:
            job(Path(name))
