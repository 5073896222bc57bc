"""A seeded random user at the real window: python -m tests.gui.random_user SEED ACTIONS

It fails on any logged error, and whenever, at rest, the window differs from a fresh computation.
"""

import faulthandler
import logging
import random
import sys
import tempfile
import threading
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import tifffile
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFileDialog,
    QInputDialog,
    QLineEdit,
    QMessageBox,
    QSlider,
    QTabBar,
    QTableView,
    QToolButton,
    QTreeView,
)
from scipy import ndimage

import entrolens
from entrolens.core.joining import Joiner
from entrolens.core.masks.fusion import palette
from entrolens.core.pipeline import Pipeline, for_channel
from entrolens.core.search.candidates import on_sample, respected
from entrolens.core.search.sampling import sample_of
from entrolens.core.settings import Stage
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.plots.plot import Plot
from entrolens.gui.startup.application import running, settle
from entrolens.gui.state import suggestion_job, tiles
from entrolens.gui.state.player import FRAME_TIME
from entrolens.gui.state.preferences import Preferences
from entrolens.gui.state.tools import Tool
from entrolens.gui.state.values import Start
from tests.gui.screen_check import wrongly_drawn
from tests.gui.user import LEFT, User
from tests.support import dots, labelled_folders, save

KEYS = [
    getattr(Qt.Key, f"Key_{name}")
    for name in [
        "Left",
        "Right",
        "Up",
        "Down",
        "PageUp",
        "PageDown",
        "Space",
        "Delete",
        "Return",
        "Escape",
        "Plus",
        "O",
    ]
]
TEXTS = ["0", "1", "2", "0.5", "7", "31", "120", "-3", "1e9", "40 90", "nan", "x", "1,000", "0,5"]
LENGTHS = ["10 um", "5 cm"]  # for the ruler's question
KINDS = (QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit, QSlider, QTabBar, QTableView, QTreeView, Canvas, Plot)
PLUGIN = "import entrolens\nentrolens.criterion('{}', parameter=('a', (0, 1), 0))(lambda shares, a: {})"
FORMULAS = ["-shares @ shares", "a * shares[0]", "1 / a", "(", "shares"]
WAIT_FOR_A_PERSON = ("quit", "keys", "about")
OFTEN = (
    "open", "undo", "reset", "open-truth", "view-suggestions", "view-explore", "mark-object", "side-objects", "play",
    "close-lesson",
)  # fmt: skip
RECORDED_SHARE = 0.3  # of the GIFs that are asked for, since each takes seconds
HANG_TIME = 300  # s for one action, after which every thread's stack is printed and the run ends


def widgets_by_kind():
    return Counter(widget.metaObject().className() for widget in QApplication.allWidgets())


def make_files(folder):
    images, masks = labelled_folders(folder, 2)
    grey = entrolens.read_image(samples()["camera"].path).pixels[::2, ::2][:160]
    holes = np.where(grey > 250, np.nan, grey / 255).astype(np.float32)
    hot = grey * np.uint16(16)
    hot[0, 0] = 65535
    save(images / "hot.png", hot)
    save(images / "flat.png", np.full((9, 9), 7, np.uint8))
    save(images / "alpha.png", np.dstack([grey, ~grey, grey // 2, grey // 30]))
    save(images / "large.bmp", np.tile(grey, (8, 7)))
    tifffile.imwrite(images / "stack.tif", np.array([[holes, holes**2]] * 2), imagej=True, metadata={"axes": "TZYX"})
    (images / "cut.png").write_bytes((images / "hot.png").read_bytes()[:900])
    (images / "empty.tif").touch()
    (folder / "recipe.json").write_text('{"version": 1, "method": "otsu", "fuse": "and", "min_size": 5}')
    marks = save(folder / "marks.png", np.uint8([128, 255, 0])[dots(grey > 99)])
    (folder / "own.py").write_text(PLUGIN.format("own", "abs(a - shares.max())"))
    others = (folder / name for name in ("recipe.json", "own.py", "missing.png"))
    return [*sorted(images.iterdir()), *sorted(masks.iterdir()), marks, *others]


class RandomUser(User):
    def __init__(self, window, seed, folder):
        super().__init__(window)
        self.random, self.checks, self.previews = random.Random(seed), 0, 0
        self.looks, self.met = 0, Counter()
        self._large = folder / "images" / "large.bmp"
        self._plugin, self._stack = folder / "own.py", folder / "images" / "stack.tif"
        files, pick = make_files(folder), self.random.choice
        QFileDialog.getOpenFileName = lambda *_: (str(pick(files)), "")
        QFileDialog.getOpenFileNames = lambda *_: ([str(pick(files))], "")
        QFileDialog.getSaveFileName = lambda *given: (str(folder / Path(given[2]).name), "")
        QFileDialog.getExistingDirectory = lambda *_: ""
        QInputDialog.getText = lambda *_: (pick([*LENGTHS, pick(TEXTS)]), pick([True, True, False]))
        QMessageBox.exec = lambda box: pick(box.buttons()).click()
        QMessageBox.question = lambda *_: QMessageBox.StandardButton.Yes
        window.batch.output.line.setText(str(folder / "out"))
        window.batch.output.line.setModified(True)

    def wait(self):
        self.window.player.stop()  # a playing window is never at rest
        return super().wait()

    def build_everything(self):
        """Bring about each widget that is made on demand, and return what there then is."""
        self.window.tuning.hide()
        self.window.sheet.hide()
        self.window.opener.open(self._stack)
        for name in ("gains", "table", "strip"):
            self.wait().window.show_figure(name)
        self.type(self.window.figures["strip"].values, " ".join(str(n / 20) for n in range(1, 13)))
        self.type(self.window.figures["strip"].values, "0.5 1")
        for figure in self.window.figures.values():
            figure.hide()
        self.window.plugins.load(self._plugin)
        for view in ("colour", "suggestions", "lab"):
            getattr(self.window.views, view)
        self.wait().session.change(method="tsallis")
        self.session.show(view="compare", compare_all=True, side_open=True, entropies=True)
        self.wait().session.show(view="explore", compare_all=False, side_open=False, entropies=False)
        for plot in self.window.findChildren(Plot):
            plot.to_data(QPointF())  # which makes its chart
        for choice in self.window.findChildren(QComboBox):
            choice.view()
        self.wait()
        return widgets_by_kind()

    def act(self):
        roll, window, contrast = self.random.random(), self.window, self.window.menus.contrast
        if roll < 0.27:
            names = [name for name in window.menus.actions if name not in WAIT_FOR_A_PERSON]
            self._choose(self.random.choice([*names, *OFTEN * 4]))
        elif roll < 0.30:
            self._use_a_floating_part()
        elif roll < 0.32:
            window.resize(self.random.randint(1100, 1700), self.random.randint(650, 1000))
        elif roll < 0.33:
            dialog = self.random.choice([window.tuning, window.batch])
            self.random.choice([dialog.run, dialog.cancel]).click()
        elif roll < 0.345:
            self.session.cancel()
        elif roll < 0.36:
            self._use(self.random.choice([contrast.black, contrast.values, contrast.opacity]))
        elif roll < 0.37:
            at = window.rect().center()
            QApplication.sendEvent(window, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, at))
            if popup := QApplication.activePopupWidget():
                popup.close()
        elif roll < 0.375:
            self._plugin.write_text(PLUGIN.format(self.random.choice(["own", "mine"]), self.random.choice(FORMULAS)))
            window.plugins.reload_changed()
        elif roll < 0.385:
            links = window.side.explain.advice
            links.linkActivated.emit(self.random.choice(["works", "fails"]) if links.isVisible() else "strip")
        elif roll < 0.388:
            window.opener.open(self._large)
            self.wait().session.show(view="suggestions")
            if self.wait().window.views.suggestions.in_full.isVisible() and self.random.random() < 0.5:
                window.views.suggestions.in_full.click()
        elif roll < 0.4 and (figures := [one for one in window.figures.values() if one.isVisible()]):
            figure = self.random.choice(figures)
            self._use(
                self.random.choice([one for kind in KINDS for one in figure.findChildren(kind) if one.isVisible()])
            )
        elif 0.4 <= roll < 0.46:
            step = self.random.choice(list(window.steps.by_stage.values()))
            parts = (step.heading, step.more, step.reset, window.steps.threshold.all_methods)
            self._use(self.random.choice([one for one in parts if one.isVisible()]))
        elif 0.46 <= roll < 0.5:
            self.random.choice([self._join_slices, self._split, self._draw_regions, self._save_one_bit])()
        else:
            self._use(self.random.choice(self._controls()))
        QApplication.processEvents()
        self._note_what_is_met()
        self.previews += window.views.suggestions.in_full.isVisible()
        if self.random.random() < 0.5:
            QTest.qWait(self.random.randint(1, 15))
        for dialog in (
            window.tuning,
            window.batch,
            window.sheet,
            *(window.figures.values() if self.random.random() < 0.1 else ()),
        ):
            dialog.hide()

    def _choose(self, name):
        if name == "save-sweep" and self.random.random() > RECORDED_SHARE:
            return
        self.window.menus.actions[name].trigger()
        if self.window.exporter.recorder.is_recording:
            self.met["recording"] += 1
            if self.random.random() < 0.5:  # else the next actions interrupt it
                self.wait()
        elif self.window.player.is_playing:
            QTest.qWait(self.random.randint(0, 4) * FRAME_TIME)

    def _join_slices(self):
        """This and the next three each take several actions in order, which chance alone seldom brings."""
        self.window.opener.open(self._stack)
        self.wait()
        self._switch_on("volume")

    def _split(self):
        self._switch_on("split")

    def _switch_on(self, name):
        self.session.show(step=Stage.OBJECTS)
        if not getattr(self.wait().session.settings, name):
            control = self.window.steps.objects.controls[name].widget
            (control.focusProxy() or control).click()

    def _draw_regions(self):
        self.session.show(view="explore")
        canvas = self.wait().window.views.explore.picture.result
        for _ in range(2):
            self.session.take_tool(self.random.choice([Tool.RECTANGLE, Tool.ELLIPSE]), adds_a_region=True)
            seen = canvas.viewport.placed_in(canvas.area).intersected(canvas.area)
            shares = [(self.random.random(), self.random.random()) for _ in range(2)]
            points = [seen.topLeft() + QPointF(x * seen.width(), y * seen.height()) for x, y in shares]
            self.drag(canvas, *points, wait=False)

    def _save_one_bit(self):
        if not self.session.look.one_bit:
            self._choose("one_bit")
        self._choose("save-result")

    def _use_a_floating_part(self):
        parts = (self.window.notices, self.window.views.explore.picture.brushes)
        if buttons := [one for part in parts for one in part.findChildren(QAbstractButton) if one.isVisible()]:
            self._use(self.random.choice(buttons))

    def _note_what_is_met(self):
        window, look, settings = self.window, self.session.look, self.session.settings
        self.met.update([look.view, look.display, f"{look.step or 'no'} step", str(self.session.tools.in_hand)])
        self.met += Counter(
            {
                "long list": look.all_methods,
                "More": any(step.is_open and step.more.isChecked() for step in window.steps.by_stage.values()),
                "notice": window.notices.isVisible(),
                "playing": window.player.is_playing,
                "lesson": window.side.lesson.isVisible(),
                "volume": self.session.analysis.final.section is not None,
                "split": bool(settings.split),
                "several regions": bool(settings.region and settings.region.are_several),
                "1 bit": look.one_bit,
            }
        )

    def _controls(self):
        found = [one for kind in KINDS for one in self.window.centralWidget().findChildren(kind)]
        found += [self.window.steps.threshold.methods.tree, self.window.views.method_bar.parameter.slider] * 3
        return [one for one in found if one.isVisible() and one.isEnabled() and not one.size().isEmpty()]

    def _use(self, control):
        def anywhere():
            return QPoint(self.random.randrange(control.width()), self.random.randrange(control.height()))

        roll = self.random.random()
        if isinstance(control, QComboBox):
            control.setCurrentIndex(self.random.randrange(control.count()))
        elif isinstance(control, QToolButton) and control.menu() is not None:
            self._use_a_menu(control)
        elif isinstance(control, QLineEdit):
            control.selectAll()
            QTest.keyClicks(control, self.random.choice(TEXTS))
            QTest.keyClick(control, Qt.Key.Key_Return)
        elif roll < 0.25:
            QTest.keyClick(control, self.random.choice(KEYS))
        elif roll < 0.35:
            self.scroll(control, anywhere(), self.random.randint(-6, 6))
        elif roll < 0.45:
            QTest.mouseMove(control, anywhere())
        else:
            target = control.viewport() if isinstance(control, QTreeView | QTableView) else control
            self.drag(target, *(anywhere() for _ in range(self.random.choice([1, 1, 4]))), wait=False)

    def _use_a_menu(self, button):
        """The click returns only when the menu has closed."""
        menu = button.menu()
        QTimer.singleShot(0, menu.close)
        QTest.mouseClick(button, LEFT)
        if names := [name for name, action in self.window.menus.actions.items() if action in menu.actions()]:
            self._choose(self.random.choice(names))

    def check(self):
        """What is shown equals a fresh computation from the settings."""
        for dialog in (self.window.tuning, self.window.batch):
            dialog.worker.cancel()
        if self.wait().session.analysis.provisional:  # cancelled; saving must finish it
            self.session.with_exact_analysis(lambda analysis: None)
        session, analysis = self.session, self.wait().session.analysis
        settings, look, image = session.effective, session.look, analysis.source.image
        assert analysis.complete or session.runner.cut_short
        assert (analysis.settings, analysis.look) == (settings, look)
        if not look.shuffled:
            subject = session.subject.make()[0] if isinstance(session.subject, Scene) else session.subject.image
            assert np.array_equal(image.pixels, subject.pixels, equal_nan=True)
        fresh = Pipeline(image)
        result = (fresh.fusion if settings.fuse else fresh.result)(settings, tolerant=True)
        untouched, result = result, fresh.touched_up(result, analysis.marks)
        if settings.joins(image) and not look.shuffled:
            marks = dict(session._stack_marks())
            untouched = result = Joiner().final(image, settings, lambda one: marks.get(one.page))
        state = analysis.source.title, settings.essentials(), look.view, analysis.provisional, session.runner.cut_short
        assert result.thresholds == analysis.final.thresholds, state
        assert np.array_equal(result.shown(), analysis.final.shown()), state
        for method, row in self.window.steps.threshold.methods.rows.items():
            if method not in analysis.results:
                assert row.text(1) == "…"
                continue
            grey = for_channel(settings, "grey") if settings.fuse else settings
            thresholds = fresh.result(grey.for_method(method), cleaned=False, tolerant=True).thresholds
            assert thresholds == analysis.results[method].thresholds and (row.text(1) == "–") == (not thresholds)
        if self.window.counter.count is not None:
            count = result.objects if result.parted else ndimage.label(result.mask(), np.ones((3, 3)))[1]
            assert self.window.counter.count == count
        assert analysis.marks is session.marks or look.shuffled
        for tile in self.window.views.suggestions.tiles[:2] if look.view == "suggestions" else ():
            if isinstance(tile.mask, tiles.MaskInUse):
                assert np.array_equal(tile.mask.result.mask(), result.mask())
            elif self.window.suggester.found.complete:
                share, within = self._fresh_share(tile, fresh), 0.03 * isinstance(tile.mask, tiles.SampledMask)
                assert abs(share - tile.share) <= within, (analysis.source.title, tile, share)
        self._check_the_screen(untouched if settings.fuse else result, fresh.plane(settings).valid)
        self.checks += 1

    def _check_the_screen(self, result, valid):
        """The mask's pixels, in Colour or else in Explore. Any other display is set aside meanwhile."""
        session, views, left = self.session, self.window.views, self.session.look
        if left.view == "lab" and not session.on_scene:  # Explore would show another image
            return
        view = "colour" if session.fuses else "explore"
        display = left.display if left.display == "both" else "mask"
        session.show(view=view, display=display, tiles="mask", errors=left.errors and not session.analysis.scores)
        session.show(strokes=False, touch_ups_apart=False)
        analysis = self.wait().session.analysis
        canvas, fuse = views.colour.fused if session.fuses else views.explore.picture.result, analysis.settings.fuse
        assert canvas.isVisible()
        is_drawing = session.tools.shape == "polygon" and getattr(canvas, "_draft", None)  # its sides so far are shown
        if self.window.viewport.pointed_out is None and not is_drawing:
            labels, flipped = result.shown(), left.black_on_white and result.classes == 2
            colours = palette(result.classes, fuse)[1 - labels if flipped else labels]
            wrong = wrongly_drawn(canvas, colours, result.parted.borders if result.parted else None)
            if valid is None and wrong.size:
                state = analysis.source.title, analysis.settings.essentials(), canvas.viewport.placed_in(canvas.area)
                assert not wrong.any(), (*state, session.tools.in_hand, np.argwhere(wrong)[:9])
                self.looks += 1
        session.show(view=left.view, display=left.display, tiles=left.tiles, errors=left.errors)
        session.show(strokes=left.strokes, touch_ups_apart=left.touch_ups_apart)

    def _fresh_share(self, tile, fresh):
        """A preview is held to its own pixels: on all of them its method may pick another threshold."""
        settings = tile.settings
        if isinstance(tile.mask, tiles.Preview):
            usable, selection = fresh.usable(settings), fresh.selection(settings)
            taken = sample_of(fresh.image, usable, selection, tiles._PREVIEW_PIXELS, in_tiles=False)
            fresh, settings = Pipeline(taken.image, taken.selection), on_sample(settings, taken.stride)
        return fresh.result(settings).mask().sum() / max(fresh.plane(respected(settings)).size, 1)


def memory_text():
    """Resident memory also counts what was freed and is kept by the allocator. Not every system tells them apart."""
    resident = f"{psutil.Process().memory_info().rss >> 20} MB resident"
    return f"{resident}, {sum(psutil.heap_info()[:2]) >> 20} MB in use" if hasattr(psutil, "heap_info") else resident


def main(seed, actions):
    faulthandler.enable()
    suggestion_job.MOST_EXACT_PIXELS = tiles._PREVIEW_PIXELS = 10**6  # so that large.bmp gets previews
    errors = []
    handler = logging.Handler(logging.ERROR)
    handler.emit = lambda record: errors.append(handler.format(record))
    logging.getLogger("entrolens").addHandler(handler)
    with (
        tempfile.TemporaryDirectory() as folder,
        running(Start(size=(1280, 720)), Preferences(Path(folder, "p"))) as window,
    ):
        user = RandomUser(window, seed, Path(folder)).wait()
        most_widgets = user.build_everything()
        for count in range(1, actions + 1):
            faulthandler.dump_traceback_later(HANG_TIME, exit=True)
            user.act()
            if count % 25 == 0:
                user.check()
            assert not errors, f"action {count}: {errors[0]}"
            if count % max(actions // 10, 25) == 0:
                settle(window, fully=True)
                widgets, threads = widgets_by_kind(), threading.active_count()
                print(f"{count} actions: {widgets.total()} widgets, {threads} threads, {memory_text()}", flush=True)
                assert threads <= len([*user.session.workers]) + 1
                assert widgets.total() <= most_widgets.total(), widgets - most_widgets
        window.session.change(flatten=45, fill_holes=True, levels="all")  # and close in the middle of it
    assert not errors and threading.active_count() == 1
    print(f"seed {seed}: {actions} actions, {user.checks} checks, {user.looks} of them on the screen's pixels")
    print(f"{user.previews} actions on previews; met: {dict(user.met.most_common())}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
