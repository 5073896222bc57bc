import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

import entrolens
from entrolens.core.masks.fusion import palette
from entrolens.core.methods import REGISTRY
from entrolens.core.settings import FUSIONS
from entrolens.core.teaching.lab import Scene
from entrolens.files.lessons import bundled_lessons
from entrolens.gui.canvas.pictures import ONLY_FIRST, ONLY_SECOND
from tests.gui.user import has_colour, rgb, shows
from tests.support import save

DIFFERENCE = [(0, 0, 0), rgb(ONLY_FIRST), rgb(ONLY_SECOND), (255, 255, 255)]


def test_compare(user, camera):
    user.view("Compare")
    view, results = user.window.views.compare, entrolens.compare(camera)
    assert view.order == ["kapur", "tsallis", "pal-conditional", "otsu"]
    user.select(view.which, "All")
    for tile, method in zip(view.gallery.tiles, REGISTRY, strict=True):
        assert tile.title.startswith(REGISTRY[method].name) and shows(tile, results[method].mask())
    user.select(view.pair[1], "Pun anisotropy")
    assert shows(view.difference, (camera > 140) + 2 * (camera > 154), DIFFERENCE)
    user.click(view.gallery.tiles[2])
    assert user.window.views.explore.isVisible() and user.result.method == "pun"


def test_truth_scores_and_ranking(user, camera, tmp_path):
    truth = (camera > 110) | (np.arange(512) < 40)
    user.command("open-truth", save(tmp_path / "t.png", truth.astype(np.uint8)))
    explore, view = user.window.views.explore, user.window.views.compare
    assert (
        shows(explore.picture.result, (camera > 137) + 2 * truth, DIFFERENCE)
        and "bright" in user.window.status.note.text()
    )
    scores = [entrolens.score(camera > t, truth).f_measure for t in range(255)]
    assert (
        explore.curves.score.lines[0].y == pytest.approx(100 * np.array(scores))
        and explore.curves.score_path.isVisible()
    )
    assert explore.curves.score.optima[0].x == np.argmax(scores) + 0.5
    user.view("Compare")

    def column(index):
        return [float(view.ranking.item(line, index).text()) for line in range(4)]

    assert column(2) == sorted((round(100 * scores[t], 2) for t in (140, 137, 94, 102)), reverse=True)
    header = view.ranking.horizontalHeader()
    for expected in ([94, 102, 137, 140], [140, 137, 102, 94]):
        user.click(header.viewport(), QPoint(header.sectionViewportPosition(1) + header.sectionSize(1) // 2, 8))
        assert column(1) == expected
    user.command("flip-truth")
    assert user.session.analysis.scores["otsu"].f_measure == entrolens.score(camera > 102, ~truth).f_measure
    user.command("open-truth", save(tmp_path / "small.png", truth[:5]))
    assert "512 × 5 " in user.problem and "512 × 512" in user.problem and user.session.source.truth is not None


def test_colour(user, coffee):
    user.view("Colour")
    view = user.window.views.colour
    user.click(view.sample)
    user.type(user.window.views.method_bar.parameter.box, "3")
    for fuse in FUSIONS:
        user.select(view.fuse, fuse)
        result = entrolens.threshold_colour(coffee, "tsallis", q=3, fuse=fuse)
        assert shows(view.fused, result.labels(), palette(user.session.analysis.fusion.classes, fuse))
    assert all(shows(canvas, one.mask()) for canvas, one in zip(view.channels, result.channels, strict=True))
    assert shows(view.direct, entrolens.threshold(coffee, "otsu").mask())
    user.press(view.histograms[1], Qt.Key.Key_Left, times=2)
    assert user.session.analysis.fusion.thresholds == (145, 150, 93)
    user.click(view.automatic)
    assert user.session.analysis.fusion.thresholds == (145, 152, 93)


def test_lab(user):
    user.view("Lab")
    view = user.window.views.lab
    user.view("Explore")
    assert user.session.analysis.source.title == "camera.png"  # a look at the Lab replaces nothing
    user.view("Lab")
    user.select(view.model, "Two Gaussians")
    user.type(view.sliders["gaussians"]["share"].box, "0.1")
    image, truth = Scene.of("gaussians", share=0.1).make()
    mask = entrolens.threshold(image, "tsallis").mask()
    assert [line.name for line in view.plot.lines] == ["Kapur", "Tsallis", "Pal conditional", "Otsu"]
    assert has_colour(view.plot, user.window.themes.now.hue("otsu")) and view.plot.lines[3].y[-1] < 0.1
    user.view("Explore")
    user.scroll(user.window.views.explore.picture.result, user.window.views.explore.picture.result.area.center(), 6)
    assert shows(user.window.views.explore.picture.result, mask + 2 * truth, DIFFERENCE)


def test_shuffling_moves_only_the_methods_that_read_neighbours(user):
    def listed():
        return {method: row.text(1) for method, row in user.window.steps.threshold.methods.rows.items()}

    before = listed()
    user.command("shuffled")
    assert {method for method, text in listed().items() if text != before[method]} == {
        method.id for method in REGISTRY.values() if method.uses_neighbours
    }


def t(method=None):
    return lambda s: s.results[method or s.settings.method].thresholds[0]


def term(name):
    return lambda s: s.result.choice.curve.terms[name][s.result.level]


def value(s):
    return s.result.curve[s.result.level]


def share(s):
    return 100 * s.final.share


def f(s):
    return 100 * s.scores[s.settings.method].f_measure


def error(s):
    return 100 * s.scores[s.settings.method].misclassification


def at_q(q):
    return lambda s: entrolens.threshold(s.source.image, "tsallis", q=q).thresholds[0]


# For each step of each lesson, what its figures in bold stand for.
FIGURES = [
    [(t(), value), (term("H(A)"), term("H(B)"), value), (lambda s: s.result.choice.optima[-1], share),
     (t(), lambda s: s.result.thresholds[1])],
    [(t(), value), (lambda s: 2 * np.e, t(), value), (value, t(), t("kapur"))],
    [(t("kapur"), t()), (t("kapur"), t()), ()],
    [(t(),), (t(),), (t(), value), (t(),), (t(), at_q(3))],
    [(t(), error), (t(), error), (error,), (error,), (error,)],
    [(t(),), (*(lambda s, i=i: s.fusion.thresholds[i] for i in range(3)), share), (share,), ()],
    [(t(), f), (t(), f), (t(), f), (t(), f), (t(), f)],
    [(f, lambda s: 100 * s.score_curves["f_measure"].max()), (f,), (f,)],
    [(t(), f), (), (f,), (f,), (lambda s: 100 * s.score_curves["f_measure"].max(),)],
    [(f, lambda s: 100 * s.score_curves["f_measure"].max()), (t(), f), (lambda s: s.result.plane.extent[1], f), (f,),
     (f,)],
]  # fmt: skip


@pytest.mark.parametrize("number", range(1, len(bundled_lessons()) + 1))
def test_a_lessons_figures_are_what_the_window_shows(user, number):
    user.command(f"lesson-{number}")
    card = user.window.side.lesson
    for step, figures in zip(card.lesson.steps, FIGURES[number - 1], strict=True):
        assert card.lesson.steps[card.index] is step and not user.problem
        for quoted, figure in zip(re.findall(r"\*\*([\d.]+)\*\*", step.text), figures, strict=True):
            assert f"{figure(user.session.analysis):.{len(quoted.partition('.')[2])}f}" == quoted, step.title
        if card.next.isEnabled():
            user.click(card.next)
    user.click(card.back)
    assert user.session.effective == card.lesson.steps[-2].settings


def test_a_teachers_lesson_shows_markup_as_text(user, tmp_path, camera):
    save(tmp_path / "own.png", camera[:99])
    (tmp_path / "l.md").write_text(
        "# Mine\n## <b>One</b>\n```entrolens\nimage = 'own.png'\n```\nSee <img src='x'> *this*."
    )
    user.command("open-lesson", tmp_path / "l.md")
    assert user.window.side.lesson.text.toPlainText() == "See <img src='x'> this."
    assert user.session.analysis.source.title == "own.png"
