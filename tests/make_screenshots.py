"""Make screenshots/ from the real window: python -m tests.make_screenshots [FOLDER --every]

With --every, each scene is taken in both themes and at both sizes, to be looked over.
"""

import os
import sys
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from entrolens.core.masks.marks import stroke
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from entrolens.files.lessons import bundled_lessons
from entrolens.gui.startup.application import running, settle
from entrolens.gui.state.tools import Tool
from entrolens.gui.state.values import Start

SMALL, LARGE = (1280, 720), (1920, 1080)


def camera(window):
    window.opener.open(samples()["camera"].path)
    settle(window)
    window.session.change(dark=True)


def explore(window):
    """The window as it opens."""


def suggestions(window):
    window.opener.open(samples()["coffee"].path)
    window.session.show(view="suggestions")


def explain(window):
    window.session.change(q=0.5)
    window.session.show(side="explain", side_open=True)


def cooccurrence(window):
    camera(window)
    window.session.change(method="pal-conditional")
    window.session.show(ticked=("kapur",))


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


def compare(window):
    camera(window)
    window.session.show(view="compare", compare_all=True, all_methods=True)


def ranking(window):
    window.session.set_scene(Scene.of("degraded", noise=22, light=0.15))
    ticked = ("kapur", "tsallis", "pal-conditional", "brink-maximin", "otsu", "triangle")
    window.session.show(view="compare", ticked=ticked, difference=True)


def colour(window):
    window.opener.open(samples()["coffee"].path)
    window.session.change(fuse="codeword")
    window.session.show(view="colour")


def lab(window):
    window.session.set_scene(Scene.of("degraded"))
    window.session.change(method="brink-maximin")
    window.session.show(view="lab")


def lesson(window):
    window.side.lesson.open(bundled_lessons()[3])
    window.side.lesson.go_to(4)


def strip(window):
    window.opener.open(samples()["astronaut"].path)
    window.show_figure("strip")
    window.figures["strip"].resize(1280, 360)
    return window.figures["strip"]


SHOTS = {
    explore: ("light", SMALL),
    suggestions: ("dark", (1440, 860)),
    explain: ("dark", LARGE),
    cooccurrence: ("light", SMALL),
    brush: ("light", SMALL),
    compare: ("dark", LARGE),
    ranking: ("light", LARGE),
    colour: ("dark", LARGE),
    lab: ("light", LARGE),
    lesson: ("dark", (1440, 860)),
    strip: ("light", SMALL),
}


def main(folder=Path(__file__).parents[1] / "screenshots", every=False):
    Path(folder).mkdir(exist_ok=True)
    for set_up, best in SHOTS.items():
        for theme, size in [(t, s) for t in ("light", "dark") for s in (SMALL, LARGE)] if every else [best]:
            with running(Start(look={"theme": theme}, size=size), None) as window:
                settle(window)
                shown = set_up(window) or window
                settle(window, fully=True)
                window.guide.highlight.follow()
                name = f"{set_up.__name__}-{theme}-{size[1]}" if every else set_up.__name__
                assert window.size().toTuple() == size, f"{name} does not fit {size}"
                shown.grab().save(str(Path(folder) / f"{name}.png"))


if __name__ == "__main__":
    main(*sys.argv[1:2], every="--every" in sys.argv)
