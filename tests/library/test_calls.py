import pickle
import subprocess
import sys

import numpy as np
import pytest

import entrolens
from tests.support import save


@pytest.mark.parametrize("dtype", ["u1", "u2", "i4", "f4"])
def test_layout_makes_no_difference(camera, dtype):
    plain = camera[100:160, 200:280].astype(dtype)
    locked = plain.copy()
    locked.flags.writeable = False
    swapped = plain.astype(plain.dtype.newbyteorder(">"))
    for pixels in (plain[:1], plain[:, :1], plain[::2, ::-3], np.asfortranarray(plain), swapped, locked):
        before, writeable, copy = pixels.copy(), pixels.flags.writeable, np.array(pixels.tolist(), dtype)
        for settings in ({}, {"flatten": 9, "min_size": 2}):
            found, expected = (entrolens.threshold(one, "pal-local", **settings) for one in (pixels, copy))
            assert found.thresholds == expected.thresholds and np.array_equal(found.mask(), expected.mask())
        assert np.array_equal(pixels, before) and pixels.flags.writeable == writeable


def test_manual_thresholds_are_exact():
    pixels = np.array([[0.1, 0.2, 0.3]], np.float32)
    assert entrolens.threshold(pixels, manual=0.2).mask().tolist() == [[False, True, True]]  # float32's 0.2 is above
    assert entrolens.threshold(np.array([[1, 2, 3]], np.uint8), manual=2.9).thresholds == (2,)
    assert entrolens.threshold(np.array([[1, 2, 3]], np.uint8), manual=-5).share == 1
    assert entrolens.threshold(np.array([[1, 2, 3]]), manual=(2, 1)).labels().tolist() == [[0, 1, 2]]


def test_several_thresholds_give_labels(camera):
    result = entrolens.threshold(camera, thresholds=2)
    assert np.array_equal(result.labels(), np.digitize(camera, result.thresholds, right=True))
    assert np.array_equal(result.mask(), result.labels() == 2)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "kapoor"}, "did you mean 'kapur'"),
        ({"method": "tsallis", "q": 0}, "q must be"),
        ({"method": "tsallis", "q": float("nan")}, "q must be"),
        ({"q": 2}, "parameter of tsallis"),
        ({"levels": 1}, "levels"),
        ({"levels": 2.5}, "levels"),
        ({"thresholds": 9}, "thresholds"),
        ({"method": "pun", "thresholds": 2}, "pun finds one"),
        ({"value_range": (5, 5)}, "value_range"),
        ({"clip": 50}, "clip"),
        ({"clip": 1, "value_range": (0, 9)}, "clip and value_range"),
        ({"dark": "no"}, "dark"),
        ({"min_share": 0.6}, "min_share"),
        ({"level": 3}, "did you mean 'levels'"),
        ({"flatten": 1}, "flatten"),
        ({"valid": np.ones((3, 2), bool)}, "2 × 3"),
        ({"valid": np.ones((2, 2))}, "bool"),
        ({"fuse": "or"}, "colour"),
        ({"region": "circle:1,2"}, "shape"),
        ({"region": "polygon:1,2,3,4"}, "three"),
        ({"manual": (1, 2), "thresholds": 3}, "manual"),
    ],
)
def test_a_wrong_argument_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        entrolens.threshold(np.eye(2), **settings)


def test_the_library_loads_no_qt():
    code = "import sys, entrolens, entrolens.cli.main; sys.exit(any('Side' in name for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_image_can_be_sent_to_another_process(tmp_path, camera):
    image = entrolens.read_image(save(tmp_path / "a.png", camera))
    assert entrolens.threshold(pickle.loads(pickle.dumps(image)), pooled=True).thresholds == (140,)
