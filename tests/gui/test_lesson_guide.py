import pytest
from PySide6.QtCore import QPoint

from entrolens.files.lessons import bundled_lessons
from entrolens.gui.kit.theme import HIGHLIGHT
from entrolens.gui.startup.application import settle
from tests.gui.user import has_colour


@pytest.mark.parametrize("number", range(1, len(bundled_lessons()) + 1))
def test_what_a_step_speaks_of_is_wholly_in_view_and_framed(user, number):
    card, highlight = user.window.side.lesson, user.window.guide.highlight
    user.command(f"lesson-{number}")
    for index, step in enumerate(card.lesson.steps):
        card.go_to(index)
        user.wait()
        highlight.follow()
        assert [box.size() for box in highlight.boxes] == [part.size() for part in highlight.parts], step.title
        assert len(highlight.boxes) == len(step.highlight)
    assert has_colour(user.window, HIGHLIGHT)
    user.click(card.leave)
    assert not highlight.isVisible()


def test_a_step_that_names_nothing_highlights_what_it_changes(user, tmp_path):
    (tmp_path / "l.md").write_text("# Old\n## One\n```entrolens\nsample = 'cell'\nmin_share = 0.01\n```\nSee.")
    user.command("open-lesson", tmp_path / "l.md")
    control, highlight = user.window.steps.threshold.controls["min_share"].widget, user.window.guide.highlight
    highlight.follow()
    assert [box.topLeft() for box in highlight.boxes] == [control.mapTo(highlight.parentWidget(), QPoint())]


def test_no_doubt_is_raised_in_a_lesson(user):
    user.command("lesson-9")
    scene, settings = user.session.scene, user.session.settings
    settle(user.window, fully=True)
    assert user.session.analysis.scores["tsallis"].f_measure < 0.01 and not user.notice
    user.click(user.window.side.lesson.leave)
    user.session.set_scene(scene)
    user.session.adopt(settings)
    settle(user.window, fully=True)
    assert "nearly empty" in user.notice
