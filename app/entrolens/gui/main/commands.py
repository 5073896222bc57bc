"""Every command, once. One action serves its menu entry, its toolbar button and its shortcut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QTableView, QWidget

from entrolens.core.masks.marks import BACKGROUND, OBJECT, UNMARKED
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.pixels.region import SHAPES
from entrolens.files.bundled import samples
from entrolens.files.lessons import PICTURES, VIEWS, bundled_lessons, lesson_title
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.pictures import Picture
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.dialogs.about import show_about, show_keys
from entrolens.gui.dialogs.asking import IMAGES, ask_file, ask_files
from entrolens.gui.export.exporting import Exporter
from entrolens.gui.panels.explain import copy_citation
from entrolens.gui.panels.lesson import LessonCard
from entrolens.gui.plots.plot import Plot
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.plugins import Plugins
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import Tool
from entrolens.gui.state.values import FIRST_SETTINGS, SIDES, THEMES
from entrolens.gui.views.compare import CompareView
from entrolens.gui.views.explore import ExploreView
from entrolens.gui.views.view import final_pictures

Keys = QKeySequence.StandardKey
_VIEW_KEYS = {"explore": "Ctrl+1", "suggestions": "Ctrl+G", "compare": "Ctrl+2", "colour": "Ctrl+3", "lab": "Ctrl+4"}


@dataclass(frozen=True)
class Parts:
    """What the commands act on."""

    window: QWidget
    session: Session
    opener: Opener
    plugins: Plugins
    exporter: Exporter
    viewport: Viewport
    explore: ExploreView
    compare: CompareView
    lesson: LessonCard
    show_tuning: Callable[[], None]
    show_batch: Callable[[], None]
    show_figure: Callable[[str], None]
    leave: Callable[[], None]
    toggle_full_screen: Callable[[], None]


@dataclass(frozen=True)
class Command:
    id: str
    text: str
    act: Callable[[], object]
    keys: str | QKeySequence.StandardKey = ""  # several are parted by "; "
    enabled: Callable[[], object] | None = None
    checked: Callable[[], bool] | None = None
    tip: str = ""


@dataclass(frozen=True)
class Menu:
    id: str
    text: str
    entries: Sequence["Command | Menu | None"]  # None is a separator


def all_menus(parts: Parts) -> list[Menu]:
    return [menu(parts) for menu in (_file, _edit, _view, _marks, _truth, _figures, _lessons, _help)]


def _asked(parts: Parts, title: str, kinds: str, act: Callable[[Path], object]) -> Callable[[], None]:
    def ask() -> None:
        if (path := ask_file(parts.window, title, kinds, parts.opener.folder)) is not None:
            act(path)

    return ask


def _look(parts: Parts, name: str, text: str, keys: str = "", tip: str = "") -> Command:
    """A command that turns a choice of display on and off."""

    def now() -> bool:
        return bool(getattr(parts.session.look, name))

    return Command(name, text, lambda: parts.session.show(**{name: not now()}), keys, checked=now, tip=tip)


def _one_of(parts: Parts, name: str, value: str, keys: str = "", **also: Any) -> Command:
    def is_on() -> bool:
        return all(getattr(parts.session.look, key) == wanted for key, wanted in {name: value, **also}.items())

    show = partial(parts.session.show, **{name: value}, **also)
    return Command(f"{name}-{value}", value.capitalize(), show, keys, checked=is_on)


def _pictures(analysis: Analysis, focused: QWidget | None = None) -> Sequence[Picture]:
    return focused.pictures if isinstance(focused, Canvas) and focused.pictures else final_pictures(analysis)


def _file(parts: Parts) -> Menu:
    session, opener, exporter = parts.session, parts.opener, parts.exporter

    def export(id: str, text: str, act: Callable[[Analysis], None], keys: Any = "", view: str | None = None) -> Command:
        def possible() -> bool:
            return session.analysis is not None and view in (None, session.analysis.look.view)

        return Command(id, text, lambda: act(session.analysis) if session.analysis else None, keys, possible)

    def open_files() -> None:
        opener.open_all(ask_files(parts.window, "Open", IMAGES, opener.folder))

    def has_file() -> bool:
        return session.source is not None and session.source.path is not None

    def save_ranking(analysis: Analysis) -> None:
        exporter.save_ranking(analysis, parts.compare.order)

    exports = [
        export("save-result", "Save the &mask…", exporter.save_result, Keys.Save),
        _look(parts, "black_on_white", "&Black on white", tip="Show and write the object as black, as OCR expects"),
        None,
        export("save-objects", "&Table of objects…", exporter.save_objects),
        export("save-numbers", "Image of object &numbers…", exporter.save_numbers),
        export("save-labels", "Image of c&lass numbers…", exporter.save_labels),
        None,
        export(
            "save-picture", "Save the picture &as shown…", lambda shown: exporter.save_picture(shown, _pictures(shown))
        ),
        export("save-image", "The imag&e itself…", exporter.save_image),
        export("save-figure", "This view as a &figure…", exporter.save_figure, "Ctrl+E"),
        export("save-curves", "C&urves as CSV…", exporter.save_curves),
        export("save-ranking", "Compare's ran&king as CSV…", save_ranking, view="compare"),
        None,
        export("save-recipe", "&Recipe…", exporter.save_recipe, "Ctrl+Shift+S"),
        export("copy-command", "Copy as &command", exporter.copy_command, "Ctrl+Shift+C"),
        export("copy-python", "Copy as &Python", exporter.copy_python, "Ctrl+Shift+P"),
        Command(
            "copy-citation",
            "Copy citat&ion",
            partial(copy_citation, session),
            "",
            lambda: session.settings.method in REGISTRY.built_in,
            tip="The method's papers, as BibTeX",
        ),
    ]
    sample_entries = [
        Command(
            f"sample-{name}",
            f"{sample.title}: {sample.shows}",
            partial(opener.open, sample.path),
            tip=sample.credit,
        )
        for name, sample in samples().items()
    ]
    return Menu("file", "&File", [
        Command("open", "&Open…", open_files, Keys.Open),
        Menu("recent", "Open &recent", []),
        Menu("samples", "&Samples", sample_entries),
        Command("next", "&Next image", partial(opener.step, 1), "Ctrl+]", has_file),
        Command("previous", "&Previous image", partial(opener.step, -1), "Ctrl+[", has_file),
        None,
        Command("open-recipe", "Open a re&cipe…", _asked(parts, "Recipe", "Recipes (*.json)", opener.open_recipe)),
        Command(
            "plugin", "&Load a plug-in…", _asked(parts, "Run a plug-in", "Python (*.py)", parts.plugins.load),
            tip="Run a Python file of your own criteria",
        ),
        Menu("export", "&Export", exports),
        Command("batch", "Apply to a &folder…", parts.show_batch, "Ctrl+B"),
        None,
        Command("quit", "&Quit", parts.leave, "Ctrl+Q; Ctrl+W"),
    ])  # fmt: skip


def _edit(parts: Parts) -> Menu:
    session = parts.session

    def draw(shape: str) -> None:
        session.take_tool(Tool.PAN)
        session.show(view="explore")
        parts.explore.original.start(shape)
        how = "Click each corner, and double-click the last" if shape == "polygon" else "Drag"
        session.informed.emit(f"{how} on the original. Esc stops.")

    def channel(name: str) -> Command:
        return Command(
            f"channel-{name}", CHANNELS[name].name, partial(session.change, channel=name),
            enabled=lambda: session.has_channels, checked=lambda: session.settings.channel == name,
        )  # fmt: skip

    def copy() -> None:
        focused = parts.window.focusWidget()
        if isinstance(focused, Plot):
            parts.exporter.copy_plot(focused)
        elif isinstance(focused, QTableView):
            parts.exporter.copy_table(focused)
        elif session.analysis is not None:
            parts.exporter.copy_picture(session.analysis, _pictures(session.analysis, focused))

    def paste() -> None:
        if (data := QApplication.clipboard().mimeData()) is not None:
            parts.opener.open_dropped(data)

    regions: list[Command | None] = [Command(shape, f"&{shape.capitalize()}", partial(draw, shape)) for shape in SHAPES]
    whole = Command("whole", "&Whole image", partial(session.change, region=None), "", lambda: session.settings.region)
    return Menu("edit", "&Edit", [
        Command("undo", "&Undo", session.undo, Keys.Undo, lambda: session.history.past),
        Command("redo", "&Redo", session.redo, "Ctrl+Shift+Z; Ctrl+Y", lambda: session.history.future),
        Command("copy", "Cop&y", copy, Keys.Copy, tip="The picture, plot or table that has the focus; else the result"),
        Command("paste", "&Paste an image", paste, Keys.Paste),
        None,
        Command(
            "dark", "&Dark objects", lambda: session.change(dark=not session.settings.dark), "Ctrl+D",
            checked=lambda: session.settings.dark, tip="The object is the dark class, as ink is",
        ),
        Command(
            "automatic", "&Automatic threshold", partial(session.change, manual=None, manual_rgb=None), "Ctrl+R",
            lambda: session.settings.manual or session.settings.manual_rgb,
        ),
        Menu("channel", "C&hannel", [channel(name) for name in CHANNELS]),
        Menu("region", "Re&gion", [*regions, None, whole]),
        Command(
            "as-pages", "Co&lours as pages", lambda: session.change(as_pages=not session.settings.as_pages), "",
            lambda: session.settings.as_pages or (session.has_channels and session.source and session.source.path),
            lambda: session.settings.as_pages, "Read the file's colour planes as separate grey pages",
        ),
        _look(parts, "shuffled", "&Shuffle pixels", tip="The same histogram, another picture"),
        None,
        Command("reset", "Reset all se&ttings", lambda: session.adopt(FIRST_SETTINGS, view=session.look.view)),
        Command("cancel", "&Cancel the work in progress", session.cancel, "Ctrl+."),
    ])  # fmt: skip


def _view(parts: Parts) -> Menu:
    viewport, session = parts.viewport, parts.session

    def outline() -> None:
        session.show(outline=not session.look.outline, overlay=session.look.overlay or not session.look.outline)

    def is_automatic() -> bool:
        return session.look.auto_contrast and session.look.contrast is None

    return Menu("view", "&View", [
        *(_one_of(parts, "view", view, _VIEW_KEYS[view]) for view in VIEWS),
        None,
        _look(parts, "side_open", "Side &panel", "F9"),
        *(_one_of(parts, "side", side, f"Ctrl+{number}", side_open=True) for number, side in enumerate(SIDES, 5)),
        None,
        _look(parts, "overlay", "&Overlay", "Ctrl+Shift+O", "Tint the object on the original"),
        Command(
            "outline", "Overlay as o&utline", outline, "Ctrl+Shift+L", checked=lambda: session.look.outline,
            tip="Draw the object's outline on the original. Hold O to see the original alone.",
        ),
        Command(
            "auto-contrast", "Automatic &contrast",
            lambda: session.show(auto_contrast=not is_automatic(), contrast=None), checked=is_automatic,
        ),
        Menu("picture", "&Beside the result", [_one_of(parts, "picture", picture) for picture in PICTURES]),
        _look(parts, "log", "&Logarithmic histogram", "Ctrl+L"),
        _look(parts, "compare_all", "Compare &all methods"),
        _look(parts, "difference", "Compare's &disagreement"),
        None,
        Command("zoom-in", "Zoom &in", partial(viewport.zoom_by, 1.5), Keys.ZoomIn),
        Command("zoom-out", "Zoom ou&t", partial(viewport.zoom_by, 1 / 1.5), Keys.ZoomOut),
        Command("fit", "&Fit", viewport.fit, "Ctrl+0"),
        None,
        Command("full-screen", "Full &screen, with larger type", parts.toggle_full_screen, "F11"),
        Menu("theme", "T&heme", [_one_of(parts, "theme", theme) for theme in THEMES]),
    ])  # fmt: skip


def _marks(parts: Parts) -> Menu:
    session = parts.session

    def brush(id: str, text: str, label: int, keys: str, tip: str) -> Command:
        def toggle() -> None:
            session.take_tool(Tool.PAN if session.tools.brush == label else Tool(id))

        return Command(id, text, toggle, keys, checked=lambda: session.tools.brush == label, tip=tip)

    def save() -> None:
        if session.analysis is not None:
            parts.exporter.save_marks(session.analysis)

    def can_save() -> bool:
        return session.marks is not None and not session.look.shuffled

    return Menu("marks", "&Marks", [
        brush("mark-object", "Mark ob&ject", OBJECT, "F2", "Paint on what you want; the middle button pans"),
        brush("mark-background", "Mark &background", BACKGROUND, "F3", "Paint on what you do not want"),
        brush("erase", "&Eraser", UNMARKED, "F4", "Rub marks out"),
        Command("clear-marks", "&Clear marks", partial(session.set_marks, None), "", lambda: session.marks),
        None,
        Command("open-marks", "Ope&n marks…", _asked(parts, "Marks", IMAGES, parts.opener.open_marks)),
        Command("save-marks", "&Save marks…", save, "", can_save),
    ])  # fmt: skip


def _truth(parts: Parts) -> Menu:
    session, opener = parts.session, parts.opener

    def on_file() -> bool:
        return session.source is not None and session.subject is session.source

    def has_truth() -> bool:
        return on_file() and session.source is not None and session.source.truth is not None

    return Menu("truth", "&Truth", [
        Command("open-truth", "&Open a mask…", _asked(parts, "Truth", IMAGES, opener.open_truth), "Ctrl+T", on_file),
        Command("flip-truth", "&Flip object and background", opener.flip_truth, "", has_truth),
        Command("drop-truth", "&Remove the truth", opener.drop_truth, "", has_truth),
        _look(parts, "errors", "Show &errors in colour"),
        None,
        Command("tune", "Find the &best settings…", parts.show_tuning, "Ctrl+Shift+T"),
    ])  # fmt: skip


def _figures(parts: Parts) -> Menu:
    figures = {
        "strip": "&Strip of results at several q or α…",
        "table": "&Table of PSNR and SSIM for several thresholds…",
        "gains": "The two &gains…",
    }
    return Menu(
        "figures", "F&igures", [Command(id, text, partial(parts.show_figure, id)) for id, text in figures.items()]
    )


def _lessons(parts: Parts) -> Menu:
    card = parts.lesson

    def is_open() -> bool:
        return not card.isHidden()

    return Menu("lessons", "&Lessons", [
        *(
            Command(f"lesson-{number}", f"&{number}  {lesson_title(path)}", partial(card.open, path))
            for number, path in enumerate(bundled_lessons(), 1)
        ),
        None,
        Command("open-lesson", "&Open a lesson…", _asked(parts, "Lesson", "Lessons (*.md)", card.open)),
        Command("step-on", "&Next step", lambda: card.go_to(card.index + 1), "PgDown; Alt+Right", is_open),
        Command("step-back", "&Previous step", lambda: card.go_to(card.index - 1), "PgUp; Alt+Left", is_open),
        Command("close-lesson", "&Close the lesson", card.finish, "", is_open),
    ])  # fmt: skip


def _help(parts: Parts) -> Menu:
    return Menu("help", "&Help", [
        Command("keys", "&Mouse and keys", partial(show_keys, parts.window), Keys.HelpContents),
        Command("about", "&About Entrolens", partial(show_about, parts.window)),
    ])  # fmt: skip
