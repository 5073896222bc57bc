import numpy as np
import pytest
from scipy import ndimage

from entrolens.files.likeness import are_unrelated
from entrolens.files.reading import ImageFile
from tests.support import save, shared_data

SIDE, COUNT = 192, 10
FIELD = np.hypot(*(np.indices((SIDE, SIDE)) - SIDE / 2)) < 0.45 * SIDE


def scenes(depth):
    """Blotches that last for about `depth` slices."""
    volume = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(COUNT, SIDE, SIDE)), (depth, 4, 4))
    return 150 + 15 * volume / volume.std()


def unrelated(folder, slices, noise=3):
    rng = np.random.default_rng(1)
    for number, pixels in enumerate(slices):
        save(folder / f"{number}.png", rng.normal(pixels, noise).clip(0, 255).astype(np.uint8))
    return are_unrelated(ImageFile(folder))


@pytest.mark.parametrize("field", [1, FIELD])
def test_a_common_surround_does_not_make_a_stack(tmp_path, field):
    assert unrelated(tmp_path / "photographs", scenes(0) * field)
    assert not unrelated(tmp_path / "slices", scenes(1) * field)


@pytest.mark.parametrize("noise", [0, 3, 30])
def test_frames_of_a_still_scene_are_a_stack(tmp_path, noise):
    assert not unrelated(tmp_path, [scenes(0)[0] * FIELD] * COUNT, noise)


def test_blank_slices_are_a_stack(tmp_path):
    assert not unrelated(tmp_path, np.zeros((COUNT, SIDE, SIDE)), 0)


@pytest.mark.skipif(shared_data() is None, reason="needs ENTROLENS_TEST_DATA")
def test_real_folders():
    assert are_unrelated(ImageFile(shared_data() / "truth/drive/images"))
    for stack in ("faults/slices", "real/other/CT5N", "volumes/embryo/images/test_Emb4_t001.tif"):
        assert not are_unrelated(ImageFile(shared_data() / stack))
