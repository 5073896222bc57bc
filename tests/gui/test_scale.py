"""The window says where the scale is from."""

import numpy as np

from tests.support import save


def test_the_status_bar_names_the_scales_source(user, tmp_path):
    status = user.window.status
    assert "Sizes are in pixels" in status.image.toolTip()
    user.command("open", save(tmp_path / "scan.png", np.eye(40, dtype=np.uint8), dpi=(300, 300)))
    assert status.image.text().endswith("300 dpi") and "scanner" in status.image.toolTip()
    assert "scanner" in " ".join(status.notes)
    user.session.change(pixel_size="2 um")
    user.wait()
    assert "was given" in status.image.toolTip() and "scanner" not in " ".join(status.notes)
