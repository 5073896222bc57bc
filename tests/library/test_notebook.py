"""What a notebook shows, and what NumPy and pandas make of our objects."""

import base64
import io
import pickle
import re
import subprocess
import sys

import numpy as np
import PIL.Image
import pytest

import entrolens
from tests.support import save, three_tones


def pictures_in(thing):
    found = re.findall(r'base64,([^"]+)"', thing._repr_html_())
    return [np.asarray(PIL.Image.open(io.BytesIO(base64.b64decode(one)))) for one in found]


def test_a_result_draws_its_mask_and_its_threshold_where_it_is(camera):
    result = entrolens.threshold(camera, "otsu")
    _, mask, plot = pictures_in(result)
    assert set(np.unique(mask)) == {0, 255} and abs((mask > 0).mean() - result.share) < 0.01
    orange = (plot[..., :3] == (0xE0, 0x62, 0x0D)).all(axis=2).any(axis=0)
    assert np.flatnonzero(orange).mean() / plot.shape[1] == pytest.approx((result.thresholds[0] + 1) / 256, abs=0.005)
    assert (plot[..., :3] == (0x2F, 0x7D, 0xE1)).all(axis=2).any(axis=0).mean() > 0.9  # the curve


def test_comparisons_suggestions_and_fusions_draw_each_of_theirs(coffee):
    small = three_tones()[0]
    results, suggestions = entrolens.compare(small), entrolens.suggest(small, count=3)
    assert isinstance(results, dict) and len(pictures_in(results)) == 2 * len(entrolens.METHODS)
    assert isinstance(suggestions, list) and len(pictures_in(suggestions)) == 2 * 3
    assert len(pictures_in(entrolens.threshold_colour(coffee, fuse="codeword"))) == 4
    assert pickle.loads(pickle.dumps(suggestions)) == suggestions


@pytest.mark.parametrize("pixels", [[[7]], [[np.nan, np.inf]], [[0.0, 1e300, -1e300]], np.arange(3000)[None]])
def test_odd_images_draw_too(pixels):
    assert len(pictures_in(entrolens.threshold(np.array(pixels)))) == 3


def test_drawing_loads_no_qt():
    code = "import sys, entrolens; entrolens.threshold([[1, 9]])._repr_html_(); sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_image_is_an_array_to_numpy(tmp_path, camera):
    image = entrolens.read_image(save(tmp_path / "a.png", camera))
    assert np.asarray(image) is image.pixels and np.array(image).flags.writeable
    assert np.asarray(image, float).dtype == float and np.mean(image) == camera.mean()


def test_objects_go_into_pandas():
    pandas = pytest.importorskip("pandas")
    objects = entrolens.measure_objects(mask := np.array([[1, 1, 0, 1]], bool), mask)
    frame = pandas.DataFrame(objects)
    assert frame["area"].tolist() == [2, 1] and frame.to_dict("records") == objects.rows() == [objects[0], objects[-1]]
    with pytest.raises(KeyError, match="the columns are label, pixels"):
        objects["size"]


def test_the_curve_has_a_peak_at_a_large_q(camera):
    plot = pictures_in(entrolens.threshold(camera, "tsallis", q=8))[2]
    at_the_top = (plot[:8, :, :3] == (0x2F, 0x7D, 0xE1)).all(axis=2).any(axis=0)
    assert 0 < at_the_top.mean() < 0.3


def test_several_classes_are_not_called_an_object(camera):
    assert "mask: 4 classes" in entrolens.threshold(camera, thresholds=3)._repr_html_()


def test_objects_show_their_first_rows():
    def shown(count):
        mask = np.tile([True, True, False], (1, count))
        return entrolens.measure_objects(mask, mask * 7.25)._repr_html_()

    assert [shown(count).count("<td>7.25</td>") for count in (1, 10, 11)] == [1, 10, 10]
    assert "<th>area</th>" in shown(1) and "The first 10" in shown(11) and "The first" not in shown(10)
