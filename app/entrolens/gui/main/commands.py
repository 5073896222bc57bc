"""Every command, once. One action serves its menu entry, its toolbar button and its shortcut."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QTableView, QWidget

from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.scoring.scores import METRICS
from entrolens.core.settings import Stage
from entrolens.files.bundled import samples
from entrolens.files.lessons import bundled_lessons, lesson_title
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.pictures import Picture
from entrolens.gui.dialogs.about import show_about, show_keys
from entrolens.gui.dialogs.asking import IMAGES, ask_file, ask_files
from entrolens.gui.kit.theme import BACKGROUND_MARK, OBJECT_MARK
from entrolens.gui.main.command import Command, Menu, Parts
from entrolens.gui.main.top_bar import VIEW_WORDS
from entrolens.gui.panels.explain import copy_citation
from entrolens.gui.panels.picture_bar import DISPLAY_WORDS
from entrolens.gui.plots.plot import Plot
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.look import DISPLAYS, THEMES, TILE_STYLES
from entrolens.gui.state.player import can_sweep
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import HINTS, SHAPES, Tool
from entrolens.gui.views.view import final_pictures

Keys = QKeySequence.StandardKey
_VIEW_KEYS = {"explore": "Ctrl+1", "suggestions": "Ctrl+G", "compare": "Ctrl+2", "colour": "Ctrl+3", "lab": "Ctrl+4"}
_DISPLAY_KEYS = dict(
    zip(DISPLAYS, ("Ctrl+Shift+I", "Ctrl+Shift+O", "Ctrl+Shift+L", "Ctrl+Shift+M", "Ctrl+Shift+B"), strict=True)
)


def all_menus(parts: Parts) -> list[Menu]:
    return [menu(parts) for menu in (_file, _edit, _view, _tools, _learn, _help)]


def _asked(parts: Parts, title: str, kinds: str, act: Callable[[Path], object]) -> Callable[[], None]:
    def ask() -> None:
        if (path := ask_file(parts.window, title, kinds, parts.opener.folder)) is not None:
            act(path)

    return ask


def _look(parts: Parts, name: str, text: str, keys: str = "", tip: str = "", icon: str = "") -> Command:
    """A command that turns a choice of display on and off."""

    def now() -> bool:
        return bool(getattr(parts.session.look, name))

    return Command(name, text, lambda: parts.session.show(**{name: not now()}), keys, checked=now, tip=tip, icon=icon)


def _one_of(parts: Parts, name: str, value: str, text: str = "", keys: str = "") -> Command:
    """A command that gives a choice of display this value."""
    session = parts.session
    show = partial(session.show, **{name: value})
    return Command(
        f"{name}-{value}", text or value.capitalize(), show, keys, checked=lambda: getattr(session.look, name) == value
    )


def _can_play(session: Session, of_threshold: bool = False) -> bool:
    analysis = session.analysis
    return analysis is not None and analysis.look.view != "suggestions" and can_sweep(analysis, of_threshold)


def _pictures(analysis: Analysis, focused: QWidget | None = None) -> Sequence[Picture]:
    return focused.pictures if isinstance(focused, Canvas) and focused.pictures else final_pictures(analysis)


def _file(parts: Parts) -> Menu:
    session, opener, exporter = parts.session, parts.opener, parts.exporter

    def export(
        id: str, text: str, act: Callable[[Analysis], None], keys: Any = "", view: str | None = None, **more: Any
    ) -> Command:
        def possible() -> bool:
            return session.analysis is not None and view in (None, session.analysis.look.view)

        return Command(id, text, lambda: session.with_exact_analysis(act), keys, possible, **more)

    def open_files() -> None:
        opener.open_all(ask_files(parts.window, "Open", IMAGES, opener.folder))

    def open_stack() -> None:
        if name := QFileDialog.getExistingDirectory(parts.window, "Folder of slices", str(opener.folder or "")):
            opener.open(Path(name))

    def has_file() -> bool:
        return session.source is not None and session.source.path is not None

    def save_ranking(analysis: Analysis) -> None:
        exporter.save_ranking(analysis, parts.views.compare.order)

    exports = [
        export("save-result", "&Mask…", exporter.save_result, Keys.Save),
        Command(
            "save-touch-up",
            "I&nto the batch's folder",
            parts.review.save,
            "Ctrl+Return",
            lambda: parts.review.can_save,
            tip="Replace this image's mask and table rows in the folder, and save the marks",
        ),
        _look(parts, "black_on_white", "&Black on white", tip="Show and write the object as black, as OCR expects"),
        _look(parts, "one_bit", "&1 bit a pixel", tip="Write masks as 1-bit PNG or Group 4 TIFF, as OCR expects"),
        None,
        export(
            "save-objects",
            "&Table of objects…",
            exporter.save_objects,
            tip="A row for each object, as CSV",
            icon="download",
        ),
        Command(
            "save-regions",
            "Table of region&s…",
            lambda: session.with_exact_analysis(exporter.save_regions),
            enabled=lambda: session.analysis is not None and session.settings.region,
            tip="Each region's count and area share, as CSV",
        ),
        export("save-outlines", "&Outlines of objects…", exporter.save_outlines, tip="As ImageJ's ROIs, or as GeoJSON"),
        export("save-numbers", "Label ima&ge…", exporter.save_numbers, tip="Each object has its own number"),
        export("save-labels", "C&lass image…", exporter.save_labels, tip="Each class has its own number"),
        None,
        export("save-picture", "Picture &as shown…", lambda shown: exporter.save_picture(shown, _pictures(shown))),
        export("save-image", "The imag&e itself…", exporter.save_image),
        export("save-figure", "This view as a &figure…", exporter.save_figure, "Ctrl+E"),
        Command("save-sweep", "The s&weep as an animated GIF…", parts.save_sweep, "", partial(_can_play, session)),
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
        Command("open", "&Open…", open_files, Keys.Open, tip="An image, a recipe or a lesson", icon="folder-open"),
        Command(
            "open-stack", "Open a folder as a stac&k…", open_stack, tip="Numbered slices, or a DICOM series",
        ),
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
        Menu("export", "Sav&e", exports),
        Command(
            "batch", "Apply to a &folder…", parts.show_batch, "Ctrl+B",
            tip="Run these settings on every image of a folder", icon="folders",
        ),
        Command(
            "results", "Resul&ts of a folder…", parts.show_results, "Ctrl+Shift+R",
            tip="A batch's masks as thumbnails, to look through and touch up",
        ),
        None,
        Command("quit", "&Quit", parts.leave, "Ctrl+Q; Ctrl+W"),
    ])  # fmt: skip


def _edit(parts: Parts) -> Menu:
    session = parts.session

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

    return Menu("edit", "&Edit", [
        Command("undo", "&Undo", session.undo, Keys.Undo, lambda: session.history.past),
        Command("redo", "&Redo", session.redo, "Ctrl+Shift+Z; Ctrl+Y", lambda: session.history.future),
        Command("copy", "Cop&y", copy, Keys.Copy, tip="The picture, plot or table last clicked, or else the result"),
        Command("paste", "&Paste an image", paste, Keys.Paste),
        None,
        Command(
            "dark", "&Dark objects", lambda: session.change(dark=not session.settings.dark), "Ctrl+D",
            checked=lambda: session.settings.dark, tip="The object is the dark class, as ink is",
        ),
        Command(
            "automatic", "&Automatic threshold", partial(session.change, manual=None, manual_rgb=None), "Ctrl+R",
            lambda: session.settings.manual or session.settings.manual_rgb,
            tip="Go back to the method's own threshold", icon="undo-2",
        ),
        Menu("channel", "C&hannel", [channel(name) for name in CHANNELS]),
        Command(
            "as-pages", "Co&lours as pages", lambda: session.change(as_pages=not session.settings.as_pages), "",
            lambda: session.settings.as_pages or (session.has_channels and session.source and session.source.path),
            lambda: session.settings.as_pages, "Read the file's colour planes as separate grey pages",
        ),
        _look(parts, "shuffled", "&Shuffle pixels", tip="The same histogram, another picture"),
        None,
        Command("reset", "Reset all se&ttings", session.reset_all),
        Command("cancel", "&Cancel the work in progress", session.cancel, "Ctrl+."),
    ])  # fmt: skip


def _view(parts: Parts) -> Menu:
    viewport, session = parts.viewport, parts.session

    def is_automatic() -> bool:
        return session.look.auto_contrast and session.look.contrast is None

    def side(name: str, text: str, keys: str, tip: str, icon: str) -> Command:
        def is_open() -> bool:
            return session.look.side_open and session.look.side == name

        def toggle() -> None:
            session.show(side=name, side_open=not is_open())

        return Command(f"side-{name}", text, toggle, keys, checked=is_open, tip=tip, icon=icon)

    def display(name: str) -> Command:
        """Explore has its own, and the other views share one."""

        def keyword() -> str:
            return "display" if session.look.view == "explore" else "tiles"

        def possible() -> bool:
            return name in TILE_STYLES or keyword() == "display"

        def is_on() -> bool:
            return bool(getattr(session.look, keyword()) == name)

        text, tip = DISPLAY_WORDS[name]
        return Command(name, text, lambda: session.show(**{keyword(): name}), _DISPLAY_KEYS[name], possible, is_on, tip)

    def show_entropies() -> None:
        session.show(side="explain", side_open=True, entropies=True)

    steps = [_one_of(parts, "step", stage, keys=f"Ctrl+Shift+{number}") for number, stage in enumerate(Stage, 1)]
    return Menu("view", "&View", [
        *(_one_of(parts, "view", view, keys=_VIEW_KEYS[view]) for view in VIEW_WORDS),
        None,
        Menu("step", "St&ep", steps),
        side("explain", "E&xplain", "Ctrl+5; F9", "Why the method picks this threshold", "lightbulb"),
        Command("entropies", "E&ntropies of the image", show_entropies, "Ctrl+6"),
        side("objects", "Table of &objects", "Ctrl+8", "A row for each object, with its size and place", "table"),
        None,
        Menu("show-as", "Sho&w as", [display(name) for name in DISPLAYS]),
        _look(parts, "plane", "&Prepared image", "Ctrl+7", "Show the channel or filtered image in use", "layers"),
        Command(
            "auto-contrast", "Automatic &contrast",
            lambda: session.show(auto_contrast=not is_automatic(), contrast=None), checked=is_automatic,
        ),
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


def _tool(session: Session, tool: Tool, text: str, keys: str = "", icon: str = "") -> Command:
    def toggle() -> None:
        session.take_tool(Tool.PAN if session.tools.in_hand is tool else tool)

    return Command(tool, text, toggle, keys, None, lambda: session.tools.in_hand is tool, HINTS[tool], icon)


def _tools(parts: Parts) -> Menu:
    session = parts.session
    whole = Command("whole", "&Whole image", partial(session.change, region=None), "", lambda: session.settings.region)
    shapes = [_tool(session, shape, f"&{shape.capitalize()}") for shape in SHAPES]
    return Menu("tools", "&Tools", [
        _tool(session, Tool.PAN, "&Pan", icon="hand"),
        Menu("region", "&Region", [*shapes, None, whole]),
        _marks(parts),
        _tool(session, Tool.RULER, "Measure the pixel &size"),
        None,
        _truth(parts),
        Command(
            "tune", "T&une for a folder…", parts.show_tuning, "Ctrl+Shift+T",
            tip="Find one recipe from a few images whose masks are known",
        ),
    ])  # fmt: skip


def _marks(parts: Parts) -> Menu:
    session = parts.session

    def has_brush() -> bool:
        return session.tools.brush is not None

    def save() -> None:
        if session.analysis is not None:
            parts.exporter.save_marks(session.analysis)

    def can_save() -> bool:
        return session.marks is not None and not session.look.shuffled

    return Menu("marks", "&Marks", [
        Command(
            "brush", "B&rushes", lambda: session.take_tool(Tool.PAN if has_brush() else Tool.OBJECT),
            checked=has_brush, tip="Mark some object and some background", icon="brush",
        ),
        _tool(session, Tool.OBJECT, "Mark ob&ject", "F2", OBJECT_MARK),
        _tool(session, Tool.BACKGROUND, "Mark &background", "F3", BACKGROUND_MARK),
        _tool(session, Tool.ERASER, "&Eraser", "F4", "eraser"),
        Command("smaller-brush", "S&maller brush", partial(session.tools.resize_by, -1), "[", has_brush),
        Command("larger-brush", "&Larger brush", partial(session.tools.resize_by, 1), "]", has_brush),
        None,
        _look(parts, "strokes", "Show s&trokes", "Ctrl+Shift+H", "Hide them to see the mask beneath", "eye"),
        _look(
            parts, "touch_ups_apart", "Show touch-ups &apart", "",
            "Green where your marks added to the method's mask, and magenta where they took away", "blend",
        ),
        None,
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

    return Menu("truth", "&True mask", [
        Command(
            "open-truth", "&Open a true mask…", _asked(parts, "True mask", IMAGES, opener.open_truth), "Ctrl+T",
            on_file, tip="Open the correct mask, to score every result against it", icon="folder-open",
        ),
        Command("flip-truth", "&Flip object and background", opener.flip_truth, "", has_truth, icon="arrow-left-right"),
        Command("drop-truth", "&Remove the true mask", opener.drop_truth, "", has_truth, icon="x"),
        _look(parts, "errors", "Show &errors in colour"),
        Menu("metric", "&Score", [_one_of(parts, "metric", name, metric.label) for name, metric in METRICS.items()]),
    ])  # fmt: skip


def _learn(parts: Parts) -> Menu:
    session, player = parts.session, parts.player
    figures = {
        "strip": "&Strip of results at several q or α…",
        "table": "Table of PS&NR and SSIM for several thresholds…",
        "gains": "The two &gains…",
    }
    return Menu("learn", "&Learn", [
        _lessons(parts),
        None,
        Command(
            "play", "&Play", player.toggle, "Ctrl+P", lambda: player.is_playing or _can_play(session),
            lambda: player.is_playing, "Sweep the slider to and fro. Save has the sweep as a GIF.", "play",
        ),
        Command(
            "play-threshold", "Play the &threshold", partial(player.toggle, of_threshold=True), "",
            partial(_can_play, session, of_threshold=True), tip="Sweep t over the whole histogram",
        ),
        None,
        *(Command(id, text, partial(parts.show_figure, id)) for id, text in figures.items()),
    ])  # fmt: skip


def _lessons(parts: Parts) -> Menu:
    card = parts.lesson

    def is_open() -> bool:
        return not card.isHidden()

    def numbered(number: int) -> str:
        """Its last digit is its key."""
        return f"{number // 10 or ''}&{number % 10}"

    return Menu("lessons", "&Lessons", [
        *(
            Command(f"lesson-{number}", f"{numbered(number)}  {lesson_title(path)}", partial(card.open, path))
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
