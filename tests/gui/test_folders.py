import numpy as np
from PySide6.QtCore import QMimeData, QUrl
from PySide6.QtWidgets import QFileDialog

from tests.support import save


def drop(user, folder):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(folder)])
    user.window.opener.open_dropped(data)
    return user.wait().session.source


def test_a_dropped_folder_of_slices_is_a_stack(user, tmp_path, camera):
    files = [save(tmp_path / f"z{number}.png", camera[number : 200 + number]) for number in range(11)]
    source = drop(user, tmp_path)
    assert (source.path, source.image.page, source.image.pages) == (tmp_path, 5, 11)
    user.window.opener.turn_to(10)
    assert np.array_equal(user.wait().session.source.image.pixels, camera[10:210])
    user.command("save-image", files[2])
    assert "it is an input" in user.problem
    user.command("next")
    assert user.session.source.path == files[0]


def test_unrelated_images_are_stepped_through_unless_a_stack_is_asked_for(user, tmp_path, monkeypatch):
    noise = np.random.default_rng(0).integers(0, 256, (4, 64, 64), np.uint8)
    files = [save(tmp_path / f"photo{number}.png", pixels) for number, pixels in enumerate(noise)]
    assert drop(user, tmp_path).path == files[0]
    user.command("next")
    assert user.session.source.path == files[1]
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    user.command("open-stack")
    assert user.session.source.image.pages == 4
    save(files[3], noise[3, :9])
    assert drop(user, tmp_path).path == files[0] and not user.problem
    user.command("open-stack")
    assert "differ in size" in user.problem
