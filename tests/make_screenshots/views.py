"""The window's views, for the reference pages."""

from entrolens.core.masks.marks import stroke
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from entrolens.files.lessons import bundled_lessons
from entrolens.gui.startup.application import settle
from entrolens.gui.state.tools import Tool
from tests.make_screenshots.shots import LARGE, MEDIUM, photograph, shot


def camera(window):
    window.opener.open(samples()["camera"].path)
    settle(window)
    window.session.change(dark=True)


@shot()
def explore(window):
    """The window as it opens."""


@shot(theme="dark", size=MEDIUM)
def suggestions(window):
    window.opener.open(samples()["coffee"].path)
    window.session.show(view="suggestions")


@shot(theme="dark", size=LARGE)
def explain(window):
    window.session.change(q=0.5)
    window.session.show(side="explain", side_open=True)


@shot()
def cooccurrence(window):
    camera(window)
    window.session.change(method="pal-conditional")
    window.session.show(ticked=("kapur",))


@shot()
def brush(window):
    window.session.change(q=0.5)
    settle(window)
    shape = window.session.source.image.pixels.shape
    for tool, points in (
        (Tool.OBJECT, [(438, 318), (450, 328)]),
        (Tool.OBJECT, [(148, 365), (148, 390)]),
        (Tool.BACKGROUND, [(273, 346)]),
    ):
        window.session.take_tool(tool)
        window.session.paint(shape, stroke(shape, points, 2.5))
    window.session.show(touch_ups_apart=True)


@shot(theme="dark", size=LARGE)
def compare(window):
    camera(window)
    window.session.show(view="compare", compare_all=True, all_methods=True)


@shot(size=LARGE)
def ranking(window):
    window.session.set_scene(Scene.of("degraded", noise=22, light=0.15))
    ticked = ("kapur", "tsallis", "pal-conditional", "brink-maximin", "otsu", "triangle")
    window.session.show(view="compare", ticked=ticked, difference=True)


@shot(theme="dark", size=LARGE)
def colour(window):
    window.opener.open(samples()["coffee"].path)
    window.session.change(fuse="codeword")
    window.session.show(view="colour")


@shot(size=LARGE)
def lab(window):
    window.session.set_scene(Scene.of("degraded"))
    window.session.change(method="brink-maximin")
    window.session.show(view="lab")


@shot(theme="dark", size=MEDIUM)
def lesson(window):
    window.side.lesson.open(bundled_lessons()[3])
    window.side.lesson.go_to(4)


@shot()
def strip(window):
    window.opener.open(samples()["astronaut"].path)
    window.show_figure("strip")
    window.figures["strip"].resize(1280, 360)
    return photograph(window, window.figures["strip"])
