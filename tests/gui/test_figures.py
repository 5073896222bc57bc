"""The strip, the table and the gains; and Explain's links and units."""

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QFileDialog

import entrolens
from entrolens.files.bundled import cases, samples
from tests.gui.user import shows
from tests.support import save


def saved(user, dialog, path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    user.click(dialog.save)
    return path


def test_the_strip(user, camera, coffee, tmp_path, monkeypatch):
    user.command("strip")
    strip = user.window.figures["strip"]
    user.type(strip.values, "0.01, 1; 8")
    assert [tile.title for tile in strip.gallery.tiles] == ["Tsallis, q = 0.01", "Tsallis, q = 1", "Tsallis, q = 8"]
    assert all(shows(tile, camera > t) for tile, t in zip(strip.gallery.tiles, (127, 140, 152), strict=True))
    height, width, _ = entrolens.read_image(saved(user, strip, tmp_path / "s.png", monkeypatch)).pixels.shape
    assert width > 2.5 * height > 1000
    user.click(strip.gallery.tiles[2], strip.gallery.tiles[2].rect().center())
    assert user.result.thresholds == (152,)
    user.command("open", samples()["coffee"].path)
    user.view("Colour")
    assert shows(strip.gallery.tiles[2], entrolens.threshold_colour(coffee, "tsallis", q=8).mask())
    user.type(strip.values, "1 99")
    assert "from 0.01 to 10" in strip.message.text() and not strip.save.isEnabled()


def test_the_table(user, camera, tmp_path, monkeypatch):
    user.command("open", save(tmp_path / "a_b.png", small := camera[::4, ::4]))
    user.command("table")
    dialog = user.window.figures["table"]
    figures = entrolens.fidelity(entrolens.threshold(small, "otsu", thresholds=4))
    last = [dialog.table.item(27, x).text() for x in (0, 1, 3, 4)]
    assert last == ["Otsu", "4", f"{figures.psnr:.2f}", f"{figures.ssim:.4f}"]
    assert saved(user, dialog, tmp_path / "t.tex", monkeypatch).read_text(encoding="utf-8").count(r"a\_b.png") == 28


def test_the_gains(user, tmp_path, monkeypatch):
    user.method("pal-global")
    user.command("side-explain")
    user.window.side.explain.advice.linkActivated.emit("gains")
    dialog = user.window.figures["gains"]
    (logarithm, exponential), (shannon, pal) = dialog.gains.lines, dialog.entropies.lines
    assert (logarithm.y[500], exponential.y[0], exponential.y[-1]) == pytest.approx((np.log(2), np.e, 1))
    assert (shannon.y.max(), shannon.y[0], pal.y.max(), pal.y[0]) == pytest.approx((np.log(2), 0, np.e**0.5, 1))
    assert shannon.y.argmax() == pal.y.argmax() == 500
    assert saved(user, dialog, tmp_path / "g.pdf", monkeypatch).read_bytes().startswith(b"%PDF")


def test_show_me_and_the_citation(user):
    user.method("otsu")
    user.command("side-explain")
    explain, before = user.window.side.explain, user.session.source
    assert explain.advice.text().count("Show&nbsp;me") == 2
    explain.advice.linkActivated.emit("fails")
    assert user.wait().session.subject == cases()["tiny"] and user.session.analysis.scores["otsu"].f_measure < 0.2
    user.click(user.window.side.lesson.back)
    assert user.session.analysis.scores["otsu"].f_measure > 0.95
    user.click(user.window.side.lesson.leave)
    assert user.session.subject is before
    user.command("copy-citation")
    assert QApplication.clipboard().text().startswith("@article{otsu1979,")


def test_show_me_leaves_an_open_lesson_waiting(user):
    card, advice, own = user.window.side.lesson, user.window.side.explain.advice, user.session.source
    user.command("side-explain")
    user.command("lesson-4")
    user.click(card.next)
    user.session.change(q=0.33)
    left = (card.lesson, card.index, card.text.toPlainText(), user.wait().session.subject, user.session.settings)
    for case in ("fails", "works"):
        advice.linkActivated.emit(case)
        assert user.wait().session.subject in cases().values() and card.leave.text() == "Return"
    user.click(card.leave)
    assert (card.lesson, card.index, card.text.toPlainText(), user.session.subject, user.session.settings) == left
    assert card.isVisible() and card.leave.text() == "Close"

    advice.linkActivated.emit("fails")
    user.wait().command("lesson-1")
    user.click(card.leave)
    assert card.isHidden() and user.session.subject is own


def test_each_term_says_whether_it_is_a_level_or_a_value(user, camera, tmp_path):
    user.command("open", save(tmp_path / "deep.png", deep := camera * np.uint16(100) + 1000))
    user.method("kittler")
    user.command("side-explain")
    (_, value), (_, level), *others = user.window.side.explain.terms.rows
    terms, (t,) = dict(others), user.result.thresholds
    assert value.startswith("value ") and level == f"level {user.result.level}"
    assert terms["σ<sub>0</sub>"].endswith(" levels") and terms["μ<sub>0</sub>"].startswith("level ")
    assert float(terms["μ<sub>0</sub>"].split()[-1].replace(",", "")) == pytest.approx(deep[deep <= t].mean(), abs=50)
