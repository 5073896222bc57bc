import imageio.v3 as iio
import numpy as np
import pytest

from entrolens.gui.state import player


@pytest.fixture(autouse=True)
def few_frames(monkeypatch):
    monkeypatch.setattr(player, "FRAMES", 7)


@pytest.mark.parametrize(("method", "swept"), [("tsallis", "parameters"), ("renyi", "parameters"), ("otsu", "manual")])
def test_play_sweeps_the_slider_there_and_back_as_one_step_to_undo(user, qtbot, method, swept):
    user.method(method)
    before, seen, play = user.session.settings, [], user.window.views.method_bar.play
    user.session.computed.connect(lambda analysis: seen.append((analysis.settings, analysis.result.thresholds[0])))
    play.click()
    qtbot.waitUntil(lambda: len({getattr(settings, swept) for settings, _ in seen}) == 7, timeout=30_000)
    assert play.isChecked()
    play.click()
    steps = np.diff([threshold for _, threshold in seen])
    assert steps.max() > 0 > steps.min() and not user.wait().window.player.is_playing
    user.command("undo")
    assert user.session.settings == before


def test_play_gives_way_to_the_user(user):
    user.window.player.toggle()
    user.session.change(dark=True)
    assert not user.window.player.is_playing and not user.window.views.method_bar.play.isChecked()


def test_the_sweep_is_saved_as_a_gif_and_leaves_the_settings(user, tmp_path):
    before, past = user.session.settings, len(user.session.history.past)
    user.command("save-sweep", tmp_path / "sweep.gif")
    frames, view = iio.imread(tmp_path / "sweep.gif", index=None), user.window.views
    assert frames.shape == (7, view.height(), view.width(), 3)
    white = (frames[:, :, : view.width() // 2].min(axis=3) > 250).sum(axis=(1, 2))
    assert white[0] > white[3] > white[6]  # the threshold rises with q, so the mask shrinks
    assert (user.session.settings, len(user.session.history.past)) == (before, past)
    user.command("save-sweep", tmp_path / "sweep.png")
    assert "must end in .gif" in user.problem and not (tmp_path / "sweep.png").exists()
